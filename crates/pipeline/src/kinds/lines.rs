//! The critical value of the first coupling while the second is held, at one size or at N = ∞.

use mmcrit_results::{Finding, Job, Task};
use mmcrit_sampling::Resources;
use mmcrit_search::{Course, Point, large_n_on_line};
use serde::Deserialize;

use crate::error::{Result, ensure};
use crate::file::ChainKeys;
use crate::kinds::boundary::plan;
use crate::kinds::large_n::{check_effort, effort};
use crate::numbers::{Number, Numbers, value};
use crate::probes::{LifetimeProbe, Workshop};
use crate::validate::{MAX_RADIUS, check_chains, check_in_plane};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lines {
    q: Option<Numbers>,
    h: Numbers,
    #[serde(default)]
    large_n: bool,
    budget: Option<Number>,
    precision: Option<Number>,
    delta: Option<Number>,
    repeats: Option<u64>,
    limit: Option<usize>,
    max_radius: Option<Number>,
    #[serde(default)]
    chain: ChainKeys,
}

section!(Lines, |lines, shared| {
    let (max_radius, chain) =
        (value(lines.max_radius).unwrap_or(MAX_RADIUS), lines.chain.plan_of_search(shared)?);
    let has_steps = lines.delta.is_some()
        || lines.repeats.is_some()
        || lines.limit.is_some()
        || lines.chain != ChainKeys::default();
    ensure!(!lines.large_n || !has_steps, "large_n chooses its own steps and chains");
    ensure!(
        lines.large_n || lines.budget.or(lines.precision).is_none(),
        "budget and precision need large_n = true"
    );
    let job = |&h: &f64| match lines.large_n {
        true => {
            Job::LargeNLine { h, max_radius, effort: effort(value(lines.budget), value(lines.precision)) }
        }
        false => {
            let plan =
                plan(Course::Line { h, max_radius }, None, value(lines.delta), lines.repeats, lines.limit);
            Job::Boundary { chain: chain.clone(), plan, window: None }
        }
    };
    Ok(lines.h.0.iter().map(job).collect())
});

pub(super) fn check(task: &Task, resources: Resources) -> Result<()> {
    let Job::LargeNLine { h, max_radius, effort } = task.job else { return Ok(()) };
    check_in_plane(task, Point { g: 0.0, h })?;
    check_effort(max_radius, effort)?;
    check_chains(task, resources)
}

pub(super) fn perform(task: &Task, workshop: Workshop) -> Result<Option<Finding>> {
    let Job::LargeNLine { h, max_radius, effort } = task.job else { return Ok(None) };
    Ok(Some(Finding::LargeN(large_n_on_line(&LifetimeProbe { workshop, task }, h, max_radius, effort)?)))
}
