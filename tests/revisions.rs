//! A seeded result may move only together with the revision of the part that makes it.
//!
//! If a test here fails, raise that part in `Part::revision` and add a row. Never edit a row: work
//! stored under it is on users' disks.

use mmcrit::analysis::{CutRule, analyse_traces};
use mmcrit::model::{Family, ModelSpec};
use mmcrit::pipeline::{Workshop, parse, perform};
use mmcrit::results::Finding;
use mmcrit::sampling::{Chain, Resources};
use mmcrit::trace::{ChainSettings, Part, Precision, Protocol, Trace};

/// Processors round products differently, so the chains are short and in f64, and this is loose.
const TOLERANCE: f64 = 1e-6;

#[track_caller]
fn check<const N: usize>(parts: &[Part], found: [f64; N], rows: &[[f64; N]]) {
    let raised: u32 = parts.iter().map(|part| part.revision() - 1).sum();
    assert_eq!(
        rows.len(),
        1 + raised as usize,
        "one more row for each new revision; this build gives {found:?}"
    );
    let is_same =
        found.iter().zip(&rows[rows.len() - 1]).all(|(now, then)| (now / then - 1.0).abs() < TOLERANCE);
    assert!(is_same, "{parts:?} now give {found:?}: raise a revision");
}

fn last_t2(model: impl Into<ModelSpec>, protocol: Protocol) -> f64 {
    let mut settings = ChainSettings::new(model, 5, protocol, 1);
    (settings.sampler.force, settings.sampler.warmup) = (Precision::F64, 20);
    let mut chain = Chain::new(&settings, Resources::default()).unwrap();
    assert!((0..40).all(|_| chain.advance()));
    chain.moments()[0]
}

fn finding(pipeline: &str) -> Finding {
    perform(&parse(pipeline, Resources::default()).unwrap().tasks[0], Workshop::default()).unwrap()
}

#[test]
fn the_sampler() {
    let (point, traceless) = (Family { q: 0.5, g: 0.01, h: -0.2 }, true);
    let general = ModelSpec { traceless, ..point.into() };
    let found =
        [last_t2(point, Protocol::Paper), last_t2(point, Protocol::Tuned), last_t2(general, Protocol::Tuned)];
    check(
        &[Part::Sampler],
        found,
        &[[0.02150948725, 0.8029706688, 1.18279778], [0.01521368311, 0.9322411533, 0.8107914666]],
    );
}

#[test]
fn the_reader() {
    let found = last_t2(
        ModelSpec::typed(r"\frac12 \Tr X_i^2 + g \Tr X_1^4; dimension 2").with("g", 0.1),
        Protocol::Paper,
    );
    check(&[Part::Reader, Part::Sampler], [found], &[[f64::NAN], [0.02152715835], [0.02160855138]]);
}

#[test]
fn the_moves_between_wells() {
    let actions = ["Tr(-2*A^2 + A^4/4 + A/2)", "Tr(A^2/2 + A^4)"];
    check(
        &[Part::Wells, Part::Sampler],
        actions.map(|action| last_t2(ModelSpec::typed(action), Protocol::Tuned)),
        &[[f64::NAN; 2], [3.827923859, 0.3432627056], [4.062726178, 0.3487937402]],
    );
}

#[test]
fn the_estimator() {
    let t2 = |bytes: &[u8]| {
        let trace = Trace::from_bytes(bytes, "fixture".as_ref()).unwrap();
        analyse_traces(&[(String::new(), trace)], CutRule::default(), 0).unwrap().observables.0.remove(0).1
    };
    let (bare, controlled) =
        (t2(include_bytes!("fixtures/v1/finished.trace")), t2(include_bytes!("fixtures/v2/finished.trace")));
    let found =
        [bare.value, bare.error, bare.tau_int, controlled.value, controlled.error].map(Option::unwrap);
    let before_controls = [0.5048269099, 0.03759155245, 0.7441065893, f64::NAN, f64::NAN];
    let with_controls = [0.5048269099, 0.03759155245, 0.7441065893, 3.944574886, 0.06267787557];
    check(&[Part::Estimator], found, &[before_controls, before_controls, with_controls, with_controls]);
}

#[test]
fn the_searches() {
    let chain = "chain = { protocol = 'tuned', size = 4, iterations = 250, precision_of_force = 'f64' }";
    let Finding::Boundary(boundary) = finding(&format!("{chain}\n[[rays]]\nq = 1\nangles = 45")) else {
        panic!()
    };
    let position = boundary.position.unwrap();
    check(
        &[Part::Search, Part::Sampler],
        [position.point.radius(), position.error()],
        &[[0.09529413169, 0.003673706512], [0.09529413169, 0.003673706512], [0.0941190535, 0.003794558781]],
    );
}

#[test]
fn the_series() {
    let Finding::Series(found) = finding("[[series]]\nq = 0.5\nangles = 30\norder = 9") else { panic!() };
    check(
        &[Part::Series],
        [found.series[0].coefficients[9], found.singularity.radius().unwrap()],
        &[[11953879.38, 0.08947799845]; 2],
    );
}

#[test]
fn the_bootstrap() {
    let Finding::Edge(edge) = finding("[[bootstrap]]\nq = 0.5\nangles = 30\nlevel = 4") else { panic!() };
    let Finding::Bounds(bounds) = finding("[[bootstrap]]\nq = 0.5\ng = -1\nh = -4\nlevel = 5") else {
        panic!()
    };
    let coarse = (1e3 * edge.excluded().unwrap()).round();
    check(&[Part::Bootstrap], [coarse, bounds.intervals[0].lower.unwrap()], &[[104.0, 0.4199575]]);
}
