//! Pipeline files: finding them, reading them, and unfolding them into tasks.

mod file;
mod mistakes;
mod numbers;
mod tasks;

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use itertools::Itertools;
use mmcrit_analysis::decode_text;
use mmcrit_reporting::RESULTS_VERSION;
use mmcrit_sampling::Resources;

use crate::Builtins;
use crate::folder::Campaign;

pub use file::Side;
pub use numbers::optional_number;

const MAX_BYTES: u64 = 1 << 20;

impl Builtins {
    /// A shipped pipeline by its name, with or without `.toml`.
    pub(crate) fn pipeline(&self, name: &str) -> Result<&'static str> {
        let found = self.pipelines.iter().find(|(known, _)| *known == name.trim_end_matches(".toml"));
        let known = || self.pipelines.iter().map(|(known, _)| known).join(", ");
        found
            .map(|(_, text)| *text)
            .ok_or_else(|| anyhow!("no built-in pipeline is called '{name}' (there are {})", known()))
    }
}

fn text_of(path: &Path, builtins: &Builtins) -> Result<String> {
    if !path.is_file() && path.components().count() == 1 {
        return Ok(builtins.pipeline(&path.to_string_lossy()).context("there is no such file")?.into());
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "a pipeline file may have at most {MAX_BYTES} bytes");
    Ok(decode_text(&bytes))
}

/// Turns a first line that is no TOML into a comment, which keeps the line numbers.
fn without_title_line(text: &str) -> String {
    let start = text.len() - text.trim_start().len();
    let line = text[start..].lines().next().unwrap_or_default();
    let is_key = |key: &str| key.trim().chars().all(|c| c.is_ascii_alphanumeric() || "_-.\"'".contains(c));
    let is_toml = line.starts_with(['#', '['])
        || line.split_once('=').is_some_and(|(key, _)| !key.is_empty() && is_key(key));
    if is_toml || line.is_empty() { text.into() } else { format!("{}# {}", &text[..start], &text[start..]) }
}

/// Reads a file, or else a built-in pipeline of that name, and checks every task in it.
pub fn load(path: &Path, builtins: &Builtins, resources: Resources) -> Result<Campaign> {
    let read = || {
        let pipeline = without_title_line(&text_of(path, builtins)?);
        let file: file::Pipeline =
            toml::from_str(&pipeline).map_err(|error| mistakes::explain(&error, &pipeline))?;
        let tasks = tasks::unfold(&file, &pipeline, resources)?;
        let title = file.title.unwrap_or_else(|| "mmcrit results".into());
        anyhow::Ok(Campaign {
            format: RESULTS_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            title,
            pipeline,
            tasks,
        })
    };
    read().with_context(|| path.display().to_string())
}
