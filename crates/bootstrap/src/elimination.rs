//! Solves the loop equations for as many columns as they fix, which leaves few unknowns.

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Col, Mat};
use itertools::Itertools;

use crate::relaxation::{Form, Relaxation};
use crate::request::{BootstrapError, Request, Result};

/// An equation waits for a later pass while its pivot is below these, and is dropped after the last. Dropping
/// one can only weaken a bound.
const PIVOTS: [f64; 4] = [0.1, 1e-3, 1e-6, 1e-9];
const REDUNDANT: f64 = 1e-12;

pub(crate) struct Elimination {
    /// The independent equations, each with the column that it fixes.
    pivots: Vec<(usize, usize)>,
    factors: PartialPivLu<f64>,
    /// Transposed: every column in terms of the constant and the unknowns.
    pub solution: Mat<f64>,
}

/// Gauss–Jordan elimination, only to choose the pivots.
fn choose_pivots(equations: &[Form], columns: usize, request: &Request) -> Result<Vec<(usize, usize)>> {
    let (mut pivots, mut rows, mut row_of) = (Vec::new(), Vec::<Vec<f64>>::new(), vec![None; columns]);
    let mut waiting = (0..equations.len()).collect_vec();
    let subtract = |row: &mut [f64], factor: f64, other: &[f64]| {
        row.iter_mut().zip(other).for_each(|(entry, other)| *entry -= factor * other);
    };
    for least in PIVOTS {
        for number in std::mem::take(&mut waiting) {
            let mut row = vec![0.0; columns];
            let largest = equations[number].iter().map(|term| term.1.abs()).fold(0.0, f64::max);
            equations[number].iter().for_each(|&(column, value)| row[column] += value / largest);
            for &(column, _) in &equations[number] {
                if let Some(known) = row_of[column].filter(|_| row[column] != 0.0) {
                    let (factor, known): (f64, usize) = (row[column], known);
                    subtract(&mut row, factor, &rows[known]);
                }
            }
            let Some(column) = (1..columns).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs())) else {
                continue;
            };
            let pivot = row[column];
            if pivot.abs() < least || !pivot.is_finite() {
                waiting.extend((pivot.abs() > REDUNDANT).then_some(number));
                continue;
            }
            row.iter_mut().for_each(|entry| *entry /= pivot);
            for other in rows.iter_mut().filter(|other| other[column] != 0.0) {
                let factor = other[column];
                subtract(other, factor, &row);
            }
            row_of[column] = Some(rows.len());
            rows.push(row);
            pivots.push((number, column));
            if pivots.len() % 1000 == 0 && !(request.watch)() {
                return Err(BootstrapError::Interrupted);
            }
        }
    }
    Ok(pivots)
}

impl Elimination {
    pub fn new(relaxation: &Relaxation, request: &Request) -> Result<Self> {
        let columns = relaxation.degrees.len();
        let pivots = choose_pivots(&relaxation.equations, columns, request)?;
        let fixed = pivots.iter().map(|pivot| pivot.1).collect_vec();
        let free = (0..columns).filter(|column| !fixed.contains(column)).collect_vec();
        let mut kept = Mat::<f64>::zeros(pivots.len(), columns);
        for (row, &(number, _)) in pivots.iter().enumerate() {
            relaxation.equations[number].iter().for_each(|&(column, value)| kept[(row, column)] += value);
        }
        let part =
            |among: &[usize]| Mat::from_fn(pivots.len(), among.len(), |row, place| kept[(row, among[place])]);
        let factors = part(&fixed).partial_piv_lu();
        let (solved, mut solution) = (factors.solve(part(&free)), Mat::zeros(free.len(), columns));
        for (unknown, &own) in free.iter().enumerate() {
            solution[(unknown, own)] = 1.0;
            fixed
                .iter()
                .enumerate()
                .for_each(|(row, &column)| solution[(unknown, column)] = -solved[(row, unknown)]);
        }
        Ok(Self { pivots, factors, solution })
    }

    /// The sum of equations that matches `rest` in the fixed columns.
    pub fn multipliers(&self, rest: &[f64]) -> Vec<(usize, f64)> {
        let solved =
            self.factors.solve_transpose(Col::from_fn(self.pivots.len(), |row| rest[self.pivots[row].1]));
        self.pivots.iter().map(|pivot| pivot.0).zip(solved.iter().copied()).collect()
    }
}
