//! The first pass over a sheet, which collects the statistics that its layout and its column types
//! are detected from.
//!
//! The header is not known yet during this pass, so neither is the row where the data starts. The
//! first [`HEAD_ROWS`] rows are therefore kept as they are, and only the later ones are summarized.
//! [`Survey::body_from`] can then compute the statistics for any proposed first row without reading
//! the file again.

use super::common::{Delimiter, Flags, Note, Opener};
use super::infer::{Inferred, NumberLike, infer, is_missing_placeholder, is_number};
use super::records::{Cell, Record, Records};

/// How many rows are kept as they are. Without `--skip`, the header must be among them.
pub const HEAD_ROWS: usize = 200;

/// The delimiters to suggest if a sheet is read as a single column.
pub const OTHER_DELIMITERS: [Delimiter; 4] =
    [Delimiter::Char(b';'), Delimiter::Char(b'\t'), Delimiter::Char(b'|'), Delimiter::Blanks];

/// The result of the first pass over a sheet, with one particular delimiter.
pub struct Survey {
    pub delimiter: Delimiter,
    /// How many lines were skipped at the start.
    pub skipped: usize,
    /// The first non-empty rows, at most [`HEAD_ROWS`] of them.
    pub head: Vec<Record>,
    /// The statistics of all the rows after `head`.
    rest: Body,
    /// The texts that mean a missing value, from `--na`.
    pub gaps: Vec<String>,
}

impl Survey {
    pub fn of(
        open: &Opener<'_>,
        delimiter: Delimiter,
        skipped: usize,
        flags: &Flags,
    ) -> Result<Self, Note> {
        let mut records = Records::new(open()?, delimiter, flags.longest);
        records.skip_lines(skipped)?;
        let (mut head, mut rest) = (Vec::new(), Body::default());
        while records.next()? {
            match head.len() {
                ..HEAD_ROWS => head.push(records.record.clone()),
                _ => rest.add(&records.record, &flags.gaps),
            }
        }
        Ok(Self { delimiter, skipped, head, rest, gaps: flags.gaps.clone() })
    }

    /// Returns the statistics of all the rows from `head[index]` to the end of the sheet.
    pub fn body_from(&self, index: usize) -> Body {
        let mut body = self.rest.clone();
        self.head.iter().skip(index).for_each(|record| body.add(record, &self.gaps));
        body
    }
}

/// Statistics about a range of rows.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub rows: u64,
    /// The statistics of each column, up to the last column that has a non-empty cell.
    pub columns: Vec<ColumnStats>,
    /// How many rows have more than one cell.
    pub split: u64,
    /// How many rows have a quoted first cell.
    pub quoted_first_cells: u64,
    /// Whether any non-empty cell is unquoted.
    pub has_bare_cells: bool,
    /// For each of the [`OTHER_DELIMITERS`], how many rows are a single unquoted cell that it would
    /// split.
    pub splittable: [u64; OTHER_DELIMITERS.len()],
    /// The first line that has a cell which continues on the next line.
    pub spanning: Option<usize>,
    /// The smallest number of cells in a row, and the first line that has so few.
    pub shortest: Option<(usize, usize)>,
}

impl Body {
    pub fn add(&mut self, record: &Record, gaps: &[String]) {
        self.rows += 1;
        self.split += u64::from(record.len() > 1);
        self.quoted_first_cells += u64::from(record.get(0).is_quoted);
        if record.len() == 1 && !record.get(0).is_quoted {
            for (count, other) in self.splittable.iter_mut().zip(OTHER_DELIMITERS) {
                *count += u64::from(would_split(other, record.get(0).text));
            }
        }
        let own = (record.len(), record.line);
        self.shortest = Some(self.shortest.map_or(own, |shortest| shortest.min(own)));
        if record.spans_lines {
            self.spanning = Some(self.spanning.map_or(record.line, |line| line.min(record.line)));
        }
        for (index, cell) in record.iter().enumerate() {
            let cell = Cell { text: cell.trimmed(), ..cell };
            if cell.text.is_empty() {
                continue;
            }
            if index >= self.columns.len() {
                self.columns.resize(index + 1, ColumnStats::default());
            }
            self.has_bare_cells |= !cell.is_quoted;
            let stats = &mut self.columns[index];
            stats.first_line = stats.first_line.min(record.line);
            if !gaps.iter().any(|gap| gap == cell.text) {
                stats.add(cell, record.line);
            }
        }
    }

