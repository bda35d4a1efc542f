//! The edge of the excluded region along a path of couplings, level by level.

use itertools::Itertools;
use mmcrit_model::ModelSpec;
use serde::{Deserialize, Serialize};

use crate::prover::{Margin, Premise, Prover, calibrated};
use crate::request::{Request, Result};
use crate::theory::Theory;

/// The width of the last bracket, relative to its place.
const TOLERANCE: f64 = 1e-4;
const MAX_STEPS: usize = 40;
/// Undecided places in a row after which a walk hurries, and after which it gives up.
const UNDECIDED: [usize; 2] = [2, 10];
/// The first place that is tried on each side of zero, and the factor from one to the next.
const FIRST_PLACE: f64 = 0.01;
const GROWTH: f64 = 3.0;
/// Where else a proof is sought, as distances beyond the edge relative to its place.
const BEYOND: [f64; 3] = [0.1, 1.0, 10.0];

/// Models along a ray or a line.
pub struct Path<'a> {
    /// The model at a radius, or at a value of the varied coupling.
    pub model_at: &'a (dyn Fn(f64) -> ModelSpec + Sync),
    /// How far from zero to look.
    pub reach: f64,
    /// Whether it is a line, which has negative places too, and not a ray.
    pub is_line: bool,
}

/// What one level excludes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    /// The level.
    pub level: usize,
    /// The innermost place at which it is proven that no solution exists.
    pub excluded: Option<f64>,
}

/// Where the excluded region begins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    /// By rising level, up to the one asked for.
    pub steps: Vec<Step>,
    /// Whether the excluded side is that of the larger values.
    pub is_upper: bool,
    /// A place further out that could not be excluded, if one was met.
    pub gap: Option<f64>,
    /// The symmetries that a solution is assumed to have.
    pub symmetries: Vec<String>,
    /// Whether the proofs also assume that the highest moments are not enormous.
    pub assumes_tails: bool,
}

impl Edge {
    /// That of the highest level.
    pub fn excluded(&self) -> Option<f64> {
        self.steps.last()?.excluded
    }
}

#[derive(Clone, Copy)]
struct Visit {
    place: f64,
    margin: Margin,
}

impl Visit {
    fn is_excluded(self) -> bool {
        self.margin.feasible == Some(false)
    }
}

struct Walk<'a> {
    path: &'a Path<'a>,
    premise: Premise,
    request: &'a Request<'a>,
    was_undecided: bool,
}

