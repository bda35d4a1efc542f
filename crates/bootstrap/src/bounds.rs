//! Bounds on observables at one point: the best of all levels up to the one asked for.

use itertools::Itertools;
use mmcrit_model::{ModelSpec, Term};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::certificate::{Certificate, Claim};
use crate::prover::{Premise, Prover, calibrated};
use crate::request::{Request, Result};
use crate::theory::Theory;

/// What is proven of one observable's real part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    /// The observable.
    pub name: String,
    /// None where there is no bound, or none that passed the check.
    pub lower: Option<f64>,
    /// Likewise.
    pub upper: Option<f64>,
}

/// What is proven at one point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    /// False if it is proven that no solution exists, true if the level has one, and none if it is undecided.
    pub feasible: Option<bool>,
    /// Without bounds at an excluded point.
    pub intervals: Vec<Interval>,
    /// The symmetries that a solution is assumed to have.
    pub symmetries: Vec<String>,
    /// Whether the proofs also assume that the highest moments are not enormous.
    pub assumes_tails: bool,
}

fn climb(
    theory: &Theory,
    named: &[(String, Vec<Term>)],
    premise: Premise,
    request: &Request,
) -> Result<Bounds> {
    let blank = |(name, _): &(String, _)| Interval { name: name.clone(), lower: None, upper: None };
    let mut found = Bounds {
        feasible: None,
        intervals: named.iter().map(blank).collect(),
        symmetries: theory.symmetries(),
        assumes_tails: premise == Premise::Tails,
    };
    let excluded = Bounds { feasible: Some(false), ..found.clone() };
    // The highest level comes first, so that one that is too large is refused before other work.
    for level in (theory.least_level()..=request.level).rev() {
        let reached = named
            .iter()
            .positions(|(_, terms)| terms.iter().all(|term| term.degree() <= 2 * level))
            .collect_vec();
        let prover = Prover::new(
            theory,
            level,
            &reached.iter().map(|&index| &named[index].1[..]).collect_vec(),
            premise,
            request,
        )?;
        let feasible = prover.margin()?.feasible;
        if feasible == Some(false) {
            return Ok(excluded);
        } else if level == request.level {
            found.feasible = feasible;
        }
        let bound = |side: usize| {
            let sign = if side.is_multiple_of(2) { 1.0 } else { -1.0 };
            let form = prover.program.relaxation.objectives[side / 2]
                .iter()
                .map(|&(column, value)| (column, sign * value));
            Ok(prover.lower_bound(&form.collect())?.map(|(bound, ..)| sign * bound))
        };
        let sides: Vec<_> =
            (0..2 * reached.len()).into_par_iter().with_max_len(1).map(bound).collect::<Result<_>>()?;
        for (&index, sides) in reached.iter().zip(sides.chunks(2)) {
            let own = &mut found.intervals[index];
            own.lower = own.lower.into_iter().chain(sides[0]).reduce(f64::max);
            own.upper = own.upper.into_iter().chain(sides[1]).reduce(f64::min);
        }
    }
    let crosses = |own: &Interval| own.lower.zip(own.upper).is_some_and(|(lower, upper)| lower > upper);
    Ok(if found.intervals.iter().any(crosses) { excluded } else { found })
}

/// Bounds t2, t4, t22, t1111 and the observables in `observe`, or excludes the point.
pub fn bounds(model: &ModelSpec, observe: &[String], request: &Request) -> Result<Bounds> {
    let theory = calibrated(model, request)?;
    let named = theory.observables(observe, request.level)?;
    let outright = climb(&theory, &named, Premise::Nothing, request)?;
    // Even t2 ≥ 0 cannot be proven outright unless the level limits the highest moments.
    if outright.feasible == Some(false) || outright.intervals[0].lower.is_some() {
        return Ok(outright);
    }
    climb(&theory, &named, Premise::Tails, request)
}

/// One level's proof of a lower bound on t2 over the last number, for anyone to check.
pub fn certified_lower_bound(
    model: &ModelSpec,
    request: &Request,
) -> Result<Option<(Claim, Certificate, f64)>> {
    let theory = calibrated(model, request)?;
    let named = theory.observables(&[], request.level)?;
    let prover = Prover::new(&theory, request.level, &[&named[0].1], Premise::Nothing, request)?;
    let found = prover.lower_bound(&prover.program.relaxation.objectives[0])?;
    Ok(found.map(|(_, certificate, unit)| {
        let mut relaxation = prover.program.relaxation;
        relaxation.objectives[0].iter_mut().for_each(|term| term.1 /= unit);
        (Claim { relaxation }, certificate, unit)
    }))
}
