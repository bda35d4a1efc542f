//! The critical radius at N = ∞, from escape rates.

use mmcrit_results::{Finding, Job, Task};
use mmcrit_sampling::Resources;
use mmcrit_search::{Effort, Point, large_n};
use serde::Deserialize;

use crate::error::Result;
use crate::numbers::{Number, Numbers, value};
use crate::probes::{LifetimeProbe, Workshop};
use crate::validate::{MAX_RADIUS, check_chains, check_in_plane, positive};

/// Nominal CPU seconds for a large-N search, without and with a precision to reach.
const BUDGETS: [f64; 2] = [50.0, 3600.0];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LargeN {
    q: Option<Numbers>,
    angles: Numbers,
    budget: Option<Number>,
    precision: Option<Number>,
    max_radius: Option<Number>,
}

/// The effort of a large-N search, with its default budget.
pub fn effort(budget: Option<f64>, precision: Option<f64>) -> Effort {
    Effort { budget: budget.unwrap_or(BUDGETS[usize::from(precision.is_some())]), precision }
}

section!(LargeN, |ladder, _| {
    let effort = effort(value(ladder.budget), value(ladder.precision));
    let max_radius = value(ladder.max_radius).unwrap_or(MAX_RADIUS);
    Ok(ladder.angles.0.iter().map(|&degrees| Job::LargeN { degrees, max_radius, effort }).collect())
});

pub(super) fn check_effort(max_radius: f64, effort: Effort) -> Result<()> {
    positive("the largest radius", max_radius)?;
    positive("the budget", effort.budget)?;
    positive("the precision", effort.precision.unwrap_or(1.0))?;
    Ok(())
}

pub(super) fn check(task: &Task, resources: Resources) -> Result<()> {
    let Job::LargeN { degrees, max_radius, effort } = task.job else { return Ok(()) };
    check_in_plane(task, Point::polar(1.0, degrees))?;
    check_effort(max_radius, effort)?;
    check_chains(task, resources)
}

pub(super) fn perform(task: &Task, workshop: Workshop) -> Result<Option<Finding>> {
    let Job::LargeN { degrees, max_radius, effort } = task.job else { return Ok(None) };
    Ok(Some(Finding::LargeN(large_n(&LifetimeProbe { workshop, task }, degrees, max_radius, effort)?)))
}