    /// Returns the indices of the columns that hold only numbers.
    pub fn numeric(&self) -> impl Iterator<Item = usize> {
        self.columns
            .iter()
            .enumerate()
            .filter(|(_, stats)| stats.is_numeric())
            .map(|(index, _)| index)
    }

    /// Returns the first line that has a non-empty cell beyond the first `width` columns.
    pub fn wider_than(&self, width: usize) -> Option<usize> {
        self.columns.iter().skip(width).map(|stats| stats.first_line).min()
    }
}

/// Returns whether `delimiter` would split `text`. Any prose contains spaces, so blanks only count
/// if `text` has at least two numbers between them.
fn would_split(delimiter: Delimiter, text: &str) -> bool {
    match delimiter {
        Delimiter::Char(delimiter) => text.bytes().any(|byte| byte == delimiter),
        Delimiter::Blanks => {
            text.contains(' ') && text.split(' ').filter(|word| is_number(word)).count() > 1
        }
    }
}

/// Statistics about the cells of one column.
#[derive(Clone, Debug)]
pub struct ColumnStats {
    /// The first line on which the column is not empty.
    first_line: usize,
    pub numbers: u64,
    pub bools: u64,
    pub not_finite: u64,
    pub texts: u64,
    /// Whether every text cell is either a placeholder such as `NA` or a formatted number such as
    /// `1.234,56`.
    pub is_nearly_numeric: bool,
    /// Whether an unquoted text cell contains a comma.
    pub has_loose_comma: bool,
    /// The first text cell, and its line.
    pub first_text: Option<(String, usize)>,
    pub point: SeparatorUse,
    pub comma: SeparatorUse,
}

/// How one separator, the point or the comma, is used in the numbers of a column.
#[derive(Clone, Copy, Debug, Default)]
pub struct SeparatorUse {
    /// Whether it occurs in an unquoted number.
    pub is_bare: bool,
    /// Whether it occurs in a quoted number.
    pub is_quoted: bool,
    /// Whether it occurs in a number where it cannot be a thousands separator, such as `1,5`.
    pub is_decimal: bool,
}

impl SeparatorUse {
    pub fn is_present(self) -> bool {
        self.is_bare || self.is_quoted
    }
}

impl Default for ColumnStats {
    fn default() -> Self {
        Self {
            first_line: usize::MAX,
            numbers: 0,
            bools: 0,
            not_finite: 0,
            texts: 0,
            is_nearly_numeric: true,
            has_loose_comma: false,
            first_text: None,
            point: SeparatorUse::default(),
            comma: SeparatorUse::default(),
        }
    }
}

impl ColumnStats {
    pub fn add(&mut self, cell: Cell<'_>, line: usize) {
        let text = cell.text;
        match infer(text) {
            Inferred::Empty => {}
            Inferred::Bool => self.bools += 1,
            Inferred::NotFinite => self.not_finite += 1,
            Inferred::Whole => self.numbers += 1,
            Inferred::Fraction { sign, may_group } => {
                self.numbers += 1;
                let sign = if sign == b',' { &mut self.comma } else { &mut self.point };
                sign.is_bare |= !cell.is_quoted;
                sign.is_quoted |= cell.is_quoted;
                sign.is_decimal |= !may_group;
            }
            Inferred::Text => {
                self.texts += 1;
                self.is_nearly_numeric = self.is_nearly_numeric
                    && (is_missing_placeholder(text) || NumberLike::of(text).is_some());
                self.has_loose_comma |= !cell.is_quoted && text.bytes().any(|byte| byte == b',');
                // The rows of the head are added after the later rows, so compare the line numbers.
                if self.first_text.as_ref().is_none_or(|(_, first)| line < *first) {
                    self.first_text = Some((text.to_owned(), line));
                }
            }
        }
    }

    pub fn is_numeric(&self) -> bool {
        self.numbers > 0 && self.bools + self.texts == 0
    }

    pub fn is_empty(&self) -> bool {
        self.numbers + self.bools + self.not_finite + self.texts == 0
    }
}
