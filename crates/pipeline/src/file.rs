//! The keys that the sections of a pipeline share. `docs/pipelines.md` explains each.

use std::collections::BTreeMap;

use mmcrit_results::ChainPlan;
use mmcrit_trace::{Precision, Protocol, SamplerSettings};
use serde::Deserialize;

use crate::error::{Result, ensure};
use crate::numbers::{Number, optional_number};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ModelSection {
    pub action: Option<String>,
    pub set: BTreeMap<String, Number>,
    pub traceless: bool,
    pub plane: Vec<String>,
}

/// The `[chain]` table. What is not set takes its protocol's default.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct ChainKeys {
    /// How trajectories are chosen.
    pub protocol: Option<Protocol>,
    /// The size N of the matrices.
    pub size: Option<usize>,
    /// Trajectories, warm-up included.
    pub iterations: Option<u64>,
    /// A fixed longest step.
    #[serde(deserialize_with = "optional_number")]
    pub step: Option<f64>,
    /// A fixed trajectory length.
    #[serde(deserialize_with = "optional_number")]
    pub length: Option<f64>,
    /// Iterations of adaptation.
    pub warmup: Option<u64>,
    /// The precision in which forces are computed.
    pub precision_of_force: Option<Precision>,
}

impl ChainKeys {
    /// Takes from `other` what is not set here.
    pub fn or(&self, other: &Self) -> Self {
        Self {
            protocol: self.protocol.or(other.protocol),
            size: self.size.or(other.size),
            iterations: self.iterations.or(other.iterations),
            step: self.step.or(other.step),
            length: self.length.or(other.length),
            warmup: self.warmup.or(other.warmup),
            precision_of_force: self.precision_of_force.or(other.precision_of_force),
        }
    }

    /// The chains that these keys ask for, in the `usual` protocol unless they name one.
    pub fn plan(&self, usual: Protocol) -> Result<ChainPlan> {
        let defaults = SamplerSettings::new(self.protocol.unwrap_or(usual));
        let iterations =
            self.iterations.unwrap_or(if defaults.protocol == Protocol::Paper { 20_000 } else { 2000 });
        ensure!(iterations > 0, "the number of iterations must be at least 1");
        let sampler = SamplerSettings {
            step: self.step,
            length: self.length,
            warmup: self.warmup.unwrap_or(defaults.warmup),
            force: self.precision_of_force.unwrap_or(defaults.force),
            ..defaults
        };
        Ok(ChainPlan { size: self.size.unwrap_or(32), iterations, sampler })
    }
}
