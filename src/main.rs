//! The `mmcrit` binary, with the shipped pipelines and reference values built in.

use mmcrit_cli::Builtins;

macro_rules! pipelines {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../pipelines/", $name, ".toml")))),*]
    };
}

fn main() -> std::process::ExitCode {
    mmcrit_cli::main(&Builtins {
        pipelines: pipelines![
            "table",
            "quick",
            "diagnostics",
            "large-n",
            "q-scan",
            "quartic",
            "cubic",
            "kazakov-zheng",
            "ising",
            "three-matrix-chain",
            "yang-mills",
            "fuzzy-geometry",
            "q-commutator"
        ],
        reference: include_str!("../data/reference.toml"),
    })
}
