//! How each protocol chooses its step and its trajectory length.

use mmcrit_trace::{Protocol, SamplerSettings, Tuning};
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use crate::integrator::PhasePoint;
use crate::planes::dot;

pub(crate) const PAPER_LENGTH: f64 = 0.01;
/// The most steps of any trajectory.
pub(crate) const MAX_STEPS: u64 = 1_000_000;
/// The most steps that adaptation gives one trajectory.
pub(crate) const MAX_ADAPTED_STEPS: u64 = 4096;
/// Tuned trajectories from the cold start, whose energy error has one sign and grows as N².
const COLD_TRAJECTORIES: u64 = 10;
/// The phase of a trajectory. After a quarter of a period a Gaussian mode has forgotten where it
/// was; a little less gives more effective samples a force.
const TURN: f64 = 0.85 * std::f64::consts::FRAC_PI_2;
/// The most by which soft modes lengthen a trajectory.
const MAX_SPREAD: f64 = 4.0;
/// The exact rotation serves best below the mean frequency, by about this power of the spread.
const SOFTENING: i32 = 4;
const JITTER: f64 = 0.15;
/// Trajectories over which the paper protocol judges its acceptance, during and after warm-up.
const WINDOWS: [u64; 2] = [50, 500];
/// Rejections in a row at which the paper protocol shortens its step at once.
const REJECTION_RUN: u64 = 6;

/// What one trajectory tells adaptation.
pub(crate) struct Feedback<'a> {
    /// Iterations before this one.
    pub iteration: u64,
    pub delta_h: f64,
    pub rejections_in_a_row: u64,
    pub point: &'a PhasePoint,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Adaptation {
    pub tuning: Tuning,
    /// Running means of X² and of the squared force for one degree of freedom.
    position_square: f64,
    force_square: f64,
    /// The paper protocol sums rejection probabilities here, and the tuned one logarithms of steps.
    sum: f64,
    count: u64,
    /// Whether the chain began far from equilibrium, so that its first forces must be forgotten fast.
    #[serde(default)]
    is_quenched: bool,
}

pub(crate) fn mean_square(values: &[f64]) -> f64 {
    dot(values, values) / values.len() as f64
}

/// The fewest steps, none longer than the tuning's, that make up its length.
pub(crate) fn steps_of(trajectory: Tuning) -> u64 {
    ((trajectory.length / trajectory.step * (1.0 - 1e-12)).ceil() as u64).clamp(1, MAX_STEPS)
}

impl Adaptation {
    /// `scale` is a first guess of the size of one degree of freedom.
    pub fn new(settings: &SamplerSettings, scale: f64) -> Self {
        let length = settings.length.unwrap_or(PAPER_LENGTH);
        let mut adaptation = Self {
            tuning: Tuning { step: settings.step.unwrap_or(length), length, frequency: 0.0 },
            position_square: scale.powi(2),
            force_square: scale.powi(-2),
            sum: 0.0,
            count: 0,
            is_quenched: false,
        };
        if settings.protocol == Protocol::Tuned {
            adaptation.tuning.step = 0.5 * scale;
            adaptation.retune(settings);
        }
        adaptation
    }

    /// For a chain that starts at `point`, which is not the origin.
    pub fn at(settings: &SamplerSettings, point: &PhasePoint, scale: f64) -> Self {
        let stiffness = mean_square(&point.gradient).max(scale.powi(-2));
        Self { is_quenched: true, ..Self::new(settings, stiffness.powf(-0.5)) }
    }

    /// The root mean square frequency of the modes, since ⟨F²⟩ is the mean curvature.
    pub fn mean_frequency(&self) -> f64 {
        self.force_square.sqrt()
    }

    /// Whether the trajectory should be repeated with shorter steps until it conserves energy.
    pub fn is_cold(settings: &SamplerSettings, iteration: u64) -> bool {
        settings.protocol == Protocol::Tuned && iteration < COLD_TRAJECTORIES.min(settings.warmup)
    }

