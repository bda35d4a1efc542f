//! The cores, the memory and the signals of this process.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::slurm::bytes_of;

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

/// The least limit of a process's own control groups and those above them. `groups` lists them as
/// `/proc/self/cgroup` does, and they are mounted at `root`.
fn group_limit(groups: &str, root: &Path) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => (root.into(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read =
            |group: &Path| std::fs::read_to_string(mount.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit).min()
}

/// What Slurm has allocated on this node; zero stands for all of it.
fn allocation() -> Option<u64> {
    let variable = |name: &str| std::env::var(name).ok();
    let count = |name: &str| variable(name)?.parse::<u64>().ok();
    let cpus = count("SLURM_CPUS_ON_NODE").or(count("SLURM_CPUS_PER_TASK")).unwrap_or(1);
    let limits = [("SLURM_MEM_PER_NODE", 1), ("SLURM_MEM_PER_CPU", cpus)];
    limits
        .into_iter()
        .filter_map(|(name, times)| Some(bytes_of(&variable(name)?)?.saturating_mul(times)))
        .min()
}

/// In bytes, within the limit of any container or job.
pub fn memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [Some(system.total_memory()), group_limit(&groups, "/sys/fs/cgroup".as_ref()), allocation()];
    limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(1 << 36)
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

#[cfg(test)]
mod tests {
    #[test]
    fn the_limit_of_a_group_above_counts_in_both_versions() {
        let root = tempfile::tempdir().unwrap();
        let files = [
            ("job/memory.max", "5000\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/job/memory.limit_in_bytes", "7000\n"),
        ];
        for (name, limit) in files {
            mmcrit_trace::write_atomically(&root.path().join(name), limit.as_bytes()).unwrap();
        }
        let limits = ["0::/job/step\n", "5:cpu:/other\n4:memory:/job/step\n", "0::/\n"]
            .map(|groups| super::group_limit(groups, root.path()));
        assert_eq!(limits, [Some(5000), Some(7000), None]);
    }
}
