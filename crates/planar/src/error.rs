//! Why a series cannot be computed.

/// Why a series cannot be computed.
#[derive(Debug, thiserror::Error)]
pub enum PlanarError {
    /// The action or an observable cannot be read.
    #[error(transparent)]
    Model(#[from] mmcrit_model::ModelError),
    /// The action has no series of this kind.
    #[error("{0}")]
    Unsupported(String),
    /// The order is past the memory or a limit.
    #[error("{0}")]
    TooLarge(String),
}
