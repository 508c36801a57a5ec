//! DDF's grammar. An [`Outline`] says where each variable stands; values are read on demand.

mod file;
mod gaps;
mod outline;
mod rows;
mod tokens;
mod variable;
mod whole;
mod words;

pub use file::{File, Stored};
pub use gaps::{MISSING, RowValue, may_have_gaps, split_comment};
pub use outline::{
    Block, Outline, Step, check_inline, check_parts, is_name, is_own_comment, is_torn, rows_mark,
    torn,
};
pub use rows::{Cells, end_cell, next_row, split_row, too_many_values};
pub use tokens::{Kind, Tokens, description};
pub use variable::{Placement, Variable};
pub use whole::walk;
pub use words::words;

use crate::core::error::hint::{decimal_comma, quote};
use crate::{Error, ErrorKind, Result};

/// The comment that tells an empty struct or map from an empty list, where no type does.
pub const EMPTY_MAP: &str = "// an empty map";
pub const HEADER: &str = "#HEADER";
pub const VERTICAL: &str = "#VERTICAL";

/// Whether `line` is `mark`, in any case, with at most blanks and a comment after it.
pub fn is_mark(line: &str, mark: &str) -> bool {
    line.split_at_checked(mark.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(mark) && Tokens::new(rest, 0, false).at_line_end_after_blanks()
    })
}

/// A version number that this crate reads, without padding: `2.000000` is `2.0`.
pub fn version(number: &str) -> Result<String> {
    match number.split_once('.').unwrap_or((number, "0")) {
        (major @ ("1" | "2"), minor)
            if !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            Ok(format!("{major}.{:0<1}", minor.trim_end_matches('0')))
        }
        _ => {
            let message = format!("expected version 1.x or 2.x, found {}", quote(number));
            Err(Error::new(ErrorKind::Syntax, message).maybe_help(decimal_comma(number)))
        }
    }
}
