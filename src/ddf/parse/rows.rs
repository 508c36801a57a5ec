//! Runs of values: the rows of a vertical block, and the values of a matrix.

use std::slice;

use super::gaps::mark_gaps;
use super::{EMPTY_MAP, Kind, RowValue, Tokens, Variable};
use crate::core::error::hint::{count, quote};
use crate::core::text::BLANKS;
use crate::{Error, ErrorKind, Result};

/// Moves from the end of a row, or the start of a line, to the next row before `end`.
#[inline]
pub fn next_row(tokens: &mut Tokens<'_>, end: usize) -> bool {
    tokens.cursor.skip_break();
    while tokens.cursor.pos < end && tokens.at_line_end_after_blanks() {
        tokens.cursor.skip_line();
    }
    tokens.cursor.pos < end
}

/// Passes from the end of the value at `start` to the next in its row. `true` after a `;`.
#[inline]
pub fn end_cell(tokens: &mut Tokens<'_>, start: usize) -> Result<bool> {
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

/// Checks a row against its `columns`, of which `live` have not ended, and updates that count.
/// It leaves its `values` there, and the tokens at its end or its comment.
pub fn split_row<N: AsRef<str>>(
    tokens: &mut Tokens<'_>,
    columns: &[Variable<N>],
    live: &mut usize,
    values: &mut Vec<RowValue>,
) -> Result<()> {
    values.clear();
    let mut taken = 0;
    let first = tokens.cursor.pos;
    while !tokens.at_line_end() {
        let Some(column) = columns[..*live].get(taken) else {
            return Err(too_many_values(tokens, columns, taken));
        };
        let start = tokens.cursor.pos;
        let row_break = tokens.skip(column.kind).and_then(|()| end_cell(tokens, start));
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
    *live = taken;
    mark_gaps(*tokens, columns, values);
    Ok(())
}

/// Refuses an empty cell in a short row that is pasted from a spreadsheet, with one tab after each
/// cell. The values after it would move to the left.
fn check_tabs<N: AsRef<str>>(
    mut tokens: Tokens<'_>,
    indent: usize,
    columns: &[Variable<N>],
) -> Result<()> {
    let text = tokens.cursor.text;
    let line_start = text[..tokens.cursor.pos].trim_end_matches(BLANKS).len();
    // The first value has the tabs of the indentation before it, and any other has one.
    let mut end = line_start;
    let mut usual = indent;
    let mut cell = 0;
    let mut gap = None;
    while !tokens.at_line_end() {
        let between = &text[end..tokens.cursor.pos];
        if !between.bytes().all(|byte| byte == b'\t') {
            return Ok(());
        }
        let extra = between.len().saturating_sub(usual);
        gap = gap.or((extra > 0).then_some((cell, end + usual)));
        cell += extra + 1;
        usual = 1;
        end = tokens.span(tokens.cursor.pos).end;
        tokens.skip_checked();
    }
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

/// Adds the likely cause to the error of a value that is not of its column's type.
#[cold]
fn explain<N>(error: Error, tokens: Tokens<'_>, columns: &[Variable<N>]) -> Error {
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

/// The error for a value at `index` of its row, where no column runs.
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

/// The values of one matrix, inline or vertical, with the tokens at the current one.
#[derive(Clone, Debug)]
pub struct Cells<'a, 'de> {
    pub tokens: Tokens<'de>,
    pub kind: Kind,
    /// Whether there is a current value.
    pub more: bool,
    /// Where the values that are missing stand, in order.
    pub gaps: &'a [usize],
    source: Source<'a>,
}

#[derive(Clone, Debug)]
enum Source<'a> {
    Inline {
        start: usize,
    },
    /// A checked column, found again in each of the rows that are left.
    Scan {
        index: usize,
        left: usize,
    },
    /// A checked column whose offsets are known.
    Offsets(slice::Iter<'a, usize>),
}

impl<'a, 'de> Cells<'a, 'de> {
    /// The matrix in brackets at the tokens.
    pub fn inline(mut tokens: Tokens<'de>, kind: Kind) -> Result<Self> {
        let start = tokens.cursor.pos;
        if !tokens.cursor.eat(b'[') {
            return Err(Error::syntax(
                tokens.span(start),
                format_args!("expected `[` to open the matrix, found {}", tokens.found()),
            ));
        }
        let mut cells =
            Self { tokens, kind, more: true, gaps: &[], source: Source::Inline { start } };
        cells.close_if_at_bracket(start)?;
        Ok(cells)
    }

    /// The column at `index` of the rows at the tokens, which has `len` values.
    pub fn scan(tokens: Tokens<'de>, kind: Kind, index: usize, len: usize) -> Self {
        let mut cells = Self {
            tokens,
            kind,
            more: false,
            gaps: &[],
            source: Source::Scan { index, left: len },
        };
        cells.seek();
        cells
    }

    pub fn offsets(tokens: Tokens<'de>, kind: Kind, offsets: &'a [usize]) -> Self {
        let mut cells =
            Self { tokens, kind, more: false, gaps: &[], source: Source::Offsets(offsets.iter()) };
        cells.seek();
        cells
    }

    /// Moves on from the value at `start`, checking it if nobody has read it. `true` after a `;`.
    #[inline]
    pub fn advance(&mut self, start: usize) -> Result<bool> {
        let cursor = &mut self.tokens.cursor;
        if matches!(self.source, Source::Inline { .. })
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
        let Source::Inline { start: open } = self.source else {
            let row_break = end_cell(&mut self.tokens, start)?;
            if matches!(self.source, Source::Scan { .. }) {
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

    /// Passes over blanks within the matrix that opens at `open`, whose line must go on.
    fn skip_to_more(&mut self, open: usize) -> Result<()> {
        if self.tokens.at_line_end_after_blanks() {
            return Err(Error::syntax(open..open + 1, "this matrix is not closed on its line")
                .help("end it with `]`, or use a vertical block for values on many lines"));
        }
        Ok(())
    }

    fn close_if_at_bracket(&mut self, open: usize) -> Result<()> {
        self.skip_to_more(open)?;
        self.more = !self.tokens.cursor.eat(b']');
        if !self.more {
            { self.tokens }.tail(self.tokens.cursor.pos)?;
        }
        Ok(())
    }

    /// Finds a column's next value.
    fn seek(&mut self) {
        self.more = match &mut self.source {
            Source::Scan { index, left: left @ 1.. } => {
                *left -= 1;
                let end = self.tokens.cursor.text.len();
                next_row(&mut self.tokens, end);
                for _ in 0..*index {
                    self.tokens.skip_checked();
                }
                true
            }
            Source::Offsets(offsets) => {
                offsets.next().map(|offset| self.tokens.cursor.pos = *offset).is_some()
            }
            _ => false,
        };
    }

    /// Whether the current value only stands in for a missing one.
    pub fn is_missing(&self) -> bool {
        self.gaps.binary_search(&self.tokens.cursor.pos).is_ok()
    }

    /// Whether this is an empty inline matrix that the writer marked as an empty struct or map.
    pub fn is_empty_map(&self) -> bool {
        !self.more
            && matches!(self.source, Source::Inline { .. })
            && self.tokens.cursor.line().trim_start() == EMPTY_MAP
    }

    /// Whether a `;` makes the matrix 2D.
    pub fn is_2d(&self) -> Result<bool> {
        let mut ahead = self.clone();
        while ahead.more {
            if ahead.advance(ahead.tokens.cursor.pos)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Checks the values that are left, and gives where an inline matrix ends.
    pub fn end(&mut self) -> Result<usize> {
        while self.more {
            self.advance(self.tokens.cursor.pos)?;
        }
        Ok(self.tokens.cursor.pos)
    }

    /// Checks the values that are left, and gives an inline matrix's description.
    pub fn finish(mut self) -> Result<Option<&'de str>> {
        self.end()?;
        match self.source {
            Source::Inline { start } => self.tokens.tail(start),
            _ => Ok(None),
        }
    }
}
