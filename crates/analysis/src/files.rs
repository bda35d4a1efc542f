//! Files of either kind, traces or text series, read and analysed together.

use std::io::Read;
use std::path::{Path, PathBuf};

use mmcrit_trace::{Trace, TraceError, is_trace};

use crate::{Analysis, AnalysisError, CutRule, Series, analyse_series, analyse_traces};

/// Why files cannot be read as chains.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// A trace is damaged, or from a newer version.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// The named file cannot be read.
    #[error("cannot read {0}: {1}")]
    Io(String, std::io::Error),
    /// The named file holds no series.
    #[error("{0}: {1}")]
    Text(String, AnalysisError),
    /// The files are of both kinds.
    #[error("traces and text series cannot be combined")]
    Mixed,
}

/// Chains, each with the name of its file.
pub enum Inputs {
    /// Our own.
    Traces(Vec<(String, Trace)>),
    /// Another program's.
    Series(Vec<(String, Series)>),
}

/// A pipe can be read only once, and is taken for text.
fn holds_trace(path: &Path) -> bool {
    let mut start = Vec::new();
    path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(16).read_to_end(&mut start)).is_ok()
        && is_trace(&start)
}

impl Inputs {
    /// Reads each file as what its contents show it to be.
    pub fn read(files: &[PathBuf]) -> Result<Self, InputError> {
        let (mut traces, mut series) = (Vec::new(), Vec::new());
        for path in files {
            let name = path.display().to_string();
            if holds_trace(path) {
                traces.push((name, Trace::read(path)?));
            } else {
                let bytes = std::fs::read(path).map_err(|cause| InputError::Io(name.clone(), cause))?;
                series.push((
                    name.clone(),
                    Series::parse(&bytes).map_err(|cause| InputError::Text(name, cause))?,
                ));
            }
        }
        match (traces.is_empty(), series.is_empty()) {
            (false, false) => Err(InputError::Mixed),
            (false, true) => Ok(Self::Traces(traces)),
            _ => Ok(Self::Series(series)),
        }
    }

    /// Text series have no residuals, so only a fixed cut applies to them.
    pub fn analyse(&self, rule: CutRule, bins: usize) -> Result<Analysis, AnalysisError> {
        match (self, rule) {
            (Self::Traces(traces), _) => analyse_traces(traces, rule, bins),
            (Self::Series(series), CutRule::Fixed(cut)) => analyse_series(series, cut),
            (Self::Series(series), CutRule::Sustained) => analyse_series(series, 0),
            (Self::Series(_), CutRule::FirstCrossing(_)) => {
                Err(AnalysisError("--first-crossing needs a trace's residuals; use --cut".into()))
            }
        }
    }
}
