//! Reads lists and maps of values that look alike. Each value must read as it would on its own, and
//! the type must never see a partial list or map.

#![no_main]

use derive_tests::{ALL, exactness, work};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((format, bytes)) = bytes.split_first() else { return };
    let format = ALL[usize::from(*format) % ALL.len()];
    exactness::among_others(format, bytes);
    exactness::ignored_name(format, bytes);
    // These checks are slow, so they run only for a small share of the inputs.
    if let [0, rest @ ..] = bytes {
        work::values(format, rest);
        work::names(format, rest);
    }
});
