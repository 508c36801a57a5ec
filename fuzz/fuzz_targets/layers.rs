//! Checks `Layers` with generated values that are split over layers, and with any two texts.

#![no_main]

use derive_tests::{ALL, layering};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let [format, rest @ ..] = bytes {
        layering::split_and_change(ALL[usize::from(format % 4)], rest);
        layering::any_texts(ALL[usize::from(format % 4)], rest);
    }
});
