//! The `mmcrit` binary, with the shipped pipelines and reference values built in.

use mmcrit_cli::Builtins;

fn main() -> std::process::ExitCode {
    mmcrit_cli::main(&Builtins { pipelines: mmcrit::PIPELINES, reference: mmcrit::REFERENCE })
}
