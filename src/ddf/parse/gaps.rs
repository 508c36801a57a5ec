//! Missing values in a vertical block, which are called gaps.
//!
//! DDF has no way to write a missing value. This crate writes a placeholder of the column's type,
//! which keeps the row valid for other readers, and names the column in a comment:
//!
//! ```text
//! time volts
//! 0    1.5
//! 1    NaN // missing: volts
//! ```
//!
//! The second row's `volts` is read as `None`. Without the comment it would be `Some(NaN)`.

use foldhash::HashSet;
use memchr::memmem;

use super::{Kind, Tokens, Variable};

/// The start of the comment. The names of the columns follow, up to the line's end or another `//`.
pub const MISSING: &str = "// missing:";

impl Kind {
    /// The placeholder that is written for a missing value of this type.
    pub fn placeholder(self) -> &'static str {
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

/// Splits a row's `comment` into the names of the missing columns and any ordinary comment.
/// `// missing: volts // unplugged` is split before its second `//`.
pub fn split_comment(comment: &str) -> (&str, &str) {
    match comment.strip_prefix(MISSING) {
        Some(rest) => rest.split_at(rest.find("//").unwrap_or(rest.len())),
        None => ("", comment),
    }
}

/// One value of a row whose syntax has been checked.
#[derive(Clone, Copy, Debug)]
pub struct RowValue {
    pub start: usize,
    /// Whether a `;` follows the value, which ends a row of that column's 2D matrix.
    pub ends_row: bool,
    pub is_missing: bool,
}

/// Sets `is_missing` on the `values` whose columns the comment at `tokens` names.
///
/// A value is missing only if it still is the placeholder. If someone has typed a real value over
/// it and left the comment, that value is read.
pub fn flag_missing_values<N: AsRef<str>>(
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
            && tokens.at(value.start).raw().eq_ignore_ascii_case(column.kind.placeholder());
    }
}
