//! The single chains of a pipeline.

use crate::results::{Finding, Record, Results};
use crate::sheet::{Row, Sheet};
use crate::task::Job;

fn row(Record { task, finding }: &Record) -> Option<Row> {
    let (Job::Chain { chain, point, observable, .. }, Finding::Chain(result)) = (&task.job, finding) else {
        return None;
    };
    let estimate = result.estimate.as_ref();
    let row = Row::default()
        .number("q", task.q())
        .shown_as("q")
        .number("g", point.g)
        .number("h", point.h)
        .show("point", format!("({}, {})", point.g, point.h))
        .protocol(Some(chain))
        .show("chain", chain.to_string())
        .text("verdict", result.summary.verdict)
        .shown_as("verdict")
        .count("completed", result.summary.iterations)
        .shown_as("completed")
        .count("cut", estimate.map(|_| result.cut.iterations))
        .shown_as("cut")
        .text("observable", observable)
        .shown_as("observable")
        .measured(
            ["value", "error"],
            "value",
            estimate.and_then(|estimate| estimate.value.zip(estimate.error)),
        )
        .number("tau_int", estimate.and_then(|estimate| estimate.tau_int));
    Some(row.show("note", estimate.and_then(|estimate| estimate.flaw).map(|flaw| flaw.to_string())))
}

pub(super) fn chains(results: &Results) -> Sheet {
    let note = "Means after the thermalisation cut, with errors that include autocorrelation.";
    Sheet::new(
        "chains",
        "Single chains",
        note.into(),
        results.records.iter().filter_map(row).collect(),
        Row::default(),
    )
}
