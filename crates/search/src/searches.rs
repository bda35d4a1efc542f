//! The searches of Pérez Sánchez's paper. Angles are in degrees, and `limit` counts points.

use rayon::prelude::*;

use crate::dipole::{Dipole, Method, Outcome, Search, Visit};
use crate::probe::{Draw, Point, Probe, ProbeError, Reading};

/// The step of a radial search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stride {
    /// Always δ.
    Fixed(f64),
    /// δ · max(2a, ½) · (1 + sin²φ) after a chain with the fraction a unfinished: longer after an
    /// early divergence, and finer along g than along h, as the paper's appendix asks.
    Adaptive(f64),
}

impl Stride {
    fn after(self, reading: Reading, degrees: f64) -> f64 {
        let unfinished = if let Reading::Diverged { unfinished } = reading { unfinished } else { 0.5 };
        match self {
            Stride::Fixed(delta) => delta,
            Stride::Adaptive(delta) => {
                delta * (2.0 * unfinished).max(0.5) * (1.0 + degrees.to_radians().sin().powi(2))
            }
        }
    }
}

/// Steps along a path until the verdict changes. `next` gives no parameter where the path ends.
fn walk(
    probe: &dyn Probe,
    mut search: Search,
    path: impl Fn(f64) -> Point,
    start: f64,
    next: impl Fn(f64, Reading) -> Option<f64>,
    limit: usize,
) -> Result<Search, ProbeError> {
    let (mut parameter, mut previous) = (start, None);
    for _ in 0..limit {
        let point = path(parameter);
        let reading = search.visit(probe, point)?;
        match (previous, reading) {
            (_, Reading::Inconclusive) => return Ok(search.uniform(reading)),
            (Some((before, Reading::Converged)), Reading::Diverged { .. }) => {
                return Ok(search.found(before, point));
            }
            (Some((before, Reading::Diverged { .. })), Reading::Converged) => {
                return Ok(search.found(point, before));
            }
            _ => previous = Some((point, reading)),
        }
        match next(parameter, reading) {
            Some(following) => parameter = following,
            None => return Ok(search.uniform(reading)),
        }
    }
    Ok(search)
}

/// Inwards from a divergent `start` until a point converges; outwards if `start` converges.
pub fn radial(
    probe: &dyn Probe,
    degrees: f64,
    start: f64,
    stride: Stride,
    limit: usize,
) -> Result<Search, ProbeError> {
    let method = if matches!(stride, Stride::Fixed(_)) { Method::Radial } else { Method::Adaptive };
    let next = |radius: f64, reading: Reading| match reading {
        Reading::Converged => Some(radius + stride.after(reading, degrees)),
        _ => (radius > 0.0).then(|| (radius - stride.after(reading, degrees)).max(0.0)),
    };
    walk(probe, Search::new(method), |radius| Point::polar(radius, degrees), start, next, limit)
}

/// Steps g by `inwards` from a divergent `start` until a point converges; the other way if `start` converges.
pub(crate) fn along_line(
    probe: &dyn Probe,
    start: Point,
    inwards: f64,
    limit: usize,
) -> Result<Search, ProbeError> {
    let next = |g: f64, reading: Reading| {
        Some(if reading == Reading::Converged { g - inwards } else { g + inwards })
    };
    walk(probe, Search::new(Method::Radial), |g| Point { g, ..start }, start.g, next, limit)
}

fn rotate(
    probe: &dyn Probe,
    method: Method,
    start: Point,
    turn: f64,
    limit: usize,
) -> Result<Search, ProbeError> {
    let next = |turned: f64, reading: Reading| {
        let turned = if reading == Reading::Converged { turned - turn } else { turned + turn };
        (turned.abs() < 360.0).then_some(turned)
    };
    let path = |turned: f64| Point::polar(start.radius(), start.degrees() + turned);
    walk(probe, Search::new(method), path, 0.0, next, limit)
}

/// Rotates a divergent `start` by `turn`, 2 `turn`, … until it converges; backwards if it already does.
pub fn angular(probe: &dyn Probe, start: Point, turn: f64, limit: usize) -> Result<Search, ProbeError> {
    rotate(probe, Method::Angular, start, turn, limit)
}

/// Rotates a convergent `start` by `turn`, 2 `turn`, … until it diverges; backwards if it already does.
pub fn negated_angular(
    probe: &dyn Probe,
    start: Point,
    turn: f64,
    limit: usize,
) -> Result<Search, ProbeError> {
    rotate(probe, Method::NegatedAngular, start, -turn, limit)
}

/// Halves the segment between two points of opposite verdicts until it is shorter than `delta`.
pub fn midpoint(probe: &dyn Probe, ends: [Point; 2], delta: f64, limit: usize) -> Result<Search, ProbeError> {
    let mut search = Search::new(Method::Midpoint);
    let (mut convergent, mut divergent) = match [search.visit(probe, ends[0])?, search.visit(probe, ends[1])?]
    {
        [Reading::Converged, Reading::Diverged { .. }] => (ends[0], ends[1]),
        [Reading::Diverged { .. }, Reading::Converged] => (ends[1], ends[0]),
        [Reading::Inconclusive, _] => return Ok(search.ended(Outcome::Inconclusive)),
        [_, reading] => return Ok(search.uniform(reading)),
    };
    while convergent.distance(divergent) >= delta {
        if search.visits.len() >= limit {
            return Ok(search);
        }
        let middle = convergent.halfway_to(divergent);
        match search.visit(probe, middle)? {
            Reading::Converged => convergent = middle,
            Reading::Diverged { .. } => divergent = middle,
            Reading::Inconclusive => return Ok(search.ended(Outcome::Inconclusive)),
        }
    }
    Ok(search.found(convergent, divergent))
}

/// Reads every pair of a value of `g` and a value of `h`, on all cores.
pub fn lattice(probe: &dyn Probe, g: &[f64], h: &[f64]) -> Result<Search, ProbeError> {
    let points: Vec<Point> = g.iter().flat_map(|&g| h.iter().map(move |&h| Point { g, h })).collect();
    let read = |&point: &Point| Ok(Visit { point, reading: probe.read(point, Draw::Repeat(0))? });
    let visits: Vec<Visit> =
        points.par_iter().with_max_len(1).map(read).collect::<Result<_, ProbeError>>()?;
    let along_h = visits.chunks(h.len().max(1)).flat_map(|row| row.iter().zip(&row[1..]));
    let dipole = |(first, second): (&Visit, &Visit)| match (first.reading, second.reading) {
        (Reading::Converged, Reading::Diverged { .. }) => {
            Some(Dipole { convergent: first.point, divergent: second.point })
        }
        (Reading::Diverged { .. }, Reading::Converged) => {
            Some(Dipole { convergent: second.point, divergent: first.point })
        }
        _ => None,
    };
    let dipoles: Vec<Dipole> =
        along_h.chain(visits.iter().zip(visits.iter().skip(h.len()))).filter_map(dipole).collect();
    let unclear = visits.iter().find(|visit| visit.reading == Reading::Inconclusive);
    let reading = unclear.or(visits.first()).map_or(Reading::Inconclusive, |visit| visit.reading);
    let search = Search { method: Method::Lattice, outcome: Outcome::Found, dipoles, visits };
    Ok(if search.dipoles.is_empty() { search.uniform(reading) } else { search })
}
