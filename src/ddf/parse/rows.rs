//! Parses sequences of values: the rows of a vertical block, and the values of a matrix.
//!
//! A block can be read in two directions:
//!
//! ```text
//! freq gain
//! 10   20.1
//! 100  19.7
//! ```
//!
//! [`split_row`] goes across, and finds `10` and `20.1`. [`Cells`] goes down one column, and finds
//! `10` and `100`. `Cells` also reads an inline matrix such as `[10, 100]`, so its callers need not
//! know how a matrix was written.

use std::slice;

use super::gaps::flag_missing_values;
use super::{EMPTY_MAP, Kind, RowValue, Tokens, Variable};
use crate::core::error::hint::{count, quote};
use crate::core::text::BLANKS;
use crate::{Error, ErrorKind, Result};

/// Moves from the end of a row, or the start of a line, to the next row before the offset `end`.
/// Returns whether there is one.
#[inline]
pub fn next_row(tokens: &mut Tokens<'_>, end: usize) -> bool {
    tokens.cursor.skip_break();
    while tokens.cursor.pos < end && tokens.at_line_end_after_blanks() {
        tokens.cursor.skip_line();
    }
    tokens.cursor.pos < end
}

/// Moves from the end of a value, which began at `start`, to the next value in its row. Returns
/// whether a `;` followed the value.
#[inline]
pub fn end_cell(tokens: &mut Tokens<'_>, start: usize) -> Result<bool> {
    // The fast paths are for what this crate writes: one space, or the end of the line.
    match tokens.cursor.next() {
        Some(&[b' ', next @ b'!'..=0xff]) if next != b';' && next != b',' => tokens.cursor.pos += 1,
        Some([b'\n', _]) => {}
        _ => return end_cell_slowly(tokens, start),
    }
    Ok(false)
}

fn end_cell_slowly(tokens: &mut Tokens<'_>, start: usize) -> Result<bool> {
    let end = tokens.cursor.pos;
    tokens.cursor.skip_blanks();
    let row_break = tokens.cursor.eat(b';');
    tokens.cursor.skip_blanks();
    match tokens.cursor.peek() {
        b',' => {}
        _ if tokens.cursor.pos > end || tokens.at_line_end() => return Ok(row_break),
        _ => {}
    }
    Err(tokens.unexpected(start, "blanks separate the values of a vertical block"))
}

/// Checks one row against its `columns`, and stores the positions of its values in `values`.
///
/// Only the first `live_columns` may have a value, and a shorter row lowers that count. Afterwards
/// `tokens` are at the end of the row, or at its comment.
pub fn split_row<N: AsRef<str>>(
    tokens: &mut Tokens<'_>,
    columns: &[Variable<N>],
    live_columns: &mut usize,
    values: &mut Vec<RowValue>,
) -> Result<()> {
    read_row(tokens, columns, live_columns, values, |tokens, _, kind| tokens.skip(kind))
}

/// Like [`split_row`], but lets `read` move over each value. It gets the index and the kind of the
/// value's column.
#[inline]
pub fn read_row<'a, N: AsRef<str>>(
    tokens: &mut Tokens<'a>,
    columns: &[Variable<N>],
    live_columns: &mut usize,
    values: &mut Vec<RowValue>,
    mut read: impl FnMut(&mut Tokens<'a>, usize, Kind) -> Result<()>,
) -> Result<()> {
    values.clear();
    let mut taken = 0;
    let first = tokens.cursor.pos;
    while !tokens.at_line_end() {
        let Some(column) = columns[..*live_columns].get(taken) else {
            return Err(too_many_values(tokens, columns, taken));
        };
        let start = tokens.cursor.pos;
        let row_break = read(tokens, taken, column.kind).and_then(|()| end_cell(tokens, start));
        let row_break = row_break.map_err(|error| {
            explain(error, tokens.at(start), &columns[taken..]).in_field(column.name.as_ref())
        })?;
        values.push(RowValue { start, ends_row: row_break, is_missing: false });
        taken += 1;
    }
    if let Some(indent) =
        columns.first().and_then(|first| first.tab_indent).filter(|_| taken < columns.len())
    {
        check_tabs(tokens.at(first), indent, columns)?;
    }
    *live_columns = taken;
    flag_missing_values(*tokens, columns, values);
    Ok(())
}

