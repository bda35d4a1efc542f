//! From escape thresholds at several sizes to N = ∞.
//!
//! Near a pure-gravity point everything depends on N^{4/5}(1 − r/r_c), with corrections in powers
//! of N^{−2/5}, so that r(N) = r_c + a N^{−4/5} + b N^{−6/5} + …

use serde::{Deserialize, Serialize};

use crate::fit::{LinearFit, fit_linear};

const MAIN_POWERS: [f64; 3] = [0.0, 0.8, 1.2];

/// The radius at which chains of one size escape at the reference rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Threshold {
    pub size: usize,
    pub r: f64,
    pub r_err: f64,
    /// d ln(rate) / d ln(r).
    pub slope: f64,
    pub chains: usize,
    pub escapes: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extrapolation {
    pub r: f64,
    /// The two errors below in quadrature.
    pub r_err: f64,
    pub statistical: f64,
    pub systematic: f64,
    /// The fit is a sum of N to minus these powers.
    pub powers: Vec<f64>,
    pub fit: LinearFit,
}

fn basis(powers: &[f64], size: f64) -> Vec<f64> {
    powers.iter().map(|power| size.powf(-power)).collect()
}

impl Extrapolation {
    /// The fitted threshold at a size, with its statistical error.
    pub fn at(&self, size: f64) -> (f64, f64) {
        self.fit.predict(&basis(&self.powers, size))
    }
}

fn fit_powers(thresholds: &[Threshold], powers: &[f64]) -> Option<LinearFit> {
    let row = |threshold: &Threshold| (basis(powers, threshold.size as f64), threshold.r, threshold.r_err);
    fit_linear(&thresholds.iter().map(row).collect::<Vec<_>>())
}

/// The leading law through the last few sizes, to place the first chains of the next.
pub(crate) fn forecast(thresholds: &[Threshold], size: usize) -> Option<f64> {
    let powers = &MAIN_POWERS[..2];
    let fit = fit_powers(&thresholds[thresholds.len().saturating_sub(4)..], powers);
    fit.map(|fit| fit.predict(&basis(powers, size as f64)).0).or(thresholds.last().map(|last| last.r))
}

/// Needs at least four sizes, in rising order.
pub fn extrapolate(thresholds: &[Threshold]) -> Option<Extrapolation> {
    let fit = fit_powers(thresholds, &MAIN_POWERS).filter(|fit| fit.degrees_of_freedom > 0)?;
    let (r, statistical) = (fit.parameters[0], fit.error(0));
    let systematic = 0.0;
    Some(Extrapolation { r, r_err: statistical.hypot(systematic), statistical, systematic, powers: MAIN_POWERS.into(), fit })
}
