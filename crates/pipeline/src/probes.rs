//! Answers the searches' questions with chains.

use mmcrit_model::limits::MAX_LENGTH;
use mmcrit_results::{ChainPlan, Task};
use mmcrit_sampling::{Control, SamplingError, nominal_force_seconds, potential, run_cached, run_in_memory};
use mmcrit_search::{Draw, EscapeProbe, Point, Probe, ProbeError, Reading, Trial};
use mmcrit_trace::{
    Cache, ChainOptions, ChainSettings, ChainSpec, Ending, Precision, Protocol, SamplerSettings, Summary,
    Trace, TraceError, Verdict,
};

/// Times that an inconclusive chain is tried again, each with a quarter of the step.
const RETRIES: usize = 2;

/// A verdict needs no names, so even actions that differ in those share the chain.
fn for_verdict(settings: &ChainSettings) -> ChainSpec {
    let model = Some(settings.model.canonical(false)).filter(|model| model.action_text().len() <= MAX_LENGTH);
    ChainSettings { model: model.unwrap_or(settings.model.clone()), ..settings.clone() }
        .with(ChainOptions::PLAIN)
}

/// Where and how chains run.
#[derive(Clone, Copy)]
pub struct Workshop<'a> {
    /// Where chains are kept, if anywhere.
    pub cache: Option<&'a Cache>,
    /// Their resources, stop flag and callbacks.
    pub control: Control<'a>,
    /// Hears of each chain, sampled or cached.
    pub on_chain: &'a (dyn Fn() + Sync),
}

impl Workshop<'_> {
    /// Samples a chain, unless the cache has it.
    pub fn run(&self, chain: &ChainSpec, iterations: u64) -> Result<Summary, SamplingError> {
        let summary = match self.cache {
            Some(cache) => run_cached(chain, iterations, cache, &self.control),
            None => run_in_memory(chain, iterations, &self.control),
        };
        (self.on_chain)();
        summary
    }

    /// Samples a chain and reads it back; without a cache it passes through a temporary one.
    pub fn trace(&self, chain: &ChainSpec, iterations: u64) -> Result<(Summary, Trace), SamplingError> {
        let Some(cache) = self.cache else {
            let scratch =
                tempfile::tempdir().map_err(|cause| TraceError::Io { path: std::env::temp_dir(), cause })?;
            return Workshop { cache: Some(&Cache::new(scratch.path())), ..*self }.trace(chain, iterations);
        };
        Ok((self.run(chain, iterations)?, Trace::read(&cache.path(chain, iterations))?))
    }
}

impl Default for Workshop<'_> {
    fn default() -> Self {
        Self { cache: None, control: Control::default(), on_chain: &|| {} }
    }
}

/// Reads a point as the verdict of a chain there.
pub struct VerdictProbe<'a> {
    /// Where the chains run.
    pub workshop: Workshop<'a>,
    /// The model, its plane and the seed.
    pub task: &'a Task,
    /// The chain to run at each point.
    pub chain: &'a ChainPlan,
}

impl Probe for VerdictProbe<'_> {
    fn read(&self, point: Point, draw: Draw) -> Result<Reading, ProbeError> {
        let (replica, iterations) = match draw {
            Draw::Pilot => (0, self.chain.iterations.div_ceil(2)),
            Draw::Repeat(index) => (index + 1, self.chain.iterations),
        };
        let mut settings = self.task.settings(self.chain, point, replica);
        for _ in 0..=RETRIES {
            let summary = self.workshop.run(&for_verdict(&settings), iterations)?;
            let unfinished = 1.0 - summary.iterations as f64 / iterations as f64;
            match summary.verdict {
                Verdict::Diverged => return Ok(Reading::Diverged { unfinished }),
                Verdict::Converged => return Ok(Reading::Converged),
                // A pilot only places the repeats, so it may be too short for a verdict.
                _ if draw == Draw::Pilot && summary.ending == Ending::Completed => {
                    return Ok(Reading::Converged);
                }
                _ => settings.sampler.step = Some(0.25 * summary.tuning.step.min(summary.tuning.length)),
            }
        }
        Ok(Reading::Inconclusive)
    }
}

/// Times the escapes of tuned chains.
pub struct LifetimeProbe<'a> {
    /// Where the chains run.
    pub workshop: Workshop<'a>,
    /// The model, its plane and the seed.
    pub task: &'a Task,
}

impl EscapeProbe for LifetimeProbe<'_> {
    fn trial(
        &self,
        point: Point,
        size: usize,
        replica: u64,
        burn_in: u64,
        horizon: u64,
    ) -> Result<Trial, ProbeError> {
        let sampler = SamplerSettings { warmup: burn_in, ..SamplerSettings::new(Protocol::Tuned) };
        let chain = ChainPlan { size, iterations: burn_in + horizon, sampler };
        let summary =
            self.workshop.run(&for_verdict(&self.task.settings(&chain, point, replica)), chain.iterations)?;
        Ok(Trial {
            escaped: summary.ending == Ending::Escaped,
            survived: (summary.iterations >= burn_in).then_some(summary.accepted),
            forces: summary.forces,
        })
    }

    fn force_cost(&self, point: Point, size: usize) -> Result<f64, ProbeError> {
        let potential = potential(&self.task.model_at(point).build()?, size, Precision::F32, 1)?;
        Ok(nominal_force_seconds(potential.as_ref(), size))
    }
}
