//! Carries out one task.

use anyhow::{Context, Result, anyhow};
use mmcrit_analysis::{CutRule, analyse_traces};
use mmcrit_planar::{Request, expand, nearest_singularity};
use mmcrit_reporting::{ChainFigure, ChainPlan, ChainResult, Finding, Job, SeriesResult, Task};
use mmcrit_search::{Point, large_n, lattice, locate};
use mmcrit_trace::{ChainSettings, Recording, Table, Trace, tables};

use crate::probes::{LifetimeProbe, VerdictProbe, Workshop};

/// Points of a chain's curve that its result keeps.
const CURVE_POINTS: usize = 300;

/// Pairs of iteration and value.
type Curve = Vec<(f64, f64)>;

pub fn recording_of(observable: &str) -> Recording {
    Recording { observe: vec![observable.into()], keep_state: false, ..Recording::default() }
}

pub fn series(request: &Request) -> Result<SeriesResult> {
    let series = expand(request)?;
    Ok(SeriesResult { singularity: nearest_singularity(&series[0].coefficients), series })
}

/// A thinned curve that keeps its last point. A `power` above one keeps more of the start.
fn thinned(table: &Table, power: i32, value: impl Fn(&[f64]) -> f64) -> Curve {
    let rows: Vec<&[f64]> = table.rows().collect();
    let row =
        |step: usize| ((step as f64 / CURVE_POINTS as f64).powi(power) * (rows.len() as f64 - 1.0)) as usize;
    let mut kept: Vec<usize> = (0..=CURVE_POINTS).map(row).filter(|&row| row < rows.len()).collect();
    kept.dedup();
    kept.into_iter()
        .map(|row| (table.iteration(row) as f64, value(rows[row])))
        .filter(|(_, value)| value.is_finite())
        .collect()
}

fn curves(trace: &Trace, figure: ChainFigure, observable: &str) -> Option<Vec<(String, Curve)>> {
    let (residuals, observables) = (trace.table(tables::RESIDUALS)?, trace.table(tables::OBSERVABLES)?);
    let column = |table: &Table, index: usize| {
        (table.spec.columns[index].clone(), thinned(table, 1, |row| row[index]))
    };
    Some(match figure {
        ChainFigure::Thermalisation => {
            let norm = |row: &[f64]| row.iter().map(|residual| residual * residual).sum::<f64>().sqrt();
            vec![("norm of the residuals".into(), thinned(residuals, 3, norm))]
        }
        ChainFigure::Residuals => {
            (0..residuals.spec.columns.len()).map(|index| column(residuals, index)).collect()
        }
        _ => vec![column(observables, observables.spec.columns.iter().position(|name| name == observable)?)],
    })
}

fn chain(
    workshop: Workshop,
    settings: ChainSettings,
    plan: &ChainPlan,
    figure: ChainFigure,
    observable: &str,
) -> Result<ChainResult> {
    let settings = ChainSettings { recording: recording_of(observable), ..settings };
    let summary = workshop.run(&settings, plan.iterations)?;
    let path = workshop.cache.context("a single chain needs a cache")?.path(&settings, plan.iterations);
    let traces = [(path.display().to_string(), Trace::read(&path)?)];
    let analysis = analyse_traces(&traces, CutRule::default(), 0)?;
    let (cut, estimate) = (analysis.chains[0].cut, analysis.observables.get(observable).cloned());
    Ok(ChainResult {
        summary,
        cut,
        estimate,
        curves: curves(&traces[0].1, figure, observable).unwrap_or_default(),
    })
}

pub fn perform(task: &Task, workshop: Workshop) -> Result<Finding> {
    let found = match &task.job {
        Job::Boundary { chain, plan, .. } => {
            locate(&VerdictProbe { workshop, task, chain }, plan).map(Finding::Boundary)
        }
        Job::Lattice { chain, g, h } => {
            lattice(&VerdictProbe { workshop, task, chain }, g, h).map(Finding::Lattice)
        }
        Job::LargeN { degrees, max_radius, effort } => {
            large_n(&LifetimeProbe { workshop, task }, *degrees, *max_radius, *effort).map(Finding::LargeN)
        }
        Job::Series { degrees, order } => {
            let (model, memory) =
                (&task.model_at(Point::polar(1.0, *degrees)), workshop.control.resources.memory);
            Ok(Finding::Series(series(&Request {
                model,
                scaled: &task.plane,
                observe: &[],
                order: *order,
                memory,
            })?))
        }
        Job::Chain { chain: plan, point, figure, observable } => {
            Ok(Finding::Chain(chain(workshop, task.settings(plan, *point, 0), plan, *figure, observable)?))
        }
    };
    found.map_err(|error| anyhow!(error))
}
