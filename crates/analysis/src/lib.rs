//! From a trace, or another program's series, to moments with errors that include autocorrelation.
//!
//! ```
//! let series: Vec<f64> = (0..1000).map(|step| f64::from(step * step % 101)).collect();
//! let estimate = mmcrit_analysis::estimate(&[&series]);
//! assert!(estimate.error.is_some_and(|error| error > 0.0));
//! ```

mod autocorrelation;
mod chains;
mod columns;
mod density;
mod dialect;
mod encoding;
mod estimate;
mod header;
mod positivity;
mod report;
mod text;
mod thermalisation;

pub use autocorrelation::autocorrelation;
pub use chains::analyse_traces;
pub use columns::analyse_series;
pub use density::{Density, densities};
pub use encoding::decode_text;
pub use estimate::{Estimate, Flaw, estimate};
pub use positivity::Positivity;
pub use report::{Analysis, AnalysisError, ChainReport, Named};
pub use text::Series;
pub use thermalisation::{Cut, CutRule, thermalisation};
