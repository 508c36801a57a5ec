//! Strings in double quotes, which the names of files use too.

use std::fmt::Write;

use super::errors::without_place;
use crate::{Error, ErrorKind, Result};

/// Reads a string in double quotes, with all of YAML's escapes.
pub fn unquote(quoted: &str) -> Result<String> {
    serde_yaml::from_str(quoted).map_err(|error| {
        Error::new(ErrorKind::Syntax, without_place(&error))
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

/// Whether `c` needs an escape in quotes.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || (c.is_whitespace() && c != ' ')
        || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}
