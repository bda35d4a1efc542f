//! Flags that several commands share.

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use mmcrit_model::{ModelSpec, parse_number};
use mmcrit_reporting::ChainPlan;
use mmcrit_trace::{Precision, Protocol, SamplerSettings};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::pipeline::optional_number;

/// Reads one of `names` the way that a pipeline file would.
pub fn choice<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| serde_json::from_value(name.into()))
}

fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), parse_number(value).map_err(|error| error.to_string())?))
}

#[derive(Args)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// The action S of the weight exp(−N S); without it, the q-family
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    action: Option<String>,
    /// The value of a coupling
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, f64)>,
    /// Short for --set q=Q: 0 is ABBA, 1/2 is A{B,A}B, 1 is ABAB
    #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
    q: Option<f64>,
    /// Short for --set g=G
    #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
    g: Option<f64>,
    /// Short for --set h=H
    #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
    h: Option<f64>,
    /// Keep the matrices traceless
    #[arg(long)]
    traceless: bool,
}

impl ModelFlags {
    pub fn spec(&self) -> Result<ModelSpec> {
        let mut spec =
            ModelSpec { action: self.action.clone(), traceless: self.traceless, ..ModelSpec::default() };
        let short = [("q", self.q), ("g", self.g), ("h", self.h)];
        let short = short.into_iter().filter_map(|(name, value)| Some((name, value?)));
        for (name, value) in short.chain(self.set.iter().map(|(name, value)| (name.as_str(), *value))) {
            ensure!(!spec.couplings.contains_key(name), "the coupling {name} is set twice");
            spec = spec.with(name, value);
        }
        spec.parse()?;
        Ok(spec)
    }
}

/// Both the flags and the `[chain]` table of a pipeline.
#[derive(Args, Clone, Debug, Default, PartialEq, Deserialize)]
#[command(next_help_heading = "Chain")]
#[serde(deny_unknown_fields, default)]
pub struct ChainFlags {
    /// paper: trajectories of length 0.01; tuned: adapted in warm-up
    #[arg(long, value_parser = choice::<Protocol>(&["paper", "tuned"]))]
    protocol: Option<Protocol>,
    /// The size N of the matrices [default: 32]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    size: Option<usize>,
    /// Trajectories, warm-up included [default: 20000 for paper, 2000 for tuned]
    #[arg(long, value_name = "n", allow_negative_numbers = true)]
    iterations: Option<u64>,
    /// A fixed longest step; 1e-4 with the paper protocol is the paper's literal run
    #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
    #[serde(deserialize_with = "optional_number")]
    step: Option<f64>,
    /// A fixed trajectory length T
    #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
    #[serde(deserialize_with = "optional_number")]
    length: Option<f64>,
    /// Iterations of adaptation [default: 1000 for paper, 150 for tuned]
    #[arg(long)]
    warmup: Option<u64>,
    /// The precision of the force; the Metropolis test is always in f64 [default: f32]
    #[arg(long, value_parser = choice::<Precision>(&["f32", "f64"]))]
    precision_of_force: Option<Precision>,
}

impl ChainFlags {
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

#[derive(Args)]
pub struct ThreadFlags {
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "K", value_parser = value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
}
