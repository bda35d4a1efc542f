//! What can go wrong with a trace. Every error names its file.

use std::path::{Path, PathBuf};

use crate::frame::FORMAT_VERSION;

#[derive(Debug, thiserror::Error)]
pub enum TraceError {
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: std::io::Error },
    #[error("{} is not an mmcrit trace", .0.display())]
    Foreign(PathBuf),
    #[error("{} is cut off (truncated) before the end of its settings", .0.display())]
    Headless(PathBuf),
    #[error("{} is damaged at byte {offset}: {cause}", path.display())]
    Damaged { path: PathBuf, offset: u64, cause: String },
    #[error(
        "{} has format version {version}, from a newer mmcrit; this one reads up to version {FORMAT_VERSION}",
        path.display()
    )]
    Newer { path: PathBuf, version: u32 },
    #[error("{} already exists: carry on with --resume, or overwrite it with --force", .0.display())]
    Exists(PathBuf),
    #[error("{} is being written by another process", .0.display())]
    Busy(PathBuf),
    #[error("cannot resume {}: {cause}", path.display())]
    Mismatch { path: PathBuf, cause: String },
}

/// Attaches a path to an I/O error.
pub(crate) fn at(path: &Path) -> impl Fn(std::io::Error) -> TraceError + '_ {
    |cause| TraceError::Io { path: path.into(), cause }
}
