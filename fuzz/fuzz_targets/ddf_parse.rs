//! Any text through the grammar of DDF alone, for many more runs a second.

#![no_main]

use plainform::{Limits, ddf};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let options = ddf::Options::new().limits(Limits::new().with_expansion(1 << 16));
    if let Err(error) = options.document_from_str(text) {
        assert!(error.span().is_some_and(|span| text.get(span).is_some()), "{error}");
    }
});
