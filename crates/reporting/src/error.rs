//! Why a report cannot be made.

use crate::results::RESULTS_VERSION;

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error("it has format version {0}, from a newer mmcrit; this one reads up to version {RESULTS_VERSION}")]
    Newer(u32),
    #[error("it is damaged: {0}")]
    Damaged(#[from] serde_json::Error),
    #[error(transparent)]
    Reference(#[from] toml::de::Error),
    #[error(transparent)]
    Table(#[from] polars::error::PolarsError),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("{0}")]
    Invalid(String),
}
