//! Marks: hints that the writer adds to an archive, for a reader that has no type to guide it.
//!
//! Under `flatten`, and for `serde_json::Value`, the reader must infer types. It has to distinguish
//! the number 42 from the text `"42\n"`, and a nested struct from a key that contains a slash. So
//! `{"pages": {"a": "42\n"}}` is written with two marks:
//!
//! ```text
//! #EPAR: 0.1
//! delimiter: "---"
//! # Each directory is a struct or map.
//! ...
//!
//! --- pages/a
//! line-breaks-at-end: 1
//! ...
//!
//! 42
//! ```
//!
//! Other EPAR readers see only a YAML comment, and a key that is set to its default value.

use crate::core::number::{Number, is_json_number, write};
use crate::core::text::without_break;

/// A comment after `line-breaks-at-end`. It says that the file holds a character or a unit variant,
/// so its last line break is not part of the value.
pub const WORD: &str = " # not part of the value";
/// A comment in the header, which says that every directory is a struct or map.
pub const ALL_NESTED: &str = "# Each directory is a struct or map.";
/// A comment in the header, followed by a quoted name. It says that this directory is a struct or
/// map, and exists even if it contains no file.
pub const NESTED: &str = "# A struct or map: ";

/// What a file is read as when the type does not ask for anything specific.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InferredAs {
    /// A string with its content. If the content looks like a number or a boolean, the writer marks
    /// the section by stating its `line-breaks-at-end`.
    #[default]
    Text,
    /// A number or a boolean if the content looks like one, and otherwise a string.
    Inferred,
    /// A string with its content, without the last line break.
    Word,
}

/// The directories that the header marks as structs or maps: all of them, or those listed.
#[derive(Clone, Debug, Default)]
pub struct Nesting {
    pub all: bool,
    pub directories: Vec<String>,
}

/// Parses `line` as a number, but only if the writer would write that number in exactly this way.
/// For example, `1.10` stays text.
pub fn number(line: &str) -> Option<Number> {
    let number = is_json_number(line).then(|| Number::parse(line))??;
    let Number::Float(float) = number else { return Some(number) };
    let [mut wide, mut narrow] = [String::new(), String::new()];
    write::float(&mut wide, float);
    write::float32(&mut narrow, float as f32);
    (wide == line || narrow == line).then_some(number)
}

/// Returns whether a file with only this `line` could be read as a boolean or a number.
pub fn looks_typed(line: &str) -> bool {
    matches!(line, "true" | "false") || write::is_not_finite(line) || number(line).is_some()
}

/// Returns the only line of a file, without its line break.
pub fn word(content: &str) -> &str {
    // The character `'\r'` is written as itself and a line feed, which is not a CRLF.
    if content == "\r\n" { "\r" } else { without_break(content) }
}

/// Returns whether `line` is one of the marks that go in the header.
pub fn is_header_mark(line: &str) -> bool {
    line == ALL_NESTED || line.starts_with(NESTED)
}
