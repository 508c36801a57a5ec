//! Blocks of metadata up to their limit, which must be read or refused within the timeout.
//!
//! What is slow is slow by repeating. So the input is five pieces with `^` between them, of which
//! the second and the fourth repeat until the block has the size that its last byte picks. A `$` in
//! them counts up.

#![no_main]

use plainform::{Limits, epar};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&size, bytes)) = bytes.split_last() else { return };
    let Ok(text) = str::from_utf8(bytes) else { return };
    // Few inputs have the full size, so that the others run fast.
    let size = if size == b'~' { Limits::new().metadata() - 4096 } else { usize::from(size) };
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
