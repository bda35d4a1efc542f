//! The tables of a report.

mod branches;
mod chains;
mod rays;

use itertools::Itertools;

use crate::branches::Branch;
use crate::curves::Curve;
use crate::reference::Reference;
use crate::results::Results;
use crate::sheet::{Row, Sheet};
use crate::task::ChainPlan;

impl Row {
    fn protocol(self, chain: Option<&ChainPlan>) -> Self {
        self.text("protocol", chain.map(|chain| chain.sampler.protocol.to_string()).unwrap_or_default())
            .count("size", chain.map(|chain| chain.size as u64))
            .count("iterations", chain.map(|chain| chain.iterations))
    }
}

fn protocols<'a>(chains: impl Iterator<Item = &'a ChainPlan>) -> String {
    chains.map(ChainPlan::to_string).unique().join("; ")
}

/// `curve` and `table` always, and the others where there is something to put in them.
pub(crate) fn sheets(
    results: &Results,
    curves: &[Curve],
    branches: &[Branch],
    reference: &Reference,
) -> Vec<Sheet> {
    let optional = [branches::offsets(branches), rays::large_n(curves, reference), chains::chains(results)];
    [rays::curve(curves, reference), branches::table(branches, reference)]
        .into_iter()
        .chain(optional.into_iter().filter(|sheet| !sheet.is_empty()))
        .collect()
}
