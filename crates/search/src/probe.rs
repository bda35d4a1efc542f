//! Points of the coupling plane, and what can be asked about them.

use serde::{Deserialize, Serialize};

/// Whatever stopped a probe; searches pass it on as it is.
pub type ProbeError = Box<dyn std::error::Error + Send + Sync>;

/// Any two couplings take the roles of g and h.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// The first coupling.
    pub g: f64,
    /// The second coupling.
    pub h: f64,
}

impl Point {
    /// (g, h) = r (cos φ, sin φ), exactly on an axis where φ is a multiple of 90°.
    pub fn polar(radius: f64, degrees: f64) -> Self {
        let (sine, cosine) = (degrees % 360.0).to_radians().sin_cos();
        let snap = |value: f64| if value.abs() < 1e-15 { 0.0 } else { radius * value };
        Self { g: snap(cosine), h: snap(sine) }
    }

    /// The distance from the origin.
    pub fn radius(self) -> f64 {
        self.g.hypot(self.h)
    }

    /// The angle from the g axis, from −180 to 180.
    pub fn degrees(self) -> f64 {
        self.h.atan2(self.g).to_degrees()
    }

    /// The straight distance to `other`.
    pub fn distance(self, other: Self) -> f64 {
        (self.g - other.g).hypot(self.h - other.h)
    }

    /// The middle of the segment to `other`.
    pub fn halfway_to(self, other: Self) -> Self {
        Self { g: 0.5 * (self.g + other.g), h: 0.5 * (self.h + other.h) }
    }
}

/// A probe's verdict on a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "verdict", rename_all = "lowercase")]
pub enum Reading {
    /// The model exists there.
    Converged,
    /// `unfinished` is the fraction of the chain that was still to run.
    Diverged {
        /// From zero to one.
        unfinished: f64,
    },
    /// The probe cannot tell.
    Inconclusive,
}

impl Reading {
    /// A divergence at the very start.
    pub const EARLY: Reading = Reading::Diverged { unfinished: 1.0 };
}

/// Which of the independent chains at a point is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Draw {
    /// A chain of half the length, whose boundary lies a little outside the true one.
    Pilot,
    /// A full chain, by its number.
    Repeat(u64),
}

/// Whatever can tell if a model exists at a point.
pub trait Probe: Sync {
    /// The verdict at `point`; equal questions get equal answers.
    fn read(&self, point: Point, draw: Draw) -> Result<Reading, ProbeError>;
}

/// A plain function is a probe that cannot fail and has no noise.
impl<F: Fn(Point) -> Reading + Sync> Probe for F {
    fn read(&self, point: Point, _: Draw) -> Result<Reading, ProbeError> {
        Ok(self(point))
    }
}

/// A probe that always gives one of its draws.
pub(crate) struct Drawn<'a>(pub &'a dyn Probe, pub Draw);

impl Probe for Drawn<'_> {
    fn read(&self, point: Point, _: Draw) -> Result<Reading, ProbeError> {
        self.0.read(point, self.1)
    }
}
