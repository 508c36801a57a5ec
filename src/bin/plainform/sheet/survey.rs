//! The first pass over a sheet: its first rows as they are, and what all the others hold.

use super::look::{Look, Spelling, is_like_a_gap, is_number, look};
use super::records::{Cell, Record, Records};
use super::terms::{Delimiter, Flags, Note, Opener};

/// How many rows can stand above the first of a table, without `--skip`.
pub const HEAD: usize = 200;

/// What may stand between the cells of a sheet that reads as one column.
pub const OTHERS: [Delimiter; 4] =
    [Delimiter::Char(b';'), Delimiter::Char(b'\t'), Delimiter::Char(b'|'), Delimiter::Blanks];

/// A whole sheet, as one delimiter splits it.
pub struct Survey {
    pub delimiter: Delimiter,
    /// How many lines were passed over.
    pub skipped: usize,
    pub head: Vec<Record>,
    rest: Body,
    /// The texts that the caller has named as gaps.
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
                ..HEAD => head.push(records.record.clone()),
                _ => rest.add(&records.record, &flags.gaps),
            }
        }
        Ok(Self { delimiter, skipped, head, rest, gaps: flags.gaps.clone() })
    }

    /// What all the rows hold, from the one at `index` of the head on.
    pub fn from(&self, index: usize) -> Body {
        let mut body = self.rest.clone();
        self.head.iter().skip(index).for_each(|record| body.add(record, &self.gaps));
        body
    }
}

/// What some rows hold.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub rows: u64,
    /// One for each cell of the widest, up to the last that is not empty.
    pub columns: Vec<Tally>,
    /// How many have more than one cell, and how many start with a quote.
    pub split: u64,
    pub named: u64,
    pub has_bare_cells: bool,
    /// How many are one bare cell that each of the [`OTHERS`] would split.
    pub splittable: [u64; OTHERS.len()],
    /// The first line with a cell that goes on in the next.
    pub spanning: Option<usize>,
    /// The fewest cells in a row, and the first line with so few.
    pub shortest: Option<(usize, usize)>,
}

impl Body {
    pub fn add(&mut self, record: &Record, gaps: &[String]) {
        self.rows += 1;
        self.split += u64::from(record.len() > 1);
        self.named += u64::from(record.get(0).is_quoted);
        if record.len() == 1 && !record.get(0).is_quoted {
            for (count, other) in self.splittable.iter_mut().zip(OTHERS) {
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
                self.columns.resize(index + 1, Tally::default());
            }
            self.has_bare_cells |= !cell.is_quoted;
            let tally = &mut self.columns[index];
            tally.first_line = tally.first_line.min(record.line);
            if !gaps.iter().any(|gap| gap == cell.text) {
                tally.add(cell, record.line);
            }
        }
    }

    /// The indices of the columns that hold numbers and nothing else.
    pub fn numeric(&self) -> impl Iterator<Item = usize> {
        self.columns
            .iter()
            .enumerate()
            .filter(|(_, tally)| tally.is_numeric())
            .map(|(index, _)| index)
    }

    /// The first line that has more than `width` cells.
    pub fn wider_than(&self, width: usize) -> Option<usize> {
        self.columns.iter().skip(width).map(|tally| tally.first_line).min()
    }
}

/// Whether `delimiter` stands in `text`. Blanks are between any words, so they count only between numbers.
fn would_split(delimiter: Delimiter, text: &str) -> bool {
    match delimiter {
        Delimiter::Char(delimiter) => text.bytes().any(|byte| byte == delimiter),
        Delimiter::Blanks => {
            text.contains(' ') && text.split(' ').filter(|word| is_number(word)).count() > 1
        }
    }
}

/// What the cells of one column have looked like.
#[derive(Clone, Debug)]
pub struct Tally {
    /// The first line on which it is not empty.
    first_line: usize,
    pub numbers: u64,
    pub bools: u64,
    pub not_finite: u64,
    pub texts: u64,
    /// Whether all texts are like `NA` or like `1.234,56`; and whether one has a comma outside quotes.
    pub is_nearly_numeric: bool,
    pub has_loose_comma: bool,
    /// The first text, and its line.
    pub first_text: Option<(String, usize)>,
    pub point: Sign,
    pub comma: Sign,
}

/// The numbers of a column that have one sign in them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sign {
    pub is_bare: bool,
    pub is_quoted: bool,
    /// Whether it cannot be separating thousands in one of them.
    pub is_decimal: bool,
}

impl Sign {
    pub fn is_there(self) -> bool {
        self.is_bare || self.is_quoted
    }
}

impl Default for Tally {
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
            point: Sign::default(),
            comma: Sign::default(),
        }
    }
}

impl Tally {
    pub fn add(&mut self, cell: Cell<'_>, line: usize) {
        let text = cell.text;
        match look(text) {
            Look::Empty => {}
            Look::Bool => self.bools += 1,
            Look::NotFinite => self.not_finite += 1,
            Look::Whole => self.numbers += 1,
            Look::Fraction { sign, may_group } => {
                self.numbers += 1;
                let sign = if sign == b',' { &mut self.comma } else { &mut self.point };
                sign.is_bare |= !cell.is_quoted;
                sign.is_quoted |= cell.is_quoted;
                sign.is_decimal |= !may_group;
            }
            Look::Text => {
                self.texts += 1;
                self.is_nearly_numeric =
                    self.is_nearly_numeric && (is_like_a_gap(text) || Spelling::of(text).is_some());
                self.has_loose_comma |= !cell.is_quoted && text.bytes().any(|byte| byte == b',');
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
