//! Reads arbitrary bytes as DDF: into a `Document`, into a `serde_json::Value` and into derived
//! types.

#![no_main]

use derive_tests::{Format, properties};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| properties::reading(Format::Ddf, bytes));
