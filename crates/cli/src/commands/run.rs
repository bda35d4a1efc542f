//! `mmcrit run`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use anyhow::{Context, Result};
use clap::Args;
use mmcrit_reporting::Task;
use mmcrit_sampling::{Control, Resources, SamplingError};
use mmcrit_trace::Cache;
use rayon::prelude::*;

use crate::Builtins;
use crate::commands::report::write_report;
use crate::flags::ThreadFlags;
use crate::folder::Folder;
use crate::machine::{catch_signals, is_interrupted, memory, start_threads};
use crate::output::note;
use crate::pipeline::load;
use crate::probes::Workshop;
use crate::progress::Progress;
use crate::work::perform;

/// The tasks whose number leaves `remainder` when divided by `count`.
#[derive(Clone, Copy)]
struct Shard {
    remainder: usize,
    count: usize,
}

/// Schedulers count from 0 or from 1, so n/n is 0/n.
fn shard(text: &str) -> Result<Shard, String> {
    match text.split_once('/').map(|(index, count)| (index.parse::<usize>(), count.parse::<usize>())) {
        Some((Ok(index), Ok(count))) if count > 0 && index <= count => {
            Ok(Shard { remainder: index % count, count })
        }
        _ => Err("expected i/n, with i from 1 to n (or from 0 to n − 1)".into()),
    }
}

/// Run a pipeline and write its tables and figures; run again, it does only what is missing
#[derive(Args)]
#[command(after_help = "Examples:
  mmcrit run table --out out/table                  a built-in pipeline; `mmcrit init --list` names them
  mmcrit run mine.toml --out out/mine --threads 4
  mmcrit run mine.toml --out out/mine --shard 3/8   one of eight jobs; then `mmcrit report out/mine`")]
pub struct Run {
    /// A TOML file, or the name of a built-in pipeline
    pipeline: PathBuf,
    /// The results folder
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Keep the chains here [default: DIR/cache]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Do only this share of the tasks, and write no report
    #[arg(long, value_name = "i/n", value_parser = shard)]
    shard: Option<Shard>,
    /// Overwrite files in the folder that were changed, or not written by mmcrit
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    threads: ThreadFlags,
}

impl Run {
    /// Performs `tasks` on all threads, and returns the iterations that had to be sampled.
    fn perform_all(&self, tasks: &[&Task], resources: Resources, stop: &AtomicBool) -> Result<u64> {
        let (folder, cache) =
            (Folder(&self.out), Cache::new(&self.cache.clone().unwrap_or(self.out.join("cache"))));
        let progress = Progress::new(Some(tasks.len() as u64), "tasks");
        let (done, sampled) = (AtomicU64::new(0), AtomicU64::new(0));
        let count = |_| _ = sampled.fetch_add(1, Ordering::Relaxed);
        let control = Control {
            resources,
            stop,
            progress: &count,
            warn: &|text| progress.warn(text),
            ..Control::default()
        };
        let workshop = Workshop { cache: Some(&cache), control, on_chain: &|| {} };
        progress.reach(0);
        tasks.par_iter().with_max_len(1).try_for_each(|task| {
            anyhow::ensure!(!is_interrupted(), SamplingError::Interrupted);
            let _claim = folder.claim(task)?;
            folder.store(task, perform(task, workshop).with_context(|| task.to_string())?)?;
            progress.reach(done.fetch_add(1, Ordering::Relaxed) + 1);
            Ok(())
        })?;
        Ok(sampled.load(Ordering::Relaxed))
    }

    pub fn run(self, builtins: &Builtins) -> Result<()> {
        let resources =
            Resources { threads: 1, memory: memory() / start_threads(self.threads.threads)? as u64 };
        let (campaign, folder) = (load(&self.pipeline, builtins, resources)?, Folder(&self.out));
        let stop = catch_signals()?;
        folder.begin(&campaign, self.force)?;
        let is_own = |index: &usize| self.shard.is_none_or(|shard| index % shard.count == shard.remainder);
        let missing = folder.missing(&campaign.tasks)?;
        let tasks: Vec<&Task> =
            missing.into_iter().filter(is_own).map(|index| &campaign.tasks[index]).collect();
        note(&format!("{}: {} of {} tasks to do", campaign.title, tasks.len(), campaign.tasks.len()));
        note(&format!("sampled {} iterations", self.perform_all(&tasks, resources, stop)?));
        match self.shard {
            Some(_) => Ok(()),
            None => write_report(&folder.results()?, [&self.out; 2], builtins, self.force),
        }
    }
}
