//! The critical radius at N = ∞ from escape times on a ladder of sizes.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::boundary::{Course, pilot};
use crate::dipole::Outcome;
use crate::escape_rate::{Lifetime, fit_rate};
use crate::extrapolation::{Extrapolation, Threshold, extrapolate, forecast};
use crate::probe::{Draw, Point, Probe, ProbeError, Reading};

const SIZES: [usize; 11] = [16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512];
const MIN_SIZES: usize = 4;
/// In trajectories at N = 32. Both grow as N^{1/5}, like the relaxation time of the escaping mode.
const BURN_IN: f64 = 16.0;
const LIFETIME: f64 = 40.0;
/// Lifetimes after which a chain is censored.
const HORIZON: f64 = 3.0;
/// Chains placed at once; it is fixed so that the thread count cannot change the result.
const BATCH: usize = 6;
/// Chains go this far to each side of the threshold, and count up to this far, in ln(rate).
const SPREAD: f64 = 0.5;
const WINDOW: f64 = 1.5;
/// Escapes at one size: the least, the fewest that make a size worth adding, and the most of use.
const ESCAPES: [usize; 3] = [20, 40, 400];
const MAX_BATCHES: usize = 400;
/// Nominal CPU seconds of the first attempt at a precision.
const FIRST_BUDGET: f64 = 5.0;

/// One chain from the cold start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Trial {
    /// Whether it left its well.
    pub escaped: bool,
    /// Trajectories accepted after the burn-in; none if it escaped before.
    pub survived: Option<u64>,
    /// The work that it took.
    pub forces: u64,
}

/// Whatever can time an escape at any size.
pub trait EscapeProbe: Sync {
    /// Runs chain number `replica` for `burn_in` trajectories and at most `horizon` more.
    fn trial(
        &self,
        point: Point,
        size: usize,
        replica: u64,
        burn_in: u64,
        horizon: u64,
    ) -> Result<Trial, ProbeError>;

    /// The nominal CPU seconds of one force. No clock is read, so a seed fixes the result.
    fn force_cost(&self, point: Point, size: usize) -> Result<f64, ProbeError>;
}

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Effort {
    /// The most nominal CPU seconds for one ladder.
    pub budget: f64,
    /// A relative error at which to stop; ladders grow threefold in budget until it is met.
    pub precision: Option<f64>,
}

/// A ladder of sizes on one ray, and its limit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LargeN {
    /// Found, or why not.
    pub outcome: Outcome,
    /// None unless it was found.
    pub extrapolation: Option<Extrapolation>,
    /// By rising size.
    pub thresholds: Vec<Threshold>,
    /// The nominal CPU seconds that the ladder took.
    pub cost: f64,
}

/// One size on one ray.
struct Rung<'a> {
    probe: &'a dyn EscapeProbe,
    degrees: f64,
    size: usize,
}

impl Rung<'_> {
    fn time_unit(&self) -> f64 {
        (self.size as f64 / 32.0).powf(0.2)
    }

    fn trial(&self, point: Point, replica: u64) -> Result<Trial, ProbeError> {
        let [burn_in, horizon] =
            [BURN_IN, HORIZON * LIFETIME].map(|time| (time * self.time_unit()).round() as u64);
        self.probe.trial(point, self.size, replica, burn_in, horizon)
    }

    /// Places batches around the current estimate until `share` is spent. Returns the cost too.
    fn measure(
        &self,
        mut radius: f64,
        expected: f64,
        share: f64,
    ) -> Result<(Option<Threshold>, f64), ProbeError> {
        let (mut lifetimes, mut slope, mut cost, mut leap) = (Vec::new(), expected, 0.0, 1.0);
        let force_cost = self.probe.force_cost(Point::polar(radius, self.degrees), self.size)?;
        for batch in 0..MAX_BATCHES {
            let run = |index: usize| {
                let radius = radius * (if index.is_multiple_of(2) { SPREAD } else { -SPREAD } / slope).exp();
                Ok((
                    radius,
                    self.trial(Point::polar(radius, self.degrees), (batch * BATCH + index + 1) as u64)?,
                ))
            };
            let trials: Vec<(f64, Trial)> =
                (0..BATCH).into_par_iter().with_max_len(1).map(run).collect::<Result<_, ProbeError>>()?;
            for (radius, trial) in &trials {
                cost += trial.forces as f64 * force_cost;
                // The trajectory of the escape is, on average, half a trajectory at risk.
                lifetimes.extend(trial.survived.map(|survived| Lifetime {
                    radius: *radius,
                    exposure: (survived as f64 + 0.5 * f64::from(trial.escaped))
                        / (LIFETIME * self.time_unit()),
                    escaped: trial.escaped,
                }));
            }
            let is_near = |chain: &&Lifetime| (slope * (chain.radius / radius).ln()).abs() <= WINDOW;
            let near: Vec<Lifetime> = lifetimes.iter().filter(is_near).copied().collect();
            let Some(fit) = fit_rate(&near, expected) else {
                // All survived, or all escaped during the burn-in: leap, further each time.
                radius *= (if near.is_empty() { -leap } else { leap } / slope).exp();
                leap = (1.5 * leap).min(0.3 * slope);
                continue;
            };
            let shift = slope * (fit.radius / radius).ln();
            let is_enough = fit.escapes >= ESCAPES[2] || (cost >= share && fit.escapes >= ESCAPES[0]);
            if is_enough && shift.abs() < SPREAD {
                let (size, chains, escapes) = (self.size, (batch + 1) * BATCH, fit.escapes);
                return Ok((
                    Some(Threshold {
                        size,
                        r: fit.radius,
                        r_err: fit.error,
                        slope: fit.slope,
                        chains,
                        escapes,
                    }),
                    cost,
                ));
            }
            radius *= (shift.clamp(-WINDOW, WINDOW) / slope).exp();
            (slope, leap) = (fit.slope, 1.0);
        }
        Ok((None, cost))
    }
}

