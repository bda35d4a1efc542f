//! The nearest singularity of a series, and sums inside its radius.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::approximant::singularities_near_one;

/// Terms that are not zero, below which nothing can be extrapolated.
const MIN_TERMS: usize = 7;
/// More terms than this only make the approximants ill-conditioned.
const MAX_TERMS: usize = 36;
/// An estimate rougher than this is no estimate.
const MAX_RELATIVE_ERROR: f64 = 0.1;

/// Where the nearest singularity lies. Only one on the positive axis is the critical point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Singularity {
    /// On the ray itself: the critical point.
    Physical {
        /// Its distance from the origin.
        radius: f64,
        /// The error of the extrapolation.
        error: f64,
    },
    /// On the opposite ray.
    Negative {
        /// Its distance from the origin.
        radius: f64,
        /// The error of the extrapolation.
        error: f64,
    },
    /// Off the real axis, or among competing ones; its distance is only rough.
    Complex {
        /// Its distance from the origin.
        radius: f64,
    },
    /// The series ends, or is too short to settle.
    Unknown,
}

impl Singularity {
    /// The radius of convergence.
    pub fn radius(self) -> Option<f64> {
        match self {
            Self::Physical { radius, .. } | Self::Negative { radius, .. } | Self::Complex { radius } => {
                Some(radius)
            }
            Self::Unknown => None,
        }
    }

    /// The critical radius and its error.
    pub fn critical(self) -> Option<(f64, f64)> {
        if let Self::Physical { radius, error } = self { Some((radius, error)) } else { None }
    }
}

impl std::fmt::Display for Singularity {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const HIDDEN: &str = "so it is not the physical one, and the series gives no critical radius";
        match self {
            Self::Physical { .. } => write!(formatter, "the nearest singularity is the physical one"),
            Self::Negative { radius, .. } => {
                write!(
                    formatter,
                    "the nearest singularity lies on the opposite ray, at {radius:.5}, {HIDDEN}"
                )
            }
            Self::Complex { radius } => {
                write!(
                    formatter,
                    "the nearest singularity is complex or unresolved, near {radius:.2}, {HIDDEN}"
                )
            }
            Self::Unknown => write!(
                formatter,
                "the series has too few terms, or too irregular ones, to locate a singularity"
            ),
        }
    }
}

/// The largest k such that the series is one in λ^k.
fn stride(series: &[f64]) -> usize {
    let divides =
        |stride: &usize| series.iter().enumerate().all(|(order, &c)| c == 0.0 || order % stride == 0);
    (1..=series.len().min(12)).rev().find(divides).unwrap_or(1)
}

/// The growth of the largest terms between the middle and the end, less that of n^{−5/2}.
fn rough_radius(series: &[f64]) -> f64 {
    let (last, middle) = (series.len() - 1, series.len() / 2);
    let size = |order: usize| series[order].abs() * (order as f64 + 1.5).powf(2.5);
    (0..10).fold(1.0, |radius: f64, _| {
        let peak =
            |end: usize| (0..3).map(|back| size(end - back) / radius.powi(back as i32)).fold(0.0, f64::max);
        (peak(middle) / peak(last)).powf(1.0 / (last - middle) as f64)
    })
}

/// Richardson's extrapolation in 1/n of ratios two orders apart.
fn ratio_radius(series: &[f64]) -> f64 {
    let orders = (2..series.len()).rev().step_by(2).take((series.len() / 4).min(4)).collect_vec();
    let weight = |n: usize| {
        orders.iter().filter(|&&m| m != n).map(|&m| n as f64 / (n as f64 - m as f64)).product::<f64>()
    };
    orders.iter().map(|&n| weight(n) * series[n] / series[n - 2]).sum::<f64>().powf(-0.5)
}

fn quantile(values: impl Iterator<Item = f64>, fraction: f64) -> Option<f64> {
    let sorted = values.sorted_by(f64::total_cmp).collect_vec();
    sorted.get((sorted.len() as f64 * fraction) as usize).copied()
}

/// The positive singularity and its relative error: the scatter of the approximants, together with
/// twice their drift since three quarters of the order.
fn refine(series: &[f64]) -> Option<(f64, f64)> {
    let guide = Some(ratio_radius(series)).filter(|guide| guide.is_normal())?;
    let scaled = series.iter().zip(0..).map(|(c, order)| c * guide.powi(order)).collect_vec();
    let roots = singularities_near_one(&scaled);
    let centre = quantile(roots.iter().map(|root| root.re), 0.5)?;
    let scatter = quantile(roots.iter().map(|root| (root - centre).norm()), 0.68)?;
    let earlier = singularities_near_one(&scaled[..(3 * scaled.len()).div_ceil(4)]);
    let drift = quantile(earlier.iter().map(|root| root.re), 0.5).unwrap_or(1.0) - centre;
    let error = scatter.hypot(2.0 * drift).max(1e-8) / centre;
    (error.max((centre - 1.0).abs()) < MAX_RELATIVE_ERROR).then_some((guide * centre, error))
}

/// Locates it from the coefficients of λ⁰, λ¹, …
pub fn nearest_singularity(series: &[f64]) -> Singularity {
    let stride = stride(series);
    let terms = series.iter().copied().step_by(stride).take(MAX_TERMS).collect_vec();
    if terms.iter().filter(|&&term| term != 0.0).count() < MIN_TERMS {
        return Singularity::Unknown;
    }
    let root = |radius: f64| radius.powf(1.0 / stride as f64);
    let mirrored = terms.iter().zip([1.0, -1.0].iter().cycle()).map(|(term, sign)| term * sign).collect_vec();
    // A singularity on the positive axis leaves the late terms with one sign.
    let keeps_sign = |terms: &[f64]| {
        terms[terms.len() / 2..].iter().filter(|&&term| term != 0.0).map(|term| term.signum()).all_equal()
    };
    let is_positive = keeps_sign(&terms);
    if !is_positive && !keeps_sign(&mirrored) {
        let radius = root(rough_radius(&terms));
        return if radius.is_normal() { Singularity::Complex { radius } } else { Singularity::Unknown };
    }
    let Some((radius, relative)) = refine(if is_positive { &terms } else { &mirrored }) else {
        return Singularity::Unknown;
    };
    let (radius, error) = (root(radius), root(radius) * relative / stride as f64);
    match (is_positive, stride % 2) {
        (true, _) => Singularity::Physical { radius, error },
        (false, 1) => Singularity::Negative { radius, error },
        (false, _) => Singularity::Complex { radius },
    }
}

/// The partial sum at λ, and a geometric bound on the rest; none outside the radius.
pub fn sum_inside(series: &[f64], lambda: f64, radius: f64) -> Option<(f64, f64)> {
    let ratio = lambda.abs() / radius;
    let terms = series.iter().zip(0..).map(|(c, order)| c * lambda.powi(order)).collect_vec();
    let rest =
        terms.iter().rev().zip(1..=3).map(|(term, ahead)| term.abs() * ratio.powi(ahead)).reduce(f64::max)?;
    let sum: f64 = terms.iter().sum();
    (ratio < 1.0).then_some((sum, rest / (1.0 - ratio) + 4.0 * f64::EPSILON * sum.abs()))
}
