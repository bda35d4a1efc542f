//! Why a chain cannot run. A divergence is a result, not an error.

#[derive(Debug, thiserror::Error)]
pub enum SamplingError {
    #[error(transparent)]
    Model(#[from] mmcrit_model::ModelError),
    #[error(transparent)]
    Trace(#[from] mmcrit_trace::TraceError),
    #[error("{0}")]
    Invalid(String),
    #[error("interrupted")]
    Interrupted,
}
