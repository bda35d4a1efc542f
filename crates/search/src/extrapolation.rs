//! From escape thresholds at several sizes to N = ∞.
//!
//! Near a pure-gravity point everything depends on N^{4/5}(1 − r/r_c), with corrections in powers
//! of N^{−2/5}, so that r(N) = r_c + a N^{−4/5} + b N^{−6/5} + … Sizes within reach fix b only
//! loosely, so it is held to its natural size, and what that freedom adds is the systematic error.

use serde::{Deserialize, Serialize};

use crate::fit::{LinearFit, fit_linear, widening};

const POWERS: [f64; 3] = [0.0, 0.8, 1.2];
/// b is expected within |a| plus this fraction of r_c.
const CORRECTION_FLOOR: f64 = 0.15;

/// The radius at which chains of one size escape at the reference rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Threshold {
    /// N.
    pub size: usize,
    /// The radius.
    pub r: f64,
    /// Its statistical error.
    pub r_err: f64,
    /// d ln(rate) / d ln(r).
    pub slope: f64,
    /// The chains that were run.
    pub chains: usize,
    /// Those near the threshold that escaped.
    pub escapes: usize,
}

/// The limit of the thresholds at N = ∞.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extrapolation {
    /// The critical radius.
    pub r: f64,
    /// The two errors below in quadrature.
    pub r_err: f64,
    /// From the thresholds' errors.
    pub statistical: f64,
    /// From the freedom of the next term.
    pub systematic: f64,
    /// The fit is a sum of N to minus these powers.
    pub powers: Vec<f64>,
    /// The coefficients of the powers.
    pub fit: LinearFit,
}

fn basis(powers: &[f64], size: f64) -> Vec<f64> {
    powers.iter().map(|power| size.powf(-power)).collect()
}

impl Extrapolation {
    /// The fitted threshold at a size, with its error.
    pub fn at(&self, size: f64) -> (f64, f64) {
        self.fit.predict(&basis(&self.powers, size))
    }
}

fn rows(thresholds: &[Threshold], powers: &[f64]) -> Vec<(Vec<f64>, f64, f64)> {
    thresholds.iter().map(|at| (basis(powers, at.size as f64), at.r, at.r_err)).collect()
}

/// The leading law through the last few sizes, to place the first chains of the next.
pub(crate) fn forecast(thresholds: &[Threshold], size: usize) -> Option<f64> {
    let fit = fit_linear(&rows(&thresholds[thresholds.len().saturating_sub(4)..], &POWERS[..2]));
    fit.map(|fit| fit.predict(&basis(&POWERS[..2], size as f64)).0).or(thresholds.last().map(|last| last.r))
}

/// Needs at least three sizes.
pub fn extrapolate(thresholds: &[Threshold]) -> Option<Extrapolation> {
    let leading = fit_linear(&rows(thresholds, &POWERS[..2])).filter(|fit| fit.degrees_of_freedom > 0)?;
    let natural_size = leading.parameters[1].abs() + CORRECTION_FLOOR * leading.parameters[0].abs();
    let fit =
        fit_linear(&[rows(thresholds, &POWERS), vec![(vec![0.0, 0.0, 1.0], 0.0, natural_size)]].concat())?;
    let (r, r_err) = (fit.parameters[0], fit.error(0));
    // How far r moves if b is expected one natural size away from zero.
    let systematic =
        (fit.covariance[0][2] / natural_size).abs() / widening(fit.chi_square, fit.degrees_of_freedom).sqrt();
    let statistical = (r_err * r_err - systematic * systematic).max(0.0).sqrt();
    Some(Extrapolation { r, r_err, statistical, systematic, powers: POWERS.into(), fit })
}
