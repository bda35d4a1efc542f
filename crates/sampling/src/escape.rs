//! Tells a true escape from a step that was too long.
//!
//! A chain has escaped only at a point from which the action falls without bound along a straight
//! line. No such point exists if the action is bounded below, however many wells it has.

use std::collections::BTreeMap;

use mmcrit_model::plan::Plan;
use mmcrit_model::{Model, ModelError, Term};
use mmcrit_trace::Tuning;

use crate::evaluator::{Scalars, Setting, Wanted};
use crate::integrator::{LEAPFROG, PhasePoint};
use crate::potential::Potential;
use crate::univariate::trimmed;

/// How far N·S must lie below its value at X = 0, so that no fluctuation brings the chain back.
const DEPTH: f64 = 20.0;
/// Steps after which a careful trajectory is given up.
const MAX_CAREFUL_STEPS: u64 = 2000;

/// The action split by its degree in each matrix.
pub(crate) struct Landscape {
    size: f64,
    /// N·S at X = 0.
    origin: f64,
    degrees: Vec<Vec<usize>>,
    parts: Scalars,
    values: Vec<f64>,
    by_power: Vec<f64>,
}

impl Landscape {
    pub fn new(model: &Model, setting: Setting) -> Result<Self, ModelError> {
        let (action, size) = (model.action(), setting.size);
        let mut groups: BTreeMap<Vec<usize>, Vec<Term>> = BTreeMap::new();
        let mut origin = 0.0;
        for term in model.bind(action.polynomial(), size)? {
            if term.traces.is_empty() {
                origin += size as f64 * term.coefficient.re;
                continue;
            }
            let degree = |letter| term.traces.iter().map(|word| word.count(letter)).sum();
            groups.entry(action.letters().map(degree).collect()).or_default().push(term);
        }
        let mut plan = Plan::new(action.matrices().len());
        let parts = groups.values().map(|terms| plan.scalar(terms)).collect();
        Ok(Self {
            size: size as f64,
            origin,
            values: Vec::with_capacity(groups.len()),
            by_power: vec![0.0; action.polynomial().degree() + 1],
            degrees: groups.into_keys().collect(),
            parts: Scalars::new(&plan, parts, Wanted::Real, setting),
        })
    }

    pub fn work_space(&self) -> usize {
        self.parts.work_space()
    }

    fn measure(&mut self, position: &[f64]) {
        self.values.clear();
        self.values.extend(self.parts.values(position).map(|part| self.size * part.re));
    }

    /// The coefficients of λ d/dλ N·S when one matrix, or all, are scaled by λ.
    fn slope(&mut self, matrix: Option<usize>) -> &[f64] {
        self.by_power.fill(0.0);
        for (degrees, value) in self.degrees.iter().zip(&self.values) {
            let power = matrix.map_or_else(|| degrees.iter().sum(), |matrix| degrees[matrix]);
            self.by_power[power] += power as f64 * value;
        }
        &self.by_power
    }

    /// N·S at λ times `direction`, less its value at X = 0, as a polynomial in λ.
    pub fn profile(&mut self, direction: &[f64]) -> Vec<f64> {
        self.measure(direction);
        self.slope(None).iter().enumerate().map(|(power, slope)| slope / power.max(1) as f64).collect()
    }

    /// The factor on `direction` beyond which the term of highest degree rules.
    pub fn outer_scale(&mut self, direction: &[f64]) -> f64 {
        let mut profile = self.profile(direction);
        profile[0] = direction.len() as f64;
        let [lower @ .., top] = trimmed(&profile) else { return 1.0 };
        let balance =
            |(power, own): (usize, &f64)| (own / top).abs().powf(1.0 / (lower.len() - power) as f64);
        lower.iter().enumerate().map(balance).reduce(f64::max).unwrap_or(1.0)
    }

    /// The factor on `direction`, of unit variance, at which the action starts to matter.
    pub fn thermal_scale(&mut self, direction: &[f64]) -> f64 {
        self.measure(direction);
        let terms = self.slope(None).iter().enumerate().filter(|(_, slope)| slope.is_normal());
        let scales =
            terms.map(|(power, slope)| (direction.len() as f64 / slope.abs()).powf(1.0 / power as f64));
        scales.reduce(f64::min).unwrap_or(1.0)
    }

    pub fn is_deep(&self, point: &PhasePoint) -> bool {
        point.potential < self.origin - DEPTH
    }

    /// Whether the action falls for ever as the matrices, or one of them, are scaled up.
    pub fn has_escaped(&mut self, point: &PhasePoint) -> bool {
        if !self.is_deep(point) {
            return false;
        }
        self.measure(&point.position);
        let matrices = self.degrees.first().map_or(0, Vec::len);
        [None].into_iter().chain((0..matrices).map(Some)).any(|matrix| {
            // A polynomial none of whose sums of top coefficients is positive stays so for λ ≥ 1.
            let top_sum = |sum: f64, slope: &f64| Some(sum + slope).filter(|&sum| sum <= 0.0);
            self.slope(matrix).iter().rev().try_fold(0.0, top_sum).is_some_and(|total| total < -DEPTH)
        })
    }

    /// Follows the trajectory from `start` with steps as short as its energy needs, and tells
    /// whether it escapes. It only diagnoses: the chain never moves to a point found here.
    pub fn follow(
        &mut self,
        potential: &mut dyn Potential,
        start: &PhasePoint,
        [here, next]: [&mut PhasePoint; 2],
        trajectory: Tuning,
        forces: &mut u64,
    ) -> bool {
        here.position.clone_from(&start.position);
        here.momentum.clone_from(&start.momentum);
        here.gradient.clone_from(&start.gradient);
        here.potential = start.potential;
        let (mut time_left, mut step) = (trajectory.length, 0.5 * trajectory.step);
        for _ in 0..MAX_CAREFUL_STEPS {
            step = step.min(time_left);
            LEAPFROG.integrate(potential, (here, next), step, 1, trajectory.frequency);
            *forces += 1;
            let error = (next.energy() - here.energy()).abs();
            let tolerance = 0.05 + 0.01 * (next.potential - here.potential).abs();
            if !error.is_finite() || error > tolerance {
                step *= 0.5;
                continue;
            }
            std::mem::swap(here, next);
            time_left -= step;
            if self.has_escaped(here) {
                return true;
            }
            if time_left <= 0.0 {
                break;
            }
            if error < 0.25 * tolerance {
                step *= 1.4;
            }
        }
        false
    }
}
