//! `mmcrit series`.

use anyhow::Result;
use clap::Args;
use itertools::Itertools;
use mmcrit_model::parse_number;
use mmcrit_pipeline::{Sums, expansion_on_ray, series, sums};
use mmcrit_planar::{Exponent, Request};
use mmcrit_reporting::{SeriesResult, with_error};
use serde_json::{Map, Value, json};

use crate::flags::ModelFlags;
use crate::machine::memory;
use crate::output::{say, say_columns, say_json, warn};

/// The planar perturbation series along a ray: coefficients, moments and the critical radius
#[derive(Args)]
#[command(after_help = "Examples:
  mmcrit series --q 1 --ray 45 --json
  mmcrit series --q 1/2 --g 0.03 --h 0.04           the moments at one point
  mmcrit series --action '1/2*Tr(A^2) - g/3*Tr(A^3)'

If every coupling has a value, r is the factor on the interactions, and r = 1 is the given point.")]
pub struct Series {
    /// The angle from the axis of the first coupling; with only one coupling, 0 unless given
    #[arg(long, value_name = "DEGREES", value_parser = parse_number, allow_hyphen_values = true)]
    ray: Option<f64>,
    /// The couplings to expand in [default: those without a value]
    #[arg(long, value_name = "FIRST,SECOND", value_delimiter = ',')]
    plane: Vec<String>,
    /// The highest order [default: what a few seconds give]
    #[arg(long)]
    order: Option<usize>,
    /// A radius at which to sum the moments
    #[arg(long, value_name = "R", value_parser = parse_number, allow_hyphen_values = true)]
    at: Vec<f64>,
    /// One more observable: a word, or any polynomial in normalised traces
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    observe: Vec<String>,
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: ModelFlags,
}

fn to_json(result: &SeriesResult, moments: &[Sums]) -> Value {
    let names = || result.series.iter().map(|series| series.name.clone());
    let at = |(r, sums): &Sums| {
        let values =
            sums.iter().map(|sum| json!({ "value": sum.map(|sum| sum.0), "error": sum.map(|sum| sum.1) }));
        json!({ "r": r, "observables": names().zip(values).collect::<Map<_, _>>() })
    };
    let critical = result.singularity.critical();
    json!({
        "r": critical.map(|(r, _)| r),
        "r_err": critical.map(|(_, error)| error),
        "reason": result.singularity.to_string(),
        "gamma": result.exponent.map(|own| own.gamma),
        "gamma_err": result.exponent.map(|own| own.error),
        "kind": result.exponent.map(Exponent::kind),
        "singularity": result.singularity,
        "order": result.series[0].coefficients.len().saturating_sub(1),
        "coefficients": names().zip(result.series.iter().map(|series| json!(series.coefficients))).collect::<Map<_, _>>(),
        "moments": moments.iter().map(at).collect_vec(),
    })
}

fn print(result: &SeriesResult, moments: &[Sums]) -> Result<()> {
    let row = |first: String, cells: Vec<Option<String>>| {
        [first].into_iter().chain(cells.into_iter().map(Option::unwrap_or_default)).collect_vec()
    };
    let heading = |first: &str| {
        row(first.into(), result.series.iter().map(|series| Some(series.name.clone())).collect())
    };
    let digits = |term: &f64| {
        if term.abs() < 1e12 && term.fract() == 0.0 { term.to_string() } else { format!("{term:.10e}") }
    };
    let terms = |order: usize| {
        row(
            order.to_string(),
            result.series.iter().map(|series| series.coefficients.get(order).map(digits)).collect(),
        )
    };
    say_columns(
        &[heading("order")]
            .into_iter()
            .chain((0..result.series[0].coefficients.len()).map(terms))
            .collect_vec(),
    )?;
    if !moments.is_empty() {
        let sums = |(at, sums): &Sums| {
            row(
                format!("{at:.6}"),
                sums.iter().map(|sum| sum.map(|(sum, error)| with_error(sum, error))).collect(),
            )
        };
        say_columns(&[vec![], heading("r")].into_iter().chain(moments.iter().map(sums)).collect_vec())?;
    }
    let Some((radius, error)) = result.singularity.critical() else {
        return say(&format!("\n{}", result.singularity));
    };
    let exponent =
        result.exponent.map(|own| format!("\nγ = {}: {}", with_error(own.gamma, own.error), own.kind()));
    say(&format!(
        "\ncritical radius at N = ∞: r = {}{}",
        with_error(radius, error),
        exponent.unwrap_or_default()
    ))
}

impl Series {
    pub fn run(self) -> Result<()> {
        let (model, scaled) = &expansion_on_ray(self.model.spec()?, &self.plane, self.ray)?;
        let result =
            series(&Request { model, scaled, observe: &self.observe, order: self.order, memory: memory() })?;
        let moments =
            sums(&result, if self.at.is_empty() && scaled.is_empty() { &[1.0] } else { &self.at }, &warn);
        if !self.json {
            return print(&result, &moments);
        }
        if result.singularity.critical().is_none() {
            warn(&result.singularity.to_string());
        }
        say_json(&to_json(&result, &moments))
    }
}
