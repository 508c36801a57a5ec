//! Any change to a value that was written, and to any text that reads.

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
