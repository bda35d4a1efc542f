//! A primal-dual interior-point method, with Nesterov and Todd's scaling and Mehrotra's corrector.
//!
//! It minimises c · x while S = F₀ + Σ xᵢ Fᵢ is positive. The dual maximises −⟨F₀, Z⟩ over positive Z with
//! ⟨Fᵢ, Z⟩ = cᵢ. Nothing that it returns is believed before it is checked.

use faer::{Col, ColRef, Mat, MatRef, Side};
use itertools::{Itertools, izip};

use crate::packed::{Congruence, Layout, pack, unpack};
use crate::request::{BootstrapError, Request, Result};

const MAX_ITERATIONS: usize = 80;
/// Iterations without a gain after which it gives up.
const PATIENCE: usize = 8;
/// The share of the way to the cone's edge that a step may go.
const REACH: f64 = 0.95;
const PRIMAL_TOLERANCE: f64 = 1e-8;
/// The dual residual is paid for in the check, so it must stay near rounding.
const DUAL_TOLERANCE: f64 = 1e-13;
const REFINEMENTS: usize = 1;

pub(crate) struct Problem<'a> {
    pub layout: &'a Layout,
    pub constant: ColRef<'a, f64>,
    pub coefficients: MatRef<'a, f64>,
    pub cost: Col<f64>,
    /// Whether a primal and a dual value are close enough.
    pub is_close: &'a dyn Fn(f64, f64) -> bool,
}

pub(crate) struct Solution {
    /// The last point that met the constraints, if any did.
    pub point: Option<Col<f64>>,
    /// The best Z.
    pub dual: Vec<f64>,
}

fn column(values: &[f64]) -> ColRef<'_, f64> {
    ColRef::from_slice(values)
}

fn plus(start: &[f64], factor: f64, step: &[f64]) -> Vec<f64> {
    start.iter().zip(step).map(|(start, step)| start + factor * step).collect()
}

/// The frame in which S and Z are the same diagonal matrix Λ: Rᵀ S R = Λ, and Z = R Λ Rᵀ.
struct Frame<'a> {
    layout: &'a Layout,
    /// R² for the scalars, and R for the other blocks.
    ratios: Vec<f64>,
    roots: Vec<Mat<f64>>,
    /// Λ, and for each packed entry the levels of its row and its column.
    diagonal: Vec<f64>,
    levels: Vec<(f64, f64)>,
}

impl<'a> Frame<'a> {
    fn new(layout: &'a Layout, slack: &[f64], dual: &[f64]) -> Option<Self> {
        let scalars = || slack.iter().zip(dual).take(layout.scalars);
        let mut spectra = scalars().map(|(slack, dual)| vec![(slack * dual).sqrt()]).collect_vec();
        let mut roots = Vec::new();
        for (size, place) in &layout.blocks {
            let factors = unpack(&dual[place.clone()], *size).llt(Side::Lower).ok()?;
            let product = factors.L().transpose() * unpack(&slack[place.clone()], *size) * factors.L();
            let eigen = product.self_adjoint_eigen(Side::Lower).ok()?;
            let spectrum = eigen.S().column_vector().iter().map(|square| square.sqrt()).collect_vec();
            let turned = factors.L() * eigen.U();
            roots.push(Mat::from_fn(*size, *size, |row, own| turned[(row, own)] / spectrum[own].sqrt()));
            spectra.push(spectrum);
        }
        let levels =
            layout.places().map(|(block, row, own)| (spectra[block][row], spectra[block][own])).collect();
        let diagonal =
            layout.places().map(|(block, row, own)| f64::from(row == own) * spectra[block][row]).collect();
        let ratios = scalars().map(|(slack, dual)| (dual / slack).sqrt()).collect();
        spectra.iter().flatten().all(|level| level.is_normal()).then_some(Self {
            layout,
            ratios,
            roots,
            diagonal,
            levels,
        })
    }

    /// Rᵀ X R, or for the way back R X Rᵀ.
    fn carry(&self, mut packed: Vec<f64>, back: bool) -> Vec<f64> {
        packed.iter_mut().zip(&self.ratios).for_each(|(entry, ratio)| *entry *= ratio);
        for ((_, place), root) in self.layout.blocks.iter().zip(&self.roots) {
            Congruence::new(if back { root.transpose() } else { root.as_ref() })
                .apply(&mut packed[place.clone()]);
        }
        packed
    }

    /// The QR factors of the Fᵢ in this frame. Their Gram matrix, the Schur complement, would lose twice the
    /// digits, and all of them where the optimum is not unique.
    fn factors(&self, coefficients: MatRef<f64>) -> (Mat<f64>, Mat<f64>) {
        let mut scaled = coefficients.to_owned();
        for own in 0..scaled.ncols() {
            scaled
                .col_as_slice_mut(own)
                .iter_mut()
                .zip(&self.ratios)
                .for_each(|(entry, ratio)| *entry *= ratio);
        }
        for ((_, place), root) in self.layout.blocks.iter().zip(&self.roots) {
            let mut congruence = Congruence::new(root.as_ref());
            (0..scaled.ncols())
                .for_each(|own| congruence.apply(&mut scaled.col_as_slice_mut(own)[place.clone()]));
        }
        let factors = scaled.qr();
        (factors.compute_thin_Q(), factors.thin_R().to_owned())
    }

    /// The longest step from Λ that stays positive.
    fn room(&self, step: &[f64]) -> Option<f64> {
        let relative = step
            .iter()
            .zip(&self.levels)
            .map(|(step, (one, other))| step / (one * other).sqrt())
            .collect_vec();
        let mut least = relative[..self.layout.scalars].iter().copied().fold(0.0, f64::min);
        for (size, place) in &self.layout.blocks {
            least = least
                .min(unpack(&relative[place.clone()], *size).self_adjoint_eigenvalues(Side::Lower).ok()?[0]);
        }
        Some(1.0 / least.abs())
    }

