//! Input as text: decoding bytes, and helpers for the parsers that move through the result.
//!
//! A whole input is decoded by [`read_to_string`] and then parsed with a [`Cursor`]. An input that
//! may be too large for memory goes through a [`Stream`], which decodes it piece by piece.
//! [`encode_like`] converts an updated text back to its file's encoding.

mod cursor;
mod decode;
mod encode;
mod reader;
pub mod scan;
pub mod sniff;
mod stream;

pub use cursor::Cursor;
pub use decode::{read_to_string, utf8};
pub use encode::encode_like;
pub use reader::Decoded;
pub(crate) use stream::Stream;

/// Returns the length in bytes of the byte-order mark at the start of `text`, or 0 if it has none.
pub fn bom_len(text: &str) -> usize {
    if text.starts_with('\u{feff}') { 3 } else { 0 }
}

/// Space and tab, which the line-based formats trim. This crate calls them blanks.
pub const BLANKS: [char; 2] = [' ', '\t'];

/// Removes one line break from the end of `text`, if there is one.
pub fn without_break(text: &str) -> &str {
    ["\r\n", "\n", "\r"].iter().find_map(|line_break| text.strip_suffix(line_break)).unwrap_or(text)
}

/// Removes trailing blanks. This is faster than `trim_end_matches`, which decodes characters.
pub fn trim_end(text: &str) -> &str {
    &text[..text.bytes().rposition(|byte| !matches!(byte, b' ' | b'\t')).map_or(0, |last| last + 1)]
}
