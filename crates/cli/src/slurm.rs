//! Slurm's commands, and the scripts that they are given.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

/// Slurm's own default, for when `scontrol` does not answer.
const USUAL_ARRAY_SIZE: usize = 1001;

fn call(program: &str, arguments: &[String], input: &str) -> Result<String> {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child =
        command.spawn().with_context(|| format!("cannot run {program}; is this a Slurm login node?"))?;
    // A command that fails before it reads has its own say below.
    let _ = child.stdin.take().map(|mut stdin| stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

/// The most elements that one job array may have.
pub fn max_array_size() -> usize {
    let config = call("scontrol", &["show".into(), "config".into()], "").unwrap_or_default();
    let setting = |name: &str| {
        let value = config.split_once(name)?.1.trim_start().strip_prefix('=')?.trim_start();
        value.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    setting("MaxArraySize").unwrap_or(USUAL_ARRAY_SIZE).min(setting("max_array_tasks").unwrap_or(usize::MAX))
}

/// The waiting or running jobs of this name: their ids, and their indices if they are in an array.
pub fn queued(name: &str) -> Result<Vec<(String, Option<usize>)>> {
    let states = "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED,REQUEUED";
    let arguments =
        ["--noheader", "--array", "--format=%F %K", states, &format!("--name={name}")].map(String::from);
    let entry =
        |line: &str| line.trim().split_once(' ').map(|(job, index)| (job.to_string(), index.parse().ok()));
    Ok(call("squeue", &arguments, "")?.lines().filter_map(entry).collect())
}

/// `0-3,7` for 0, 1, 2, 3 and 7.
pub fn index_ranges(indices: &[usize]) -> String {
    let range = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run.iter().join(""),
    };
    indices.chunk_by(|a, b| a + 1 == *b).map(range).join(",")
}

pub fn quoted(path: &Path) -> Result<String> {
    Ok(shlex::try_quote(path.to_str().context("Slurm needs paths in UTF-8")?)?.into())
}

/// Options go on the command line, where Slurm reads no quotes, and not into the script.
pub struct Submission {
    pub options: Vec<String>,
    /// A line of shell whose words are already quoted.
    pub command: String,
}

impl Submission {
    fn script(&self) -> String {
        format!("#!/bin/sh\nexec {}\n", self.command)
    }

    /// Shell that would submit it.
    pub fn describe(&self) -> Result<String> {
        let options = shlex::try_join(self.options.iter().map(String::as_str))?;
        Ok(format!("sbatch {options} <<'MMCRIT_SCRIPT'\n{}MMCRIT_SCRIPT", self.script()))
    }

    /// Returns the job's id.
    pub fn submit(&self) -> Result<String> {
        let answer =
            call("sbatch", &[["--parsable".to_string()].as_slice(), &self.options].concat(), &self.script())?;
        let id = answer.split([';', ' ', '\n']).find(|word| word.parse::<u64>().is_ok());
        id.map(String::from).with_context(|| format!("sbatch gave no job id, but '{}'", answer.trim()))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn runs_of_indices_become_ranges() {
        assert_eq!(super::index_ranges(&[0, 1, 2, 5, 7, 8]), "0-2,5,7-8");
    }
}
