//! Checks that the streaming readers agree with `from_str`, however the input is split into reads.

#![no_main]

use derive_tests::properties;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| properties::streaming(bytes, 1 + bytes.len() % 7));
