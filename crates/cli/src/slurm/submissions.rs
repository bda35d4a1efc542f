//! The jobs that were submitted for a folder, and the tasks that each was given.

use std::collections::{BTreeMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use itertools::Itertools;
use mmcrit_trace::write_atomically;
use serde::{Deserialize, Serialize};

use super::JOB_FOLDER;
use super::commands::{JobId, queued};

#[derive(Serialize, Deserialize)]
pub struct Submitted {
    pub id: JobId,
    /// The digests of the tasks of each element of an array; none for a report.
    pub tasks: BTreeMap<usize, Vec<String>>,
}

/// Jobs are known by their ids, so that neither their names nor the way of sharing tasks matters.
pub struct Submissions {
    path: PathBuf,
    pub jobs: Vec<Submitted>,
}

impl Submissions {
    pub fn load(folder: &Path) -> Result<Self> {
        let path = folder.join(JOB_FOLDER).join("jobs.json");
        let jobs = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            read => read.and_then(|bytes| Ok(serde_json::from_slice(&bytes)?)),
        };
        let advice =
            || format!("cannot read {}; if none of this folder's jobs is queued, remove it", path.display());
        Ok(Self { jobs: jobs.with_context(advice)?, path })
    }

    /// Forgets the jobs and elements that have ended.
    pub fn keep_queued(&mut self) -> Result<()> {
        let clusters = self.jobs.iter().map(|job| (job.id.cluster.clone(), job.id.number)).into_group_map();
        for (cluster, numbers) in clusters {
            let live: HashSet<_> = queued(&numbers, cluster.as_deref())?.into_iter().collect();
            self.jobs.retain_mut(|Submitted { id, tasks }| {
                let (is_here, is_report) = (id.cluster == cluster, tasks.is_empty());
                tasks.retain(|&index, _| !is_here || live.contains(&(id.number, Some(index))));
                !is_here || !tasks.is_empty() || (is_report && live.contains(&(id.number, None)))
            });
        }
        Ok(())
    }

    pub fn tasks(&self) -> HashSet<&str> {
        self.jobs.iter().flat_map(|job| job.tasks.values().flatten()).map(String::as_str).collect()
    }

    pub fn arrays(&self) -> impl Iterator<Item = &JobId> {
        self.jobs.iter().filter(|job| !job.tasks.is_empty()).map(|job| &job.id)
    }

    /// Whether a report waits that was submitted after the last array, and so waits for all of them.
    pub fn has_report(&self) -> bool {
        self.jobs.last().is_some_and(|job| job.tasks.is_empty())
    }

    pub fn save(&self) -> Result<()> {
        Ok(write_atomically(&self.path, &serde_json::to_vec(&self.jobs)?)?)
    }
}