impl Probe for Rung<'_> {
    fn read(&self, point: Point, _: Draw) -> Result<Reading, ProbeError> {
        Ok(if self.trial(point, 0)?.escaped { Reading::EARLY } else { Reading::Converged })
    }
}

/// A budget is shared in proportion to N, which gives all sizes about the same error.
fn share(sizes: &[usize], size: usize, budget: f64) -> f64 {
    budget * size as f64 / sizes.iter().sum::<usize>() as f64
}

/// How many sizes a budget affords, once the first has shown what an escape costs.
fn affordable(force_costs: &[f64], cost_of_escape: f64, budget: f64) -> usize {
    let affords = |&count: &usize| {
        let top = SIZES[count - 1];
        // Longer lifetimes and shorter steps together give about √N.
        let growth = force_costs[count - 1] / force_costs[0] * (top as f64 / SIZES[0] as f64).sqrt();
        share(&SIZES[..count], top, budget) >= ESCAPES[1] as f64 * cost_of_escape * growth
    };
    (MIN_SIZES..=SIZES.len()).take_while(affords).last().unwrap_or(MIN_SIZES)
}

fn climb(probe: &dyn EscapeProbe, degrees: f64, start: f64, budget: f64) -> Result<LargeN, ProbeError> {
    let (mut thresholds, mut spent, mut count) = (Vec::<Threshold>::new(), 0.0, SIZES.len() / 2);
    while let Some(&size) = SIZES[..count].get(thresholds.len()) {
        let scaled = |threshold: &Threshold| threshold.slope / (threshold.size as f64).powf(0.8);
        let known = thresholds.iter().map(scaled).sum::<f64>() / thresholds.len() as f64;
        let expected = (size as f64).powf(0.8) * if thresholds.is_empty() { 2.0 } else { known };
        let radius = forecast(&thresholds, size).filter(|&radius| radius > 0.0).unwrap_or(start);
        let share = share(&SIZES[thresholds.len()..count], size, budget - spent);
        let (threshold, cost) = Rung { probe, degrees, size }.measure(radius, expected, share)?;
        spent += cost;
        let Some(threshold) = threshold else {
            return Ok(LargeN { outcome: Outcome::StepLimit, extrapolation: None, thresholds, cost: spent });
        };
        if thresholds.is_empty() {
            let force_costs = SIZES.iter().map(|&size| probe.force_cost(Point::polar(start, degrees), size));
            count = affordable(
                &force_costs.collect::<Result<Vec<_>, _>>()?,
                cost / threshold.escapes as f64,
                budget,
            );
        }
        thresholds.push(threshold);
    }
    let extrapolation = extrapolate(&thresholds);
    let outcome = if extrapolation.is_some() { Outcome::Found } else { Outcome::Inconclusive };
    Ok(LargeN { outcome, extrapolation, thresholds, cost: spent })
}

/// The critical radius on a ray, from the probe's chains alone.
pub fn large_n(
    probe: &dyn EscapeProbe,
    degrees: f64,
    max_radius: f64,
    effort: Effort,
) -> Result<LargeN, ProbeError> {
    let first = Rung { probe, degrees, size: SIZES[0] };
    let pilot = pilot(&first, Course::Ray { degrees, max_radius }, |radius| 0.02 * radius)?;
    let Some(bracket) = pilot.dipole() else {
        return Ok(LargeN { outcome: pilot.outcome, extrapolation: None, thresholds: Vec::new(), cost: 0.0 });
    };
    let mut budget = effort.precision.map_or(effort.budget, |_| FIRST_BUDGET.min(effort.budget));
    loop {
        let result = climb(probe, degrees, bracket.divergent.radius(), budget)?;
        let is_rough =
            |precision: f64| result.extrapolation.as_ref().is_some_and(|end| end.r_err > precision * end.r);
        if budget >= effort.budget || !effort.precision.is_some_and(is_rough) {
            return Ok(result);
        }
        budget = (3.0 * budget).min(effort.budget);
    }
}
