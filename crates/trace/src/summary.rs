//! How a chain ended.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Converged,
    Diverged,
    Inconclusive,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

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
    pub step: f64,
    pub length: f64,
    /// The frequency of the Gaussian part that is integrated exactly; zero for none.
    pub frequency: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub verdict: Verdict,
    pub ending: Ending,
    pub reason: String,
    /// Iterations completed.
    pub iterations: u64,
    /// Trajectories accepted after warm-up.
    pub accepted: u64,
    pub forces: u64,
    /// Trajectories that blew up, but stayed in the well when followed with shorter steps.
    pub step_failures: u64,
    pub tuning: Tuning,
}
