//! Recognizes an input that is in another of the four formats than the caller asked for.
//!
//! The error then says "this looks like DDF, not EVA", which is more useful than a syntax error. A
//! parser calls [`check`] before it starts, and [`diagnose`] when it finds nothing that it can
//! read.

use super::decode::check_start;
use super::{BLANKS, Cursor};
use crate::{Error, Result};

/// One of the four formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Eva,
    Ddf,
    Dec,
    Epar,
}

/// Returns an error if the first lines of `text` declare another format, or if `text` starts with
/// the NULs that a wrong encoding produces.
///
/// This has to happen before parsing, because such an input might parse without an error: to EVA
/// and DEC, the line `#VERSION 2.0` is just a comment.
pub fn check(text: &str, wanted: Format) -> Result<()> {
    check_start(text)?;
    match declared_format(text) {
        Some(found) if found != wanted => Err(other_format(text, found, wanted)),
        _ => Ok(()),
    }
}

/// Returns a better error for an input that failed to parse as `wanted`, if the input looks like
/// EVA or DEC. These two formats have no version line, so this is only a guess.
pub fn diagnose(text: &str, wanted: Format) -> Option<Error> {
    // Look at the first line that does not start with `#`, and at the line before it. `#unit#`
    // followed by `<name>` is EVA.
    let first = lines(text).position(|line| !line.starts_with('#'))?;
    let mut lines = lines(text).skip(first.saturating_sub(1));
    let before = lines.next()?;
    let line = lines.next().filter(|_| first > 0);
    let found = match line {
        Some(line) if before[1..].contains('#') && line.starts_with('<') => Format::Eva,
        _ if looks_like_dec(line.unwrap_or(before)) => Format::Dec,
        _ => return None,
    };
    (found != wanted).then(|| other_format(text, found, wanted))
}

/// Returns the format whose version line `text` starts with: `#EPAR: 0.1` or `#VERSION 2.0`.
fn declared_format(text: &str) -> Option<Format> {
    if !matches!(text[super::bom_len(text)..].trim_start().as_bytes(), [b'#' | b'/', ..]) {
        return None;
    }
    let mut lines = lines(text).filter(|line| !line.starts_with("//"));
    let first = lines.next().filter(|line| line.rfind('#') == Some(0))?;
    let starts = |line: &str, prefix: &str| {
        line.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    };
    // In EVA and DEC, `#VERSION 2.0` is a valid comment. So it counts as DDF only if the next line
    // looks like DDF too, or if there is no next line.
    let is_ddf = |line| {
        ["d ", "s ", "b ", "d\t", "s\t", "b\t", "m<"]
            .iter()
            .any(|prefix| str::starts_with(line, prefix))
            || ["#HEADER", "#VERTICAL"].iter().any(|prefix| line.eq_ignore_ascii_case(prefix))
    };
    if first.starts_with("#EPAR: ") {
        Some(Format::Epar)
    } else if starts(first, "#VERSION ") && lines.next().is_none_or(is_ddf) {
        Some(Format::Ddf)
    } else {
        None
    }
}

/// Returns whether `line` starts like `@name`, `/* comment`, `[` or `Type [`.
fn looks_like_dec(line: &str) -> bool {
    let after_type = line.trim_start_matches(|c: char| c.is_alphanumeric() || c == '-' || c == '_');
    line.starts_with('@') || line.starts_with("/*") || after_type.trim_start().starts_with('[')
}

/// Returns the non-blank lines among the first 1,000, trimmed.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut cursor = Cursor::start(text);
    let lines = std::iter::from_fn(move || {
        let line = cursor.line();
        cursor.pos += line.len();
        (!line.is_empty() || !cursor.at_end()).then(|| {
            cursor.skip_line();
            line.trim_start_matches(BLANKS)
        })
    });
    lines.take(1000).filter(|line| !line.is_empty())
}

fn other_format(text: &str, found: Format, wanted: Format) -> Error {
    let [found, wanted] = [found, wanted].map(|format| format!("{format:?}").to_uppercase());
    let module = found.to_lowercase();
    Error::syntax(Cursor::start(text).line_span(), format!("this looks like {found}, not {wanted}"))
        .help(format_args!("read it with `--from {module}` or `plainform::{module}`"))
}
