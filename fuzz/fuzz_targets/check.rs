//! Checks that `check` agrees with the type, and that `annotate` keeps the value of any text.

#![no_main]

use derive_tests::{ALL, checking};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((format, rest)) = bytes.split_first() else { return };
    let format = ALL[usize::from(format % 4)];
    checking::agrees_with_the_type(format, rest);
    if let Ok(text) = str::from_utf8(rest) {
        checking::any_text(format, text);
    }
});
