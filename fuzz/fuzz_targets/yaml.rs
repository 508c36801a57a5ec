//! Looks for EPAR metadata that is slow to parse. A YAML block of any size up to the limit must be
//! accepted or rejected within the fuzzer's timeout.
//!
//! Slow inputs are repetitive, so the fuzzer's input is a template: five pieces separated by `^`.
//! The second and the fourth piece are repeated until the block reaches the size that the input's
//! last byte selects, or in a few inputs the limit. A `$` in a piece is replaced by the number of the repetition.

#![no_main]

use plainform::{Limits, epar};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&size, bytes)) = bytes.split_last() else { return };
    let Ok(text) = str::from_utf8(bytes) else { return };
    // Only a few inputs get the full size, so that the others run quickly.
    let size = if derive_tests::is_one_in(5000, bytes) {
        Limits::new().metadata() - 4096
    } else {
        usize::from(size)
    };
    let mut block = String::new();
    for (index, piece) in text.splitn(5, '^').enumerate() {
        let end = block.len() + if index % 2 == 1 && !piece.is_empty() { size / 2 } else { 0 };
        for count in 0.. {
            block += &piece.replace('$', &count.to_string());
            if block.len() >= end {
                break;
            }
        }
    }
    let _ = format!("#EPAR: 0.1\n\n--- a\n{block}\n...\n\nx\n").parse::<epar::Document>();
});
