mod expansion;
mod packed;
mod solver;
mod theory;

pub use expansion::{Expansion, MAX_ORDER, Request, expand};

#[derive(Debug, thiserror::Error)]
pub enum PlanarError {
    #[error(transparent)]
    Model(#[from] mmcrit_model::ModelError),
    #[error("{0}")]
    Unsupported(String),
    #[error("{0}")]
    TooLarge(String),
}
