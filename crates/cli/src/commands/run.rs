//! `mmcrit run`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use mmcrit_pipeline::{Event, Folder, Runner, Shard};

use crate::Builtins;
use crate::commands::report::write_report;
use crate::flags::ThreadFlags;
use crate::machine::catch_signals;
use crate::progress::Progress;
use crate::slurm::JOB_FOLDER;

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
    #[arg(long, value_name = "i/n")]
    shard: Option<Shard>,
    /// Tasks, by their index, that `submit` has given to other jobs
    #[arg(long, hide = true, value_delimiter = ',', requires = "shard")]
    skip: Vec<usize>,
    /// Overwrite files in the folder that were changed, or not written by mmcrit
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    threads: ThreadFlags,
}

impl Run {
    pub fn run(self, builtins: &Builtins) -> Result<()> {
        let resources = self.threads.start_for_tasks()?;
        let campaign = builtins.load(&self.pipeline, resources)?;
        let bar = Progress::new(Some(campaign.tasks.len() as u64), "tasks");
        let progress = &|event| match event {
            Event::Planned(count) => {
                bar.note(&format!("{}: {count} of {} tasks to do", campaign.title, campaign.tasks.len()));
                bar.aim_at(count);
            }
            Event::Done(count) => bar.reach(count),
            Event::Sampled(count) => bar.note(&format!("sampled {count} iterations")),
            _ => {}
        };
        let (cache, stop) = (self.cache.as_deref(), catch_signals()?);
        let folder = Folder::new(&self.out).forced(self.force);
        // A queued job reads the copy that `submit` made, and the plan may have moved on since.
        let keeps_plan = self.shard.is_some() && self.pipeline.parent() == Some(&self.out.join(JOB_FOLDER));
        let runner =
            Runner { resources, cache, shard: self.shard, skipped: &self.skip, keeps_plan, stop, progress };
        let results = runner.run(&campaign, &folder.warning(&|text| bar.warn(text)))?;
        drop(bar);
        if self.shard.is_some() { Ok(()) } else { write_report(&results, folder, builtins) }
    }
}
