//! Moments at N = ∞: chains with long controls on a ladder of sizes, within a budget, and a fit in 1/N².

use itertools::{Itertools, iproduct};
use mmcrit_model::ACTION_NAME;
use mmcrit_results::{Finding, Job, MomentsResult, SizeResult, Task};
use mmcrit_sampling::{Cost, Resources, cost};
use mmcrit_search::{MIN_LIMIT_SIZES, Point, limit_in_size};
use mmcrit_trace::{ChainOptions, ChainSettings, ChainSpec, Protocol, Verdict};
use rayon::prelude::*;
use serde::Deserialize;

use crate::error::{Result, ensure};
use crate::file::{ChainKeys, Texts};
use crate::numbers::{Number, Numbers, value};
use crate::probes::Workshop;
use crate::unfold::MAX_TASKS;
use crate::validate::{check_in_plane, positive};

/// Nominal CPU seconds for the moments at one point, unless they are given.
pub const MOMENTS_BUDGET: f64 = 50.0;
const SIZES: [usize; 11] = [4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128];
const RUNGS: usize = 6;
/// The size at which a pilot counts the forces of a trajectory, and its length.
const PILOT: (usize, u64) = (16, 250);
/// The fewest iterations of a chain; the fewest that make a size worth adding; and the most.
const ITERATIONS: [f64; 3] = [600.0, 2500.0, 100_000.0];
/// Controls may cost this many times as much as the trajectories, and have this many columns.
const CONTROL_LIMITS: (f64, usize) = (8.0, 120);
const MAX_CONTROL_LENGTH: usize = 11;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Moments {
    q: Option<Numbers>,
    g: Option<Numbers>,
    h: Option<Numbers>,
    #[serde(default)]
    observe: Texts,
    budget: Option<Number>,
}

impl super::Section for Moments {
    fn q(&self) -> Option<&Numbers> {
        self.q.as_ref()
    }

    fn has_plane(&self) -> bool {
        self.g.is_some()
    }

    fn jobs(&self, _: &ChainKeys) -> Result<Vec<Job>> {
        ensure!(self.g.is_some() || self.h.is_none(), "h needs g beside it");
        let [g, h] = [&self.g, &self.h].map(|values| values.as_ref().map_or(&[0.0][..], |values| &values.0));
        let budget = value(self.budget).unwrap_or(MOMENTS_BUDGET);
        let job = |(&g, &h)| Job::Moments { point: Point { g, h }, observe: self.observe.list(), budget };
        Ok(iproduct!(g, h).take(MAX_TASKS + 1).map(job).collect())
    }
}

struct Ladder<'a> {
    workshop: Workshop<'a>,
    /// At any size.
    settings: ChainSettings,
    controls: usize,
    /// Of one trajectory at the pilot's size.
    forces: f64,
}

fn settings(task: &Task, point: Point, observe: &[String]) -> ChainSettings {
    let mut settings = ChainSettings::new(task.model_at(point), PILOT.0, Protocol::Tuned, task.seed);
    (settings.recording.observe, settings.recording.stride, settings.recording.keep_state) =
        (observe.into(), 25, false);
    settings
}

