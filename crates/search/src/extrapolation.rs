//! From escape thresholds at several sizes to N = ∞.
//!
//! Near a critical point all depends on N^p (1 − r/r_c), so a threshold's shift and the transition's
//! width both fall as N^−p. Each p gives a fit r(N) = r_c + a N^−p + b c(N), where b is held to its natural
//! size. The fits are averaged with the weight that the thresholds and the widths give to each p.

use serde::{Deserialize, Serialize};

use crate::fit::{LinearFit, fit_linear, widening};

/// The exponent of pure gravity, where one eigenvalue leaves the edge of the density.
pub(crate) const GRAVITY: f64 = 0.8;
/// The exponents that are tried: the least, the step and their number.
const EXPONENTS: (f64, f64, u32) = (0.3, 0.05, 27);
/// What corrections to scaling add to the error of the widths' exponent.
const WIDTH_DRIFT: f64 = 0.08;
/// The size at which the next term is compared with the first.
const PIVOT: f64 = 16.0;
/// At that size the next term is expected within this share of the first, plus this share of r_c.
const CORRECTION: [f64; 2] = [0.33, 0.0054];
/// With lifetimes that grow as N, each factor e in N moves a threshold by this many widths, and so roughly.
const LOGARITHM: [f64; 2] = [-0.35, 0.45];

/// How the lifetime that defines a threshold grows with N.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Clock {
    /// As N^(1/5), like the time that an eigenvalue at the edge takes to leave.
    #[default]
    Edge,
    /// As N. A mode of the whole matrix runs away in a time that does not grow with N, so a slower clock
    /// would leave its threshold beyond the critical point.
    Soft,
}

/// The radius at which chains of one size escape at the reference rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Threshold {
    /// N.
    pub size: usize,
    /// The radius.
    pub r: f64,
    /// Its statistical error.
    pub r_err: f64,
    /// d ln(rate) / d ln(r).
    pub slope: f64,
    /// The chains that were run.
    pub chains: usize,
    /// Those near the threshold that escaped.
    pub escapes: usize,
}

/// The limit of the thresholds at N = ∞.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extrapolation {
    /// The critical radius.
    pub r: f64,
    /// The two errors below in quadrature.
    pub r_err: f64,
    /// From the thresholds' errors.
    pub statistical: f64,
    /// From the freedom of the exponent and of the next term.
    pub systematic: f64,
    /// The exponent p with which thresholds approach the limit, and its error.
    #[serde(default)]
    pub exponent: Option<(f64, f64)>,
    /// How lifetimes grew with N.
    #[serde(default)]
    pub clock: Clock,
    /// The fit at the likeliest exponent is a sum of N to minus these powers; with the soft clock the last
    /// carries a logarithm.
    pub powers: Vec<f64>,
    /// The coefficients of the powers.
    pub fit: LinearFit,
}

fn basis(powers: &[f64], clock: Clock, size: f64) -> Vec<f64> {
    let factor = |term: usize| if term == 2 && clock == Clock::Soft { (size / PIVOT).ln() } else { 1.0 };
    powers.iter().enumerate().map(|(term, power)| size.powf(-power) * factor(term)).collect()
}

impl Extrapolation {
    /// The fitted threshold at a size, with its error.
    pub fn at(&self, size: f64) -> (f64, f64) {
        self.fit.predict(&basis(&self.powers, self.clock, size.min(1e100)))
    }

    /// The same in the coordinate `origin` + `sign` · r.
    pub(crate) fn moved(mut self, origin: f64, sign: f64) -> Self {
        self.r = origin + sign * self.r;
        self.fit.parameters.iter_mut().for_each(|parameter| *parameter *= sign);
        self.fit.parameters[0] += origin;
        self
    }
}

fn rows(thresholds: &[Threshold], powers: &[f64], clock: Clock) -> Vec<(Vec<f64>, f64, f64)> {
    thresholds.iter().map(|at| (basis(powers, clock, at.size as f64), at.r, at.r_err)).collect()
}

/// The leading law through the last few sizes, to place the first chains of the next.
pub(crate) fn forecast(thresholds: &[Threshold], size: usize) -> Option<f64> {
    let powers = [0.0, GRAVITY];
    let fit = fit_linear(&rows(&thresholds[thresholds.len().saturating_sub(4)..], &powers, Clock::Edge));
    fit.map(|fit| fit.predict(&basis(&powers, Clock::Edge, size as f64)).0)
        .or(thresholds.last().map(|last| last.r))
}

