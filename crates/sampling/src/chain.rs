//! The Markov chain: trajectories, and between them the moves that cross from well to well.

use mmcrit_trace::{ChainSpec, Handover, Header, Notes, Revisions, State, Summary, Verdict, tables};
use rand::SeedableRng;
use rand_pcg::Pcg64Dxsm;
use serde::{Deserialize, Serialize};

use crate::error::SamplingError;
use crate::integrator::PhasePoint;
use crate::setup::{Parts, Resources, compile};
use crate::walker::{Memory, Walker};
use crate::wells::{Mixer, Terrain};

/// What a saved state holds beside the walker.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Extras {
    /// The code that ran the last iteration.
    revisions: Revisions,
    handovers: Vec<Handover>,
    mixer: Mixer,
}

#[derive(Serialize)]
struct Saved<'a> {
    #[serde(flatten)]
    memory: &'a Memory,
    #[serde(flatten)]
    extras: Extras,
}

/// A chain of Hamiltonian Monte Carlo. Unless its options say otherwise it starts at X = 0, and a tuned
/// one of a bounded action moves between all wells.
pub struct Chain {
    parts: Parts,
    terrain: Terrain,
    walker: Walker,
    mixer: Mixer,
    handovers: Vec<Handover>,
}

impl Chain {
    /// Checks the settings, and sets up the chain at its start.
    pub fn new(chain: impl Into<ChainSpec>, resources: Resources) -> Result<Self, SamplingError> {
        Self::from_parts(compile(&chain.into(), resources)?)
    }

    pub(crate) fn from_parts(mut parts: Parts) -> Result<Self, SamplingError> {
        let spec = parts.preface.spec();
        let terrain = Terrain::new(&parts)?;
        let mut generator = Pcg64Dxsm::from_seed(spec.stream());
        let position = terrain.start(&mut parts, &mut generator);
        let walker = Walker::new(&mut parts, spec.settings.sampler, generator, position);
        Ok(Self { parts, terrain, walker, mixer: Mixer::default(), handovers: Vec::new() })
    }

    /// The settings, and the tables that it can measure.
    pub fn header(&self) -> &Header {
        &self.parts.preface.header
    }

    /// Iterations completed.
    pub fn iterations(&self) -> u64 {
        self.walker.memory.history.iterations
    }

    /// The model's default observables at the present point, starting with t2.
    pub fn moments(&self) -> &[f64] {
        &self.walker.current.moments
    }

    /// The verdict if the chain ended here. An analysis of its trace may still withhold "converged".
    pub fn summary(&self) -> Summary {
        let Memory { history, adaptation, .. } = &self.walker.memory;
        let summary = history.summary(&self.walker.settings, adaptation);
        let (verdict, reason) = match self.terrain.doubt().or_else(|| self.mixer.doubt()) {
            Some(doubt) if summary.verdict != Verdict::Diverged => (Verdict::Inconclusive, doubt),
            None if summary.verdict == Verdict::Converged => {
                (Verdict::Converged, self.mixer.account(summary.iterations).unwrap_or(summary.reason))
            }
            _ => (summary.verdict, summary.reason),
        };
        Summary { verdict, reason, ..summary }
    }

    /// What there is to say of the chain beyond its summary.
    pub fn notes(&self) -> Notes {
        let mut notes = Notes::default();
        notes.handovers.clone_from(&self.handovers);
        self.terrain.annotate(&self.parts, &mut notes);
        self.mixer.annotate(&self.parts, self.moments()[0], &mut notes);
        notes
    }

    /// Appends the present row of one of the header's tables.
    pub fn measure(&mut self, table: &str, row: &mut Vec<f64>) {
        match table {
            tables::CHAIN => row.extend(self.walker.last),
            _ => self.parts.measurements.measure(table, &self.walker.current, row),
        }
    }

    /// All that [`Chain::restore`] needs.
    pub fn state(&self) -> State {
        let extras = Extras {
            revisions: self.parts.preface.revisions.clone(),
            handovers: self.handovers.clone(),
            mixer: self.mixer.clone(),
        };
        State {
            iteration: self.iterations(),
            layout: self.parts.potential.layout(),
            position: self.walker.current.position.clone(),
            sampler: serde_json::to_string(&Saved { memory: &self.walker.memory, extras })
                .expect("plain data always serialises"),
        }
    }

    /// Carries on from the state of a chain with the same settings, and notes if other code left it.
    pub fn restore(&mut self, state: State) -> Result<(), SamplingError> {
        let unusable =
            |cause: String| SamplingError::Invalid(format!("the saved state is unusable: {cause}"));
        if state.layout != self.parts.potential.layout()
            || state.position.len() != self.walker.current.position.len()
        {
            return Err(unusable("its matrices belong to another model".into()));
        }
        // The generator has 128-bit numbers, which serde cannot read through a flattened struct.
        self.walker.memory =
            serde_json::from_str(&state.sampler).map_err(|error| unusable(error.to_string()))?;
        let saved: Extras =
            serde_json::from_str(&state.sampler).map_err(|error| unusable(error.to_string()))?;
        (self.mixer, self.handovers) = (saved.mixer, saved.handovers);
        let revisions = self.parts.preface.revisions.clone();
        if saved.revisions != revisions {
            self.handovers.push(Handover { after: state.iteration, revisions });
        }
        self.walker.current = PhasePoint::at_rest(state.position, self.parts.potential.as_mut());
        Ok(())
    }

    /// Completes one more iteration, unless the chain escapes in it or has already ended.
    pub fn advance(&mut self) -> bool {
        if self.walker.memory.history.ending.is_none() {
            self.mixer.advance(&self.terrain, &mut self.parts, &mut self.walker);
        }
        self.walker.advance(&mut self.parts)
    }
}
