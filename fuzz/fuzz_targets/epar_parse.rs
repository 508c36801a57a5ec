//! Parses arbitrary text as EPAR, and checks that any error has a span inside the input.
//!
//! This target runs only the parser, so it gets through many more inputs per second than
//! `epar_read`.

#![no_main]

use plainform::{Limits, epar};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let options = epar::Options::new().limits(Limits::new().with_expansion(1 << 16));
    if let Err(error) = options.document_from_str(text) {
        assert!(error.span().is_some_and(|span| text.get(span).is_some()), "{error}");
    }
});
