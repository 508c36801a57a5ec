//! The keys of a section's metadata that this crate interprets.
//!
//! The two about line breaks come from the specification. `executable` and `content-encoding` are
//! this crate's extensions.

pub const LINE_BREAK: &str = "line-break";
pub const LINE_BREAKS_AT_END: &str = "line-breaks-at-end";
pub const EXECUTABLE: &str = "executable";
pub const CONTENT_ENCODING: &str = "content-encoding";
