//! Single chains, for an observable's mean and its course.

use itertools::iproduct;
use mmcrit_analysis::{CutRule, analyse_traces};
use mmcrit_results::{ChainFigure, ChainPlan, ChainResult, Finding, Job, Task};
use mmcrit_sampling::Resources;
use mmcrit_search::Point;
use mmcrit_trace::{ChainSettings, Protocol, Recording, Table, Trace, tables};
use serde::Deserialize;

use crate::error::Result;
use crate::file::ChainKeys;
use crate::numbers::Numbers;
use crate::probes::Workshop;
use crate::unfold::MAX_TASKS;
use crate::validate::check_in_plane;

/// Points of a chain's curve that its result keeps.
const CURVE_POINTS: usize = 300;

/// Pairs of iteration and value.
type Curve = Vec<(f64, f64)>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Chains {
    q: Option<Numbers>,
    g: Numbers,
    h: Option<Numbers>,
    sizes: Option<Vec<usize>>,
    figure: Option<ChainFigure>,
    observable: Option<String>,
    #[serde(default)]
    chain: ChainKeys,
}

section!(Chains, |chains, shared| {
    let chain = chains.chain.or(shared).plan(Protocol::Paper)?;
    let sizes = chains.sizes.clone().unwrap_or(vec![chain.size]);
    let (g, h) = (&chains.g.0, chains.h.as_ref().map_or(&[0.0][..], |h| &h.0));
    let job = |(&g, &h, size)| Job::Chain {
        chain: ChainPlan { size, ..chain.clone() },
        point: Point { g, h },
        figure: chains.figure.unwrap_or(ChainFigure::Observable),
        observable: chains.observable.clone().unwrap_or("t2".into()),
    };
    Ok(iproduct!(g, h, sizes).take(MAX_TASKS + 1).map(job).collect())
});

fn settings(task: &Task, chain: &ChainPlan, point: Point, observable: &str) -> ChainSettings {
    let recording = Recording { observe: vec![observable.into()], keep_state: false, ..Recording::default() };
    ChainSettings { recording, ..task.settings(chain, point, 0) }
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

pub(super) fn check(task: &Task, resources: Resources) -> Result<()> {
    let Job::Chain { chain, point, observable, .. } = &task.job else { return Ok(()) };
    check_in_plane(task, *point)?;
    Ok(mmcrit_sampling::check(&settings(task, chain, *point, observable), resources)?)
}

pub(super) fn perform(task: &Task, workshop: Workshop) -> Result<Option<Finding>> {
    let Job::Chain { chain, point, figure, observable } = &task.job else { return Ok(None) };
    let (summary, trace) = workshop.trace(&settings(task, chain, *point, observable), chain.iterations)?;
    let traces = [(task.to_string(), trace)];
    let analysis = analyse_traces(&traces, CutRule::default(), 0)?;
    let (cut, estimate) = (analysis.chains[0].cut, analysis.observables.get(observable).cloned());
    let curves = curves(&traces[0].1, *figure, observable).unwrap_or_default();
    Ok(Some(Finding::Chain(ChainResult { summary, cut, estimate, curves })))
}
