//! Where a ray or a circle crosses the critical curve at one size.

use mmcrit_results::{Finding, Job, Task};
use mmcrit_sampling::Resources;
use mmcrit_search::{Course, Method, Plan, Point, locate};
use serde::Deserialize;

use crate::error::{PipelineError, Result, ensure};
use crate::file::ChainKeys;
use crate::numbers::{Number, Numbers, value};
use crate::probes::{VerdictProbe, Workshop};
use crate::validate::{MAX_RADIUS, check_chains, check_in_plane, positive};

const MAX_REPEATS: u64 = 10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Rays {
    q: Option<Numbers>,
    angles: Numbers,
    method: Option<Method>,
    delta: Option<Number>,
    repeats: Option<u64>,
    limit: Option<usize>,
    max_radius: Option<Number>,
    #[serde(default)]
    chain: ChainKeys,
}

/// The sign of h.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum Side {
    /// h > 0.
    #[serde(rename = "+")]
    Positive,
    /// h < 0.
    #[serde(rename = "-", alias = "−")]
    Negative,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Branch {
    q: Option<Numbers>,
    side: Side,
    radii: Numbers,
    window: Option<[Number; 2]>,
    method: Option<Method>,
    delta: Option<Number>,
    repeats: Option<u64>,
    limit: Option<usize>,
    #[serde(default)]
    chain: ChainKeys,
}

/// A search's plan, with the defaults of its course.
pub fn plan(
    course: Course,
    method: Option<Method>,
    delta: Option<f64>,
    repeats: Option<u64>,
    limit: Option<usize>,
) -> Plan {
    let (usual_method, usual_delta, usual_repeats) = match course {
        Course::Ray { .. } | Course::Line { .. } => (Method::Radial, 0.0015, 5),
        Course::Arc { .. } => (Method::Angular, 0.015, 3),
    };
    Plan {
        course,
        method: method.unwrap_or(usual_method),
        delta: delta.unwrap_or(usual_delta),
        repeats: repeats.unwrap_or(usual_repeats),
        limit: limit.unwrap_or(400),
    }
}

section!(Rays, |rays, shared| {
    let chain = rays.chain.plan_of_search(shared)?;
    let max_radius = value(rays.max_radius).unwrap_or(MAX_RADIUS);
    let plan = |degrees| {
        plan(Course::Ray { degrees, max_radius }, rays.method, value(rays.delta), rays.repeats, rays.limit)
    };
    Ok(rays
        .angles
        .0
        .iter()
        .map(|&degrees| Job::Boundary { chain: chain.clone(), plan: plan(degrees), window: None })
        .collect())
});

section!(Branch, |branch, shared| {
    let chain = branch.chain.plan_of_search(shared)?;
    let (positive, window) =
        (branch.side == Side::Positive, branch.window.map(|ends| ends.map(|Number(end)| end)));
    let plan = |radius| {
        plan(
            Course::Arc { radius, positive },
            branch.method,
            value(branch.delta),
            branch.repeats,
            branch.limit,
        )
    };
    Ok(branch
        .radii
        .0
        .iter()
        .map(|&radius| Job::Boundary { chain: chain.clone(), plan: plan(radius), window })
        .collect())
});

pub(super) fn check(task: &Task, resources: Resources) -> Result<()> {
    let Job::Boundary { plan, window, .. } = &task.job else { return Ok(()) };
    positive("the step delta", plan.delta)?;
    ensure!((1..=MAX_REPEATS).contains(&plan.repeats), "repeats must be from 1 to {MAX_REPEATS}");
    ensure!(plan.limit >= 2, "the step limit must be at least 2");
    plan.check_method().map_err(|unsuited| PipelineError::Invalid(unsuited.to_string()))?;
    match plan.course {
        Course::Ray { degrees, max_radius } => {
            positive("the largest radius", max_radius)?;
            check_in_plane(task, Point::polar(1.0, degrees))?;
        }
        Course::Line { h, max_radius } => {
            positive("the largest radius", max_radius)?;
            check_in_plane(task, Point { g: 0.0, h })?;
        }
        Course::Arc { radius, .. } => {
            positive("the radius", radius)?;
            check_in_plane(task, Point::polar(radius, 90.0))?;
        }
    }
    ensure!(
        window.is_none_or(|[low, high]| 0.0 < low && low < high),
        "the window must be two rising values of |h|"
    );
    check_chains(task, resources)
}

pub(super) fn perform(task: &Task, workshop: Workshop) -> Result<Option<Finding>> {
    let Job::Boundary { chain, plan, .. } = &task.job else { return Ok(None) };
    Ok(Some(Finding::Boundary(locate(&VerdictProbe { workshop, task, chain }, plan)?)))
}