    pub fn next_trajectory(&self, settings: &SamplerSettings, generator: &mut impl Rng) -> Tuning {
        let jitter = match settings.protocol {
            Protocol::Paper => 1.0,
            Protocol::Tuned => generator.random_range(1.0 - JITTER..1.0 + JITTER),
        };
        Tuning { length: self.tuning.length * jitter, ..self.tuning }
    }

    pub fn update(&mut self, settings: &SamplerSettings, feedback: Feedback) {
        if feedback.iteration < settings.warmup {
            // Weights that grow with the iteration forget the cold start.
            let is_falling = self.is_quenched && feedback.iteration < 2 * COLD_TRAJECTORIES;
            let gain = 2.0 / (if is_falling { 0.0 } else { feedback.iteration as f64 } + 3.0);
            self.position_square += gain * (mean_square(&feedback.point.position) - self.position_square);
            self.force_square += gain * (mean_square(&feedback.point.gradient) - self.force_square);
            self.force_square = self.force_square.clamp(1e-100, 1e100);
        }
        match settings.protocol {
            Protocol::Paper if settings.step.is_none() => self.choose_fewest_steps(settings, &feedback),
            Protocol::Tuned if feedback.iteration < settings.warmup => self.steer_step(settings, &feedback),
            _ => {}
        }
    }

    /// After warm-up the count only rises, so that it settles and the chain stays exact.
    fn choose_fewest_steps(&mut self, settings: &SamplerSettings, feedback: &Feedback) {
        self.sum += 1.0 - (-feedback.delta_h).exp().min(1.0);
        self.count += 1;
        let warming = feedback.iteration < settings.warmup;
        let stalled = feedback.rejections_in_a_row >= REJECTION_RUN;
        if !stalled && self.count < WINDOWS[usize::from(!warming)] {
            return;
        }
        let steps = steps_of(self.tuning) as f64;
        // Rejections fall as the square of the step.
        let needed = steps * (self.sum / self.count as f64 / (1.0 - settings.acceptance)).sqrt();
        let steps = if stalled || needed > steps {
            needed.ceil().clamp(steps + 1.0, 2.0 * steps)
        } else if warming {
            (1.1 * needed).ceil().clamp(1.0, steps)
        } else {
            steps
        };
        self.tuning.step = self.tuning.length / steps.min(MAX_ADAPTED_STEPS as f64);
        (self.sum, self.count) = (0.0, 0);
    }

    /// Robbins–Monro on a statistic whose mean is the acceptance, but which sees either sign of ΔH.
    fn steer_step(&mut self, settings: &SamplerSettings, feedback: &Feedback) {
        if !Self::is_cold(settings, feedback.iteration) {
            let acceptance = 2.0 / (1.0 + feedback.delta_h.abs().exp());
            let gain = 3.0 / (feedback.iteration as f64 + 1.0).powf(0.5);
            self.tuning.step *= (gain * (acceptance - settings.acceptance)).exp();
        }
        if feedback.iteration >= settings.warmup / 2 {
            self.sum += self.tuning.step.ln();
            self.count += 1;
        }
        if feedback.iteration + 1 == settings.warmup {
            self.tuning.step = (self.sum / self.count as f64).exp();
        }
        self.retune(settings);
    }

    fn retune(&mut self, settings: &SamplerSettings) {
        let mean_frequency = self.mean_frequency();
        // One for a Gaussian with a single frequency, and more for anything else.
        let spread = (self.position_square.sqrt() * mean_frequency).clamp(1.0, MAX_SPREAD);
        let length = settings.length.unwrap_or(TURN * spread / mean_frequency);
        let longest = (length * (1.0 + JITTER)).min(2.0 / mean_frequency);
        let step = self.tuning.step.min(longest).max(length / MAX_ADAPTED_STEPS as f64);
        self.tuning = Tuning {
            step: settings.step.unwrap_or(step),
            length,
            frequency: settings.frequency.unwrap_or(mean_frequency / spread.powi(SOFTENING)),
        };
    }
}
