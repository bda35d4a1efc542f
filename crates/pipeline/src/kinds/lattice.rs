//! The verdict at each point of a lattice.

use mmcrit_results::{Finding, Job, Task};
use mmcrit_sampling::Resources;
use mmcrit_search::{Point, lattice};
use serde::Deserialize;

use crate::error::{Result, ensure};
use crate::file::ChainKeys;
use crate::numbers::{Numbers, Range};
use crate::probes::{VerdictProbe, Workshop};
use crate::validate::{check_chains, check_in_plane};

const MAX_LATTICE_POINTS: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lattice {
    q: Option<Numbers>,
    g: Range,
    h: Option<Range>,
    #[serde(default)]
    chain: ChainKeys,
}

section!(Lattice, |lattice, shared| {
    let points = lattice.g.points.saturating_mul(lattice.h.as_ref().map_or(1, |range| range.points));
    ensure!(
        (1..=MAX_LATTICE_POINTS).contains(&points),
        "a lattice must have from 1 to {MAX_LATTICE_POINTS} points"
    );
    let (g, h) = (lattice.g.values(), lattice.h.as_ref().map_or(vec![0.0], Range::values));
    Ok(vec![Job::Lattice { chain: lattice.chain.plan_of_search(shared)?, g, h }])
});

pub(super) fn check(task: &Task, resources: Resources) -> Result<()> {
    let Job::Lattice { h, .. } = &task.job else { return Ok(()) };
    h.iter().try_for_each(|&h| check_in_plane(task, Point { g: 0.0, h }))?;
    check_chains(task, resources)
}

pub(super) fn perform(task: &Task, workshop: Workshop) -> Result<Option<Finding>> {
    let Job::Lattice { chain, g, h } = &task.job else { return Ok(None) };
    Ok(Some(Finding::Lattice(lattice(&VerdictProbe { workshop, task, chain }, g, h)?)))
}
