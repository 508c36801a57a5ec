//! Decides which strings need quotes in YAML, and reads and writes strings in double quotes.
//!
//! The names of files use the same quoting, as in `--- "my notes.txt"`.

use std::fmt::Write;

use super::errors::without_location;
use crate::{Error, ErrorKind, Result};

/// Reads a string in double quotes, with all of YAML's escapes.
pub fn unquote(quoted: &str) -> Result<String> {
    serde_yaml::from_str(quoted).map_err(|error| {
        Error::new(ErrorKind::Syntax, without_location(&error))
            .help("write a backslash in quotes as `\\\\`")
    })
}

/// Appends `text` in double quotes.
pub fn write_quoted(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            c if is_unprintable(c) => _ = write!(out, "\\u{:04X}", u32::from(c)),
            c => out.push(c),
        }
    }
    out.push('"');
}

/// Returns whether `c` must be written as a `\u` escape.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || (c.is_whitespace() && c != ' ')
        || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// Returns whether some YAML reader would read `text`, without quotes, as a boolean, a number, a
/// time or a special key. Examples are `no`, `1_000`, `12:30:00` and `<<`.
pub fn is_ambiguous_unquoted(text: &str) -> bool {
    const WORDS: [&str; 11] =
        ["y", "n", "yes", "no", "on", "off", "true", "false", "null", "=", "<<"];
    let digits = text.trim_start_matches(['-', '+', '.']);
    let letters = if digits.starts_with("0x") { "xabcdefABCDEF" } else { "eEobTtZ" };
    let is_in_number = |c: char| c.is_ascii_digit() || "_:.+- ".contains(c) || letters.contains(c);
    WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
        || (digits.starts_with(|c: char| c.is_ascii_digit()) && digits.chars().all(is_in_number))
}
