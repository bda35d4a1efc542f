//! The density of one eigenvalue with all else fixed, exp(−N S) ∏ⱼ (λ − λⱼ)², as a histogram to draw from.
//!
//! The cells depend on the other eigenvalues and on the action alone, so a Metropolis test on the
//! ratio of density to histogram makes the move exact, however coarse they are.

use itertools::Itertools;
use rand::{Rng, RngExt};

use crate::univariate::{minima, value, width};

/// Each cell is this much wider than the one before it, away from an eigenvalue or a minimum.
const GROWTH: f64 = 1.25;
/// The outermost cells end where the logarithm of the density has fallen this far.
const REACH: f64 = 30.0;
const MAX_OUTER_CELLS: usize = 300;

/// Σ 2 ln |x − other|.
pub(super) fn log_repulsion(x: f64, others: &[f64]) -> f64 {
    others.chunks(16).map(|chunk| 2.0 * chunk.iter().map(|other| x - other).product::<f64>().abs().ln()).sum()
}

struct Cell {
    low: f64,
    high: f64,
    log_density: f64,
    weight: f64,
    /// Counts the barriers to its left.
    basin: usize,
}

/// All places are shifts from the eigenvalue's present one.
pub(super) struct Conditional<'a> {
    action: &'a [f64],
    others: &'a [f64],
    cells: Vec<Cell>,
    total: f64,
}

impl<'a> Conditional<'a> {
    /// `action` is a polynomial that is bounded below, and `others` are in rising order.
    pub fn new(action: &'a [f64], others: &'a [f64]) -> Option<Self> {
        let minima = minima(action);
        let unit = 0.5
            * minima
                .iter()
                .map(|&minimum| width(action, minimum))
                .reduce(f64::min)
                .filter(|unit| unit.is_normal())?;
        let anchors = others.iter().merge(&minima).copied().collect_vec();
        let mut conditional = Self { action, others, cells: Vec::new(), total: 0.0 };
        let offsets = || std::iter::successors(Some(unit), |offset| Some(unit + offset * GROWTH));
        let outwards = |from: f64, side: f64| {
            let (mut highest, mut has_fallen) = (f64::MIN, false);
            let edges =
                offsets().take(MAX_OUTER_CELLS).map(|offset| from + side * offset).take_while(|&edge| {
                    let here = conditional.log_density(edge);
                    highest = highest.max(here);
                    !std::mem::replace(&mut has_fallen, here < highest - REACH)
                });
            edges.collect_vec()
        };
        let mut edges =
            [outwards(anchors[0], -1.0), outwards(anchors[anchors.len() - 1], 1.0), anchors.clone()].concat();
        for (&low, &high) in anchors.iter().tuple_windows() {
            let inner = offsets().take_while(|&offset| offset < 0.4 * (high - low));
            edges.extend(inner.flat_map(|offset| [low + offset, high - offset]).chain([0.5 * (low + high)]));
        }
        edges.sort_by(f64::total_cmp);
        let cell = |(&low, &high): (&f64, &f64)| Cell {
            low,
            high,
            log_density: conditional.log_density(0.5 * (low + high)),
            weight: 0.0,
            basin: 0,
        };
        conditional.cells = edges.iter().dedup().tuple_windows().map(cell).collect();
        conditional.weigh();
        conditional.total.is_normal().then_some(conditional)
    }

    fn log_density(&self, x: f64) -> f64 {
        log_repulsion(x, self.others) - value(self.action, x)
    }

    /// A barrier is a dip of the density that is not the zero at another eigenvalue.
    fn weigh(&mut self) {
        let highest = self.cells.iter().map(|cell| cell.log_density).fold(f64::MIN, f64::max);
        let is_level = |x: f64| self.others.binary_search_by(|other| other.total_cmp(&x)).is_ok();
        let mut basin = 0;
        for index in 0..self.cells.len() {
            if let Some([before, here, after]) = self.cells.get(index.wrapping_sub(1)..index + 2) {
                let is_dip = here.log_density < before.log_density && here.log_density <= after.log_density;
                basin += usize::from(is_dip && !is_level(here.low) && !is_level(here.high));
            }
            let cell = &mut self.cells[index];
            (cell.weight, cell.basin) = ((cell.high - cell.low) * (cell.log_density - highest).exp(), basin);
            self.total += cell.weight;
        }
    }

    fn present_cell(&self) -> Option<&Cell> {
        self.cells.get(self.cells.partition_point(|cell| cell.high <= 0.0)).filter(|cell| cell.low <= 0.0)
    }

    /// The chance and the mean shift of each basin behind a barrier.
    pub fn other_basins(&self) -> impl Iterator<Item = (f64, f64)> {
        let own = self.present_cell().map(|cell| cell.basin);
        let others = self
            .cells
            .chunk_by(|a, b| a.basin == b.basin)
            .filter(move |cells| own.is_some_and(|own| cells[0].basin != own));
        others.map(|cells| {
            let weight: f64 = cells.iter().map(|cell| cell.weight).sum();
            let moment: f64 = cells.iter().map(|cell| cell.weight * 0.5 * (cell.low + cell.high)).sum();
            (weight / self.total, if weight > 0.0 { moment / weight } else { 0.0 })
        })
    }

    /// The accepted shift, and whether it crosses a barrier.
    pub fn draw(&self, generator: &mut impl Rng) -> Option<(f64, bool)> {
        let [pick, within, threshold]: [f64; 3] = generator.random();
        let mut left = pick * self.total;
        let cell = self.cells.iter().find(|cell| {
            left -= cell.weight;
            left < 0.0
        })?;
        let (present, shift) = (self.present_cell()?, cell.low + within * (cell.high - cell.low));
        let gain =
            (self.log_density(shift) - cell.log_density) - (self.log_density(0.0) - present.log_density);
        (threshold < gain.exp()).then_some((shift, cell.basin != present.basin))
    }
}
