//! One point of the critical curve with its error: a pilot, and then independent repeats.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::dipole::{Dipole, Method, Outcome, Search, Visit};
use crate::probe::{Draw, Drawn, Point, Probe, ProbeError, Reading};
use crate::searches::{Stride, along_line, angular, midpoint, negated_angular, radial};

/// Where the pilot cuts its bracket, from the divergent end: divergent chains stop early and cost less.
const PILOT_CUT: f64 = 0.3;
/// The pilot goes no further in than this fraction of its first radius.
const INNERMOST: f64 = 1e-9;
/// Verdicts on a ray are a matter of chance within about this fraction of the critical radius.
const RAY_BLUR: f64 = 0.2;
/// A chain that leaves more than this unfinished has diverged well away from the boundary.
const DECISIVE: f64 = 0.7;
/// The most steps δ that the blur may span, for δ to cover what the repeats inherit from the pilot.
const COVERED_STEPS: f64 = 16.0;
/// Off a ray the blur is read from the pilot, whose luck may hide it. So it is taken to be at least this,
/// the blur of couplings of order one.
const LEAST_BLUR: f64 = 0.15;
/// The golden ratio's fraction, whose multiples spread evenly.
const SPREAD: f64 = 0.618_033_988_749_895;
/// The first step of a pilot along a line.
const FIRST_STEP: f64 = 0.05;
/// In steps δ, the leap below which a repeat walks instead.
const HANDOVER_STEPS: f64 = 2.5;
/// Steps δ by which a negated search starts further in, so as to come from the convergent side.
const RUN_UP_STEPS: f64 = 6.0;

/// The line along which the boundary is sought.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Course {
    /// At this angle from the g axis, out to a largest radius.
    Ray {
        /// The angle.
        degrees: f64,
        /// How far out to look.
        max_radius: f64,
    },
    /// Half a circle from φ = 0 to φ = ±180°, on the side of positive or negative h.
    Arc {
        /// The circle's.
        radius: f64,
        /// The sign of h.
        positive: bool,
    },
    /// Along g, with h held.
    Line {
        /// The second coupling.
        h: f64,
        /// How far |g| may pass |h|.
        max_radius: f64,
    },
}

impl Course {
    /// The point at a radius, an arc length or a value of g.
    fn point(self, length: f64) -> Point {
        match self {
            Course::Ray { degrees, .. } => Point::polar(length, degrees),
            Course::Line { h, .. } => Point { g: length, h },
            Course::Arc { radius, positive } => {
                Point::polar(radius, (if positive { length } else { -length } / radius).to_degrees())
            }
        }
    }

    fn length(self, point: Point) -> f64 {
        match self {
            Course::Ray { .. } => point.radius(),
            Course::Line { .. } => point.g,
            Course::Arc { radius, .. } => radius * point.degrees().abs().to_radians(),
        }
    }
}

/// How one point of the curve is sought.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// Along which line.
    pub course: Course,
    /// The step, as a length in the plane.
    pub delta: f64,
    /// How to step along it.
    pub method: Method,
    /// Independent searches.
    pub repeats: u64,
    /// The most points that one search visits.
    pub limit: usize,
}

impl Plan {
    /// Refuses a method that cannot follow the course.
    pub fn check_method(&self) -> Result<(), UnsuitedMethod> {
        match (self.course, self.method) {
            (Course::Ray { .. }, Method::Radial | Method::Adaptive | Method::Midpoint)
            | (Course::Line { .. }, Method::Radial)
            | (Course::Arc { .. }, Method::Angular | Method::NegatedAngular) => Ok(()),
            (Course::Ray { .. }, _) => Err(UnsuitedMethod("a ray must be radial, adaptive or midpoint")),
            (Course::Line { .. }, _) => Err(UnsuitedMethod("a line must be radial")),
            (Course::Arc { .. }, _) => Err(UnsuitedMethod("a circle must be angular or negated-angular")),
        }
    }
}

/// A plan's method does not suit its course.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the method on {0}")]
pub struct UnsuitedMethod(&'static str);

/// The mean over the repeats. Errors are lengths along the course.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Position {
    /// Where the course meets the curve.
    pub point: Point,
    /// The standard error; none for a single repeat.
    pub statistical: Option<f64>,
    /// The mean width of the dipoles.
    pub delta: f64,
    /// The searches that went in.
    pub repeats: usize,
}

