//! No bytes make the reader of text series panic, or its analysis give a NaN.
#![no_main]

use mmcrit_analysis::{Series, analyse_series};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(Ok(analysis)) = Series::parse(bytes).map(|series| analyse_series(&[(String::new(), series)], 0))
    else {
        return;
    };
    for (_, estimate) in analysis.observables.0 {
        assert!(
            [estimate.value, estimate.error, estimate.tau_int].into_iter().flatten().all(|x| !x.is_nan())
        );
    }
});
