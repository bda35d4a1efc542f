//! `mmcrit series`.

use anyhow::{Result, ensure};
use clap::Args;
use itertools::Itertools;
use mmcrit_model::{ModelSpec, parse_number};
use mmcrit_planar::{Request, Singularity, sum_inside};
use mmcrit_reporting::{SeriesResult, with_error};
use mmcrit_search::Point;
use serde_json::{Map, Value, json};

use crate::flags::ModelFlags;
use crate::machine::memory;
use crate::output::{say, say_columns, say_json, warn};
use crate::validate::take_plane;
use crate::work::series;

/// Where the moments are summed unless asked, as fractions of the radius of convergence.
const FRACTIONS: [f64; 3] = [0.25, 0.5, 0.75];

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

/// A radius, and each observable's sum and error there.
type Moments = (f64, Vec<Option<(f64, f64)>>);

fn moments(result: &SeriesResult, asked: &[f64]) -> Vec<Moments> {
    // A series that ends is exact everywhere.
    let has_ended = result.series[0].coefficients.iter().skip(1).all(|&term| term == 0.0)
        && result.series[0].coefficients.len() > 4;
    let radius = result.singularity.radius().or(has_ended.then_some(f64::MAX));
    let usual = result
        .singularity
        .radius()
        .into_iter()
        .flat_map(|radius| FRACTIONS.map(|fraction| fraction * radius));
    let places = if asked.is_empty() { usual.collect() } else { asked.to_vec() };
    let sums = |at: f64| {
        result.series.iter().map(|series| sum_inside(&series.coefficients, at, radius?)).collect_vec()
    };
    let (inside, outside): (Vec<Moments>, _) =
        places.into_iter().map(|at| (at, sums(at))).partition(|(_, sums)| sums[0].is_some());
    for (at, _) in outside {
        warn(&format!(
            "r = {at} is not known to lie inside the radius of convergence, so no moments are given there"
        ));
    }
    inside
}

fn to_json(result: &SeriesResult, moments: &[Moments]) -> Value {
    let names = || result.series.iter().map(|series| series.name.clone());
    let at = |(r, sums): &Moments| {
        let values =
            sums.iter().map(|sum| json!({ "value": sum.map(|sum| sum.0), "error": sum.map(|sum| sum.1) }));
        json!({ "r": r, "observables": names().zip(values).collect::<Map<_, _>>() })
    };
    let critical = result.singularity.critical();
    json!({
        "r": critical.map(|(r, _)| r),
        "r_err": critical.map(|(_, error)| error),
        "reason": result.singularity.to_string(),
        "singularity": result.singularity,
        "order": result.series[0].coefficients.len().saturating_sub(1),
        "coefficients": names().zip(result.series.iter().map(|series| json!(series.coefficients))).collect::<Map<_, _>>(),
        "moments": moments.iter().map(at).collect_vec(),
    })
}

fn print(result: &SeriesResult, moments: &[Moments]) -> Result<()> {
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
        let sums = |(at, sums): &Moments| {
            row(
                format!("{at:.6}"),
                sums.iter().map(|sum| sum.map(|(sum, error)| with_error(sum, error))).collect(),
            )
        };
        say_columns(&[vec![], heading("r")].into_iter().chain(moments.iter().map(sums)).collect_vec())?;
    }
    match result.singularity {
        Singularity::Physical { radius, error } => {
            say(&format!("\ncritical radius at N = ∞: r = {}", with_error(radius, error)))
        }
        other => say(&format!("\n{other}")),
    }
}

impl Series {
    /// The model at r = 1, and the couplings that r multiplies.
    fn expansion(&self) -> Result<(ModelSpec, Vec<String>)> {
        let mut model = self.model.spec()?;
        if self.plane.is_empty() && self.ray.is_none() && model.build().is_ok() {
            return Ok((model, Vec::new()));
        }
        let plane = take_plane(&mut model, &self.plane)?;
        ensure!(self.ray.is_some() || plane.len() == 1, "say which ray to expand along, with --ray");
        let Point { g, h } = Point::polar(1.0, self.ray.unwrap_or(0.0));
        ensure!(plane.len() == 2 || h == 0.0, "with one coupling there are only the rays 0 and 180");
        Ok((plane.iter().zip([g, h]).fold(model, |model, (name, value)| model.with(name, value)), plane))
    }

    pub fn run(self) -> Result<()> {
        let (model, scaled) = &self.expansion()?;
        let result =
            series(&Request { model, scaled, observe: &self.observe, order: self.order, memory: memory() })?;
        let moments =
            moments(&result, if self.at.is_empty() && scaled.is_empty() { &[1.0] } else { &self.at });
        if !self.json {
            return print(&result, &moments);
        }
        if result.singularity.critical().is_none() {
            warn(&result.singularity.to_string());
        }
        say_json(&to_json(&result, &moments))
    }
}
