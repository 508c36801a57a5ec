//! Missing values. DDF has none, so a stand-in keeps the row valid, and a comment names the column.

use foldhash::HashSet;
use memchr::memmem;

use super::{Kind, Tokens, Variable};

/// The start of the comment, before the names of the columns. Another `//` ends them.
pub const MISSING: &str = "// missing:";

impl Kind {
    /// What stands in the place of a missing value.
    pub fn stand_in(self) -> &'static str {
        match self {
            Self::Number => "NaN",
            Self::Bool => "false",
            Self::String => "\"\"",
        }
    }
}

/// Whether a row in `text` may have a missing value.
pub fn may_have_gaps(text: &str) -> bool {
    memmem::find(text.as_bytes(), MISSING.as_bytes()).is_some()
}

/// The names that a row's `comment` gives as missing, and what a person has added after them.
pub fn split_comment(comment: &str) -> (&str, &str) {
    match comment.strip_prefix(MISSING) {
        Some(rest) => rest.split_at(rest.find("//").unwrap_or(rest.len())),
        None => ("", comment),
    }
}

/// One value of a row that is checked.
#[derive(Clone, Copy, Debug)]
pub struct RowValue {
    pub start: usize,
    /// Whether a `;` follows it.
    pub ends_row: bool,
    pub is_missing: bool,
}

/// Marks those of `values` that the comment at `tokens` names. One that has been typed over counts.
pub fn mark_gaps<N: AsRef<str>>(
    tokens: Tokens<'_>,
    columns: &[Variable<N>],
    values: &mut [RowValue],
) {
    if tokens.cursor.peek() != b'/' {
        return;
    }
    let names: HashSet<&str> = split_comment(tokens.cursor.line()).0.split_whitespace().collect();
    for (value, column) in values.iter_mut().zip(columns) {
        value.is_missing = names.contains(column.name.as_ref())
            && tokens.at(value.start).raw().eq_ignore_ascii_case(column.kind.stand_in());
    }
}