impl Ladder<'_> {
    fn spec(&self, size: usize, controls: usize) -> ChainSpec {
        let mut options = ChainOptions::default();
        options.controls = Some(controls);
        ChainSettings { size, ..self.settings.clone() }.with(options)
    }

    fn cost(&self, size: usize, controls: usize) -> Result<(f64, Cost)> {
        let cost = cost(self.spec(size, controls), self.workshop.control.resources)?;
        // Steps shorten as the fourth root of the number of entries, and small matrices have overheads.
        Ok((self.forces * (size as f64 / PILOT.0 as f64).sqrt() * (cost.force + 1e-6), cost))
    }

    fn choose_controls(&mut self) -> Result<()> {
        for length in 1..=MAX_CONTROL_LENGTH {
            let (trajectory, cost) = self.cost(PILOT.0, length)?;
            if cost.control_length < length
                || cost.control_count > CONTROL_LIMITS.1
                || cost.controls > CONTROL_LIMITS.0 * trajectory
            {
                break;
            }
            self.controls = length;
        }
        Ok(())
    }

    /// The iterations that `seconds` buy.
    fn iterations(&self, size: usize, seconds: f64) -> Result<f64> {
        self.cost(size, self.controls).map(|(trajectory, cost)| seconds / (trajectory + cost.controls))
    }

    fn run(&self, size: usize, seconds: f64) -> Result<SizeResult> {
        let iterations = self.iterations(size, seconds)?.clamp(ITERATIONS[0], ITERATIONS[2]) as u64;
        let mut measured = self.workshop.measure(&self.spec(size, self.controls), iterations, &[])?;
        let is_asked = self.settings.recording.observe.iter().any(|name| name == ACTION_NAME);
        measured.analysis.observables.0.retain(|(name, _)| name != ACTION_NAME || is_asked);
        Ok(SizeResult {
            size,
            controls: self.controls,
            summary: measured.summary,
            values: measured.analysis.observables.0,
        })
    }

    /// Climbs on where the small sizes fail, since a metastable well holds better at large N.
    fn climb(&self, budget: f64) -> Result<Vec<SizeResult>> {
        let share = |sizes: &[usize], size: usize| budget * size as f64 / sizes.iter().sum::<usize>() as f64;
        let mut end = RUNGS - 1;
        while end < SIZES.len()
            && self.iterations(SIZES[end], share(&SIZES[end + 1 - RUNGS..=end], SIZES[end]))? >= ITERATIONS[1]
        {
            end += 1;
        }
        let sizes = &SIZES[end.saturating_sub(RUNGS)..end];
        let mut chains: Vec<SizeResult> = sizes
            .par_iter()
            .with_max_len(1)
            .map(|&size| self.run(size, share(sizes, size)))
            .collect::<Result<_>>()?;
        for &size in SIZES[end..].iter().take(RUNGS - 2) {
            let count = |verdict| chains.iter().filter(|chain| chain.summary.verdict == verdict).count();
            if count(Verdict::Converged) > MIN_LIMIT_SIZES || count(Verdict::Diverged) == 0 {
                break;
            }
            chains.push(self.run(size, budget / RUNGS as f64)?);
        }
        Ok(chains)
    }
}

fn failure(chains: &[SizeResult]) -> Option<String> {
    let (last, sound) =
        (chains.last()?, chains.iter().filter(|chain| chain.summary.verdict == Verdict::Converged).count());
    let culprit = chains.iter().rev().find(|chain| chain.summary.verdict != Verdict::Converged)?;
    match last.summary.verdict {
        Verdict::Diverged => {
            Some(format!("the point diverges: at N = {} the chain {}", last.size, last.summary.reason))
        }
        _ => (sound < MIN_LIMIT_SIZES).then(|| {
            format!(
                "only {sound} sizes converge, too few for a fit; at N = {}: {}",
                culprit.size, culprit.summary.reason
            )
        }),
    }
}

pub(super) fn check(task: &Task, resources: Resources) -> Result<()> {
    let Job::Moments { point, observe, budget } = &task.job else { return Ok(()) };
    check_in_plane(task, *point)?;
    positive("the budget", *budget)?;
    let settings = settings(task, *point, observe);
    let model = settings.model.build()?;
    let terms = |size: usize| {
        model.bind(model.action().polynomial(), size).map(|terms| {
            terms.into_iter().filter(|term| term.degree() > 0).map(move |term| term.coefficient / size as f64)
        })
    };
    let (near, far) = (terms(1 << 15)?.collect_vec(), terms(1 << 30)?.collect_vec());
    let scale = far.iter().map(|coefficient| coefficient.norm()).fold(0.0, f64::max);
    let is_planar = near.iter().zip(&far).all(|(near, far)| (near - far).norm() < 1e-7 * scale);
    ensure!(
        is_planar,
        "the action has no expansion in 1/N²: with the weight exp(−N S), each term must be N times normalised traces"
    );
    Ok(mmcrit_sampling::check(settings.with(ChainOptions::PLAIN), resources)?)
}

pub(super) fn perform(task: &Task, workshop: Workshop) -> Result<Option<Finding>> {
    let Job::Moments { point, observe, budget } = &task.job else { return Ok(None) };
    let mut ladder = Ladder { workshop, settings: settings(task, *point, observe), controls: 0, forces: 0.0 };
    let pilot = workshop.run(&ladder.spec(PILOT.0, 0), PILOT.1)?;
    ladder.forces = 2.0 * (pilot.tuning.length / pilot.tuning.step + 0.5).max(2.0);
    ladder.choose_controls()?;
    let chains = ladder.climb(*budget)?;
    let mut result = MomentsResult { failure: failure(&chains), chains, limits: Vec::new() };
    if result.failure.is_none() {
        let names = result.chains.iter().flat_map(|chain| &chain.values).map(|(name, _)| name).unique();
        result.limits = names.map(|name| (name.clone(), limit_in_size(&result.means(name)))).collect();
    }
    Ok(Some(Finding::Moments(result)))
}
