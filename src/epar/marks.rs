//! What the writer notes in an archive to say what its files mean where no type does.
//!
//! `flatten` and `serde_json::Value` must tell the number 42 from the text `"42\n"`, and a nested
//! struct from a key with a slash. Other readers see YAML comments, and defaults spelled out.

use crate::core::number::{Number, is_json_number, write};
use crate::core::text::without_break;

/// After `line-breaks-at-end`: the file is a character or a unit variant, without its last break.
pub const WORD: &str = " # not part of the value";
/// In the header: every directory is a struct or map.
pub const ALL_NESTED: &str = "# Each directory is a struct or map.";
/// In the header, before a quoted name: this directory is one, though it may have no file.
pub const NESTED: &str = "# A struct or map: ";

/// What a file is to a reader that asks for no type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Meaning {
    /// Its content. If that looks typed, the section states its `line-breaks-at-end`.
    #[default]
    Text,
    /// A number or a boolean if it looks like one, and else its content.
    Inferred,
    /// Its content, less the last line break.
    Word,
}

/// The directories that are values of their own.
#[derive(Clone, Debug, Default)]
pub struct Nesting {
    pub all: bool,
    pub directories: Vec<String>,
}

/// The number that `line` is, if the writer would spell it just so: `1.10` stays text.
pub fn number(line: &str) -> Option<Number> {
    let number = is_json_number(line).then(|| Number::parse(line))??;
    let Number::Float(float) = number else { return Some(number) };
    let [mut wide, mut narrow] = [String::new(), String::new()];
    write::float(&mut wide, float);
    write::float32(&mut narrow, float as f32);
    (wide == line || narrow == line).then_some(number)
}

pub fn looks_typed(line: &str) -> bool {
    matches!(line, "true" | "false") || write::is_not_finite(line) || number(line).is_some()
}

/// The one line of a file, without its break.
pub fn word(content: &str) -> &str {
    if content == "\r\n" { "\r" } else { without_break(content) }
}

/// Whether `line` is one of the header's marks.
pub fn is_header_mark(line: &str) -> bool {
    line == ALL_NESTED || line.starts_with(NESTED)
}
