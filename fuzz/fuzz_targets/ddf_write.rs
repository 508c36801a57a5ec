//! A value of any shape through the DDF serializer: it is refused, or reads back equal.

#![no_main]

use derive_tests::{Format, properties};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    properties::writing(Format::Ddf, bytes);
    properties::unmarked(Format::Ddf, bytes);
});