    /// What the sum of both steps must be to reach the product `target`, given those of the predictor.
    fn aim(&self, target: f64, first: &[f64], second: &[f64]) -> Vec<f64> {
        let mut product = first.iter().zip(second).map(|(first, second)| first * second).collect_vec();
        for (size, place) in &self.layout.blocks {
            let plain = unpack(&first[place.clone()], *size) * unpack(&second[place.clone()], *size);
            pack(&((&plain + plain.transpose()) * faer::Scale(0.5)), &mut product[place.clone()]);
        }
        let entry = |(product, &level, &(one, other)): (f64, &f64, &(f64, f64))| {
            2.0 * (if level > 0.0 { target - level * level } else { 0.0 } - product) / (one + other)
        };
        izip!(product, &self.diagonal, &self.levels).map(entry).collect()
    }
}

struct Iterate {
    point: Col<f64>,
    slack: Vec<f64>,
    dual: Vec<f64>,
}

impl Problem<'_> {
    fn spread(&self, point: &Col<f64>) -> Vec<f64> {
        (self.coefficients * point).iter().copied().collect()
    }

    fn gather(&self, packed: &[f64]) -> Col<f64> {
        self.coefficients.transpose() * column(packed)
    }

    /// None where the arithmetic fails.
    fn advance(&self, at: &Iterate, primal_miss: &[f64], dual_miss: &Col<f64>) -> Option<Iterate> {
        let frame = Frame::new(self.layout, &at.slack, &at.dual)?;
        let ((basis, triangle), scaled_miss) =
            (frame.factors(self.coefficients), frame.carry(primal_miss.to_vec(), false));
        // The steps of x, of S and Z in the frame, and of Z itself.
        let direction = |sum: &[f64], refinements: usize| {
            let (mut point, mut scaled) =
                (Col::<f64>::zeros(self.cost.nrows()), plus(sum, -1.0, &scaled_miss));
            let mut dual = vec![0.0; sum.len()];
            for round in 0..=refinements {
                let mut change = self.gather(&dual) - dual_miss;
                triangle.transpose().solve_lower_triangular_in_place(change.as_mut());
                if round == 0 {
                    change += basis.transpose() * column(&scaled);
                }
                let moved = (&basis * &change).iter().copied().collect_vec();
                triangle.solve_upper_triangular_in_place(change.as_mut());
                (scaled, point) = (plus(&scaled, -1.0, &moved), point + change);
                dual = if round == 0 {
                    frame.carry(scaled.clone(), true)
                } else {
                    plus(&dual, -1.0, &frame.carry(moved, true))
                };
            }
            (point, plus(sum, -1.0, &scaled), scaled, dual)
        };
        let (_, slack, dual, _) = direction(&frame.diagonal.iter().map(|level| -level).collect_vec(), 0);
        let [primal_step, dual_step] = [frame.room(&slack)?, frame.room(&dual)?].map(|room| room.min(1.0));
        let (gap, order) = (
            column(&frame.diagonal).squared_norm_l2(),
            frame.diagonal.iter().filter(|&&level| level > 0.0).count(),
        );
        let left = column(&plus(&frame.diagonal, primal_step, &slack)).transpose()
            * column(&plus(&frame.diagonal, dual_step, &dual));
        let target = (left / gap).clamp(0.03, 1.0).powi(2) * gap / order as f64;

        let (point, slack, scaled, dual) = direction(&frame.aim(target, &slack, &dual), REFINEMENTS);
        let [primal_step, dual_step] =
            [frame.room(&slack)?, frame.room(&scaled)?].map(|room| (REACH * room).min(1.0));
        Some(Iterate {
            slack: plus(&at.slack, primal_step, &plus(&self.spread(&point), 1.0, primal_miss)),
            dual: plus(&at.dual, dual_step, &dual),
            point: &at.point + point * faer::Scale(primal_step),
        })
    }

    pub fn solve(&self, request: &Request) -> Result<Solution> {
        let identity = self.layout.identity();
        let mut at = Iterate {
            point: Col::zeros(self.cost.nrows()),
            slack: plus(&identity, 9.0, &identity),
            dual: identity,
        };
        let constant = self.constant.iter().copied().collect_vec();
        let (mut best, mut merit, mut stalled) =
            (Solution { point: None, dual: at.dual.clone() }, (f64::MIN, f64::MIN), 0);
        for _ in 0..MAX_ITERATIONS {
            if !(request.watch)() {
                return Err(BootstrapError::Interrupted);
            }
            let primal_miss = plus(&plus(&constant, 1.0, &self.spread(&at.point)), -1.0, &at.slack);
            let dual_miss = &self.cost - self.gather(&at.dual);
            let (primal, dual) =
                (self.cost.transpose() * &at.point, -(self.constant.transpose() * column(&at.dual)));
            if !(primal + dual).is_finite() {
                break;
            }
            let is_feasible = column(&primal_miss).norm_max() < PRIMAL_TOLERANCE;
            let excess =
                (dual_miss.norm_l2() / (DUAL_TOLERANCE * (1.0 + column(&at.dual).norm_l2()))).max(1.0);
            if is_feasible {
                best.point = Some(at.point.clone());
            }
            stalled += 1;
            if (-excess, dual) > merit {
                (merit, best.dual, stalled) = ((-excess, dual), at.dual.clone(), 0);
            }
            if stalled > PATIENCE || is_feasible && excess == 1.0 && (self.is_close)(primal, dual) {
                break;
            }
            let Some(next) = self.advance(&at, &primal_miss, &dual_miss) else { break };
            at = next;
        }
        Ok(best)
    }
}
