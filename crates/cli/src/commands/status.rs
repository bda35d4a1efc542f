//! `mmcrit status`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use itertools::Itertools;
use serde_json::json;

use crate::folder::Folder;
use crate::output::{say, say_json};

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
        let folder = Folder(&self.folder);
        let results = folder.results()?;
        let tasks = folder
            .campaign()?
            .filter(|_| results.missing > 0)
            .map(|campaign| campaign.tasks)
            .unwrap_or_default();
        let open = folder.missing(&tasks)?.into_iter().map(|index| &tasks[index]);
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
                &json!({ "title": results.title, "done": done, "running": running, "left": left, "open": open }),
            );
        }
        let lines = open.iter().map(|(state, task)| format!("\n  {state:8} {task}")).join("");
        say(&format!("{}: {done} done, {running} running, {left} left{lines}", results.title))
    }
}
