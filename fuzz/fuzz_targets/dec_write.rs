//! Serializes a value of arbitrary shape as DEC. Either the writer returns an error, or the output
//! reads back as an equal value.

#![no_main]

use derive_tests::{Format, exactness, properties};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    properties::writing(Format::Dec, bytes);
    exactness::buffered(Format::Dec, bytes);
});
