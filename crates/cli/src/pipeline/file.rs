//! The keys of a pipeline file. `docs/pipelines.md` explains each.

use std::collections::BTreeMap;

use mmcrit_reporting::ChainFigure;
use mmcrit_search::Method;
use serde::Deserialize;
use toml::Spanned;

use crate::flags::ChainFlags;
use crate::pipeline::numbers::{Number, Numbers};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Pipeline {
    pub title: Option<String>,
    pub seed: Option<u64>,
    pub model: ModelSection,
    pub chain: ChainFlags,
    pub rays: Vec<Spanned<Rays>>,
    pub branch: Vec<Spanned<Branch>>,
    pub lattice: Vec<Spanned<Lattice>>,
    pub large_n: Vec<Spanned<LargeN>>,
    pub series: Vec<Spanned<Series>>,
    pub chains: Vec<Spanned<Chains>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ModelSection {
    pub action: Option<String>,
    pub set: BTreeMap<String, Number>,
    pub traceless: bool,
    pub plane: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rays {
    pub q: Option<Numbers>,
    pub angles: Numbers,
    pub method: Option<Method>,
    pub delta: Option<Number>,
    pub repeats: Option<u64>,
    pub limit: Option<usize>,
    pub max_radius: Option<Number>,
    #[serde(default)]
    pub chain: ChainFlags,
}

/// The sign of h.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum Side {
    #[serde(rename = "+")]
    Positive,
    #[serde(rename = "-", alias = "−")]
    Negative,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    pub q: Option<Numbers>,
    pub side: Side,
    pub radii: Numbers,
    pub window: Option<[Number; 2]>,
    pub method: Option<Method>,
    pub delta: Option<Number>,
    pub repeats: Option<u64>,
    pub limit: Option<usize>,
    #[serde(default)]
    pub chain: ChainFlags,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Range {
    pub from: Number,
    pub to: Number,
    pub points: usize,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lattice {
    pub q: Option<Numbers>,
    pub g: Range,
    pub h: Option<Range>,
    #[serde(default)]
    pub chain: ChainFlags,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LargeN {
    pub q: Option<Numbers>,
    pub angles: Numbers,
    pub budget: Option<Number>,
    pub precision: Option<Number>,
    pub max_radius: Option<Number>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Series {
    pub q: Option<Numbers>,
    pub angles: Numbers,
    pub order: Option<usize>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Chains {
    pub q: Option<Numbers>,
    pub g: Numbers,
    pub h: Option<Numbers>,
    pub sizes: Option<Vec<usize>>,
    pub figure: Option<ChainFigure>,
    pub observable: Option<String>,
    #[serde(default)]
    pub chain: ChainFlags,
}
