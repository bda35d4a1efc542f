//! A mean at N = ∞ from means at several sizes, by its expansion in 1/N².
//!
//! The fit is free up to 1/N⁴. The next term is expected to be no larger at the smallest size than
//! those before it, and what that freedom adds is the error of the truncation.

use serde::{Deserialize, Serialize};

use crate::fit::{LinearFit, fit_linear, widening};

const FREE_TERMS: usize = 3;
/// Sizes that a fit needs, to have a test of its form left.
pub const MIN_LIMIT_SIZES: usize = FREE_TERMS + 1;
const MAX_RATIO: f64 = 0.2;
/// The χ² that one, two, … degrees of freedom pass in one fit of a thousand.
const MAX_CHI_SQUARE: [f64; 5] = [10.8, 13.8, 16.3, 18.5, 20.5];

/// The expansion of a mean about N = ∞.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Limit {
    /// The mean at N = ∞.
    pub value: f64,
    /// Statistics and truncation in quadrature.
    pub error: f64,
    /// The part of that from the truncation.
    pub truncation: f64,
    /// The coefficient of 1/N².
    pub coefficient: f64,
    /// Its error.
    pub coefficient_error: f64,
    /// The smallest size in the fit.
    pub smallest: usize,
    /// In powers of (`smallest`/N)², for the mean less `value`.
    pub fit: LinearFit,
}

fn powers(smallest: usize, size: f64) -> Vec<f64> {
    (0..=FREE_TERMS).map(|power| (smallest as f64 / size).powi(2 * power as i32)).collect()
}

impl Limit {
    /// The fitted mean at a size, with its error.
    pub fn at(&self, size: f64) -> (f64, f64) {
        let (shift, error) = self.fit.predict(&powers(self.smallest, size));
        (self.value + shift, error)
    }

    /// Whether the last term is small, as far as it is known. A power of N that is not even needs a large one.
    fn converges(&self) -> bool {
        let [_, first, second, last] = [0, 1, 2, 3].map(|term| self.fit.parameters[term].abs());
        last < 3.0 * self.fit.error(FREE_TERMS) || last < MAX_RATIO * first.max(second)
    }

    fn of(means: &[(usize, f64, f64)]) -> Option<Self> {
        let (smallest, last) = (means.first()?.0, means.last()?.1);
        // Errors that differ by more than this would make the normal equations singular.
        let least_error = 1e-4 * means.iter().map(|mean| mean.2).fold(1e-300, f64::max);
        let rows = |terms: usize| -> Vec<_> {
            means
                .iter()
                .map(|&(size, value, error)| {
                    (powers(smallest, size as f64)[..terms].to_vec(), value - last, error.max(least_error))
                })
                .collect()
        };
        let free = fit_linear(&rows(FREE_TERMS))?;
        let natural = (1..FREE_TERMS).map(|term| free.parameters[term].abs()).fold(least_error, f64::max);
        let prior = ((0..=FREE_TERMS).map(|term| f64::from(term == FREE_TERMS)).collect(), 0.0, natural);
        let mut fit = fit_linear(&[rows(FREE_TERMS + 1), vec![prior]].concat())?;
        let (value, error) = (last + std::mem::take(&mut fit.parameters[0]), fit.error(0));
        let statistical = free.error(0)
            * (widening(fit.chi_square, fit.degrees_of_freedom)
                / widening(free.chi_square, free.degrees_of_freedom))
            .sqrt();
        let (truncation, square) =
            ((error * error - statistical * statistical).max(0.0).sqrt(), (smallest * smallest) as f64);
        Some(Self {
            value,
            error,
            truncation,
            coefficient: square * fit.parameters[1],
            coefficient_error: square * fit.error(1),
            smallest,
            fit,
        })
    }
}

/// Fits rows of (size, mean, error), by rising size, and leaves out the smallest while they spoil the
/// fit. None if the means are no series in 1/N², or too few.
pub fn limit_in_size(means: &[(usize, f64, f64)]) -> Option<Limit> {
    let holds = |limit: &Limit| {
        limit.converges()
            && limit.fit.chi_square
                < MAX_CHI_SQUARE[(limit.fit.degrees_of_freedom - 1).min(MAX_CHI_SQUARE.len() - 1)]
    };
    (0..(means.len() + 1).saturating_sub(MIN_LIMIT_SIZES))
        .find_map(|skipped| Limit::of(&means[skipped..]).filter(holds))
}
