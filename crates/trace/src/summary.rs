//! How a chain ended.

use serde::{Deserialize, Serialize};

use crate::notes::Notes;

/// What a chain says of its point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It stayed in equilibrium, or in its well.
    Converged,
    /// It escaped to where the action has no floor.
    Diverged,
    /// Its means cannot be trusted; the reason says why.
    Inconclusive,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Why a chain stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Ending {
    /// It ran for all its iterations.
    Completed,
    /// It left its well in the iteration after the last recorded one.
    Escaped,
    /// It rejected too many trajectories to tell anything.
    Stuck,
}

/// The parameters of a trajectory.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    /// The longest step.
    pub step: f64,
    /// The time T.
    pub length: f64,
    /// The frequency of the Gaussian part that is integrated exactly; zero for none.
    pub frequency: f64,
}

/// How a chain ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// What it says of its point.
    pub verdict: Verdict,
    /// Why it stopped.
    pub ending: Ending,
    /// The verdict's grounds.
    pub reason: String,
    /// Iterations completed.
    pub iterations: u64,
    /// Trajectories accepted after warm-up.
    pub accepted: u64,
    /// The forces computed.
    pub forces: u64,
    /// Trajectories that blew up, but stayed in the well when followed with shorter steps.
    pub step_failures: u64,
    /// The last trajectory's parameters.
    pub tuning: Tuning,
}

/// The JSON of a trace's last block.
#[derive(Serialize, Deserialize)]
pub(crate) struct Closing {
    #[serde(flatten)]
    pub summary: Summary,
    #[serde(default)]
    pub notes: Notes,
}
