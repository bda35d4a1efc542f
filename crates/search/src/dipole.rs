//! The record of one search: the points that it visited, and how it ended.

use serde::{Deserialize, Serialize};

use crate::probe::{Draw, Point, Probe, ProbeError, Reading};

/// A convergent and a divergent point close together.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dipole {
    pub convergent: Point,
    pub divergent: Point,
}

impl Dipole {
    pub fn midpoint(&self) -> Point {
        self.convergent.halfway_to(self.divergent)
    }

    pub fn width(&self) -> f64 {
        self.convergent.distance(self.divergent)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Visit {
    #[serde(flatten)]
    pub point: Point,
    #[serde(flatten)]
    pub reading: Reading,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Lattice,
    Midpoint,
    Radial,
    /// Radial, with a step that follows the unfinished fraction and the angle.
    Adaptive,
    Angular,
    NegatedAngular,
    /// The coarse bracket from which repeats start.
    Pilot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Found,
    AllConverged,
    AllDiverged,
    StepLimit,
    Inconclusive,
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Outcome::Found => "found the boundary",
            Outcome::AllConverged => "no boundary: every point that was tried converges",
            Outcome::AllDiverged => "no boundary: every point that was tried diverges",
            Outcome::StepLimit => {
                "no boundary was met within the step limit; a longer step or a higher limit may reach it"
            }
            Outcome::Inconclusive => "stopped at inconclusive chains (stuck or too short)",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Search {
    pub method: Method,
    pub outcome: Outcome,
    /// One if it found the boundary; a lattice has one for each such pair of neighbours.
    pub dipoles: Vec<Dipole>,
    pub visits: Vec<Visit>,
}

impl Search {
    pub(crate) fn new(method: Method) -> Self {
        Self { method, outcome: Outcome::StepLimit, dipoles: Vec::new(), visits: Vec::new() }
    }

    pub fn dipole(&self) -> Option<Dipole> {
        self.dipoles.first().copied()
    }

    pub(crate) fn visit(&mut self, probe: &dyn Probe, point: Point) -> Result<Reading, ProbeError> {
        let reading = probe.read(point, Draw::Repeat(0))?;
        self.visits.push(Visit { point, reading });
        Ok(reading)
    }

    pub(crate) fn ended(self, outcome: Outcome) -> Self {
        Self { outcome, ..self }
    }

    pub(crate) fn found(self, convergent: Point, divergent: Point) -> Self {
        Self { outcome: Outcome::Found, dipoles: vec![Dipole { convergent, divergent }], ..self }
    }

    /// The ending of a search whose points all gave `reading`.
    pub(crate) fn uniform(self, reading: Reading) -> Self {
        self.ended(match reading {
            Reading::Converged => Outcome::AllConverged,
            Reading::Diverged { .. } => Outcome::AllDiverged,
            Reading::Inconclusive => Outcome::Inconclusive,
        })
    }
}
