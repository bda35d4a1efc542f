use mmcrit_analysis::{Analysis, CutRule, analyse_traces};
use mmcrit_sampling::{Control, run_to_file};
use mmcrit_trace::{ChainSettings, Existing, Trace};

pub fn sample(settings: &ChainSettings, iterations: u64) -> Trace {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chain.trace");
    run_to_file(settings, iterations, &path, Existing::Refuse, &Control::default()).unwrap();
    Trace::read(&path).unwrap()
}

pub fn analyse(settings: &ChainSettings, iterations: u64) -> Analysis {
    analyse_traces(&[("chain".into(), sample(settings, iterations))], CutRule::default(), 30).unwrap()
}
