//! Weighted linear least squares.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Col, Mat, Side};
use serde::{Deserialize, Serialize};

/// The result of a weighted least-squares fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinearFit {
    /// One for each basis function.
    pub parameters: Vec<f64>,
    /// Already widened by χ² per degree of freedom, where that is above one.
    pub covariance: Vec<Vec<f64>>,
    /// At the best parameters.
    pub chi_square: f64,
    /// Rows less parameters.
    pub degrees_of_freedom: usize,
}

impl LinearFit {
    /// The standard error of one parameter.
    pub fn error(&self, index: usize) -> f64 {
        self.covariance[index][index].sqrt()
    }

    /// The fitted value and its error, where the basis functions have these values.
    pub fn predict(&self, basis: &[f64]) -> (f64, f64) {
        let dot = |row: &[f64]| row.iter().zip(basis).map(|(a, b)| a * b).sum::<f64>();
        let spread: Vec<f64> = self.covariance.iter().map(|row| dot(row)).collect();
        (dot(&self.parameters), dot(&spread).max(0.0).sqrt())
    }
}

pub(crate) fn widening(chi_square: f64, degrees_of_freedom: usize) -> f64 {
    if degrees_of_freedom > 0 { (chi_square / degrees_of_freedom as f64).max(1.0) } else { 1.0 }
}

/// Fits rows of (basis functions, value, error); none if they do not determine the parameters.
pub fn fit_linear(rows: &[(Vec<f64>, f64, f64)]) -> Option<LinearFit> {
    let count = rows.first()?.0.len();
    let degrees_of_freedom = rows.len().checked_sub(count)?;
    let design = Mat::from_fn(rows.len(), count, |row, column| rows[row].0[column] / rows[row].2);
    let values = Col::from_fn(rows.len(), |row| rows[row].1 / rows[row].2);
    let covariance = (design.transpose() * &design).llt(Side::Lower).ok()?.inverse();
    let parameters = &covariance * (design.transpose() * &values);
    let chi_square = (&design * &parameters - values).squared_norm_l2();
    let widening = widening(chi_square, degrees_of_freedom);
    chi_square.is_finite().then(|| LinearFit {
        parameters: parameters.iter().copied().collect(),
        covariance: covariance
            .row_iter()
            .map(|row| row.iter().map(|entry| entry * widening).collect())
            .collect(),
        chi_square,
        degrees_of_freedom,
    })
}
