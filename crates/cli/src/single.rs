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

/// Counts the task's steps, which `unit` names.
pub fn perform_with_progress(
    task: &Task,
    threads: &ThreadFlags,
    cache: Option<&Cache>,
    unit: &'static str,
) -> Result<Finding> {
    let (progress, steps) = (Progress::new(None, unit), AtomicU64::new(0));
    let control = Control {
        resources: threads.start_for_tasks()?,
        stop: catch_signals()?,
        warn: &|text| progress.warn(text),
        ..Control::default()
    };
    let on_chain = || progress.reach(steps.fetch_add(1, Ordering::Relaxed) + 1);
    Ok(perform(task, Workshop { cache, control, on_chain: &on_chain })?)
}

impl SingleTask {
    /// Fails before any work if the `plot` that is to follow could not be written.
    pub fn perform(&self, task: &Task, plot: Option<&Path>, force: bool) -> Result<Finding> {
        plot.into_iter().flat_map(figure_paths).try_for_each(|path| check_free(&path, force))?;
        perform_with_progress(task, &self.threads, self.cache.as_deref().map(Cache::new).as_ref(), "chains")
    }

    /// Where a task's figure goes unless the user says; nowhere if the cache is read-only.
    pub fn plot_in_cache(&self, task: &Task) -> Option<PathBuf> {
        let plots = self.cache.as_ref()?.join("plots");
        let is_writable = std::fs::create_dir_all(&plots).is_ok() && tempfile::tempfile_in(&plots).is_ok();
        is_writable.then(|| plots.join(digest_hex(task)))
    }
}
