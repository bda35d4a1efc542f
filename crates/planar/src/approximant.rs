//! Differential approximants: linear ODEs with polynomial coefficients, fitted to a series.
//!
//! The series solves Q₂ θ²f + Q₁ θf + Q₀ f = P with θ = x d/dx, so its singularities are roots of
//! Q₂. Unlike ratios, this copes with a second singularity on the same circle.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat};
use itertools::Itertools;
use num_complex::Complex64;

/// The roots of Q₂, for polynomials of these degrees and a P with `skipped` coefficients.
fn singularities(series: &[f64], degrees: [usize; 3], skipped: usize) -> Option<Vec<Complex64>> {
    // Q₂(0) is one, and its other coefficients come first.
    let unknowns =
        (0..3).rev().flat_map(|k| (usize::from(k == 2)..=degrees[k]).map(move |j| (k, j))).collect_vec();
    let term = |row: usize, (derivative, power): (usize, usize)| {
        (row + skipped)
            .checked_sub(power)
            .map_or(0.0, |order| (order as f64).powi(derivative as i32) * series[order])
    };
    let system = Mat::from_fn(unknowns.len(), unknowns.len(), |row, column| term(row, unknowns[column]));
    let solution = system.full_piv_lu().solve(Col::from_fn(unknowns.len(), |row| -term(row, (2, 0))));
    let companion = Mat::from_fn(degrees[2], degrees[2], |row, column| match row {
        0 => -solution[column],
        _ => f64::from(row == column + 1),
    });
    let inverses = companion.is_all_finite().then(|| companion.eigenvalues().ok())??;
    Some(inverses.into_iter().map(|inverse| inverse.inv()).filter(|root| root.is_finite()).collect())
}

/// The singularity nearest to x = 1 of each balanced approximant that uses all or nearly all terms.
pub(crate) fn singularities_near_one(series: &[f64]) -> Vec<Complex64> {
    let mut roots = Vec::new();
    for (unused, skipped) in (0..3).cartesian_product(0..5) {
        let Some(total) = series.len().checked_sub(unused + skipped + 2).filter(|&total| total >= 3) else {
            continue;
        };
        for longer in (0..3).combinations(total % 3) {
            let degrees = [0, 1, 2].map(|k| total / 3 + usize::from(longer.contains(&k)));
            let candidates = singularities(series, degrees, skipped).unwrap_or_default();
            roots.extend(candidates.into_iter().min_by(|a, b| (a - 1.0).norm().total_cmp(&(b - 1.0).norm())));
        }
    }
    roots
}
