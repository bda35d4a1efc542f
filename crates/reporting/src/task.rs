//! One unit of a pipeline's work, with everything that determines its result.

use mmcrit_model::{ModelSpec, Style, print_number};
use mmcrit_search::{Course, Effort, Plan, Point};
use mmcrit_trace::{ChainSettings, Recording, SamplerSettings};
use serde::{Deserialize, Serialize};

/// The chains of a task, wherever in the plane they run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChainPlan {
    pub size: usize,
    pub iterations: u64,
    pub sampler: SamplerSettings,
}

impl std::fmt::Display for ChainPlan {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} protocol, N = {}, n = {}", self.sampler.protocol, self.size, self.iterations)?;
        self.sampler.length.map_or(Ok(()), |length| write!(formatter, ", T = {length}"))?;
        self.sampler.step.map_or(Ok(()), |step| write!(formatter, ", step {step}"))
    }
}

/// The figure that a single chain is run for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ChainFigure {
    Thermalisation,
    Residuals,
    Escape,
    Observable,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Job {
    /// A ray, or an arc of a branch whose line is fitted for |h| in `window`.
    Boundary {
        chain: ChainPlan,
        plan: Plan,
        window: Option<[f64; 2]>,
    },
    Lattice {
        chain: ChainPlan,
        g: Vec<f64>,
        h: Vec<f64>,
    },
    LargeN {
        degrees: f64,
        max_radius: f64,
        effort: Effort,
    },
    Series {
        degrees: f64,
        order: Option<usize>,
    },
    Chain {
        chain: ChainPlan,
        point: Point,
        figure: ChainFigure,
        observable: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Task {
    /// The model without the couplings of its plane.
    pub model: ModelSpec,
    /// The couplings in the roles of g and h; a model with one coupling has only the first.
    pub plane: Vec<String>,
    pub seed: u64,
    pub job: Job,
}

impl Task {
    pub fn model_at(&self, point: Point) -> ModelSpec {
        self.plane
            .iter()
            .zip([point.g, point.h])
            .fold(self.model.clone(), |model, (name, value)| model.with(name, value))
    }

    /// The settings of one of its chains, which records little more than its verdict.
    pub fn settings(&self, chain: &ChainPlan, point: Point, replica: u64) -> ChainSettings {
        let (model, sampler) = (self.model_at(point), chain.sampler.clone());
        ChainSettings {
            model,
            size: chain.size,
            seed: self.seed,
            replica,
            sampler,
            recording: Recording::sparse(),
        }
    }

    pub fn chain(&self) -> Option<&ChainPlan> {
        match &self.job {
            Job::Boundary { chain, .. } | Job::Lattice { chain, .. } | Job::Chain { chain, .. } => {
                Some(chain)
            }
            Job::LargeN { .. } | Job::Series { .. } => None,
        }
    }

    pub fn q(&self) -> Option<f64> {
        self.model.couplings.get("q").copied()
    }

    /// q, if this is the q-family in its usual plane, of which published values speak.
    pub fn family_q(&self) -> Option<f64> {
        self.q().filter(|_| self.model.action.is_none() && self.plane == ["g", "h"])
    }

    /// The model's name, or its fixed couplings.
    pub fn model_name(&self) -> String {
        let fixed =
            self.model.couplings.iter().map(|(name, &value)| {
                format!("{name} = {}", print_number(value, Style::Text)).replace('-', "−")
            });
        let fixed = fixed.collect::<Vec<_>>().join(", ");
        match self.family_q() {
            Some(0.0) => format!("ABBA ({fixed})"),
            Some(0.5) => format!("A{{B,A}}B ({fixed})"),
            Some(1.0) => format!("ABAB ({fixed})"),
            _ if fixed.is_empty() => "the model".into(),
            _ => fixed,
        }
    }
}

impl std::fmt::Display for Task {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let what = match &self.job {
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
        write!(formatter, "{}: {what}", self.model_name())
    }
}
