//! The analysis of other programs' series, one estimate a column.

use mmcrit_trace::{Notes, Verdict};

use crate::estimate::{Flaw, estimate};
use crate::report::{Analysis, ChainReport};
use crate::thermalisation::{Cut, CutRule};
use crate::{AnalysisError, Series};

/// How far the first tenth of a column may lie from the rest, in its own errors.
const MAX_DRIFT: f64 = 5.0;

fn starts_elsewhere(column: &[f64]) -> bool {
    let (start, rest) = column.split_at(column.len() / 10);
    let (start_mean, rest) = (estimate(&[start]).value, estimate(&[rest]));
    // The first tenth has a ninth of the samples, so the difference has √10 times the rest's error.
    let distance = || Some((start_mean? - rest.value?).abs() / (10f64.sqrt() * rest.error?));
    distance().is_some_and(|distance| distance > MAX_DRIFT)
}

/// Combines named series as independent chains, each without its first `cut` rows.
pub fn analyse_series(files: &[(String, Series)], cut: u64) -> Result<Analysis, AnalysisError> {
    let (first_name, first) =
        files.first().ok_or_else(|| AnalysisError("there is no series to analyse".into()))?;
    let mut chains = Vec::new();
    let mut warnings = Vec::new();
    for (index, (name, series)) in files.iter().enumerate() {
        if series.names != first.names {
            return Err(AnalysisError(format!(
                "cannot combine {first_name} and {name}: their columns differ"
            )));
        }
        if let Some((twin, _)) = files[..index].iter().find(|(_, earlier)| earlier.columns == series.columns)
        {
            return Err(AnalysisError(format!("cannot combine {twin} and {name}: they are the same chain")));
        }
        warnings.extend(series.warnings.iter().map(|warning| format!("{name}: {warning}")));
        let (iterations, cut) = (series.rows() as u64, Cut { iterations: cut, settled_at: None });
        chains.push(ChainReport {
            file: name.clone(),
            iterations,
            cut,
            settings: None,
            summary: None,
            options: None,
            revisions: None,
            notes: Notes::default(),
        });
    }
    let reason = "its columns are stationary and long enough".to_string();
    let mut analysis = Analysis::new(Verdict::Converged, reason, CutRule::Fixed(cut), chains);
    let (mut sound, mut unsound) = (0, 0);
    for (index, name) in first.names.iter().enumerate() {
        let kept: Vec<&[f64]> = files
            .iter()
            .map(|(_, series)| series.columns[index].get(cut as usize..).unwrap_or_default())
            .collect();
        let column = estimate(&kept);
        if first.is_counter(name) {
            analysis.observables.0.push((name.clone(), column));
            continue;
        }
        let drifts = column.flaw.is_none() && kept.iter().any(|chain| starts_elsewhere(chain));
        if drifts {
            warnings.push(format!("{name}: its start differs from the rest; leave that out with --cut"));
        }
        match column.flaw {
            None if !drifts => sound += 1,
            Some(Flaw::Constant) => {}
            _ => unsound += 1,
        }
        analysis.observables.0.push((name.clone(), column));
    }
    if sound == 0 || unsound > 0 {
        analysis.verdict = Verdict::Inconclusive;
        analysis.reason = "a column is constant, frozen, drifting, too short or heavy-tailed".into();
    }
    let mut measured = analysis.observables.clone();
    measured.0.retain(|(name, _)| !first.is_counter(name));
    analysis.warnings = [warnings, measured.warnings()].concat();
    Ok(analysis)
}
