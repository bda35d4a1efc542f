//! Hamiltonian Monte Carlo itself: fresh momenta, a trajectory, and a Metropolis test on ΔH.

use mmcrit_trace::{Ending, Protocol, SamplerSettings, Tuning};
use rand::RngExt;
use rand_pcg::Pcg64Dxsm;
use serde::{Deserialize, Serialize};

use crate::adaptation::{Adaptation, Feedback, MAX_ADAPTED_STEPS, steps_of};
use crate::integrator::{LEAPFROG, PhasePoint, TWO_STAGE};
use crate::normal::fill_normal;
use crate::setup::Parts;
use crate::verdict::{History, STUCK_REJECTIONS};

/// An energy error beyond this is a blow-up: an escape, or a step that is too long.
const BLOW_UP: f64 = 10.0;

/// All of a walker's state but its matrices.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub generator: Pcg64Dxsm,
    pub adaptation: Adaptation,
    pub history: History,
}

pub(crate) struct Walker {
    pub settings: SamplerSettings,
    pub memory: Memory,
    pub current: PhasePoint,
    proposal: PhasePoint,
    spare: PhasePoint,
    /// `accepted`, `delta_h` and `forces` of the last iteration.
    pub last: [f64; 3],
}

impl Walker {
    pub fn new(
        parts: &mut Parts,
        settings: SamplerSettings,
        mut generator: Pcg64Dxsm,
        mut position: Vec<f64>,
    ) -> Self {
        let mut direction = vec![0.0; position.len()];
        fill_normal(&mut direction, &mut generator);
        let scale = parts.landscape.thermal_scale(&direction);
        parts.potential.constrain(&mut position);
        let current = PhasePoint::at_rest(position, parts.potential.as_mut());
        let is_cold = current.position.iter().all(|&entry| entry == 0.0);
        let adaptation = if is_cold {
            Adaptation::new(&settings, scale)
        } else {
            Adaptation::at(&settings, &current, scale)
        };
        let history = History { lowest_potential: current.potential, ..History::default() };
        let (proposal, spare) = (current.clone(), current.clone());
        Self {
            settings,
            memory: Memory { generator, adaptation, history },
            current,
            proposal,
            spare,
            last: [0.0; 3],
        }
    }

    /// Puts the walker elsewhere, after a move that is no trajectory.
    pub fn move_to(&mut self, parts: &mut Parts, mut position: Vec<f64>) {
        parts.potential.constrain(&mut position);
        self.current = PhasePoint::at_rest(position, parts.potential.as_mut());
    }

    /// Integrates into `proposal` and returns ΔH, which is infinite if the numbers overflowed.
    fn propose(&mut self, parts: &mut Parts, trajectory: Tuning) -> f64 {
        let is_paper = self.settings.protocol == Protocol::Paper;
        let (integrator, steps) = (if is_paper { LEAPFROG } else { TWO_STAGE }, steps_of(trajectory));
        let points = (&self.current, &mut self.proposal);
        integrator.integrate(
            parts.potential.as_mut(),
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
    fn runs_away(&mut self, parts: &mut Parts, trajectory: Tuning) -> bool {
        let (scratch, forces) = ([&mut self.proposal, &mut self.spare], &mut self.memory.history.forces);
        parts.landscape.follow(parts.potential.as_mut(), &self.current, scratch, trajectory, forces)
    }

    fn is_new_escape(&mut self, parts: &mut Parts) -> bool {
        let history = &mut self.memory.history;
        let is_lowest = self.current.potential < history.lowest_potential;
        history.lowest_potential = history.lowest_potential.min(self.current.potential);
        is_lowest && parts.landscape.has_escaped(&self.current)
    }

    /// One transition: its ΔH and whether it was accepted, or none if it escaped.
    fn transition(&mut self, parts: &mut Parts) -> Option<(f64, bool)> {
        let (settings, memory) = (&self.settings, &mut self.memory);
        let is_cold = Adaptation::is_cold(settings, memory.history.iterations);
        let mut trajectory = memory.adaptation.next_trajectory(settings, &mut memory.generator);
        fill_normal(&mut self.current.momentum, &mut memory.generator);
        parts.potential.constrain(&mut self.current.momentum);
        let threshold: f64 = memory.generator.random();
        let mut delta_h = self.propose(parts, trajectory);
        if delta_h > BLOW_UP {
            if self.runs_away(parts, trajectory) {
                return None;
            }
            self.memory.history.step_failures += u64::from(!is_cold);
        }
        let mut steps = steps_of(trajectory);
        while is_cold && delta_h.abs() > 1.0 && steps < MAX_ADAPTED_STEPS {
            steps *= 2;
            trajectory.step = trajectory.length / steps as f64;
            delta_h = self.propose(parts, trajectory);
        }
        // Following a blow-up has used up the proposal; e⁻¹⁰ is rare enough to integrate again.
        let accepted = threshold < (-delta_h).exp();
        if accepted {
            if delta_h > BLOW_UP {
                self.propose(parts, trajectory);
            }
            std::mem::swap(&mut self.current, &mut self.proposal);
        }
        (!(accepted && self.is_new_escape(parts))).then_some((delta_h, accepted))
    }

    /// Completes one more iteration, unless the chain escapes in it or has already ended.
    pub fn advance(&mut self, parts: &mut Parts) -> bool {
        if self.memory.history.ending.is_some() {
            return false;
        }
        let forces_before = self.memory.history.forces;
        let Some((delta_h, accepted)) = self.transition(parts) else {
            self.memory.history.ending = Some(Ending::Escaped);
            return false;
        };
        let (settings, history) = (&self.settings, &mut self.memory.history);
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
