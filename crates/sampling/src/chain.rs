//! The Markov chain: fresh momenta, a trajectory, and a Metropolis test on ΔH.

use mmcrit_trace::{
    ChainSettings, Ending, Handover, Header, Notes, Protocol, Revisions, State, Summary, Tuning, tables,
};
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64Dxsm;
use serde::{Deserialize, Serialize};

use crate::adaptation::{Adaptation, Feedback, MAX_ADAPTED_STEPS, steps_of};
use crate::error::SamplingError;
use crate::integrator::{LEAPFROG, PhasePoint, TWO_STAGE};
use crate::setup::{Parts, Resources, compile};
use crate::verdict::{History, STUCK_REJECTIONS};

/// An energy error beyond this is a blow-up: an escape, or a step that is too long.
const BLOW_UP: f64 = 10.0;

/// All of a chain's state but its matrices.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Memory {
    generator: Pcg64Dxsm,
    adaptation: Adaptation,
    history: History,
    /// The code that ran the last iteration.
    #[serde(default)]
    revisions: Revisions,
    #[serde(default)]
    notes: Notes,
}

/// A chain from the cold start X = 0.
pub struct Chain {
    parts: Parts,
    memory: Memory,
    current: PhasePoint,
    proposal: PhasePoint,
    spare: PhasePoint,
    /// `accepted`, `delta_h` and `forces` of the last iteration.
    last: [f64; 3],
}

/// The one place that draws normals, on a copy of the generator, which can then live in registers.
#[inline(never)]
fn fill_normal(values: &mut [f64], generator: &mut Pcg64Dxsm) {
    let mut local = generator.clone();
    for value in values {
        *value = StandardNormal.sample(&mut local);
    }
    *generator = local;
}

impl Chain {
    /// Checks the settings, and sets up the chain at its start.
    pub fn new(settings: &ChainSettings, resources: Resources) -> Result<Self, SamplingError> {
        Ok(Self::from_parts(compile(settings, resources)?))
    }

    pub(crate) fn from_parts(mut parts: Parts) -> Self {
        let settings = &parts.header.settings;
        let dimension = parts.header.matrices.len() * settings.size.pow(2);
        let mut generator = Pcg64Dxsm::from_seed(settings.stream());
        let mut direction = vec![0.0; dimension];
        fill_normal(&mut direction, &mut generator);
        let adaptation = Adaptation::new(&settings.sampler, parts.landscape.thermal_scale(&direction));
        let current = PhasePoint::at_rest(vec![0.0; dimension], parts.potential.as_mut());
        let history = History { lowest_potential: current.potential, ..History::default() };
        let (proposal, spare) = (current.clone(), current.clone());
        let (revisions, notes) = (settings.revisions(), Notes::default());
        Self {
            parts,
            memory: Memory { generator, adaptation, history, revisions, notes },
            current,
            proposal,
            spare,
            last: [0.0; 3],
        }
    }

    /// The settings, and the tables that it can measure.
    pub fn header(&self) -> &Header {
        &self.parts.header
    }

    /// Iterations completed.
    pub fn iterations(&self) -> u64 {
        self.memory.history.iterations
    }

    /// The model's default observables at the present point, starting with t2.
    pub fn moments(&self) -> &[f64] {
        &self.current.moments
    }

    /// The verdict if the chain ended here.
    pub fn summary(&self) -> Summary {
        self.memory.history.summary(&self.parts.header.settings.sampler, &self.memory.adaptation)
    }

    /// What there is to say of the chain beyond its summary.
    pub fn notes(&self) -> Notes {
        self.memory.notes.clone()
    }

    /// Appends the present row of one of the header's tables.
    pub fn measure(&mut self, table: &str, row: &mut Vec<f64>) {
        match table {
            tables::CHAIN => row.extend(self.last),
            _ => self.parts.measurements.measure(table, &self.current, row),
        }
    }

    /// All that [`Chain::restore`] needs.
    pub fn state(&self) -> State {
        State {
            iteration: self.iterations(),
            layout: self.parts.potential.layout(),
            position: self.current.position.clone(),
            sampler: serde_json::to_string(&self.memory).expect("plain data always serialises"),
        }
    }

    /// Carries on from the state of a chain with the same settings, and notes if other code left it.
    pub fn restore(&mut self, state: State) -> Result<(), SamplingError> {
        let unusable =
            |cause: String| SamplingError::Invalid(format!("the saved state is unusable: {cause}"));
        if state.layout != self.parts.potential.layout()
            || state.position.len() != self.current.position.len()
        {
            return Err(unusable("its matrices belong to another model".into()));
        }
        self.memory = serde_json::from_str(&state.sampler).map_err(|error| unusable(error.to_string()))?;
        let revisions = self.parts.header.settings.revisions();
        if std::mem::replace(&mut self.memory.revisions, revisions.clone()) != revisions {
            self.memory.notes.handovers.push(Handover { after: state.iteration, revisions });
        }
        self.current = PhasePoint::at_rest(state.position, self.parts.potential.as_mut());
        Ok(())
    }