impl Walk<'_> {
    fn visit(&mut self, place: f64, level: usize) -> Result<Visit> {
        let theory = calibrated(&(self.path.model_at)(place), self.request)?;
        let margin = Prover::new(&theory, level, &[], self.premise, self.request)?.margin()?;
        self.was_undecided |= margin.feasible.is_none();
        Ok(Visit { place, margin })
    }

    /// The first change on the way out from zero: a place that is not excluded, and one that is.
    fn scan(&mut self, level: usize) -> Result<Option<[Visit; 2]>> {
        let (reach, is_line) = (self.path.reach, self.path.is_line);
        let origin = self.visit(if is_line { 0.0 } else { 1e-6 * FIRST_PLACE }, level)?;
        let signs: &[f64] = match (is_line, origin.is_excluded()) {
            (false, _) => &[1.0],
            (true, false) => &[1.0, -1.0],
            (true, true) => &[-1.0, 1.0],
        };
        for sign in signs {
            let mut last = origin;
            while last.place.abs() < reach {
                let next =
                    self.visit(sign * (GROWTH * last.place.abs()).max(FIRST_PLACE).min(reach), level)?;
                match (last.is_excluded(), next.is_excluded()) {
                    (false, true) => return Ok(Some([last, next])),
                    (true, false) if is_line => return Ok(Some([next, last])),
                    _ => last = next,
                }
            }
        }
        Ok(None)
    }

    /// Walks inwards from a place that a lower level excluded, and past those that are undecided, as where the
    /// action degenerates.
    fn retreat(&mut self, mut place: f64, mut step: f64, level: usize) -> Result<[Visit; 2]> {
        let mut outer = Visit { place, margin: Margin { feasible: Some(false), value: 0.0 } };
        let mut inner = Vec::new();
        for _ in 0..MAX_STEPS {
            let least = if self.path.is_line { -self.path.reach } else { 0.5 * place };
            place = (place + step).clamp(least, self.path.reach);
            let next = self.visit(place, level)?;
            if next.is_excluded() {
                (outer, inner) = (next, Vec::new());
            } else {
                inner.push(next);
            }
            if next.margin.feasible == Some(true) || inner.len() > UNDECIDED[1] {
                break;
            }
            step *= if inner.len() > UNDECIDED[0] { 8.0 } else { 2.0 };
        }
        Ok([inner.first().copied().unwrap_or(outer), outer])
    }

    /// Closes a bracket by the Illinois rule on the margins, or by halving where they are no guide.
    fn close(&mut self, mut ends: [Visit; 2], level: usize) -> Result<f64> {
        let mut last_side = None;
        for count in 0..MAX_STEPS {
            let [inner, outer] = ends;
            let (width, least) =
                (outer.place - inner.place, TOLERANCE * outer.place.abs().max(1e-3 * FIRST_PLACE));
            if width.abs() <= least {
                break;
            }
            let is_guide = inner.margin.value > 0.0 && outer.margin.value < 0.0 && count % 4 != 3;
            let share =
                if is_guide { inner.margin.value / (inner.margin.value - outer.margin.value) } else { 0.5 };
            let room = (0.9 * least / width.abs()).clamp(0.02, 0.5);
            let next = self.visit(inner.place + share.clamp(room, 1.0 - room) * width, level)?;
            let side = usize::from(next.is_excluded());
            if last_side.replace(side) == Some(side) {
                ends[1 - side].margin.value *= 0.5;
            }
            ends[side] = next;
        }
        Ok(ends[1].place)
    }

    fn climb(&mut self, typical: &Theory) -> Result<Edge> {
        let (mut steps, mut outwards, mut gain) = (Vec::<Step>::new(), 1.0, None);
        for level in typical.least_level()..=self.request.level {
            let before = steps.last().and_then(|step| step.excluded);
            let ends = match before {
                Some(place) => {
                    let step =
                        gain.unwrap_or(0.2 * place.abs()).max(0.01 * place.abs()).max(1e-3 * FIRST_PLACE);
                    Some(self.retreat(place, -outwards * step, level)?)
                }
                None => self
                    .scan(level)?
                    .inspect(|[inner, outer]| outwards = (outer.place - inner.place).signum()),
            };
            let excluded = ends.map(|ends| self.close(ends, level)).transpose()?;
            gain = before.zip(excluded).map(|(before, now)| 0.7 * (before - now).abs());
            steps.push(Step { level, excluded });
        }
        let mut edge = Edge {
            steps,
            is_upper: outwards > 0.0,
            gap: None,
            symmetries: typical.symmetries(),
            assumes_tails: self.premise == Premise::Tails,
        };
        for (place, distance) in
            edge.excluded().into_iter().flat_map(|place| BEYOND.map(|distance| (place, distance)))
        {
            let further = place + outwards * distance * place.abs().max(FIRST_PLACE);
            if !self.is_ever_excluded(further, &edge.steps)? {
                edge.gap = edge.gap.or(Some(further));
            }
        }
        Ok(edge)
    }

    fn is_ever_excluded(&mut self, place: f64, steps: &[Step]) -> Result<bool> {
        for (premise, step) in [Premise::Nothing, Premise::Tails].into_iter().cartesian_product(steps) {
            self.premise = premise;
            if self.visit(place, step.level)?.is_excluded() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Finds the first excluded place on a path. Each level starts from the last, so none is looser.
pub fn edge(path: &Path, request: &Request) -> Result<Edge> {
    let typical = calibrated(&(path.model_at)(FIRST_PLACE), request)?;
    // A level that is too large is refused before the lower ones run.
    Prover::new(&typical, request.level, &[], Premise::Nothing, request)?;
    let mut walk = Walk { path, premise: Premise::Nothing, request, was_undecided: false };
    let outright = walk.climb(&typical)?;
    if outright.excluded().is_some() || !walk.was_undecided {
        return Ok(outright);
    }
    walk.premise = Premise::Tails;
    let conditional = walk.climb(&typical)?;
    Ok(if conditional.excluded().is_some() { conditional } else { outright })
}
