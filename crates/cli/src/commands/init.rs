//! `mmcrit init`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::Builtins;
use crate::output::{save, say_columns};

/// Write a built-in pipeline to a file, to edit and run
#[derive(Args)]
#[command(after_help = "Examples:
  mmcrit init
  mmcrit init mine.toml --from q-commutator")]
pub struct Init {
    #[arg(default_value = "pipeline.toml")]
    file: PathBuf,
    /// The pipeline to start from
    #[arg(long, value_name = "NAME", default_value = "quick")]
    from: String,
    /// Name the built-in pipelines instead
    #[arg(long)]
    list: bool,
    /// Overwrite the file
    #[arg(long)]
    force: bool,
}

impl Init {
    pub fn run(self, builtins: &Builtins) -> Result<()> {
        if !self.list {
            return save(&self.file, builtins.pipeline(&self.from)?.as_bytes(), self.force);
        }
        let title = |text: &str| Some(text.parse::<toml::Table>().ok()?.get("title")?.as_str()?.to_string());
        let row = |(name, text): &(&str, &str)| vec![name.to_string(), title(text).unwrap_or_default()];
        say_columns(&builtins.pipelines.iter().map(row).collect::<Vec<_>>())
    }
}
