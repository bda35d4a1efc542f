//! One seed determines a trace, however its run is cut up.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use mmcrit_model::{Family, ModelSpec};
use mmcrit_sampling::{Control, Resources, SamplingError, run_cached, run_to_file};
use mmcrit_trace::{Cache, ChainSettings, Existing, Protocol};

const POINT: Family = Family { q: 0.5, g: -1.0, h: 0.5 };

fn bytes_after(settings: &ChainSettings, iterations: u64, path: &Path, control: &Control) -> Vec<u8> {
    run_to_file(settings, iterations, path, Existing::Resume, control).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn extended_and_interrupted_traces_equal_an_unbroken_one() {
    for (model, protocol) in [
        (POINT.into(), Protocol::Tuned),
        (POINT.into(), Protocol::Paper),
        (ModelSpec::typed("Tr(A^4 + A)"), Protocol::Tuned),
    ] {
        let (folder, control) = (tempfile::tempdir().unwrap(), Control::default());
        let (settings, path) =
            (ChainSettings::new(model, 5, protocol, 3), |name: &str| folder.path().join(name));
        let whole = bytes_after(&settings, 1000, &path("whole"), &control);
        for iterations in [7, 500, 563] {
            bytes_after(&settings, iterations, &path("extended"), &control);
        }
        assert_eq!(bytes_after(&settings, 1000, &path("extended"), &control), whole);
        for moment in [3, 100, 149, 777] {
            let stop = AtomicBool::new(false);
            let stopping = Control {
                stop: &stop,
                progress: &|done| stop.store(done == moment, Ordering::Relaxed),
                ..control
            };
            let outcome = run_to_file(&settings, 1000, &path("stopped"), Existing::Resume, &stopping);
            assert!(matches!(outcome, Err(SamplingError::Interrupted)));
        }
        let only_the_rest = Control { progress: &|done| assert!(done > 777), ..control };
        assert_eq!(bytes_after(&settings, 1000, &path("stopped"), &only_the_rest), whole);
    }
}

#[test]
fn several_cores_leave_a_chain_as_it_is() {
    let (folder, settings) =
        (tempfile::tempdir().unwrap(), ChainSettings::new(POINT, 130, Protocol::Tuned, 1));
    let [one, three] = [1, 3].map(|threads| {
        let control =
            Control { resources: Resources { threads, ..Resources::default() }, ..Control::default() };
        bytes_after(&settings, 12, &folder.path().join(threads.to_string()), &control)
    });
    assert!(one == three);
}

#[test]
fn no_two_chains_share_a_stream() {
    let settings = ChainSettings::new(POINT, 4, Protocol::Tuned, 0);
    let streams = [
        settings.stream(),
        ChainSettings { seed: 1, ..settings.clone() }.stream(),
        ChainSettings { replica: 1, ..settings.clone() }.stream(),
        ChainSettings { size: 5, ..settings.clone() }.stream(),
        ChainSettings { model: Family { h: 0.6, ..POINT }.into(), ..settings }.stream(),
    ];
    assert_eq!(std::collections::HashSet::from(streams).len(), 5);
}

#[test]
fn users_of_one_cache_sample_each_chain_once() {
    let (folder, sampled) = (tempfile::tempdir().unwrap(), AtomicU64::new(0));
    let (cache, settings) = (Cache::new(folder.path()), ChainSettings::new(POINT, 8, Protocol::Tuned, 1));
    let control =
        Control { progress: &|_| _ = sampled.fetch_add(1, Ordering::Relaxed), ..Control::default() };
    let run = || run_cached(&settings, 2000, &cache, &control).unwrap();
    let (first, second) = std::thread::scope(|scope| {
        let other = scope.spawn(run);
        (run(), other.join().unwrap())
    });
    assert!(first == second && first == run());
    assert_eq!(sampled.into_inner(), 2000);
}
