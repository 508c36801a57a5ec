//! Telling what a file is, when it is not what the caller took it for.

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

/// Refuses what announces itself as another format, and might else read as an odd file of this.
pub fn check(text: &str, wanted: Format) -> Result<()> {
    check_start(text)?;
    match announced(text) {
        Some(found) if found != wanted => Err(other_format(text, found, wanted)),
        _ => Ok(()),
    }
}

/// The error for a text that did not read as `wanted`, if it looks like another format.
pub fn diagnose(text: &str, wanted: Format) -> Option<Error> {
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

fn announced(text: &str) -> Option<Format> {
    if !matches!(text[super::bom_len(text)..].trim_start().as_bytes(), [b'#' | b'/', ..]) {
        return None;
    }
    let mut lines = lines(text).filter(|line| !line.starts_with("//"));
    let first = lines.next().filter(|line| line.rfind('#') == Some(0))?;
    let starts = |line: &str, mark: &str| {
        line.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark))
    };
    // In EVA and DEC, `#VERSION 2.0` is a comment: it takes a second line of DDF to tell.
    let is_ddf = |line| {
        ["d ", "s ", "b ", "d\t", "s\t", "b\t", "m<"]
            .iter()
            .any(|mark| str::starts_with(line, mark))
            || ["#HEADER", "#VERTICAL"].iter().any(|mark| line.eq_ignore_ascii_case(mark))
    };
    if first.starts_with("#EPAR: ") {
        Some(Format::Epar)
    } else if starts(first, "#VERSION ") && lines.next().is_none_or(is_ddf) {
        Some(Format::Ddf)
    } else {
        None
    }
}

fn looks_like_dec(line: &str) -> bool {
    let after_type = line.trim_start_matches(|c: char| c.is_alphanumeric() || c == '-' || c == '_');
    line.starts_with('@') || line.starts_with("/*") || after_type.trim_start().starts_with('[')
}

/// The first lines that are not blank, trimmed.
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