/// Returns an error for an empty cell in a short row that was pasted from a spreadsheet.
///
/// DDF treats any run of blanks as one separator. So in `1<tab><tab>3`, the `3` would silently move
/// from the third column to the second.
fn check_tabs<N: AsRef<str>>(
    mut tokens: Tokens<'_>,
    indent: usize,
    columns: &[Variable<N>],
) -> Result<()> {
    let text = tokens.cursor.text;
    let line_start = text[..tokens.cursor.pos].trim_end_matches(BLANKS).len();
    // The first value should have the tabs of the indentation before it, and every other value
    // exactly one. Each tab beyond that is an empty cell.
    let mut end = line_start;
    let mut expected_tabs = indent;
    let mut cell = 0;
    let mut gap = None;
    while !tokens.at_line_end() {
        let between = &text[end..tokens.cursor.pos];
        if !between.bytes().all(|byte| byte == b'\t') {
            return Ok(());
        }
        let extra = between.len().saturating_sub(expected_tabs);
        gap = gap.or((extra > 0).then_some((cell, end + expected_tabs)));
        cell += extra + 1;
        expected_tabs = 1;
        end = tokens.span(tokens.cursor.pos).end;
        tokens.skip_checked();
    }
    // If the tabs imply more cells than there are columns, they were only used for alignment.
    let Some((index, at)) = gap.filter(|_| cell <= columns.len()) else { return Ok(()) };
    let name = columns[index].name.as_ref();
    let error = Error::syntax(
        at..at + 1,
        "this cell is empty, so the values after it would move to the left",
    );
    Err(error
        .help("a column cannot have a gap, so fill it, as with `NaN`, or take out a tab")
        .in_field(name))
}

/// Adds the likely cause to the error for a value that does not have its column's type.
#[cold]
fn explain<N>(error: Error, tokens: Tokens<'_>, columns: &[Variable<N>]) -> Error {
    // The braces in `{ tokens }` make a copy, so each test starts at the same value.
    let fits = |column: &Variable<N>| { tokens }.skip(column.kind).is_ok();
    if Kind::parse({ tokens }.field().0).is_some() {
        error.help("close this block with `#VERTICAL` before more variables")
    } else if error.kind() == ErrorKind::Syntax
        && !columns.first().is_some_and(fits)
        && columns.iter().any(fits)
    {
        error.help("a column cannot have a gap, so put the longest column first")
    } else {
        error
    }
}

/// Creates the error for a value at `index` in its row, where the column has ended or there is
/// none.
#[cold]
pub fn too_many_values<N: AsRef<str>>(
    tokens: &Tokens<'_>,
    columns: &[Variable<N>],
    index: usize,
) -> Error {
    let span = tokens.span(tokens.cursor.pos);
    match columns.get(index) {
        Some(column) => Error::syntax(
            span,
            format_args!("the column {} has ended, and cannot resume", quote(column.name.as_ref())),
        )
        .help("fill its gap, and put the longest column first"),
        None => Error::syntax(
            span,
            format_args!("the block has {}, and this row has more values", count(index, "column")),
        ),
    }
}

/// A cursor over the values of one matrix, which is either inline or a column of a block.
///
/// While `more` is set, `tokens` are at a value. The caller may read it, and then calls
/// [`advance`](Self::advance).
#[derive(Clone, Debug)]
pub struct Cells<'a, 'de> {
    pub tokens: Tokens<'de>,
    pub kind: Kind,
    /// Whether there is a current value.
    pub more: bool,
    /// The offsets of the missing values, in ascending order.
    pub gaps: &'a [usize],
    lookup: Lookup<'a>,
}

/// How the next value is found.
#[derive(Clone, Debug)]
enum Lookup<'a> {
    /// Between brackets, of which the opening one is at `start`.
    Inline { start: usize },
    /// In column `index` of a checked block, by scanning each of the rows that are `left`.
    Scan { index: usize, left: usize },
    /// In a column of a checked block, by its stored offsets.
    Offsets(slice::Iter<'a, usize>),
}

impl<'a, 'de> Cells<'a, 'de> {
    /// Starts reading the matrix in brackets at `tokens`.
    pub fn inline(mut tokens: Tokens<'de>, kind: Kind) -> Result<Self> {
        let start = tokens.cursor.pos;
        if !tokens.cursor.eat(b'[') {
            return Err(Error::syntax(
                tokens.span(start),
                format_args!("expected `[` to open the matrix, found {}", tokens.found()),
            ));
        }
        let mut cells =
            Self { tokens, kind, more: true, gaps: &[], lookup: Lookup::Inline { start } };
        cells.close_if_at_bracket(start)?;
        Ok(cells)
    }

    /// Starts reading column `index`, which has `len` values, from the rows at `tokens`.
    pub fn scan(tokens: Tokens<'de>, kind: Kind, index: usize, len: usize) -> Self {
        let mut cells = Self {
            tokens,
            kind,
            more: false,
            gaps: &[],
            lookup: Lookup::Scan { index, left: len },
        };
        cells.seek();
        cells
    }

