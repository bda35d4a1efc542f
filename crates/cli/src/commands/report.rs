//! `mmcrit report`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use itertools::Itertools;
use mmcrit_reporting::{Reference, Results};

use crate::Builtins;
use crate::folder::{Folder, RESULTS};
use crate::ledger::write_files;
use crate::output::{note, warn, write_out};

/// Write the tables, figures and HTML page of a results folder, without sampling
#[derive(Args)]
#[command(after_help = "Examples:
  mmcrit report out/table
  mmcrit report data/table --out out/figures/table")]
pub struct Report {
    /// A folder that `run` wrote, or one with just its results.json
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Write here instead
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Report on an unfinished run; every table then says so
    #[arg(long)]
    partial: bool,
    /// Overwrite files in the folder that were changed, or not written by mmcrit
    #[arg(long)]
    force: bool,
}

pub fn write_report(
    results: &Results,
    [source, folder]: [&Path; 2],
    builtins: &Builtins,
    force: bool,
) -> Result<()> {
    let is_source = source == folder;
    let report = mmcrit_reporting::Report::new(results, &Reference::parse(builtins.reference)?);
    let mut files = report.files()?;
    // Where results.json is the source, it keeps its bytes.
    if !is_source || Folder(folder).results_are_derived() {
        files.push((RESULTS.into(), serde_json::to_vec(results)?));
    }
    write_files(folder, &files, force)?;
    for record in &results.records {
        record
            .finding
            .shortfall()
            .iter()
            .for_each(|shortfall| warn(&format!("{}: {shortfall}", record.task)));
    }
    note(&format!(
        "wrote the tables, {} figures and report.html to {}",
        report.figures.len(),
        folder.display()
    ));
    write_out(
        report
            .sheets
            .iter()
            .filter(|sheet| !sheet.is_empty())
            .map(|sheet| sheet.terminal())
            .join("\n")
            .as_bytes(),
    )
}

impl Report {
    pub fn run(self, builtins: &Builtins) -> Result<()> {
        let results = Folder(&self.folder).results()?;
        ensure!(
            results.missing == 0 || self.partial,
            "{} of {} tasks are not done: run or submit the pipeline again, or report on the rest with --partial",
            results.missing,
            results.missing + results.records.len()
        );
        write_report(
            &results,
            [&self.folder, self.out.as_ref().unwrap_or(&self.folder)],
            builtins,
            self.force,
        )
    }
}
