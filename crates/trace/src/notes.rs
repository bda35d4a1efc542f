//! What a chain has learnt of its model's wells and tails.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::revision::Handover;

/// What an observable's tail is too heavy for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tail {
    /// It has a mean, but no variance.
    NoError,
    /// It has no mean.
    NoMean,
}

/// What became of a well that some start led to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    /// The chain visits it, or tempering gives it its weight.
    Sampled,
    /// Its free energy lies far above another's.
    Negligible,
    /// The chain never gets there, and its weight is unknown.
    Unweighed,
}

/// A value with its standard error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measured {
    /// The estimate.
    pub value: f64,
    /// One standard deviation.
    pub error: f64,
}

/// Where a short chain from one start stayed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Well {
    /// The start that led there.
    pub start: String,
    /// Whether it enters the means.
    pub standing: Standing,
    /// Bounds on the logarithm of its weight, up to a constant that all wells share.
    pub log_weight: [f64; 2],
    /// Rough means within it.
    pub observables: BTreeMap<String, Measured>,
}

/// What a finished trace says of its chain beyond the [`Summary`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Notes {
    /// Each time that other code carried the chain on.
    pub handovers: Vec<Handover>,
    /// Whether the terms of highest degree are positive in every direction, so that all moments exist.
    pub light_tails: bool,
    /// The observables that power counting shows to have heavy tails.
    pub heavy_tails: BTreeMap<String, Tail>,
    /// The wells that different starts led to, if there are several.
    pub wells: Vec<Well>,
    /// Eigenvalues that jumped over a barrier.
    pub crossings: u64,
    /// Passages of tempering from its hottest copy to the chain.
    pub round_trips: Option<u64>,
    /// For each observable, the error from wells that were visited rarely or not at all, or from a leak
    /// out of a metastable one.
    pub rare_wells: BTreeMap<String, f64>,
}
