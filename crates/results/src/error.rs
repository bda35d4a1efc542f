//! Why results cannot be read or reported.

use crate::stored::RESULTS_VERSION;

/// Why results cannot be read or reported.
#[derive(Debug, thiserror::Error)]
pub enum ResultsError {
    /// A file has this format version, which is still to come.
    #[error("it has format version {0}, from a newer mmcrit; this one reads up to version {RESULTS_VERSION}")]
    Newer(u32),
    /// A file is not the JSON that it should be.
    #[error("it is damaged: {0}")]
    Damaged(#[from] serde_json::Error),
    /// The published values cannot be read.
    #[error(transparent)]
    Reference(#[from] toml::de::Error),
    /// A table cannot be encoded.
    #[error(transparent)]
    Table(Box<dyn std::error::Error + Send + Sync>),
    /// Bytes cannot be written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// What was asked for is not there, or cannot be drawn.
    #[error("{0}")]
    Invalid(String),
}
