//! What every question to the bootstrap states, and what is refused before any work.

use mmcrit_model::{ModelError, ModelSpec};

use crate::moments::Moments;
use crate::theory::Theory;

/// Beyond this, double precision gains nothing even for one matrix.
pub const MAX_LEVEL: usize = 16;

/// Why the bootstrap cannot answer. An excluded point is no error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BootstrapError {
    /// The action or an observable cannot be read.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// The level does not suit the action or an observable.
    #[error("{0}")]
    Unsupported(String),
    /// The level would not fit.
    #[error(
        "level {level} of the bootstrap needs at least {:.1e} GB of memory, and there are {:.1} GB: lower the level",
        needed / 1e9,
        *memory as f64 / 1e9
    )]
    TooLarge {
        /// The level asked for.
        level: usize,
        /// In bytes.
        needed: f64,
        /// In bytes.
        memory: u64,
    },
    /// [`Request::watch`] asked to stop.
    #[error("interrupted")]
    Interrupted,
}

pub(crate) type Result<T> = std::result::Result<T, BootstrapError>;

/// How far the bootstrap goes, and with what means.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Request<'a> {
    /// Moments of up to twice this many letters enter.
    pub level: usize,
    /// Whether the solution is assumed to keep the action's symmetries.
    pub symmetric: bool,
    /// In bytes.
    pub memory: u64,
    /// Hears of each step of the solver, and stops the work by returning false.
    pub watch: &'a (dyn Fn() -> bool + Sync),
}

impl Request<'_> {
    /// With the action's symmetries, and 16 GB.
    pub fn new(level: usize) -> Self {
        Self { level, symmetric: true, memory: 1 << 34, watch: &|| true }
    }

    pub(crate) fn afford(&self, needed: f64) -> Result<()> {
        if needed > self.memory as f64 {
            return Err(BootstrapError::TooLarge { level: self.level, needed, memory: self.memory });
        }
        Ok(())
    }

    /// Refuses a level that is too low for the action, or far too high for the memory.
    pub(crate) fn admit(&self, theory: &Theory) -> Result<()> {
        let (least, level) = (theory.least_level(), self.level);
        if !(least..=MAX_LEVEL).contains(&level) {
            let range = format!("from {least}, half the action's degree, to {MAX_LEVEL}");
            return Err(BootstrapError::Unsupported(format!("the level must be {range}, not {level}")));
        }
        // Symmetries seldom save more than this, and the count is made again once the moments are known.
        let words = (theory.letters() as f64).powi(2 * level as i32);
        let saving = (2 * level) as f64 * 2f64.powi(theory.generators.len() as i32);
        self.afford(Moments::BYTES_OF_WORD * words + elimination_bytes(words / saving))?;
        self.afford(if words > f64::from(u32::MAX) { words * words } else { 0.0 })
    }
}

/// Dense rows, and the factors of a square part of them.
pub(crate) fn elimination_bytes(variables: f64) -> f64 {
    24.0 * variables * variables
}

/// Refuses, in a moment, an action, an observable or a level that the bootstrap cannot take.
pub fn check(model: &ModelSpec, observe: &[String], request: &Request) -> Result<()> {
    let theory = Theory::new(model, request.symmetric)?;
    request.admit(&theory)?;
    theory.observables(observe, request.level).map(drop)
}
