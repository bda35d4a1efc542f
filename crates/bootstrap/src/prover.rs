//! From a solve to a proof.
//!
//! A check leaves objective ≥ constant + slope × H, with a slope that rounding has made a little negative. So
//! the solver is asked about the objective less a small tilt × H, which pays for that in advance.

use faer::Col;
use mmcrit_model::{ModelSpec, Term};

use crate::certificate::{Certificate, Inequality, verify};
use crate::program::{Program, height};
use crate::relaxation::{Form, Relaxation};
use crate::request::{Request, Result};
use crate::solver::Problem;
use crate::theory::Theory;

/// The first tilt, over 4^level. A second solve takes this many times what the first one lost.
const FIRST_TILT: f64 = 1e-12;
const RESERVE: f64 = 4.0;
/// The gap at which the solver stops, for an objective of order one.
const GAP: f64 = 1e-9;
/// The limit on H that [`Premise::Tails`] assumes.
pub(crate) const TAILS: f64 = 1e4;
/// A bound that the limit on H moves by more than this, relatively, says more of the limit than of the model.
const LEVERAGE: f64 = 0.02;

/// What a proof assumes beyond the symmetries.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Premise {
    Nothing,
    /// That H is below [`TAILS`]. Where the terms of highest degree have a flat direction, no finite level
    /// limits H, and rounding can be paid for in no other way.
    Tails,
}

impl Premise {
    /// The solver's limit on H.
    pub fn cap(self) -> f64 {
        if self == Premise::Nothing { 1e8 } else { 0.1 * TAILS }
    }

    fn conclude(self, found: Inequality) -> Option<f64> {
        let allowance = found.slope.min(0.0) * TAILS * (1.0 + 4.0 * f64::EPSILON);
        let holds = allowance == 0.0
            || self == Premise::Tails && -allowance < LEVERAGE * (1.0 + found.constant.abs());
        holds.then(|| (found.constant + allowance).next_down())
    }
}

/// How far inside the cone, or outside, the best solution of the equations lies.
#[derive(Clone, Copy)]
pub(crate) struct Margin {
    /// False only with a proof, and none if the level decides neither way.
    pub feasible: Option<bool>,
    /// Only a guide.
    pub value: f64,
}

pub(crate) struct Prover<'a> {
    pub program: Program,
    premise: Premise,
    request: &'a Request<'a>,
}

struct Attempt {
    point: Option<Col<f64>>,
    bound: Option<f64>,
    loss: f64,
    certificate: Option<Certificate>,
}

impl<'a> Prover<'a> {
    pub fn new(
        theory: &Theory,
        level: usize,
        observables: &[&[Term]],
        premise: Premise,
        request: &'a Request,
    ) -> Result<Self> {
        let program =
            Program::new(Relaxation::new(theory, level, observables, request)?, premise.cap(), request)?;
        Ok(Self { program, premise, request })
    }

    /// Without an objective, it maximises the least eigenvalue of all blocks, and bounds zero from below.
    fn attempt(&self, objective: Option<&Form>, tilt: f64) -> Result<Attempt> {
        let (program, nothing) = (&self.program, Form::new());
        let form = objective.unwrap_or(&nothing);
        let (offset, mut cost) =
            program.affine(&form.iter().copied().chain(height(&program.relaxation, -tilt)).collect());
        if objective.is_none() {
            cost.resize_with(program.unknowns() + 1, |_| -1.0);
        }
        let is_close = |primal: f64, dual: f64| match objective {
            Some(_) => primal - dual < GAP * (1.0 + (primal + offset).abs()),
            None => primal - dual < 0.05 * (primal + offset).abs() + 1e-13,
        };
        let (constant, coefficients) = (program.matrices.col(0), program.matrices.subcols(1, cost.nrows()));
        let solution = Problem { layout: &program.layout, constant, coefficients, cost, is_close: &is_close }
            .solve(self.request)?;
        let certificate =
            program.certificate(form, tilt - solution.dual[0] / self.premise.cap(), &solution.dual);
        let found =
            certificate.as_ref().and_then(|certificate| verify(&program.relaxation, form, certificate));
        let (bound, loss) =
            (found.and_then(|found| self.premise.conclude(found)), found.map_or(0.0, |found| found.loss));
        Ok(Attempt { point: solution.point, bound, loss, certificate })
    }

    /// A second attempt, with the tilt that the first turned out to need, unless the first `is_enough`.
    fn attempts(&self, objective: Option<&Form>, is_enough: impl Fn(&Attempt) -> bool) -> Result<Attempt> {
        if self.premise == Premise::Tails {
            return self.attempt(objective, 0.0);
        }
        let tilt = FIRST_TILT * 4f64.powi(self.program.relaxation.level as i32);
        let first = self.attempt(objective, tilt)?;
        let needed = RESERVE * first.loss;
        if is_enough(&first) || needed > LEVERAGE || (0.1 * tilt..2.0 * tilt).contains(&needed) {
            return Ok(first);
        }
        self.attempt(objective, needed)
    }

    pub fn margin(&self) -> Result<Margin> {
        let judge = |attempt: &Attempt| {
            let least = attempt.point.as_ref().map_or(0.0, |point| point[self.program.unknowns()]);
            let is_excluded = attempt.bound.is_some_and(|bound| bound > 0.0);
            Margin {
                feasible: if is_excluded { Some(false) } else { (least > 0.0).then_some(true) },
                value: least,
            }
        };
        self.attempts(None, |attempt| judge(attempt).feasible.is_some()).map(|attempt| judge(&attempt))
    }

    /// A proven lower bound on a form, with the certificate for the form over `unit`, a power of two.
    pub fn lower_bound(&self, form: &Form) -> Result<Option<(f64, Certificate, f64)>> {
        let largest = form.iter().map(|term| term.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let unit = 2f64.powi(largest.log2().round() as i32);
        let scaled = form.iter().map(|&(column, value)| (column, value / unit)).collect();
        let Attempt { bound, certificate, .. } =
            self.attempts(Some(&scaled), |attempt| attempt.bound.is_some())?;
        Ok(bound.zip(certificate).map(|(bound, certificate)| (bound * unit, certificate, unit)))
    }
}

/// The theory in units that a low level has corrected, since semicircles at the origin know nothing of a shift.
pub(crate) fn calibrated(model: &ModelSpec, request: &Request) -> Result<Theory> {
    let theory = Theory::new(model, request.symmetric)?;
    request.admit(&theory)?;
    let prover = Prover::new(&theory, theory.least_level(), &[], Premise::Nothing, request)?;
    let variances = &prover.program.relaxation.variances;
    let total = variances.iter().map(|&column| (column, 1.0)).collect();
    let Some(point) = prover.attempt(Some(&total), 0.0)?.point else { return Ok(theory) };
    let corrected = |(&column, unit): (&usize, &f64)| {
        let (constant, slopes) = prover.program.affine(&vec![(column, 1.0)]);
        let least: f64 = constant + slopes.transpose() * &point;
        unit * if least > 4.0 { least.sqrt() } else { 1.0 }
    };
    let units = variances.iter().zip(&theory.units).map(corrected).collect();
    Ok(theory.with_units(units))
}
