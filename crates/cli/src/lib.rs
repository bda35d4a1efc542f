//! The command line of mmcrit. It turns flags and pipeline files into tasks for the other crates,
//! schedules them, and keeps their files; it holds no physics.
//!
//! ```no_run
//! let builtins = mmcrit_cli::Builtins { pipelines: &[], reference: "exact = []\nbranch = []" };
//! let _status = mmcrit_cli::main(&builtins);
//! ```

mod commands;
mod flags;
mod folder;
mod ledger;
mod machine;
mod output;
mod pipeline;
mod probes;
mod progress;
mod slurm;
mod validate;
mod work;

use std::process::ExitCode;

use clap::Parser;

/// What the binary carries, so that it works in an empty folder.
pub struct Builtins {
    /// The names and texts of the shipped pipelines.
    pub pipelines: &'static [(&'static str, &'static str)],
    /// The text of `data/reference.toml`.
    pub reference: &'static str,
}

pub fn main(builtins: &Builtins) -> ExitCode {
    let Err(error) = commands::Cli::parse().run(builtins) else {
        return ExitCode::SUCCESS;
    };
    if error.is::<output::ClosedPipe>() {
        return ExitCode::SUCCESS;
    }
    if machine::is_interrupted()
        && error.root_cause().to_string() == mmcrit_sampling::SamplingError::Interrupted.to_string()
    {
        output::note(
            "interrupted; the same command carries on from what is saved (for sample, add --resume)",
        );
        return ExitCode::from(130);
    }
    output::note(&format!("error: {error:#}"));
    ExitCode::FAILURE
}
