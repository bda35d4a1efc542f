//! What a pipeline has found, as `results.json` stores it.

use mmcrit_analysis::{Cut, Estimate};
use mmcrit_planar::{Expansion, Singularity};
use mmcrit_search::{Boundary, LargeN, Outcome, Search};
use mmcrit_trace::Summary;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::ReportError;
use crate::task::Task;

/// The `format` of every JSON file in a results folder.
pub const RESULTS_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SeriesResult {
    pub singularity: Singularity,
    pub series: Vec<Expansion>,
}

/// A single chain, thinned to what a figure needs. Curves are pairs of iteration and value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChainResult {
    pub summary: Summary,
    pub cut: Cut,
    pub estimate: Option<Estimate>,
    pub curves: Vec<(String, Vec<(f64, f64)>)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Finding {
    Boundary(Boundary),
    Lattice(Search),
    LargeN(LargeN),
    Series(SeriesResult),
    Chain(ChainResult),
}

impl Finding {
    /// What to tell the user if no boundary came of it.
    pub fn shortfall(&self) -> Option<String> {
        match self {
            Finding::Boundary(Boundary { outcome, .. })
            | Finding::Lattice(Search { outcome, .. })
            | Finding::LargeN(LargeN { outcome, .. }) => {
                (*outcome != Outcome::Found).then(|| outcome.to_string())
            }
            Finding::Series(SeriesResult { singularity, .. }) => {
                singularity.critical().is_none().then(|| singularity.to_string())
            }
            Finding::Chain(_) => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub task: Task,
    pub finding: Finding,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Results {
    pub format: u32,
    /// The version of mmcrit that ran the pipeline.
    pub version: String,
    pub title: String,
    /// The pipeline file's text.
    pub pipeline: String,
    /// Tasks of the pipeline that have no record here.
    pub missing: usize,
    pub records: Vec<Record>,
}

/// Reads a JSON object with a `format` key, and names a newer format as such.
pub fn read_versioned<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, ReportError> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    match serde_json::from_slice(bytes)? {
        Versioned { format } if format > RESULTS_VERSION => Err(ReportError::Newer(format)),
        _ => Ok(serde_json::from_slice(bytes)?),
    }
}

impl Results {
    pub fn from_json(bytes: &[u8]) -> Result<Self, ReportError> {
        read_versioned(bytes)
    }
}
