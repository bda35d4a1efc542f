//! Kinds of task whose tables and figures need no other kind's findings. Each has one file, and its
//! name in the list below.

use mmcrit_trace::{ChainOptions, Start};

use crate::figures::Scene;
use crate::plot::Figure;
use crate::sheet::Sheet;

macro_rules! kinds {
    ($($module:ident),+) => {
        /// Empty ones among them.
        pub(crate) fn sheets(scene: &Scene) -> Vec<Sheet> {
            [$($module::sheets(scene)),+].concat()
        }

        pub(crate) fn figures(scene: &Scene) -> Vec<Figure> {
            [$($module::figures(scene)),+].concat()
        }
    };
}

mod bootstrap;
mod chains;
mod lines;
mod moments;
mod scan;

pub use moments::moments_figure;

kinds!(bootstrap, lines, chains, scan, moments);

/// The options that differ from the default, each after a comma.
fn unusual(options: &ChainOptions) -> String {
    let start = (options.start != Start::Cold).then(|| format!(", start: {}", options.start));
    let controls = options.controls.map(|length| format!(", controls: {length}"));
    start.into_iter().chain(controls).chain((!options.jumps).then(|| ", no jumps".into())).collect()
}
