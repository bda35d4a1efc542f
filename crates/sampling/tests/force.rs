//! Forces against finite differences, and the integrators against their theory.

use mmcrit_model::{FAMILY_ACTION, Family, ModelSpec};
use mmcrit_sampling::{Integrator, LEAPFROG, PhasePoint, Potential, TWO_STAGE, potential};
use mmcrit_trace::{Layout, Precision};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Dxsm;

const POINT: Family = Family { q: 0.3, g: -0.7, h: 0.4 };

fn noise(length: usize, scale: f64, seed: u64) -> Vec<f64> {
    let mut generator = Pcg64Dxsm::seed_from_u64(seed);
    (0..length).map(|_| scale * generator.sample::<f64, _>(rand_distr::StandardNormal)).collect()
}

fn setup(spec: &ModelSpec, size: usize, force: Precision) -> (Box<dyn Potential>, PhasePoint) {
    let model = spec.build().unwrap();
    let mut potential = potential(&model, size, force, 1).unwrap();
    let length = model.action().matrices().len() * size * size;
    let mut position = noise(length, 0.6 / (size as f64).sqrt(), 1);
    potential.constrain(&mut position);
    let mut point = PhasePoint::at_rest(position, potential.as_mut());
    point.momentum = noise(length, 1.0, 2);
    potential.constrain(&mut point.momentum);
    (potential, point)
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

fn distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

fn assert_force_is_the_derivative(spec: &ModelSpec, size: usize) {
    for (force, tolerance) in [(Precision::F64, 1e-6), (Precision::F32, 1e-4)] {
        let (mut potential, point) = setup(spec, size, force);
        let mut energy_at = |shift: f64| {
            let moved = point.position.iter().zip(&point.momentum).map(|(x, p)| x + shift * p).collect();
            PhasePoint::at_rest(moved, potential.as_mut()).potential
        };
        let numerical = (energy_at(1e-5) - energy_at(-1e-5)) / 2e-5;
        let mut interior = vec![0.0; point.position.len()];
        potential.gradient(&point.position, &mut interior);
        for gradient in [&point.gradient, &interior] {
            let (exact, scale) = (dot(gradient, &point.momentum), 1.0 + dot(gradient, gradient).sqrt());
            assert!(
                (exact - numerical).abs() < tolerance * scale,
                "{spec:?}, N = {size}: {exact} against {numerical}"
            );
        }
    }
}

#[test]
fn both_paths_of_the_family_match_finite_differences() {
    for size in [1, 2, 7, 8, 19, 51] {
        assert_force_is_the_derivative(&POINT.into(), size);
        assert_force_is_the_derivative(
            &ModelSpec { action: Some(FAMILY_ACTION.into()), ..POINT.into() },
            size,
        );
    }
}

#[test]
fn the_fast_path_equals_the_general_one() {
    let size = 11;
    let repack = |pair: &[f64]| -> Vec<f64> {
        let entry = |index: usize| {
            Layout::Pair.entry(pair, size, index / (size * size), index % size, index / size % size)
        };
        (0..pair.len()).map(entry).map(|entry| entry.re + entry.im).collect()
    };
    let (_, fast) = setup(&POINT.into(), size, Precision::F64);
    let (mut general, _) =
        setup(&ModelSpec { action: Some(FAMILY_ACTION.into()), ..POINT.into() }, size, Precision::F64);
    let general = PhasePoint::at_rest(repack(&fast.position), general.as_mut());
    assert!((fast.potential - general.potential).abs() < 1e-10);
    assert!(distance(&repack(&fast.gradient), &general.gradient) < 1e-11);
    assert!(distance(&fast.moments, &general.moments[..4]) < 1e-13);
}

#[test]
fn the_planner_finds_pairs_and_commutators() {
    let products =
        |spec: ModelSpec| potential(&spec.build().unwrap(), 8, Precision::F32, 1).unwrap().products();
    assert_eq!(
        products(ModelSpec { action: Some(FAMILY_ACTION.into()), ..POINT.into() }),
        products(POINT.into())
    );
    // Word by word in the ten Hermitian matrices it takes 135.
    assert!(products(ModelSpec::typed("Tr(X_i^2) - Tr([X_i, X_j]^2); dimension 10")) <= 102);
    // Matrices of very different sizes stay apart, and each keeps its precision.
    assert_force_is_the_derivative(&ModelSpec::typed("Tr(1e4*A^2 + B^2 + 1e8*A^4 + B^4 + 1e4*ABAB)"), 5);
}

#[test]
fn paired_actions_match_finite_differences() {
    for action in [
        "Tr(X_i^2) - Tr([X_i, X_j]^2) + 0.3*Tr(X_1 + 2*X_2); dimension 5",
        "Tr(A^2 + B^2 + A^4 + B^4 + ABAB + A^2*B) + tr(A)*Tr(B^3) + tr(AB)*Tr(AB) + tr(A^2)*Tr(B)",
        "Tr(A^2 + B^2 + C^2 - [A,B]^2 - [B,C]^2 - [A,C]^2 + i*A*[B,C])",
    ] {
        for size in [3, 8, 16] {
            assert_force_is_the_derivative(&ModelSpec::typed(action), size);
        }
    }
}

#[test]
fn threads_and_an_earlier_overflow_change_no_bit() {
    for spec in [POINT.into(), ModelSpec::typed("Tr(A^2 + A^4 + B^2 + ABAB) + tr(A^2)*Tr(B^2)")] {
        let (_, point) = setup(&spec, 101, Precision::F32);
        for threads in [1, 2, 3] {
            let mut shared = potential(&spec.build().unwrap(), 101, Precision::F32, threads).unwrap();
            PhasePoint::at_rest(vec![1e200; point.position.len()], shared.as_mut());
            let again = PhasePoint::at_rest(point.position.clone(), shared.as_mut());
            assert!(again.potential == point.potential && again.gradient == point.gradient);
        }
    }
}

/// A term made real by adding its conjugate, perhaps times a second trace.
fn term() -> impl Strategy<Value = String> {
    ("[ABC]{1,6}", -1.0..1.0_f64, -1.0..1.0_f64, "[ABC]{0,2}").prop_map(|(word, re, im, other)| {
        let reversed: String = word.chars().rev().collect();
        let factor = if other.is_empty() { String::new() } else { format!("*tr({other})") };
        format!(" + (({re} + ({im})*i)*Tr({word}) + ({re} - ({im})*i)*Tr({reversed})){factor}")
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn random_actions_match_finite_differences(terms in prop::collection::vec(term(), 1..6), size in 2..10_usize, traceless: bool) {
        let action = format!("Tr(A^2){}", terms.concat());
        assert_force_is_the_derivative(&ModelSpec { traceless, ..ModelSpec::typed(&action) }, size);
    }
}

fn moved(
    integrator: Integrator,
    potential: &mut dyn Potential,
    start: &PhasePoint,
    steps: u64,
    frequency: f64,
) -> PhasePoint {
    let mut end = start.clone();
    integrator.integrate(potential, (start, &mut end), 0.3, steps, frequency);
    end
}

#[test]
fn trajectories_are_reversible() {
    for (force, tolerance) in [(Precision::F64, 1e-12), (Precision::F32, 1e-6)] {
        for (integrator, frequency) in [(LEAPFROG, 0.0), (TWO_STAGE, 0.0), (TWO_STAGE, 3.0)] {
            let (mut potential, start) = setup(&POINT.into(), 9, force);
            let mut end = moved(integrator, potential.as_mut(), &start, 7, frequency);
            assert!(distance(&end.position, &start.position) > 0.1);
            end.momentum.iter_mut().for_each(|p| *p = -*p);
            let back = moved(integrator, potential.as_mut(), &end, 7, frequency);
            assert!(distance(&back.position, &start.position) < tolerance);
            assert!((back.energy() - start.energy()).abs() < 100.0 * tolerance);
        }
    }
}

#[test]
fn the_energy_error_is_of_second_order() {
    for (integrator, frequency) in [(LEAPFROG, 0.0), (TWO_STAGE, 0.0), (TWO_STAGE, 3.0)] {
        let (mut potential, start) = setup(&POINT.into(), 9, Precision::F64);
        let mut error =
            |steps| moved(integrator, potential.as_mut(), &start, steps, frequency).energy() - start.energy();
        let ratio = error(40) / error(80);
        assert!((ratio - 4.0).abs() < 0.05, "{ratio}");
    }
}

#[test]
fn a_gaussian_is_integrated_exactly_at_its_frequency() {
    let (mut potential, start) = setup(&Family { q: 1.0, g: 0.0, h: 0.0 }.into(), 9, Precision::F64);
    assert!((moved(TWO_STAGE, potential.as_mut(), &start, 1, 3.0).energy() - start.energy()).abs() < 1e-11);
}