/// ln(width) = c − p ln N. A slope is known from its escapes, half a unit of ln(rate) to either side.
fn fit_widths(thresholds: &[Threshold]) -> Option<LinearFit> {
    let row = |at: &Threshold| {
        (
            vec![1.0, -(at.size as f64).ln()],
            (at.r / at.slope).abs().ln(),
            (4.0 + 0.25 * at.escapes as f64).powf(-0.5),
        )
    };
    fit_linear(&thresholds.iter().map(row).collect::<Vec<_>>())
}

/// The fit at one exponent, and the part of its error that the next term's freedom makes.
fn fit_at(thresholds: &[Threshold], clock: Clock, exponent: f64) -> Option<(Vec<f64>, LinearFit, f64)> {
    let powers = vec![0.0, exponent, if clock == Clock::Soft { exponent } else { 1.5 * exponent }];
    let leading =
        fit_linear(&rows(thresholds, &powers[..2], clock)).filter(|fit| fit.degrees_of_freedom > 0)?;
    let (expected, natural) = match clock {
        Clock::Edge => {
            let first = leading.parameters[1].abs() * PIVOT.powf(-exponent);
            (
                0.0,
                (CORRECTION[0] * first + CORRECTION[1] * leading.parameters[0].abs()) * PIVOT.powf(powers[2]),
            )
        }
        Clock::Soft => {
            let widths =
                thresholds.iter().map(|at| (at.r / at.slope).abs() * (at.size as f64).powf(exponent));
            LOGARITHM.map(|count| count * widths.clone().sum::<f64>() / thresholds.len() as f64).into()
        }
    };
    let fit = fit_linear(
        &[rows(thresholds, &powers, clock), vec![(vec![0.0, 0.0, 1.0], expected, natural)]].concat(),
    )?;
    // How far r moves if b is expected one natural size away.
    let systematic =
        (fit.covariance[0][2] / natural).abs() / widening(fit.chi_square, fit.degrees_of_freedom).sqrt();
    Some((powers, fit, systematic))
}

/// For thresholds whose lifetimes grow as N^(1/5). Needs at least three sizes.
pub fn extrapolate(thresholds: &[Threshold]) -> Option<Extrapolation> {
    extrapolate_with(thresholds, Clock::Edge)
}

/// The same for either clock. Before the data, an edge is as likely to be pure gravity as anything else.
pub fn extrapolate_with(thresholds: &[Threshold], clock: Clock) -> Option<Extrapolation> {
    let widths = fit_widths(thresholds)?;
    let (least, step, count) = EXPONENTS;
    let grid = (0..count).map(|index| (least + step * f64::from(index), 1.0));
    let candidates = grid.chain((clock == Clock::Edge).then_some((GRAVITY, f64::from(count))));
    let fits: Vec<_> = candidates
        .filter_map(|(exponent, prior)| Some((prior, fit_at(thresholds, clock, exponent)?)))
        .collect();
    let spread = fits
        .iter()
        .map(|(_, (_, fit, _))| widening(fit.chi_square, fit.degrees_of_freedom))
        .reduce(f64::min)?;
    let log_weight = |(prior, (powers, fit, _)): &(f64, (Vec<f64>, LinearFit, f64))| {
        prior.ln()
            - 0.5 * fit.chi_square / spread
            - 0.5 * ((powers[1] - widths.parameters[1]) / widths.error(1).hypot(WIDTH_DRIFT)).powi(2)
    };
    let best = fits.iter().max_by(|a, b| log_weight(a).total_cmp(&log_weight(b)))?;
    let weights: Vec<f64> = fits.iter().map(|own| (log_weight(own) - log_weight(best)).exp()).collect();
    let average = |of: &dyn Fn(f64, &LinearFit, f64) -> f64| {
        let terms = fits
            .iter()
            .zip(&weights)
            .map(|((_, (powers, fit, systematic)), weight)| weight * of(powers[1], fit, *systematic));
        terms.sum::<f64>() / weights.iter().sum::<f64>()
    };
    let (r, exponent) = (average(&|_, fit, _| fit.parameters[0]), average(&|exponent, _, _| exponent));
    let systematic = average(&|_, fit, systematic| systematic.hypot(fit.parameters[0] - r).powi(2)).sqrt();
    let statistical =
        average(&|_, fit, systematic| (fit.covariance[0][0] - systematic * systematic).max(0.0)).sqrt();
    let exponent = Some((exponent, average(&|own, _, _| (own - exponent).powi(2)).sqrt()));
    let (powers, fit, _) = best.1.clone();
    Some(Extrapolation {
        r,
        r_err: statistical.hypot(systematic),
        statistical,
        systematic,
        exponent,
        clock,
        powers,
        fit,
    })
}
