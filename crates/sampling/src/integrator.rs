//! Symmetric splitting integrators. The drift follows ½P² + ½ω²X² exactly, and the kicks carry the
//! rest of the potential; at ω = 0 these are the textbook schemes.

use crate::planes::{dot, vectorised};
use crate::potential::Potential;

/// A point of phase space, with what the potential says of its position.
#[derive(Clone, Debug, Default)]
pub struct PhasePoint {
    /// The matrices, in the potential's layout.
    pub position: Vec<f64>,
    /// In the same layout.
    pub momentum: Vec<f64>,
    /// The gradient of N·S.
    pub gradient: Vec<f64>,
    /// N·S.
    pub potential: f64,
    /// The model's default observables.
    pub moments: Vec<f64>,
}

impl PhasePoint {
    /// The point at `position` with no momentum.
    pub fn at_rest(position: Vec<f64>, potential: &mut dyn Potential) -> Self {
        let zeros = vec![0.0; position.len()];
        let mut point = Self { position, momentum: zeros.clone(), gradient: zeros, ..Self::default() };
        point.evaluate(potential);
        point
    }

    fn evaluate(&mut self, potential: &mut dyn Potential) {
        self.potential = potential.evaluate(&self.position, &mut self.gradient, &mut self.moments);
    }

    /// H = ½ Tr P² + N·S.
    pub fn energy(&self) -> f64 {
        self.potential + 0.5 * dot(&self.momentum, &self.momentum)
    }
}

/// One step is kick, drift, kick, …, kick, with these fractions of its length.
#[derive(Clone, Copy, Debug)]
pub struct Integrator {
    kicks: &'static [f64],
    drifts: &'static [f64],
}

/// Half a kick, a drift, and half a kick.
pub const LEAPFROG: Integrator = Integrator { kicks: &[0.5, 0.5], drifts: &[1.0] };

const LAMBDA: f64 = 0.211_781;
/// The two-stage scheme of least energy error at long steps, after Blanes, Casas and Sanz-Serna.
pub const TWO_STAGE: Integrator =
    Integrator { kicks: &[LAMBDA, 1.0 - 2.0 * LAMBDA, LAMBDA], drifts: &[0.5, 0.5] };

/// A kick and the drift after it, as one pass over the arrays.
#[derive(Clone, Copy)]
struct Move {
    kick: f64,
    stiffness: f64,
    cosine: f64,
    reach: f64,
}

impl Move {
    fn new(kick: f64, drift: f64, frequency: f64) -> Self {
        let (sine, cosine) = (frequency * drift).sin_cos();
        let reach = if frequency > 0.0 { sine / frequency } else { drift };
        Self { kick, stiffness: frequency * frequency, cosine, reach }
    }

    #[inline(always)]
    fn apply(self, position: f64, momentum: f64, gradient: f64) -> (f64, f64) {
        let restoring = self.stiffness * position;
        let momentum = momentum - self.kick * (gradient - restoring);
        (self.cosine * position + self.reach * momentum, self.cosine * momentum - self.reach * restoring)
    }

    fn between(self, start: &PhasePoint, end: &mut PhasePoint) {
        let sources = start.position.iter().zip(&start.momentum).zip(&start.gradient);
        let entries = end.position.iter_mut().zip(&mut end.momentum).zip(sources);
        vectorised(
            #[inline(always)]
            || entries.for_each(|((x, p), ((&x0, &p0), &gradient))| (*x, *p) = self.apply(x0, p0, gradient)),
        );
    }

    fn kick(self, point: &mut PhasePoint) {
        let entries = point.momentum.iter_mut().zip(point.position.iter().zip(&point.gradient));
        vectorised(
            #[inline(always)]
            || entries.for_each(|(p, (x, gradient))| *p -= self.kick * (gradient - self.stiffness * x)),
        );
    }

    fn in_place(self, point: &mut PhasePoint) {
        let entries = point.position.iter_mut().zip(&mut point.momentum).zip(&point.gradient);
        vectorised(
            #[inline(always)]
            || entries.for_each(|((x, p), &gradient)| (*x, *p) = self.apply(*x, *p, gradient)),
        );
    }
}

impl Integrator {
    /// The forces that one step costs.
    pub fn stages(&self) -> u64 {
        self.drifts.len() as u64
    }

    /// Moves from `start` for a time `length` in `steps` steps, into `end`. It allocates nothing.
    pub fn integrate(
        &self,
        potential: &mut dyn Potential,
        (start, end): (&PhasePoint, &mut PhasePoint),
        length: f64,
        steps: u64,
        frequency: f64,
    ) {
        let (step, stages) = (length / steps as f64, self.drifts.len());
        let last_kick = self.kicks[stages];
        Move::new(step * self.kicks[0], step * self.drifts[0], frequency).between(start, end);
        for stage in (1..steps as usize * stages).map(|count| count % stages) {
            potential.gradient(&end.position, &mut end.gradient);
            if !end.gradient[0].is_finite() {
                end.potential = f64::INFINITY;
                return;
            }
            let kick = self.kicks[stage] + if stage == 0 { last_kick } else { 0.0 };
            Move::new(step * kick, step * self.drifts[stage], frequency).in_place(end);
        }
        end.evaluate(potential);
        Move::new(step * last_kick, 0.0, frequency).kick(end);
    }
}
