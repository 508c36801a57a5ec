//! Detects whether a sheet uses decimal points or decimal commas, and derives each column's type
//! from that.
//!
//! One separator applies to the whole sheet. With decimal commas, a column that contains `1,5` is
//! numeric, and a column that contains `1.5` is text.

use plainform::table::Kind;

use super::common::{Delimiter, Note};
use super::survey::{Body, ColumnStats};

/// The decimal separator of a sheet.
#[derive(Clone, Copy)]
pub struct Decimal {
    pub is_comma: bool,
    /// Whether a quoted cell such as `"1,2"` is also a number.
    accepts_quoted: bool,
}

impl Decimal {
    /// Returns the separator that `--decimal` specifies.
    pub fn from_flag(is_comma: bool) -> Self {
        Self { is_comma, accepts_quoted: true }
    }

    /// Detects the separator from the numeric columns of `body`.
    ///
    /// Also returns a warning if the choice is uncertain. It is an error if the delimiter is not a
    /// semicolon and every comma could be a thousands separator, as in `1,234`. Both messages refer
    /// to `line`.
    pub fn of(
        delimiter: Delimiter,
        body: &Body,
        line: usize,
    ) -> Result<(Self, Option<Note>), Note> {
        let is_semicolon = delimiter == Delimiter::Char(b';');
        // Quotes normally make `"1,2"` text. They say nothing if the sheet quotes every cell.
        let accepts_quoted = is_semicolon && !body.has_bare_cells;
        let any = |is: &dyn Fn(&ColumnStats) -> bool| {
            body.columns.iter().any(|it| it.is_numeric() && is(it))
        };
        let has_commas = any(&|it| it.comma.is_bare || (it.comma.is_quoted && accepts_quoted));
        let is_comma = has_commas && (is_semicolon || !any(&|it| it.point.is_present()));
        let ambiguity = match (is_semicolon, is_comma) {
            (true, false) if any(&|it| it.point.is_present() && !it.point.is_decimal) => Some(
                "the points in its numbers are taken as decimal signs, though they may separate thousands; `--decimal` says which",
            ),
            (false, true) if any(&|it| it.comma.is_decimal) => Some(
                "the commas in its numbers are taken as decimal signs; `--decimal point` keeps those as text",
            ),
            (false, true) => {
                let message = "the commas in its numbers may be decimal signs, or separate thousands; give `--decimal comma`, or `--decimal point` to keep those as text";
                return Err(Note::new(line, message));
            }
            _ => None,
        };
        Ok((
            Self { is_comma, accepts_quoted },
            ambiguity.map(|ambiguity| Note::new(line, ambiguity)),
        ))
    }

    /// Returns the type of the column that has these statistics. A column is numeric or boolean
    /// only if all its non-empty cells are.
    pub fn kind(self, stats: &ColumnStats) -> Kind {
        let has_other_sign = match self.is_comma {
            true => stats.point.is_present() || (stats.comma.is_quoted && !self.accepts_quoted),
            false => stats.comma.is_present(),
        };
        match (stats.numbers, stats.bools, stats.not_finite, stats.texts) {
            (0, 0, 0, 0) => Kind::Missing,
            (1.., 0, _, 0) if !has_other_sign => Kind::Number,
            (0, _, 0, 0) => Kind::Bool,
            _ => Kind::Text,
        }
    }
}
