//! The decimal sign of a sheet, and what each column holds under it.

use plainform::table::Kind;

use super::survey::{Body, Tally};
use super::terms::{Delimiter, Note};

/// How the numbers of a sheet have their fractions.
#[derive(Clone, Copy)]
pub struct Decimal {
    pub is_comma: bool,
    /// Whether `"1,2"` in quotes is a number too.
    takes_quoted: bool,
}

impl Decimal {
    /// What `--decimal` says.
    pub fn stated(is_comma: bool) -> Self {
        Self { is_comma, takes_quoted: true }
    }

    /// That of a `body` with this `delimiter`, and the warning if it could be the other. Both that and
    /// an error stand at `line`.
    pub fn of(
        delimiter: Delimiter,
        body: &Body,
        line: usize,
    ) -> Result<(Self, Option<Note>), Note> {
        let is_semicolon = delimiter == Delimiter::Char(b';');
        let takes_quoted = is_semicolon && !body.has_bare_cells;
        let any =
            |is: &dyn Fn(&Tally) -> bool| body.columns.iter().any(|it| it.is_numeric() && is(it));
        let has_commas = any(&|it| it.comma.is_bare || (it.comma.is_quoted && takes_quoted));
        let is_comma = has_commas && (is_semicolon || !any(&|it| it.point.is_there()));
        let doubt = match (is_semicolon, is_comma) {
            (true, false) if any(&|it| it.point.is_there() && !it.point.is_decimal) => Some(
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
        Ok((Self { is_comma, takes_quoted }, doubt.map(|doubt| Note::new(line, doubt))))
    }

    pub fn kind(self, tally: &Tally) -> Kind {
        let has_other_sign = match self.is_comma {
            true => tally.point.is_there() || (tally.comma.is_quoted && !self.takes_quoted),
            false => tally.comma.is_there(),
        };
        match (tally.numbers, tally.bools, tally.not_finite, tally.texts) {
            (0, 0, 0, 0) => Kind::Missing,
            (1.., 0, _, 0) if !has_other_sign => Kind::Number,
            (0, _, 0, 0) => Kind::Bool,
            _ => Kind::Text,
        }
    }
}
