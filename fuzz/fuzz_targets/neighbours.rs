//! Lists and maps of values that look alike: each reads as it would alone, and none is cut short.

#![no_main]

use derive_tests::{ALL, exactness, work};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((format, bytes)) = bytes.split_first() else { return };
    let format = ALL[usize::from(*format) % ALL.len()];
    exactness::among_others(format, bytes);
    exactness::ignored_name(format, bytes);
    // These take long, so few inputs get them.
    if let [0, rest @ ..] = bytes {
        work::values(format, rest);
        work::names(format, rest);
    }
});
