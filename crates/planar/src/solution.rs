//! The critical point of a model's series: where its moments are singular, or a trace's response is.

use itertools::Itertools;
use mmcrit_model::Word;
use serde::{Deserialize, Serialize};

use crate::PlanarError;
use crate::expansion::{Expansion, Request, expand_with, free_energy};
use crate::location::locate;
use crate::radius::Singularity;
use crate::theory::{Vertex, vertices};

/// The source whose effect on a trace gives its response.
const SOURCE: f64 = 1e-5;
/// How far γ may lie from a simple value beyond its errors, since corrections to scaling fall slowly.
const SLACK: f64 = 0.04;

/// The exponent γ of F ~ (r_c − r)^(2 − γ).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exponent {
    /// −½ for pure gravity, −⅓ where it meets Ising, 0 with logarithms at c = 1, and ½ for branched polymers.
    pub gamma: f64,
    /// From the scatter of the approximants, and their drift with the order.
    pub error: f64,
}

impl Exponent {
    fn is_near(self, value: f64) -> bool {
        (self.gamma - value).abs() < 2.0 * self.error + SLACK
    }

    /// Whether it is shown to be ±½. A large error is no such evidence.
    fn is_simple(self) -> bool {
        (self.gamma.abs() - 0.5).abs() < 0.1 && self.error < 0.3
    }

    /// The kind of critical point, in words.
    pub fn kind(self) -> &'static str {
        match [-0.5, -1.0 / 3.0, 0.5].map(|value| self.is_near(value)) {
            [true, false, false] => "pure gravity",
            [true, ..] => "pure gravity or not: the order cannot tell",
            [.., true] => "branched polymers",
            _ if (-0.5..0.1).contains(&self.gamma) => {
                "not pure gravity: c = 1, whose logarithms keep γ below 0, or a multicritical point, or close to either"
            }
            _ => "not pure gravity",
        }
    }
}

/// A series, and what it says of the critical point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// t2, the other observables, and the free energy.
    pub series: Vec<Expansion>,
    /// The physical one, if it can be found.
    pub singularity: Singularity,
    /// None without a critical point, and where that is the instability of a trace.
    pub exponent: Option<Exponent>,
}

/// The singularities of the responses of the traces that stand in products. A symmetry keeps such a trace at
/// its value even where that has become unstable, so the moments cannot show it.
fn instabilities(
    request: &Request,
    vertices: &[Vertex],
    order: usize,
) -> Result<Vec<Singularity>, PlanarError> {
    let traceless = request.model.parse()?.traceless().to_vec();
    let is_free = |word: &&Word| !matches!(word.letters(), [letter] if traceless[usize::from(*letter)]);
    let products = vertices.iter().filter(|vertex| vertex.traces.len() > 1);
    let words = products.flat_map(|vertex| &vertex.traces).filter(is_free).unique().collect_vec();
    if words.is_empty() {
        return Ok(Vec::new());
    }
    if traceless.contains(&true)
        && words.iter().any(|word| {
            (0..traceless.len()).any(|letter| traceless[letter] && word.count(letter as u8) % 2 == 1)
        })
    {
        return Err(PlanarError::Unsupported(
            "the planar series needs products of traces that are even in each traceless matrix".into(),
        ));
    }
    let mut orders = order + 1;
    let mut moments = |source: f64| -> Result<Vec<Vec<f64>>, PlanarError> {
        let sources = words.iter().zip(2..).flat_map(|(word, index)| {
            [(*word).clone(), word.adjoint().cyclic()].map(|own| Vertex {
                traces: vec![own],
                order: 1,
                coefficient: (-source / f64::from(index).sqrt()).into(),
            })
        });
        let (series, mut solver) = expand_with(
            &Request { observe: &[], order: None, ..*request },
            vertices.iter().cloned().chain(sources).collect(),
            usize::MAX,
        )?;
        orders = orders.min(series[0].coefficients.len());
        let lag = |word: &Word| word.len().saturating_sub(2).div_ceil(2);
        Ok(words
            .iter()
            .map(|word| {
                (1..orders.saturating_sub(lag(word)))
                    .map(|order| solver.coefficient(word, order).re)
                    .collect()
            })
            .collect())
    };
    let (above, below) = (moments(SOURCE)?, moments(-SOURCE)?);
    let response = |(above, below): (&Vec<f64>, &Vec<f64>)| {
        above.iter().zip(below).map(|(a, b)| (a - b) / SOURCE).collect_vec()
    };
    Ok(above.iter().zip(&below).map(|pair| locate(&response(pair)).0).collect())
}

/// Expands the model, and locates its critical point.
pub fn solve(request: &Request) -> Result<Solution, PlanarError> {
    let vertices = vertices(request.model, request.scaled)?;
    let (mut series, mut solver) = expand_with(request, vertices.clone(), usize::MAX)?;
    let orders = series[0].coefficients.len();
    series.push(free_energy(&mut solver, orders));
    let is_positive = solver.theory.is_positive();
    drop(solver);
    let (mut singularity, mut exponent) = locate(&series[0].coefficients);
    // Two singularities that have left the axis look from afar like one with another exponent.
    if let Some(((radius, error), found)) = singularity.critical().zip(exponent)
        && !is_positive
        && !found.is_simple()
    {
        (singularity, exponent) = (
            Singularity::Unresolved { radius, error, nearest: singularity.radius().unwrap_or(radius) },
            None,
        );
    }
    for unstable in instabilities(request, &vertices, orders.saturating_sub(1))? {
        let Some((radius, error)) = unstable.critical() else { continue };
        let is_first = match singularity.critical() {
            Some((own, own_error)) => radius + 3.0 * error.hypot(own_error) < 0.999 * own,
            None => {
                singularity.radius().is_none_or(|own| radius < own)
                    || matches!(singularity, Singularity::Negative { .. })
            }
        };
        if is_first {
            let nearest = singularity.radius().filter(|&own| own < radius);
            singularity = nearest.map_or(Singularity::Physical { radius, error }, |nearest| {
                Singularity::Hidden { radius, error, nearest }
            });
            exponent = None;
        }
    }
    Ok(Solution { series, singularity, exponent })
}
