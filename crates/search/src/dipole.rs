//! The record of one search: the points that it visited, and how it ended.

use serde::{Deserialize, Serialize};

use crate::probe::{Draw, Point, Probe, ProbeError, Reading};

/// A convergent and a divergent point close together.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dipole {
    /// The end inside the curve.
    pub convergent: Point,
    /// The end outside it.
    pub divergent: Point,
}

impl Dipole {
    /// Halfway between the ends.
    pub fn midpoint(&self) -> Point {
        self.convergent.halfway_to(self.divergent)
    }

    /// The distance between the ends.
    pub fn width(&self) -> f64 {
        self.convergent.distance(self.divergent)
    }
}

/// One question to the probe.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Visit {
    /// Where.
    #[serde(flatten)]
    pub point: Point,
    /// The answer.
    #[serde(flatten)]
    pub reading: Reading,
}

/// How a search chooses its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// All points of a grid.
    Lattice,
    /// Bisection.
    Midpoint,
    /// Fixed steps along a ray.
    Radial,
    /// Radial, with a step that follows the unfinished fraction and the angle.
    Adaptive,
    /// Along a circle, from the divergent side.
    Angular,
    /// Along a circle, from the convergent side.
    NegatedAngular,
    /// The coarse bracket from which repeats start.
    Pilot,
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// On a dipole.
    Found,
    /// Without a divergent point.
    AllConverged,
    /// Without a convergent point.
    AllDiverged,
    /// At the most points allowed.
    StepLimit,
    /// At a point without a verdict.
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

/// The record of one search.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Search {
    /// How it moved.
    pub method: Method,
    /// How it ended.
    pub outcome: Outcome,
    /// One if it found the boundary; a lattice has one for each such pair of neighbours.
    pub dipoles: Vec<Dipole>,
    /// In the order asked.
    pub visits: Vec<Visit>,
}

impl Search {
    pub(crate) fn new(method: Method) -> Self {
        Self { method, outcome: Outcome::StepLimit, dipoles: Vec::new(), visits: Vec::new() }
    }

    /// The first dipole, if there is one.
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
