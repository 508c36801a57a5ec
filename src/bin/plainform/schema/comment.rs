//! Finds the comment `schema: PATH` at the top of a file.

use std::ops::Range;

use crate::format::Format;

/// How much of a file's start is searched. A long DDF log is only loaded if it has the comment.
pub const MAX_SEARCHED_BYTES: usize = 64 << 10;

/// What a line at the top of a file is.
enum Line<'a> {
    Comment(&'a str),
    /// A line that may come before the comment, such as DDF's `#VERSION 2.0`.
    Skipped,
    /// A line of data, which ends the search for the comment.
    Data,
}

/// Returns the span of the path in the first such comment.
pub fn find(format: Format, text: &str) -> Option<Range<usize>> {
    let mut is_in_block_comment = false;
    let mut has_opened = false;
    let mut end = 0;
    for line in text.split_inclusive(['\n', '\r']) {
        let start = end;
        end += line.len();
        if end > MAX_SEARCHED_BYTES {
            return None;
        }
        let trimmed = line.trim_start_matches('\u{feff}').trim();
        if format == Format::Dec && (is_in_block_comment || trimmed.starts_with("/*")) {
            is_in_block_comment = !trimmed.contains("*/");
            // Data may follow the end of the comment on the same line.
            if is_in_block_comment || trimmed.ends_with("*/") {
                continue;
            }
        }
        match classify(format, trimmed, has_opened) {
            Line::Comment(comment) => {
                let path = comment.trim_start().strip_prefix("schema:").map(str::trim);
                if let Some(path) = path.filter(|path| is_path(path)) {
                    let start = start + line.trim_end().rfind(path)?;
                    return Some(start..start + path.len());
                }
            }
            Line::Skipped => has_opened |= trimmed == "##",
            Line::Data => return None,
        }
    }
    None
}

/// Whether `text` is meant as a path. A remark such as `schema: version 2` is an ordinary comment.
fn is_path(text: &str) -> bool {
    text.to_lowercase().ends_with(".json") || (text.contains(['/', '\\']) && !text.contains(' '))
}

/// `has_opened` says whether an earlier line was EVA's `##`.
fn classify(format: Format, line: &str, has_opened: bool) -> Line<'_> {
    let comment = |sign: &str| line.strip_prefix(sign).map_or(Line::Data, Line::Comment);
    match format {
        _ if line.is_empty() => Line::Skipped,
        Format::Eva => match line.as_bytes() {
            [b'<', b'!', ..] => Line::Comment(line[2..].strip_suffix('>').unwrap_or(&line[2..])),
            [b'#', b'!', ..] => Line::Comment(&line[2..]),
            b"##" => Line::Skipped,
            [b'<', ..] if has_opened => Line::Data,
            [b'#', rest @ ..] if rest.contains(&b'#') => Line::Data,
            [b'#', ..] => comment("#"),
            // EVA allows free text before the first unit.
            _ => Line::Skipped,
        },
        Format::Ddf if line.starts_with("#VERSION") => Line::Skipped,
        Format::Ddf => comment("//"),
        Format::Dec if line == "[" => Line::Skipped,
        // EPAR's first line, `#EPAR: 0.1`, is skipped like any other comment.
        Format::Dec | Format::Epar => comment("#"),
        _ => Line::Data,
    }
}
