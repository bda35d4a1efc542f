//! Why a series cannot be computed.

#[derive(Debug, thiserror::Error)]
pub enum PlanarError {
    #[error(transparent)]
    Model(#[from] mmcrit_model::ModelError),
    #[error("{0}")]
    Unsupported(String),
    #[error("{0}")]
    TooLarge(String),
}
