//! `mmcrit export`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use mmcrit_reporting::{Format, export_matrices, export_table};
use mmcrit_trace::{Trace, tables};

use crate::output::{save, warn};

/// Write a trace as CSV or Parquet, or its last matrices as .npy
#[derive(Args)]
#[command(after_help = "Examples:
  mmcrit export kz.trace --out kz.csv
  mmcrit export kz.trace --table eigenvalues --cut 200 --out levels.parquet
  mmcrit export kz.trace --out matrices.npy")]
pub struct Export {
    trace: PathBuf,
    /// A .csv, .parquet or .npy file
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// observables, chain, residuals, controls, positivity or eigenvalues
    #[arg(long, default_value = tables::OBSERVABLES)]
    table: String,
    /// Leave out this many iterations
    #[arg(long, default_value_t = 0, value_name = "ITERATIONS")]
    cut: u64,
    /// Overwrite the file
    #[arg(long)]
    force: bool,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let trace = Trace::read(&self.trace)?;
        if trace.summary.is_none() {
            warn(&format!(
                "{} is unfinished or cut off after {} iterations",
                self.trace.display(),
                trace.iterations
            ));
        }
        let contents = match self.out.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => export_table(&trace, &self.table, self.cut, Format::Csv)?,
            Some("parquet") => export_table(&trace, &self.table, self.cut, Format::Parquet)?,
            Some("npy") => export_matrices(&trace)?,
            _ => bail!("{} must end in .csv, .parquet or .npy", self.out.display()),
        };
        save(&self.out, &contents, self.force)
    }
}
