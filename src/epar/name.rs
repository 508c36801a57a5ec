//! Validates, reads and writes the names of files.
//!
//! A name is a relative path, such as `docs/a.txt`. If it contains a blank or an unprintable
//! character, it is written in double quotes with YAML's escapes, as in `--- "my notes.txt"`.

use std::borrow::Cow;

use super::yaml::quotes::{is_unprintable, unquote, write_quoted};
use crate::core::error::hint::quote;
use crate::core::text::scan;
use crate::{Error, ErrorKind, Limits, Result};

/// Checks a name that has been unquoted. An invalid part is an error of the given `kind`, which
/// differs between reading and writing.
pub fn check(name: &str, kind: ErrorKind, limits: &Limits) -> Result<()> {
    check_parts(name, kind)?;
    check_depth(name, limits)
}

pub fn check_parts(name: &str, kind: ErrorKind) -> Result<()> {
    let is_bad = |part: &[u8]| matches!(part, b"" | b"." | b"..");
    if name.as_bytes().split(|byte| *byte == b'/').any(is_bad) {
        Err(bad_part(name, kind))
    } else {
        Ok(())
    }
}

#[cold]
fn bad_part(name: &str, kind: ErrorKind) -> Error {
    Error::new(kind, format_args!("{} cannot name a file", quote(name)))
        .help("a name is a relative path, with no empty, `.` or `..` part")
}

#[inline]
pub fn check_depth(name: &str, limits: &Limits) -> Result<()> {
    // A name this short cannot have too many parts, so there is no need to count them.
    if name.len() < limits.depth() {
        return Ok(());
    }
    limits.check_depth(name.split('/').count(), "the parts of this name")
}

/// Reads a name, with or without quotes. It must make up all of `text`.
pub fn read(text: &str) -> Result<Cow<'_, str>> {
    let invalid =
        |message: &str, help: &str| Err(Error::new(ErrorKind::Syntax, message).help(help));
    let Some(quoted) = text.strip_prefix('"') else {
        return match text {
            _ if scan::is_graphic(text, []) => Ok(Cow::Borrowed(text)),
            _ if scan::contains(text, [b'\n', b'\r']) => invalid(
                "this line ends in another break than the archive's first",
                "save the file with one kind of line break",
            ),
            _ if scan::contains(text, [b' ', b'\t']) => {
                invalid("this name has a blank", "put it in double quotes")
            }
            _ => Ok(Cow::Borrowed(text)),
        };
    };
    let mut escaped = false;
    let end = quoted.find(|c| {
        let is_end = !escaped && c == '"';
        escaped = !escaped && c == '\\';
        is_end
    });
    match end {
        Some(end) if end + 1 < quoted.len() => invalid(
            "text follows the name's closing quote",
            "write a quote inside quotes as `\\\"`",
        ),
        Some(end) if !quoted.contains(['\n', '\r']) => match &quoted[..end] {
            plain if !plain.contains('\\') => Ok(Cow::Borrowed(plain)),
            _ => unquote(text).map(Cow::Owned),
        },
        _ => invalid("this name's quote is not closed on its line", "end it with `\"`"),
    }
}

/// Appends `name`, in quotes if it needs them.
#[inline]
pub fn write(out: &mut String, name: &str) {
    let is_plain = scan::is_graphic(name, []) || !has_space_or_unprintable(name);
    if is_plain && !name.starts_with('"') { out.push_str(name) } else { write_quoted(out, name) }
}

#[inline(never)]
fn has_space_or_unprintable(name: &str) -> bool {
    name.contains(|c| c == ' ' || is_unprintable(c))
}