impl Position {
    /// The standard error, with δ on top, or with Student's allowance for few repeats if that is more.
    pub fn error(&self) -> f64 {
        // Within 2 % of t − 1 at 68 %.
        let allowance = 0.5 / (self.repeats as f64 - 1.42);
        self.statistical.map_or(self.delta, |error| error + self.delta.max(allowance * error))
    }
}

/// A point of the curve, with the searches behind it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Boundary {
    /// Found, or the first reason why not.
    pub outcome: Outcome,
    /// Given only if every repeat found the boundary, since the rest would be a biased sample.
    pub position: Option<Position>,
    /// The coarse search that placed the repeats.
    pub pilot: Search,
    /// The independent searches.
    pub repeats: Vec<Search>,
}

/// Brackets the boundary on a course until the bracket is narrower than `width` of its place.
pub(crate) fn pilot(
    probe: &dyn Probe,
    course: Course,
    width: impl Fn(f64) -> f64,
) -> Result<Search, ProbeError> {
    let mut search = Search::new(Method::Pilot);
    let (mut convergent, mut divergent) = (None, None);
    let mut next = match course {
        Course::Ray { max_radius, .. } => max_radius.min(1.0),
        Course::Arc { .. } | Course::Line { .. } => 0.0,
    };
    loop {
        let reading = search.visit(probe, course.point(next))?;
        match reading {
            Reading::Converged => convergent = Some(next),
            Reading::Diverged { .. } => divergent = Some(next),
            Reading::Inconclusive => return Ok(search.uniform(reading)),
        }
        next = match (convergent, divergent, course) {
            (Some(good), Some(bad), _) if (good - bad).abs() <= width(bad).max(1e-9 * bad.abs()) => {
                return Ok(search.found(course.point(good), course.point(bad)));
            }
            (Some(good), Some(bad), _) => bad + PILOT_CUT * (good - bad),
            (Some(good), None, Course::Ray { max_radius, .. }) if good < max_radius => {
                max_radius.min(4.0 * good)
            }
            (None, Some(bad), Course::Ray { .. }) if bad > INNERMOST => bad / 1.5,
            (_, _, Course::Line { h, max_radius }) => {
                // Larger couplings usually diverge, so the other way is tried last.
                let (usual, end) =
                    (if convergent.is_some() { 1.0 } else { -1.0 }, max_radius + 10.0 * h.abs());
                match (next.abs() < end, next * usual >= 0.0) {
                    (true, is_usual) => {
                        (if is_usual { usual } else { -usual }) * (3.0 * next.abs()).max(FIRST_STEP).min(end)
                    }
                    (false, true) => {
                        (convergent, divergent) = (convergent.and(Some(0.0)), divergent.and(Some(0.0)));
                        -usual * FIRST_STEP.min(end)
                    }
                    (false, false) => return Ok(search.uniform(reading)),
                }
            }
            (_, _, Course::Arc { radius, .. }) if next < std::f64::consts::PI * radius => {
                // Eighths of the circle, so that a sector of either verdict is met.
                (next + std::f64::consts::FRAC_PI_4 * radius * 1.001).min(std::f64::consts::PI * radius)
            }
            _ => return Ok(search.uniform(reading)),
        };
    }
}

/// How far to each side of the pilot's boundary chance may decide a verdict.
fn blur(course: Course, pilot: &Search, place: f64) -> f64 {
    let radius = match course {
        Course::Ray { .. } => return RAY_BLUR * place,
        Course::Arc { radius, .. } => radius,
        Course::Line { h, .. } => place.hypot(h),
    };
    let is_decisive =
        |visit: &&Visit| matches!(visit.reading, Reading::Diverged { unfinished } if unfinished > DECISIVE);
    // The pilot closes in, so its divergences are decisive until it enters the blur; the last of
    // those may still be luck.
    let divergent = pilot.visits.iter().filter(|visit| visit.reading != Reading::Converged);
    let outside = divergent.take_while(is_decisive).collect::<Vec<_>>().into_iter().rev().nth(1);
    let seen = outside.map_or(f64::INFINITY, |visit| (course.length(visit.point) - place).abs());
    seen.max(LEAST_BLUR).min(RAY_BLUR * radius)
}