    pub fn offsets(tokens: Tokens<'de>, kind: Kind, offsets: &'a [usize]) -> Self {
        let mut cells =
            Self { tokens, kind, more: false, gaps: &[], lookup: Lookup::Offsets(offsets.iter()) };
        cells.seek();
        cells
    }

    /// Moves on from the value that began at `start`, and returns whether a `;` followed it. If the
    /// caller has not read that value, its syntax is checked here.
    #[inline]
    pub fn advance(&mut self, start: usize) -> Result<bool> {
        let cursor = &mut self.tokens.cursor;
        if matches!(self.lookup, Lookup::Inline { .. })
            && cursor.pos != start
            && matches!(cursor.next(), Some([b',', b' ', b'!'..=0xff]))
        {
            cursor.pos += 2;
            return Ok(false);
        }
        self.advance_slowly(start)
    }

    fn advance_slowly(&mut self, start: usize) -> Result<bool> {
        if self.tokens.cursor.pos == start {
            self.tokens.skip(self.kind)?;
        }
        let Lookup::Inline { start: open } = self.lookup else {
            let row_break = end_cell(&mut self.tokens, start)?;
            if matches!(self.lookup, Lookup::Scan { .. }) {
                self.tokens.cursor.skip_line();
            }
            self.seek();
            return Ok(row_break);
        };
        self.tokens.cursor.skip_blanks();
        if self.tokens.cursor.eat(b',') {
            return self.skip_to_more(open).map(|()| false);
        }
        let row_break = self.tokens.cursor.eat(b';');
        self.close_if_at_bracket(open)?;
        if self.more && !row_break {
            return Err(self.tokens.unexpected(
                self.tokens.cursor.pos,
                "commas separate the values of a matrix, and semicolons its rows",
            ));
        }
        Ok(row_break)
    }

    /// Skips blanks inside the matrix whose `[` is at `open`. Returns an error if the line ends
    /// there.
    fn skip_to_more(&mut self, open: usize) -> Result<()> {
        if self.tokens.at_line_end_after_blanks() {
            return Err(Error::syntax(open..open + 1, "this matrix is not closed on its line")
                .help("end it with `]`, or use a vertical block for values on many lines"));
        }
        Ok(())
    }

    /// If the closing `]` is next, consumes it and checks the rest of the line.
    fn close_if_at_bracket(&mut self, open: usize) -> Result<()> {
        self.skip_to_more(open)?;
        self.more = !self.tokens.cursor.eat(b']');
        if !self.more {
            { self.tokens }.tail(self.tokens.cursor.pos)?;
        }
        Ok(())
    }

    /// Moves to a column's next value, and updates `more`.
    fn seek(&mut self) {
        self.more = match &mut self.lookup {
            Lookup::Scan { index, left: left @ 1.. } => {
                *left -= 1;
                let end = self.tokens.cursor.text.len();
                next_row(&mut self.tokens, end);
                for _ in 0..*index {
                    self.tokens.skip_checked();
                }
                true
            }
            Lookup::Offsets(offsets) => {
                offsets.next().map(|offset| self.tokens.cursor.pos = *offset).is_some()
            }
            _ => false,
        };
    }

    /// Whether the current value is only a placeholder for a missing one.
    pub fn is_missing(&self) -> bool {
        self.gaps.binary_search(&self.tokens.cursor.pos).is_ok()
    }

    /// Whether this is an empty inline matrix that the writer marked as an empty struct or map.
    pub fn is_empty_map(&self) -> bool {
        !self.more
            && matches!(self.lookup, Lookup::Inline { .. })
            && self.tokens.cursor.line().trim_start() == EMPTY_MAP
    }

    /// Looks ahead for a `;`, which makes the matrix 2D.
    pub fn is_2d(&self) -> Result<bool> {
        let mut ahead = self.clone();
        while ahead.more {
            if ahead.advance(ahead.tokens.cursor.pos)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Checks the remaining values. For an inline matrix, returns the offset after its `]`.
    pub fn end(&mut self) -> Result<usize> {
        while self.more {
            self.advance(self.tokens.cursor.pos)?;
        }
        Ok(self.tokens.cursor.pos)
    }

    /// Checks the remaining values. For an inline matrix, returns its description.
    pub fn finish(mut self) -> Result<Option<&'de str>> {
        self.end()?;
        match self.lookup {
            Lookup::Inline { start } => self.tokens.tail(start),
            _ => Ok(None),
        }
    }
}
