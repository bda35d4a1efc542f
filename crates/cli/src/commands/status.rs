//! `mmcrit status`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use itertools::Itertools;
use mmcrit_pipeline::Folder;
use serde_json::json;

use crate::output::{say, say_json, warn};

/// Show which tasks of a results folder are done, running and left
#[derive(Args)]
#[command(after_help = "Example:\n  mmcrit status out/table")]
pub struct Status {
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[arg(long)]
    json: bool,
}

impl Status {
    pub fn run(self) -> Result<()> {
        let folder = Folder::new(&self.folder);
        let stamped = folder.warning(&warn).results()?;
        let (results, outdated) = (&stamped.contents, stamped.outdated().count());
        let plan = folder.campaign()?.filter(|_| results.missing > 0);
        let tasks = plan.map(|plan| plan.contents.tasks).unwrap_or_default();
        let open = folder.missing(&tasks, &stamped.revisions)?.into_iter().map(|index| &tasks[index]);
        let open =
            open.map(|task| (if folder.is_running(task) { "running" } else { "left" }, task)).collect_vec();
        let (done, running) =
            (results.records.len(), open.iter().filter(|(state, _)| *state == "running").count());
        let left = results.missing.saturating_sub(running);
        if self.json {
            let open = open
                .iter()
                .map(|(state, task)| json!({ "task": task.to_string(), "state": state }))
                .collect_vec();
            return say_json(
                &json!({ "title": results.title, "done": done, "running": running, "left": left, "outdated": outdated, "open": open }),
            );
        }
        let lines = open.iter().map(|(state, task)| format!("\n  {state:8} {task}")).join("");
        let stale = if outdated > 0 { format!(" ({outdated} by other revisions)") } else { String::new() };
        say(&format!("{}: {done} done{stale}, {running} running, {left} left{lines}", results.title))
    }
}
