//! One level's problem in the sparse SDPA format, for other solvers.

use itertools::Itertools;
use mmcrit_model::ModelSpec;

use crate::packed::stretch;
use crate::prover::{Premise, Prover, calibrated};
use crate::request::{Request, Result};

/// The problem whose optimum is the least value of an observable, t2 unless one is named. It has no
/// solution at an excluded point. The equations are already eliminated, and the blocks whitened.
pub fn sdpa(model: &ModelSpec, observable: Option<&str>, request: &Request) -> Result<String> {
    let (theory, asked) = (calibrated(model, request)?, Vec::from_iter(observable.map(String::from)));
    let named = theory.observables(&asked, request.level)?;
    let (_, terms) = named.iter().find(|(name, _)| asked.contains(name)).unwrap_or(&named[0]);
    let program = Prover::new(&theory, request.level, &[terms], Premise::Nothing, request)?.program;
    let (layout, count) = (&program.layout, program.unknowns());
    let (constant, slopes) = program.affine(&program.relaxation.objectives[0]);
    let sizes =
        [-(layout.scalars as i64)].into_iter().chain(layout.blocks.iter().map(|block| block.0 as i64));
    let mut lines = vec![
        format!("\"mmcrit bootstrap, level {}: the last unknown is at least the observable", request.level),
        (count + 1).to_string(),
        (layout.blocks.len() + 1).to_string(),
        sizes.format(" ").to_string(),
        format!("{}1", "0 ".repeat(count)),
        format!("{} 1 1 1 1", count + 1),
    ];
    for unknown in 0..=count {
        // The format has no constant in its objective, so our first scalar gives way to: last − observable ≥ 0.
        let first = if unknown == 0 { -constant } else { -slopes[unknown - 1] };
        let values = [first].into_iter().chain(program.matrices.col_as_slice(unknown)[1..].iter().copied());
        for (value, (block, row, column)) in values.zip(layout.places()).filter(|(value, _)| *value != 0.0) {
            let value = value / stretch(row, column) * if unknown == 0 { -1.0 } else { 1.0 };
            let (block, upper, lower) =
                block.checked_sub(layout.scalars).map_or((0, block, block), |own| (own + 1, column, row));
            lines.push(format!("{unknown} {} {} {} {value:e}", block + 1, upper + 1, lower + 1));
        }
    }
    Ok(lines.join("\n") + "\n")
}
