//! A results folder: its plan, one file for each finished task, and the gathered results.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use mmcrit_reporting::{Finding, RESULTS_VERSION, Record, ReportError, Results, Task, read_versioned};
use mmcrit_trace::{digest_hex, write_atomically};
use serde::{Deserialize, Serialize};

use crate::ledger::{check_writable, write_files};
use crate::output::{read, warn};

const PLAN: &str = "plan.json";
pub const RESULTS: &str = "results.json";

/// What a folder is meant to hold.
#[derive(Serialize, Deserialize)]
pub struct Campaign {
    pub format: u32,
    pub version: String,
    pub title: String,
    pub pipeline: String,
    pub tasks: Vec<Task>,
}

#[derive(Serialize, Deserialize)]
struct StoredRecord {
    format: u32,
    record: Record,
}

/// Marks a task as running for as long as it lives; the mark dies with the process.
pub struct Claim {
    _lock: File,
    path: PathBuf,
}

impl Drop for Claim {
    fn drop(&mut self) {
        // A mark that stays behind is unlocked, and so means nothing.
        let _ = std::fs::remove_file(&self.path);
    }
}

pub struct Folder<'a>(pub &'a Path);

impl Folder<'_> {
    fn task_file(&self, task: &Task, extension: &str) -> PathBuf {
        self.0.join("tasks").join(format!("{}.{extension}", digest_hex(task)))
    }

    pub fn begin(&self, campaign: &Campaign, force: bool) -> Result<()> {
        if !force {
            check_writable(
                self.0,
                &[RESULTS, "curve.csv", "table.csv", "table.md", "table.tex", "report.html"],
            )?;
        }
        write_files(self.0, &[(PLAN.into(), serde_json::to_vec(campaign)?)], force)
    }

    /// None for a folder that holds only gathered results.
    pub fn campaign(&self) -> Result<Option<Campaign>> {
        let path = self.0.join(PLAN);
        if !path.exists() && !self.0.join(RESULTS).exists() {
            bail!("{} is no results folder: it has neither {PLAN} nor {RESULTS}", self.0.display());
        }
        let campaign =
            || read_versioned(&read(&path)?).with_context(|| format!("cannot read {}", path.display()));
        path.exists().then(campaign).transpose()
    }

    /// A damaged file is named, and its task counts as not done.
    pub fn record(&self, task: &Task) -> Result<Option<Record>> {
        let path = self.task_file(task, "json");
        if !path.exists() {
            return Ok(None);
        }
        match read_versioned::<StoredRecord>(&read(&path)?) {
            Ok(stored) if stored.record.task == *task => return Ok(Some(stored.record)),
            Ok(_) => warn(&format!("{} belongs to another task, and is not used", path.display())),
            Err(error @ ReportError::Newer(_)) => bail!("cannot read {}: {error}", path.display()),
            Err(error) => warn(&format!("{} is not used, since {error}", path.display())),
        }
        Ok(None)
    }

    /// The indices of the tasks without a result.
    pub fn missing(&self, tasks: &[Task]) -> Result<Vec<usize>> {
        let records: Vec<bool> =
            tasks.iter().map(|task| Ok(self.record(task)?.is_some())).collect::<Result<_>>()?;
        Ok((0..tasks.len()).filter(|&index| !records[index]).collect())
    }

    pub fn store(&self, task: &Task, finding: Finding) -> Result<()> {
        let stored = StoredRecord { format: RESULTS_VERSION, record: Record { task: task.clone(), finding } };
        Ok(write_atomically(&self.task_file(task, "json"), &serde_json::to_vec(&stored)?)?)
    }

    pub fn claim(&self, task: &Task) -> Result<Claim> {
        let path = self.task_file(task, "running");
        let open = || {
            std::fs::create_dir_all(self.0.join("tasks"))?;
            let lock = File::options().read(true).append(true).create(true).open(&path)?;
            lock.lock_shared().map(|()| lock)
        };
        Ok(Claim { _lock: open().with_context(|| format!("cannot write {}", path.display()))?, path })
    }

    pub fn is_running(&self, task: &Task) -> bool {
        let lock = File::options().append(true).open(self.task_file(task, "running"));
        lock.is_ok_and(|lock| matches!(lock.try_lock(), Err(TryLockError::WouldBlock)))
    }

    /// Whether `results.json` is to be written here: it is not where it is the only source.
    pub fn results_are_derived(&self) -> bool {
        self.0.join("tasks").exists() || !self.0.join(RESULTS).exists()
    }

    /// Whether the report on exactly these tasks has been written.
    pub fn has_reported(&self, tasks: &[Task]) -> bool {
        let results = read(&self.0.join(RESULTS)).ok().and_then(|bytes| Results::from_json(&bytes).ok());
        results.is_some_and(|results| results.records.iter().map(|record| &record.task).eq(tasks))
    }

    /// The finished tasks' records, or else what `results.json` holds.
    pub fn results(&self) -> Result<Results> {
        let path = self.0.join(RESULTS);
        let saved =
            || Results::from_json(&read(&path)?).with_context(|| format!("cannot read {}", path.display()));
        let Some(Campaign { version, title, pipeline, tasks, .. }) = self.campaign()? else {
            return saved();
        };
        if !self.results_are_derived() {
            return saved();
        }
        let records: Vec<Record> =
            tasks.iter().filter_map(|task| self.record(task).transpose()).collect::<Result<_>>()?;
        Ok(Results {
            format: RESULTS_VERSION,
            version,
            title,
            pipeline,
            missing: tasks.len() - records.len(),
            records,
        })
    }
}
