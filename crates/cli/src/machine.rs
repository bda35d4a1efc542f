//! The cores, the memory and the signals of this process.

use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The first Ctrl-C or SIGTERM asks for a checkpoint, and a second Ctrl-C ends the process at once.
pub fn catch_signals() -> Result<&'static AtomicBool> {
    flag::register_conditional_shutdown(SIGINT, 130, STOP.clone())?;
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, STOP.clone())?;
    }
    // Past a quota on file size, a write then fails with a message.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    Ok(&STOP)
}

/// In bytes, within the limit of any container or job.
pub fn memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
    Some(system.total_memory().min(limit)).filter(|&bytes| bytes > 0).unwrap_or(1 << 36)
}

/// Starts the threads asked for, or as many as Slurm has allocated, or one a core.
pub fn start_threads(asked: Option<u16>) -> Result<usize> {
    let allocated = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|count| count.parse().ok());
    let cores = || allocated.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let threads = asked.map_or_else(cores, usize::from);
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_global()
        .context("cannot start the threads")?;
    Ok(threads)
}
