//! Checks `update`, `patch` and `complete` with arbitrary changes, both to files that the writer
//! produced and to any input that can be read.

#![no_main]

use derive_tests::{ALL, commenting, identity, saving, updates};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for format in ALL {
        updates::untyped(format, bytes);
    }
    let format = ALL[usize::from(bytes.last().copied().unwrap_or(0)) % ALL.len()];
    updates::typed(format, bytes);
    saving::owners(format, bytes);
    saving::patching(format, bytes);
    identity::check(format, bytes, true);
    identity::check(format, bytes, false);
    commenting::stays_a_comment(format, bytes);
});