    /// Integrates into `proposal` and returns ΔH, which is infinite if the numbers overflowed.
    fn propose(&mut self, trajectory: Tuning) -> f64 {
        let is_paper = self.parts.header.settings.sampler.protocol == Protocol::Paper;
        let (integrator, steps) = (if is_paper { LEAPFROG } else { TWO_STAGE }, steps_of(trajectory));
        let points = (&self.current, &mut self.proposal);
        integrator.integrate(
            self.parts.potential.as_mut(),
            points,
            trajectory.length,
            steps,
            trajectory.frequency,
        );
        self.memory.history.forces += steps * integrator.stages();
        let delta_h = self.proposal.energy() - self.current.energy();
        if delta_h.is_finite() { delta_h } else { f64::INFINITY }
    }

    /// Metropolis rejects a trajectory that ran away, so rejection alone would hide an escape.
    fn runs_away(&mut self, trajectory: Tuning) -> bool {
        let (scratch, forces) = ([&mut self.proposal, &mut self.spare], &mut self.memory.history.forces);
        self.parts.landscape.follow(self.parts.potential.as_mut(), &self.current, scratch, trajectory, forces)
    }

    fn is_new_escape(&mut self) -> bool {
        let history = &mut self.memory.history;
        let is_lowest = self.current.potential < history.lowest_potential;
        history.lowest_potential = history.lowest_potential.min(self.current.potential);
        is_lowest && self.parts.landscape.has_escaped(&self.current)
    }

    /// One transition: its ΔH and whether it was accepted, or none if it escaped.
    fn transition(&mut self) -> Option<(f64, bool)> {
        let (settings, memory) = (&self.parts.header.settings.sampler, &mut self.memory);
        let is_cold = Adaptation::is_cold(settings, memory.history.iterations);
        let mut trajectory = memory.adaptation.next_trajectory(settings, &mut memory.generator);
        fill_normal(&mut self.current.momentum, &mut memory.generator);
        self.parts.potential.constrain(&mut self.current.momentum);
        let threshold: f64 = memory.generator.random();
        let mut delta_h = self.propose(trajectory);
        if delta_h > BLOW_UP {
            if self.runs_away(trajectory) {
                return None;
            }
            self.memory.history.step_failures += u64::from(!is_cold);
        }
        let mut steps = steps_of(trajectory);
        while is_cold && delta_h.abs() > 1.0 && steps < MAX_ADAPTED_STEPS {
            steps *= 2;
            trajectory.step = trajectory.length / steps as f64;
            delta_h = self.propose(trajectory);
        }
        // Following a blow-up has used up the proposal; e⁻¹⁰ is rare enough to integrate again.
        let accepted = threshold < (-delta_h).exp();
        if accepted {
            if delta_h > BLOW_UP {
                self.propose(trajectory);
            }
            std::mem::swap(&mut self.current, &mut self.proposal);
        }
        (!(accepted && self.is_new_escape())).then_some((delta_h, accepted))
    }

    /// Completes one more iteration, unless the chain escapes in it or has already ended.
    pub fn advance(&mut self) -> bool {
        if self.memory.history.ending.is_some() {
            return false;
        }
        let forces_before = self.memory.history.forces;
        let Some((delta_h, accepted)) = self.transition() else {
            self.memory.history.ending = Some(Ending::Escaped);
            return false;
        };
        let (settings, history) = (&self.parts.header.settings.sampler, &mut self.memory.history);
        let iteration = history.iterations;
        let tally =
            if iteration < settings.warmup { &mut history.accepted_in_warmup } else { &mut history.accepted };
        *tally += u64::from(accepted);
        history.iterations += 1;
        history.rejections_in_a_row = if accepted { 0 } else { history.rejections_in_a_row + 1 };
        let rejections_in_a_row = history.rejections_in_a_row;
        if rejections_in_a_row >= STUCK_REJECTIONS {
            history.ending = Some(Ending::Stuck);
        }
        self.last = [f64::from(accepted), delta_h, (history.forces - forces_before) as f64];
        let feedback = Feedback { iteration, delta_h, rejections_in_a_row, point: &self.current };
        self.memory.adaptation.update(settings, feedback);
        true
    }
}
