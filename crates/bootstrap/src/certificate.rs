//! The check of a dual solution. It reads only the exact data of the relaxation, and trusts nothing of the
//! elimination or the solver.
//!
//! For any matrices V and numbers y, the sum of ⟨V Vᵀ, block⟩ and y · equations is not negative on a solution.
//! What is left when that is taken from the objective would vanish for an exact dual solution. Here it is
//! bounded, rounding included, by the highest moments: Hölder's inequality keeps a product of degree d below
//! 2^d (1 + H), where H is the sum of tr (X/2)^2L over matrices that no symmetry exchanges.

use crate::relaxation::{Form, Relaxation, triangle};

/// The edge of a semicircle of unit variance.
pub(crate) const EDGE: f64 = 2.0;
/// How far, relatively, a coefficient may be from its true value after its scaling to our units.
const COEFFICIENT_ERROR: f64 = 40.0 * f64::EPSILON;

/// A dual solution. Any numbers give a true inequality, and good ones a useful one.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    /// For each block, the rows of its V.
    pub factors: Vec<Vec<Vec<f64>>>,
    /// Equations by their number, each with its y.
    pub multipliers: Vec<(usize, f64)>,
}

/// Objective ≥ constant + slope × H on every solution, for an H that is never negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inequality {
    /// The bound, if the slope is not negative.
    pub constant: f64,
    /// A negative one leaves a bound only where H is limited.
    pub slope: f64,
    /// What the certificate's inexactness has taken from both.
    pub loss: f64,
}

/// An objective on one level's relaxation, against which certificates are checked.
pub struct Claim {
    pub(crate) relaxation: Relaxation,
}

impl Claim {
    /// What the certificate proves; nothing if its shape is wrong or its numbers are not finite.
    pub fn check(&self, certificate: &Certificate) -> Option<Inequality> {
        verify(&self.relaxation, &self.relaxation.objectives[0], certificate)
    }
}

/// A sum of products with Wilkinson's running bound on its rounding, doubled to cover that of the bound.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    error: f64,
}

impl Sum {
    fn add(&mut self, term: f64, term_error: f64) {
        self.value += term;
        self.error += f64::EPSILON * (term.abs() + self.value.abs()) + term_error + f64::MIN_POSITIVE;
    }
}

pub(crate) fn verify(
    relaxation: &Relaxation,
    objective: &Form,
    certificate: &Certificate,
) -> Option<Inequality> {
    let mut rest = vec![Sum::default(); relaxation.degrees.len()];
    let mut take = |form: &Form, weight: f64, weight_error: f64| {
        for &(column, coefficient) in form {
            rest[column].add(-weight * coefficient, weight_error * coefficient.abs());
        }
    };
    take(objective, -1.0, COEFFICIENT_ERROR);
    for &(number, multiplier) in &certificate.multipliers {
        take(relaxation.equations.get(number)?, multiplier, COEFFICIENT_ERROR * multiplier.abs());
    }
    for (block, rows) in relaxation.blocks.iter().zip(&certificate.factors) {
        (rows.len() == block.size && rows.iter().all(|row| row.len() == rows[0].len())).then_some(())?;
        for ((row, column), entry) in triangle(block.size).zip(&block.entries) {
            let mut product = Sum::default();
            rows[row].iter().zip(&rows[column]).for_each(|(left, right)| product.add(left * right, 0.0));
            let copies = if row == column { 1.0 } else { 2.0 };
            take(entry, copies * product.value, copies * product.error);
        }
    }
    let size = |column: usize| EDGE.powi(relaxation.degrees[column] as i32);
    let doubt = |column: usize| {
        let is_kept = column == 0 || relaxation.highest.contains(&column);
        size(column) * (rest[column].error + if is_kept { 0.0 } else { rest[column].value.abs() })
    };
    let loss = 1.001 * (0..rest.len()).map(doubt).sum::<f64>();
    let slope =
        relaxation.highest.iter().map(|&column| size(column) * rest[column].value).reduce(f64::min)?;
    let [constant, slope] = [rest[0].value, slope].map(|value| (value - loss).next_down());
    (loss.is_finite() && constant.is_finite() && slope.is_finite()).then_some(Inequality {
        constant,
        slope,
        loss,
    })
}
