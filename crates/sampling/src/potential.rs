//! The potential energy N·S over a flat array of reals.

use mmcrit_model::{Model, ModelError};
use mmcrit_trace::{Layout, Precision};

use crate::general::GeneralPotential;

/// Below this size a product is too short to share between cores.
const PARALLEL_SIZE: usize = 96;

/// Both gradients are deterministic functions of the position, which is all that HMC needs to be
/// exact. They may be rounded to f32, and differently from each other.
pub trait Potential: Send {
    /// How the matrices lie in a position.
    fn layout(&self) -> Layout;

    /// Writes the gradient of N·S.
    fn gradient(&mut self, position: &[f64], gradient: &mut [f64]);

    /// Writes the gradient and the model's default observables, and returns N·S in full precision.
    fn evaluate(&mut self, position: &[f64], gradient: &mut [f64], moments: &mut Vec<f64>) -> f64;

    /// Removes the directions in which the matrices may not move.
    fn constrain(&self, _direction: &mut [f64]) {}

    /// The threads that share each pass over a position.
    fn threads(&self) -> usize {
        1
    }

    /// The complex matrix products of one gradient, at three real ones each.
    fn products(&self) -> usize;

    /// The complex f64 matrices that its work space amounts to; it is allocated at first use.
    fn work_space(&self) -> usize;
}

pub(crate) fn parallelism(size: usize, threads: usize) -> usize {
    if size >= PARALLEL_SIZE { threads.max(1) } else { 1 }
}

/// The potential of a model, compiled for one size.
pub fn potential(
    model: &Model,
    size: usize,
    force: Precision,
    threads: usize,
) -> Result<Box<dyn Potential>, ModelError> {
    let threads = parallelism(size, threads);
    Ok(match force {
        Precision::F32 => Box::new(GeneralPotential::<f32>::new(model, size, threads)?),
        Precision::F64 => Box::new(GeneralPotential::<f64>::new(model, size, threads)?),
    })
}

/// What one force of a tuned chain takes on a core of about 100 GFLOP/s in f32, all overheads
/// included. Budgets are counted in these nominal seconds, so that no clock enters a result.
pub fn nominal_force_seconds(potential: &dyn Potential, size: usize) -> f64 {
    let size = size as f64;
    potential.products().max(2) as f64 * (7e-11 * size.powi(3) + 2e-9 * size.powi(2))
}
