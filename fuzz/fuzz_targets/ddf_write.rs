//! A value of any shape through the DDF serializer: it is refused, or reads back equal.

#![no_main]

use derive_tests::{Format, exactness, properties};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    properties::writing(Format::Ddf, bytes);
    exactness::buffered(Format::Ddf, bytes);
});
