//! Performs one task from flags, with a count of its chains.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Result;
use clap::Args;
use mmcrit_pipeline::{Workshop, perform};
use mmcrit_results::{Finding, Task};
use mmcrit_sampling::Control;
use mmcrit_trace::{Cache, digest_hex};

use crate::flags::ThreadFlags;
use crate::machine::catch_signals;
use crate::output::{check_free, figure_paths};
use crate::progress::Progress;

#[derive(Args)]
pub struct SingleTask {
    /// Keep the chains here, and sample none of them twice
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    #[command(flatten)]
    threads: ThreadFlags,
}

impl SingleTask {
    /// Fails before any work if the `plot` that is to follow could not be written.
    pub fn perform(&self, task: &Task, plot: Option<&Path>, force: bool) -> Result<Finding> {
        plot.into_iter().flat_map(figure_paths).try_for_each(|path| check_free(&path, force))?;
        let (progress, chains) = (Progress::new(None, "chains"), AtomicU64::new(0));
        let (resources, cache) = (self.threads.start_for_tasks()?, self.cache.as_deref().map(Cache::new));
        let control = Control {
            resources,
            stop: catch_signals()?,
            warn: &|text| progress.warn(text),
            ..Control::default()
        };
        let on_chain = || progress.reach(chains.fetch_add(1, Ordering::Relaxed) + 1);
        Ok(perform(task, Workshop { cache: cache.as_ref(), control, on_chain: &on_chain })?)
    }

    /// Where a task's figure goes unless the user says.
    pub fn plot_in_cache(&self, task: &Task) -> Option<PathBuf> {
        self.cache.as_ref().map(|cache| cache.join("plots").join(digest_hex(task)))
    }
}
