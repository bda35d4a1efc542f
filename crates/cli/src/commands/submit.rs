//! `mmcrit submit`.

use std::path::{Path, PathBuf, absolute};

use anyhow::{Result, ensure};
use clap::{Args, value_parser};
use itertools::Itertools;
use mmcrit_pipeline::Folder;
use mmcrit_results::Campaign;
use mmcrit_sampling::Resources;
use mmcrit_trace::{Revisions, Start, digest_hex, write_atomically};

use crate::Builtins;
use crate::output::{say, warn};
use crate::slurm::{Submission, index_ranges, max_array_size, queued, quoted};

/// Run a pipeline as a Slurm job array, with a dependent job for the report
#[derive(Args)]
#[command(after_help = "Examples:
  mmcrit submit large-n --out /shared/large-n --partition short --time 1:00:00 --cpus 4
  mmcrit submit mine.toml --out /shared/mine --dry-run

The folder and this binary must be on a file system that the nodes share. Repeat the command to
submit whatever is neither done nor queued.")]
pub struct Submit {
    /// A TOML file, or the name of a built-in pipeline
    pipeline: PathBuf,
    /// The results folder
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Keep the chains here [default: DIR/cache]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    #[arg(long)]
    partition: Option<String>,
    /// The time limit of each job, as sbatch reads it
    #[arg(long)]
    time: Option<String>,
    #[arg(long)]
    account: Option<String>,
    /// CPUs, and so threads, of each job
    #[arg(long, alias = "cpus-per-task", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    cpus: u16,
    /// The most jobs in the array; the cluster's own limit holds too
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u32).range(1..))]
    max_jobs: u32,
    /// One more option for sbatch, such as --sbatch=--mem=4G
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Print the sbatch commands; submit and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Overwrite files in the folder that were changed, or not written by mmcrit
    #[arg(long)]
    force: bool,
}

/// Slurm reads every % in the path of a log as a pattern, unless it is doubled.
fn log_option(out: &Path, pattern: &str) -> String {
    format!("--output={}/slurm/{pattern}", out.to_string_lossy().replace('%', "%%"))
}

impl Submit {
    /// A job that runs this binary on the folder.
    fn submission(
        &self,
        out: &Path,
        name: &str,
        options: Vec<String>,
        arguments: &str,
    ) -> Result<Submission> {
        let passed = [("partition", &self.partition), ("time", &self.time), ("account", &self.account)];
        let passed =
            passed.into_iter().filter_map(|(key, value)| Some(format!("--{key}={}", value.as_ref()?)));
        let common = [format!("--job-name={name}"), format!("--chdir={}", out.join("slurm").display())];
        let force = if self.force { " --force" } else { "" };
        Ok(Submission {
            options: common.into_iter().chain(options).chain(passed).chain(self.sbatch.clone()).collect(),
            command: format!("{} {arguments}{force}", quoted(&std::env::current_exe()?)?),
        })
    }

    fn array(
        &self,
        out: &Path,
        name: &str,
        copy: &Path,
        shards: &[usize],
        count: usize,
    ) -> Result<Submission> {
        let cache = self.cache.as_ref().map_or(Ok(out.join("cache")), absolute)?;
        let [copy, folder, cache] = [quoted(copy)?, quoted(out)?, quoted(&cache)?];
        let arguments = format!(
            "run {copy} --out {folder} --cache {cache} --shard \"$SLURM_ARRAY_TASK_ID/{count}\" --threads \"${{SLURM_CPUS_PER_TASK:-1}}\""
        );
        let options = [
            format!("--array={}", index_ranges(shards)),
            format!("--cpus-per-task={}", self.cpus),
            log_option(out, "%A_%a.log"),
        ];
        self.submission(out, name, options.into(), &arguments)
    }

    fn send(&self, submission: &Submission, what: &str) -> Result<String> {
        if self.dry_run {
            say(&format!("# {what}\n{}", submission.describe()?))?;
            return Ok("ARRAY_JOB_ID".into());
        }
        let id = submission.submit()?;
        say(&format!("submitted job {id}: {what}"))?;
        Ok(id)
    }

    fn queued(&self, name: &str) -> Result<Vec<(String, Option<usize>)>> {
        queued(name).or_else(|error| if self.dry_run { Ok(Vec::new()) } else { Err(error) })
    }

    pub fn run(self, builtins: &Builtins) -> Result<()> {
        // The nodes may have more memory than the login node, and check for themselves.
        let campaign = builtins.load(&self.pipeline, Resources { threads: 1, memory: 1 << 42 })?;
        let Campaign { tasks, pipeline, .. } = &campaign;
        for options in tasks.iter().filter_map(|task| task.job.options()) {
            let is_relative =
                matches!(&options.start, Start::File { path, .. } if Path::new(path).is_relative());
            ensure!(
                !is_relative,
                "jobs run in another folder, so give the whole path of the start {}",
                options.start
            );
        }
        let out = &absolute(&self.out)?.components().collect::<PathBuf>();
        ensure!(
            !out.to_string_lossy().contains('\\'),
            "Slurm cannot write logs to a folder with a backslash in its path"
        );
        let count = tasks.len().min(max_array_size()).min(self.max_jobs as usize);
        ensure!(count > 0, "this cluster has job arrays turned off; use `mmcrit run --shard` in plain jobs");
        let name = format!("mmcrit-{:.12}", digest_hex(&(out.to_string_lossy(), tasks, count)));
        let (live, folder, report_name) = (
            self.queued(&name)?,
            Folder::new(out).forced(self.force).warning(&warn),
            format!("{name}-report"),
        );
        let missing = folder.missing(tasks, &Revisions::current())?;
        let is_idle = |shard: &usize| !live.iter().any(|(_, index)| *index == Some(*shard));
        let shards = missing.iter().map(|index| index % count).sorted().dedup().filter(is_idle).collect_vec();
        if shards.is_empty() && (folder.has_reported(tasks) || !self.queued(&report_name)?.is_empty()) {
            return say(&format!(
                "nothing to submit: {} tasks are done and {} are queued",
                tasks.len() - missing.len(),
                missing.len()
            ));
        }
        // The jobs read a copy, so that the pipeline can be edited while they wait.
        let copy = out.join("slurm").join(format!("{:.12}.toml", digest_hex(pipeline)));
        if !self.dry_run {
            folder.begin(&campaign)?;
            write_atomically(&copy, pipeline.as_bytes())?;
        }
        let mut arrays = live.iter().map(|(job, _)| job.clone()).unique().collect_vec();
        if !shards.is_empty() {
            let what = format!("{} jobs for the {} tasks not done", shards.len(), missing.len());
            arrays.push(self.send(&self.array(out, &name, &copy, &shards, count)?, &what)?);
        }
        // After any ending, since a job that waits for a cancelled one would wait for ever.
        let dependency = (!arrays.is_empty()).then(|| format!("--dependency=afterany:{}", arrays.join(":")));
        let options = dependency.into_iter().chain([log_option(out, "report_%j.log")]).collect();
        self.send(
            &self.submission(out, &report_name, options, &format!("report {}", quoted(out)?))?,
            "the report",
        )
        .map(drop)
    }
}