/// Walks from `start`; `inwards` is the sign of the way along the course to convergence.
fn walk(probe: &dyn Probe, plan: &Plan, start: f64, inwards: f64) -> Result<Search, ProbeError> {
    let Plan { course, delta, limit, .. } = *plan;
    match (plan.method, course) {
        (Method::Adaptive, Course::Ray { degrees, .. }) => {
            radial(probe, degrees, start, Stride::Adaptive(delta), limit)
        }
        (_, Course::Ray { degrees, .. }) => radial(probe, degrees, start, Stride::Fixed(delta), limit),
        (_, Course::Line { h, .. }) => along_line(probe, Point { g: start, h }, inwards * delta, limit),
        (method, Course::Arc { radius, positive }) => {
            let turn = (inwards * if positive { delta } else { -delta } / radius).to_degrees();
            match method {
                Method::NegatedAngular => {
                    negated_angular(probe, course.point(start + RUN_UP_STEPS * inwards * delta), -turn, limit)
                }
                _ => angular(probe, course.point(start), turn, limit),
            }
        }
    }
}

/// Steps much finer than the blur end close to where they start, so that repeats from one start
/// would agree on the pilot's luck. Each repeat then first closes in by halving leaps, on its own chains
/// and from a start of its own.
fn repeat(
    probe: &dyn Probe,
    plan: &Plan,
    pilot: &Search,
    bracket: Dipole,
    index: u64,
) -> Result<Search, ProbeError> {
    let probe = &Drawn(probe, Draw::Repeat(index));
    let Plan { course, delta, limit, method, .. } = *plan;
    let (good, bad) = (course.length(bracket.convergent), course.length(bracket.divergent));
    if method == Method::Midpoint {
        return midpoint(probe, [0.5 * good, 1.5 * bad].map(|radius| course.point(radius)), delta, limit);
    }
    let (inwards, mut start, mut reach) = ((good - bad).signum(), bad, blur(course, pilot, bad));
    let mut approach = Search::new(method);
    if reach > COVERED_STEPS * delta {
        start += reach * ((0.5 + SPREAD * index as f64).fract() - 0.5);
        while reach > HANDOVER_STEPS * delta && approach.visits.len() < limit {
            match approach.visit(probe, course.point(start))? {
                Reading::Converged => start -= inwards * reach,
                Reading::Diverged { .. } => start += inwards * reach,
                Reading::Inconclusive => return Ok(approach.ended(Outcome::Inconclusive)),
            }
            reach *= 0.5;
        }
    }
    let rest = walk(probe, &Plan { limit: limit - approach.visits.len(), ..*plan }, start, inwards)?;
    Ok(Search { visits: [approach.visits, rest.visits].concat(), ..rest })
}

fn position(course: Course, dipoles: &[Dipole]) -> Position {
    let count = dipoles.len() as f64;
    let lengths = || dipoles.iter().map(|dipole| course.length(dipole.midpoint()));
    let mean = lengths().sum::<f64>() / count;
    let variance = lengths().map(|length| (length - mean).powi(2)).sum::<f64>() / (count - 1.0);
    Position {
        point: course.point(mean),
        statistical: (dipoles.len() > 1).then(|| (variance / count).sqrt()),
        delta: dipoles.iter().map(Dipole::width).sum::<f64>() / count,
        repeats: dipoles.len(),
    }
}

/// Runs the repeats on all cores; the result does not depend on how many there are.
pub fn locate(probe: &dyn Probe, plan: &Plan) -> Result<Boundary, ProbeError> {
    plan.check_method()?;
    let width = |place: f64| match plan.course {
        Course::Ray { .. } => (2.0 * plan.delta).max(0.02 * place),
        Course::Arc { .. } | Course::Line { .. } => 2.0 * plan.delta,
    };
    let pilot = pilot(&Drawn(probe, Draw::Pilot), plan.course, width)?;
    let Some(bracket) = pilot.dipole() else {
        return Ok(Boundary { outcome: pilot.outcome, position: None, pilot, repeats: Vec::new() });
    };
    let repeats: Vec<Search> = (0..plan.repeats as usize)
        .into_par_iter()
        .with_max_len(1)
        .map(|index| repeat(probe, plan, &pilot, bracket, index as u64))
        .collect::<Result<_, _>>()?;
    let dipoles: Option<Vec<Dipole>> = repeats.iter().map(Search::dipole).collect();
    let failure = repeats.iter().map(|search| search.outcome).find(|&outcome| outcome != Outcome::Found);
    let position =
        dipoles.filter(|dipoles| !dipoles.is_empty()).map(|dipoles| position(plan.course, &dipoles));
    Ok(Boundary { outcome: failure.unwrap_or(Outcome::Found), position, pilot, repeats })
}
