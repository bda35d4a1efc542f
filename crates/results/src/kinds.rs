//! The kinds of task: what each asks, and what it finds.

use mmcrit_analysis::{Cut, Estimate};
use mmcrit_planar::{Expansion, Singularity};
use mmcrit_search::{Boundary, Course, Effort, LargeN, Outcome, Plan, Point, Search};
use mmcrit_trace::{Part, Summary};
use serde::{Deserialize, Serialize};

use crate::task::ChainPlan;

/// The figure that a single chain is run for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ChainFigure {
    /// How the residuals settle, against N.
    Thermalisation,
    /// Each loop equation along the chain.
    Residuals,
    /// The observable up to an escape.
    Escape,
    /// The observable along the chain, and its mean.
    Observable,
}

/// What a task asks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Job {
    /// A ray, or an arc of a branch whose line is fitted for |h| in `window`.
    Boundary {
        /// The chains to run.
        chain: ChainPlan,
        /// The course and the method.
        plan: Plan,
        /// The range of |h|; no line is fitted without it.
        window: Option<[f64; 2]>,
    },
    /// The verdict at each pair of couplings.
    Lattice {
        /// The chains to run.
        chain: ChainPlan,
        /// The values of the first coupling.
        g: Vec<f64>,
        /// The values of the second.
        h: Vec<f64>,
    },
    /// The critical radius at N = ∞, from escape rates.
    LargeN {
        /// The ray's angle from the g axis.
        degrees: f64,
        /// How far out to look.
        max_radius: f64,
        /// The budget, and any precision to reach.
        effort: Effort,
    },
    /// The planar series on a ray.
    Series {
        /// The ray's angle from the g axis.
        degrees: f64,
        /// None for as many as a few seconds give.
        order: Option<usize>,
    },
    /// One chain at one point.
    Chain {
        /// The chains to run.
        chain: ChainPlan,
        /// Its couplings.
        point: Point,
        /// What to keep of its course.
        figure: ChainFigure,
        /// What to measure.
        observable: String,
    },
}

impl Job {
    pub(crate) fn chain(&self) -> Option<&ChainPlan> {
        match self {
            Job::Boundary { chain, .. } | Job::Lattice { chain, .. } | Job::Chain { chain, .. } => {
                Some(chain)
            }
            Job::LargeN { .. } | Job::Series { .. } => None,
        }
    }

    pub(crate) fn parts(&self) -> &'static [Part] {
        match self {
            Job::Boundary { .. } | Job::Lattice { .. } | Job::LargeN { .. } => &[Part::Sampler, Part::Search],
            Job::Series { .. } => &[Part::Series],
            Job::Chain { .. } => &[Part::Sampler, Part::Estimator],
        }
    }
}

impl std::fmt::Display for Job {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let what = match self {
            Job::Boundary { plan, .. } => match plan.course {
                Course::Ray { degrees, .. } => format!("ray {degrees}°"),
                Course::Arc { radius, positive } => {
                    format!("side {} at radius {radius}", if positive { '+' } else { '-' })
                }
            },
            Job::Lattice { g, h, .. } => format!("lattice of {} × {}", g.len(), h.len()),
            Job::LargeN { degrees, .. } => format!("large N on ray {degrees}°"),
            Job::Series { degrees, .. } => format!("series on ray {degrees}°"),
            Job::Chain { chain, point, .. } => {
                format!("chain at ({}, {}), N = {}", point.g, point.h, chain.size)
            }
        };
        formatter.write_str(&what)
    }
}

/// The planar series, and where it ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SeriesResult {
    /// The nearest one of t2.
    pub singularity: Singularity,
    /// t2, and then the other observables.
    pub series: Vec<Expansion>,
}

/// A single chain, thinned to what a figure needs. Curves are pairs of iteration and value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChainResult {
    /// How it ended.
    pub summary: Summary,
    /// What its mean leaves out.
    pub cut: Cut,
    /// None if it diverged.
    pub estimate: Option<Estimate>,
    /// By name.
    pub curves: Vec<(String, Vec<(f64, f64)>)>,
}

/// What a task found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Finding {
    /// A point of the critical curve.
    Boundary(Boundary),
    /// The verdicts on a lattice.
    Lattice(Search),
    /// A critical radius at N = ∞.
    LargeN(LargeN),
    /// A planar series.
    Series(SeriesResult),
    /// A single chain.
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
