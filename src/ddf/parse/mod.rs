//! The parser for DDF. It knows nothing about serde.
//!
//! ```text
//! #VERSION 2.0
//! d supply 5 ?V
//! m<d> taps [1, 2; 3, 4]
//! #VERTICAL
//! m<d> m<d>
//! freq gain
//! ?MHz ?dB
//! 10   20.1
//! 100
//! #VERTICAL
//! ```
//!
//! A file is a list of variables. A *statement* is a variable on one line: a type, a name, a scalar
//! or an *inline matrix*, and optionally a description after `?`. Between two `#VERTICAL` lines is
//! a *block*, in which each column is one matrix variable. A block starts with its *head*, the
//! lines of types, names and descriptions. A column may end early, as `gain` does, but cannot
//! resume. The columns that have not ended yet are called *live*.
//!
//! Parsing has two phases:
//!
//! 1. An [`Outline`] goes through the lines, and records each variable's name, type and position.
//!    This has to come first, because the fields of one struct, such as `a.x` and `a.y`, can be
//!    anywhere in the file.
//! 2. Values are parsed when they are asked for: single ones by [`Tokens`], matrices by [`Cells`],
//!    and the rows of a block by [`split_row`] or by the deserializer itself.

mod file;
mod gaps;
mod outline;
mod rows;
mod tokens;
mod variable;
mod whole;
mod words;

pub use file::File;
pub use gaps::{MISSING, RowValue, may_have_gaps, split_comment};
pub use outline::{
    Block, Outline, Step, check_inline, check_parts, is_generated_comment, is_name, is_torn,
    rows_mark, torn,
};
pub use rows::{Cells, end_cell, next_row, read_row, split_row, too_many_values};
pub use tokens::{Kind, Tokens, description};
pub use variable::{Placement, Variable};
pub use whole::walk;
pub use words::words;

use crate::core::error::hint::{decimal_comma, quote};
use crate::{Error, ErrorKind, Result};

/// The comment that the writer adds after `[]` for an empty struct or map. Without it,
/// `deserialize_any` would infer an empty list.
pub const EMPTY_MAP: &str = "// an empty map";
pub const HEADER: &str = "#HEADER";
pub const VERTICAL: &str = "#VERTICAL";

/// Whether `line` is the `keyword`, such as `#VERTICAL`, in any case. Only blanks and a comment may
/// follow it.
pub fn is_keyword_line(line: &str, keyword: &str) -> bool {
    line.split_at_checked(keyword.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(keyword)
            && Tokens::new(rest, 0, false).at_line_end_after_blanks()
    })
}

/// Checks that this crate can read version `number`, and removes its padding: `2.000000` is `2.0`.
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
