//! Kinds of task whose tables and figures need no other kind's findings. Each has one file, and its
//! name in the list below.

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

mod chains;

kinds!(chains);
