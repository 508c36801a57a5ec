//! The streaming readers against `from_str`, however the reads are split.

#![no_main]

use derive_tests::properties;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| properties::streaming(bytes, 1 + bytes.len() % 7));
