//! From the results of a pipeline to fits, tables, figures and one HTML page; and from a trace to
//! plots and exports. Everything is returned as bytes, and the caller decides where they go.
//!
//! ```no_run
//! use mmcrit_reporting::{Reference, Report, Results};
//!
//! let results = Results::from_json(&std::fs::read("data/table/results.json")?)?;
//! for sheet in Report::new(&results, &Reference::default()).sheets {
//!     println!("{}", sheet.markdown());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod branches;
mod curves;
mod error;
mod export;
mod figures;
mod flow;
mod html;
mod number;
mod plot;
mod reference;
mod report;
mod results;
mod sheet;
mod sheets;
mod task;

pub use branches::{Branch, Line, branches};
pub use error::ReportError;
pub use export::{Format, export_matrices, export_table};
pub use figures::{extrapolation_figure, series_figure, trace_figure};
pub use number::with_error;
pub use plot::Figure;
pub use reference::Reference;
pub use report::Report;
pub use results::{ChainResult, Finding, RESULTS_VERSION, Record, Results, SeriesResult, read_versioned};
pub use sheet::{Sheet, aligned};
pub use task::{ChainFigure, ChainPlan, Job, Task};
