//! From bytes to text, and moving through it.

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

/// The bytes that a byte-order mark takes at the start of `text`.
pub fn bom_len(text: &str) -> usize {
    if text.starts_with('\u{feff}') { 3 } else { 0 }
}

/// The characters that the line-based formats trim.
pub const BLANKS: [char; 2] = [' ', '\t'];

/// `text` without one line break at its end.
pub fn without_break(text: &str) -> &str {
    ["\r\n", "\n", "\r"].iter().find_map(|line_break| text.strip_suffix(line_break)).unwrap_or(text)
}

/// `text` without the blanks at its end. It is faster than trimming characters.
pub fn trim_end(text: &str) -> &str {
    &text[..text.bytes().rposition(|byte| !matches!(byte, b' ' | b'\t')).map_or(0, |last| last + 1)]
}
