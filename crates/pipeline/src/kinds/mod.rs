//! The kinds of task. Each has one file with its section of a pipeline, its checks and its work,
//! and one line in the list below.

use mmcrit_results::{Finding, Job, Task};
use mmcrit_sampling::Resources;
use serde::Deserialize;
use toml::Spanned;

use crate::error::{PipelineError, Result};
use crate::file::{ChainKeys, ModelSection};
use crate::numbers::Numbers;
use crate::probes::Workshop;
use crate::unfold::Unfolding;

pub(crate) trait Section {
    fn q(&self) -> Option<&Numbers>;
    /// Whether it gives values to some couplings itself.
    fn has_plane(&self) -> bool {
        true
    }
    /// `shared` is the pipeline's `[chain]`.
    fn jobs(&self, shared: &ChainKeys) -> Result<Vec<Job>>;
}

macro_rules! section {
    ($type:ident, |$section:ident, $shared:pat_param| $jobs:block) => {
        impl super::Section for $type {
            fn q(&self) -> Option<&Numbers> {
                self.q.as_ref()
            }

            fn jobs(&self, $shared: &crate::file::ChainKeys) -> Result<Vec<Job>> {
                let $section = self;
                $jobs
            }
        }
    };
}

pub(crate) mod bootstrap;
pub(crate) mod boundary;
mod chains;
pub(crate) mod large_n;
mod lattice;
mod lines;
pub(crate) mod moments;
mod scan;
pub(crate) mod series;

/// Each module's `check` passes, and its `perform` gives none, for the jobs of other kinds.
macro_rules! kinds {
    ($($module:ident { $($key:ident: $section:ident),+ })+) => {
        /// A whole pipeline file.
        #[derive(Default, Deserialize)]
        #[serde(deny_unknown_fields, default)]
        pub(crate) struct Pipeline {
            pub title: Option<String>,
            pub seed: Option<u64>,
            pub model: ModelSection,
            pub chain: ChainKeys,
            $($($key: Vec<Spanned<$module::$section>>,)+)+
        }

        impl Pipeline {
            pub const SECTIONS: &[&str] = &[$($(stringify!($key),)+)+];

            pub fn add_sections(&self, unfolding: &mut Unfolding) -> Result<()> {
                $($(unfolding.add(stringify!($key), &self.$key)?;)+)+
                Ok(())
            }
        }

        /// Refuses, in a moment, a task that could not be performed.
        pub fn check_task(task: &Task, resources: Resources) -> Result<()> {
            $($module::check(task, resources)?;)+
            Ok(())
        }

        /// Checks a task and carries it out.
        pub fn perform(task: &Task, workshop: Workshop) -> Result<Finding> {
            check_task(task, workshop.control.resources)?;
            $(if let Some(finding) = $module::perform(task, workshop)? {
                return Ok(finding);
            })+
            Err(PipelineError::Invalid(format!("nothing performs the task {task}")))
        }
    };
}

kinds! {
    boundary { rays: Rays, branch: Branch }
    lattice { lattice: Lattice }
    large_n { large_n: LargeN }
    lines { lines: Lines }
    series { series: Series }
    chains { chains: Chains }
    scan { scan: Scan }
    moments { moments: Moments }
    bootstrap { bootstrap: Bootstrap }
}
