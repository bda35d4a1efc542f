//! Error bars on AR(1) series, whose autocorrelation time is known.

use mmcrit_analysis::{Flaw, estimate};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Dxsm;

/// Unit variance, mean zero, and τ_int = (1 + ρ) / 2(1 − ρ).
fn ar1(rho: f64, length: usize, seed: u64) -> Vec<f64> {
    let mut generator = Pcg64Dxsm::seed_from_u64(seed);
    let mut normal = move || generator.sample::<f64, _>(rand_distr::StandardNormal);
    std::iter::successors(Some(normal()), |last| Some(rho * last + (1.0 - rho * rho).sqrt() * normal()))
        .take(length)
        .collect()
}

#[test]
fn one_sigma_intervals_cover_the_mean_two_times_in_three() {
    for rho in [0.0, 0.5, 0.95] {
        let estimates: Vec<_> = (0..500).map(|seed| estimate(&[ar1(rho, 8000, seed)])).collect();
        let covered =
            estimates.iter().filter(|found| found.value.unwrap().abs() < found.error.unwrap()).count();
        println!("ρ = {rho}: covered {covered} of 500");
        assert!((300..=380).contains(&covered), "{covered} of 500 at ρ = {rho}");
        let tau = (1.0 + rho) / (2.0 * (1.0 - rho));
        let sigma = (2.0 * tau / 8000.0_f64).sqrt();
        let close = estimates
            .iter()
            .filter(|found| (found.error.unwrap() - sigma).abs() < 2.0 * found.error_of_error.unwrap());
        assert!(close.count() > 450);
    }
}

#[test]
fn tau_int_and_the_effective_sample_size_match_theory() {
    let found = estimate(&[ar1(0.8, 100_000, 1), ar1(0.8, 60_000, 2)]);
    assert!((found.tau_int.unwrap() - 4.5).abs() < 4.0 * found.tau_int_error.unwrap());
    assert_eq!(found.ess.unwrap(), 160_000.0 / (2.0 * found.tau_int.unwrap()));
    assert!(found.flaw.is_none() && found.r_hat.unwrap() < 1.01);
}

#[test]
fn chains_that_disagree_get_a_warning_and_a_wide_error() {
    let shifted: Vec<f64> = ar1(0.0, 5000, 2).iter().map(|value| value + 2.0).collect();
    let found = estimate(&[ar1(0.0, 5000, 1), shifted]);
    assert!(found.r_hat.unwrap() > 1.3 && found.flaw.is_some() && found.error.unwrap() > 0.3);
}

#[test]
fn flawed_series_never_get_a_confident_error_or_a_nan() {
    let frozen = [ar1(0.0, 300, 1), vec![0.0; 3000]].concat();
    for (series, flaw) in [
        (vec![], Flaw::Empty),
        (vec![1.5], Flaw::Constant),
        (vec![0.1; 1000], Flaw::Constant),
        (vec![1.0, f64::NAN], Flaw::NotFinite),
        (vec![1.0, 2.0], Flaw::TooShort),
        (ar1(0.999, 500, 1), Flaw::TooShort),
        (frozen, Flaw::Frozen),
    ] {
        let found = estimate(&[&series]);
        assert_eq!(found.flaw, Some(flaw));
        assert!(!format!("{found:?}").contains("NaN"));
        assert!(found.error.is_none_or(|error| error > 0.1), "{found:?}");
    }
}

#[test]
fn the_scale_of_a_series_does_not_matter() {
    let series = ar1(0.5, 2000, 1);
    for scale in [1e-200, 1e200] {
        let scaled = estimate(&[series.iter().map(|value| value * scale).collect::<Vec<_>>()]);
        assert!((scaled.error.unwrap() / scale / estimate(&[&series]).error.unwrap() - 1.0).abs() < 1e-9);
    }
}
