//! A folder of traces named by their settings, which processes can share.

use std::path::{Path, PathBuf};

use crate::error::{TraceError, at};
use crate::options::ChainSpec;
use crate::settings::Preface;
use crate::writer::{Existing, Opened, TraceWriter};

/// A folder of traces named by their settings.
#[derive(Clone, Debug)]
pub struct Cache {
    folder: PathBuf,
}

impl Cache {
    /// The folder is made when it is first needed.
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into() }
    }

    /// Where the chain with these settings and this length is kept by this revision of the sampler.
    pub fn path(&self, chain: impl Into<ChainSpec>, iterations: u64) -> PathBuf {
        let key = chain.into().key(iterations);
        self.folder.join(&key[..2]).join(format!("{key}.trace"))
    }

    /// Opens a chain's trace. A damaged one is named, kept as `.damaged`, and begun again.
    /// While another process samples the same chain the error is [`TraceError::Busy`].
    pub fn open(
        &self,
        preface: impl Into<Preface>,
        iterations: u64,
        warn: &dyn Fn(&str),
    ) -> Result<Opened, TraceError> {
        let preface = preface.into();
        let path = self.path(preface.spec(), iterations);
        match TraceWriter::open(&path, preface.clone(), iterations, Existing::Resume, warn) {
            Err(error @ (TraceError::Damaged { .. } | TraceError::Foreign(_))) => {
                let aside = path.with_added_extension("damaged");
                warn(&format!("{error}; it is kept as {} and sampled again", aside.display()));
                std::fs::copy(&path, &aside).map_err(at(&aside))?;
                TraceWriter::open(&path, preface, iterations, Existing::Overwrite, warn)
            }
            other => other,
        }
    }
}
