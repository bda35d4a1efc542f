//! No bytes make the trace reader, or the analysis of what it accepts, panic.
#![no_main]

use mmcrit_analysis::{CutRule, analyse_traces};
use mmcrit_trace::Trace;

/// Sets every checksum right, or mutations would never get past them.
fn mend(bytes: &mut [u8]) -> Option<()> {
    let mut rest = bytes.get_mut(12..)?;
    loop {
        let (head, tail) = rest.split_at_mut_checked(16)?;
        let checksum = crc32fast::hash(&head[..12]);
        head[12..].copy_from_slice(&checksum.to_le_bytes());
        let (payload, tail) =
            tail.split_at_mut_checked(u64::from_le_bytes(head[4..12].try_into().ok()?) as usize)?;
        let (checksum, tail) = tail.split_at_mut_checked(4)?;
        checksum.copy_from_slice(&crc32fast::hash(payload).to_le_bytes());
        rest = tail;
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut mended = bytes.to_vec();
    mend(&mut mended);
    for bytes in [bytes, &mended] {
        if let Ok(trace) = Trace::from_bytes(bytes, "fuzzed".as_ref()) {
            let _ = analyse_traces(&[(String::new(), trace)], CutRule::default(), 5);
        }
    }
});
