//! Why a chain cannot run. A divergence is a result, not an error.

/// Why a chain cannot run.
#[derive(Debug, thiserror::Error)]
pub enum SamplingError {
    /// The action or an observable cannot be read.
    #[error(transparent)]
    Model(#[from] mmcrit_model::ModelError),
    /// The trace cannot be read or written.
    #[error(transparent)]
    Trace(#[from] mmcrit_trace::TraceError),
    /// A setting is out of range.
    #[error("{0}")]
    Invalid(String),
    /// The stop flag was set.
    #[error("interrupted")]
    Interrupted,
}
