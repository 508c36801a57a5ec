//! The rows of a CSV or TSV file. A first pass finds what each column holds.

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufRead, Chain, Cursor, Read};

use plainform::table::{Kind, Row, Table};

use super::cells::{Look, look};
use super::rows::{Rows, table_of};
use super::sniff::{self, Dialect};
use crate::args::{Decimal, Sheet};
use crate::format::Format;
use crate::input::{Source, Text};
use crate::report::{Problem, Reporter, cut};

/// The rows that are not empty.
struct Records<'a> {
    source: Source<'a>,
    reader: csv::Reader<Chain<Cursor<Vec<u8>>, Text>>,
    record: csv::StringRecord,
    skipped: u64,
}

impl<'a> Records<'a> {
    /// The first lines of `file`, and the rest.
    fn start(source: &Source<'_>, file: &File) -> Result<(Vec<u8>, Text), Problem> {
        let mut text = source.stream(file)?;
        let mut sample = Vec::new();
        // A fault in the encoding shows again, with its line, when the rows are read.
        let _ = (&mut text)
            .take(256 << 10)
            .read_to_end(&mut sample)
            .and_then(|_| (&mut text).take(1 << 20).read_until(b'\n', &mut sample));
        Ok((sample, text))
    }

    fn open(source: &Source<'a>, file: &File, dialect: Dialect) -> Result<Self, Problem> {
        let (sample, rest) = Self::start(source, file)?;
        let text = Cursor::new(sniff::after_lines(&sample, dialect.skip).to_vec()).chain(rest);
        let reader = csv::ReaderBuilder::new()
            .delimiter(dialect.delimiter)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(64 << 10)
            .from_reader(text);
        Ok(Self {
            source: *source,
            reader,
            record: csv::StringRecord::new(),
            skipped: dialect.skip,
        })
    }

    fn next(&mut self) -> Result<bool, Problem> {
        loop {
            match self.reader.read_record(&mut self.record) {
                Ok(true) if self.record.as_slice().trim_ascii().is_empty() => {}
                Ok(has_row) => return Ok(has_row),
                Err(error) => {
                    return Err(Problem::new(self.source.name, error)
                        .on_line((self.skipped + self.reader.position().line()) as usize));
                }
            }
        }
    }

    fn line(&self) -> usize {
        // The reader has passed an LF, but not yet that of a CRLF.
        let start = self.record.position().map_or(1, csv::Position::line);
        let end = self.reader.position().line();
        (self.skipped + start.max(end - 1 - self.record.as_slice().matches('\n').count() as u64))
            as usize
    }

    fn problem(&self, message: impl std::fmt::Display) -> Problem {
        Problem::new(self.source.name, message).on_line(self.line())
    }
}

/// What the cells of one column have looked like.
#[derive(Clone, Debug, Default)]
struct Tally {
    numbers: u64,
    bools: u64,
    not_finite: u64,
    texts: u64,
    /// The first text, and its line.
    first_text: Option<(String, usize)>,
    /// For a point and for a comma: whether a number has one, and whether it cannot be grouping thousands.
    has_sign: [bool; 2],
    is_decimal: [bool; 2],
}

const COMMA: usize = 1;

impl Tally {
    fn add(&mut self, cell: &str, line: impl FnOnce() -> usize) {
        match look(cell.trim_ascii()) {
            Look::Empty => {}
            Look::Bool => self.bools += 1,
            Look::NotFinite => self.not_finite += 1,
            Look::Whole => self.numbers += 1,
            Look::Fraction { sign, may_group } => {
                self.numbers += 1;
                self.has_sign[usize::from(sign == b',')] = true;
                self.is_decimal[usize::from(sign == b',')] |= !may_group;
            }
            Look::Text => {
                self.texts += 1;
                self.first_text.get_or_insert_with(|| (cell.to_owned(), line()));
            }
        }
    }

    /// The kind of the column, in a file that has this `decimal` sign.
    fn kind(&self, decimal: Decimal) -> Kind {
        let has_other_sign = self.has_sign[usize::from(decimal == Decimal::Point)];
        match (self.numbers, self.bools, self.not_finite, self.texts) {
            (0, 0, 0, 0) => Kind::Missing,
            (1.., 0, _, 0) if !has_other_sign => Kind::Number,
            (0, _, 0, 0) => Kind::Bool,
            _ => Kind::Text,
        }
    }

    /// Why the column called `name` is text though it has mostly numbers, and the line to see.
    fn warning(&self, name: &str, decimal: Decimal, header_line: usize) -> Option<(String, usize)> {
        match &self.first_text {
            _ if self.kind(decimal) != Kind::Text => None,
            Some((text, line)) if self.numbers > self.texts && !text.starts_with('0') => {
                let text = cut(text, 40);
                let mut message =
                    format!("`{text}` is no number, so all of the column `{name}` is text");
                if *line < header_line + 20 {
                    message += "; if the header stands lower, `--skip` names its line";
                }
                Some((message, *line))
            }
            None if self.numbers > 0 && self.bools == 0 => {
                let message = format!(
                    "the column `{name}` is text, as its numbers have another decimal sign than the file; `--decimal` names that"
                );
                Some((message, header_line))
            }
            _ => None,
        }
    }
}

pub struct SheetRows<'a> {
    records: Records<'a>,
    table: Table,
    kinds: Vec<Kind>,
    decimal: Decimal,
    /// Whether a blank follows each delimiter of the header, so that blanks are no part of a text.
    is_padded: bool,
}

impl<'a> SheetRows<'a> {
    pub fn open(
        source: &Source<'a>,
        file: &File,
        name: Option<&[String]>,
        sheet: &Sheet,
        reporter: &Reporter,
    ) -> Result<Self, Problem> {
        let warn = |message: String, line| {
            reporter.warning(&Problem::new(source.name, message).on_line(line), None)
        };
        let (sample, mut rest) = Records::start(source, file)?;
        if let Err(error) = rest.fill_buf() {
            return Err(Problem::new(source.name, error)
                .on_line(1 + sample.iter().filter(|byte| **byte == b'\n').count()));
        }
        let dialect =
            sniff::dialect(&String::from_utf8_lossy(&sample), sheet, source.format == Format::Tsv);
        let dialect = dialect.map_err(|message| Problem::new(source.name, message))?;
        let header_line = dialect.skip as usize + 1;
        if dialect.titles > 0 {
            warn("this line is taken as the header, and those above it are left out; `--skip` names another".to_owned(), header_line);
        }

        let (headings, tallies) = survey(Records::open(source, file, dialect)?, sheet.no_header)?;
        let decimal = sheet.decimal.map_or_else(|| decimal(&tallies, dialect.delimiter), Ok);
        let decimal = decimal.map_err(|message| Problem::new(source.name, message))?;
        let names = unique_names(&headings, |message| warn(message, header_line));
        let kinds: Vec<Kind> = tallies.iter().map(|tally| tally.kind(decimal)).collect();
        for (name, tally) in names.iter().zip(&tallies) {
            if let Some((message, line)) = tally.warning(name, decimal, header_line) {
                warn(message, line);
            }
        }

        let mut records = Records::open(source, file, dialect)?;
        let is_padded = !sheet.no_header
            && records.next()?
            && records.record.len() > 1
            && records.record.iter().skip(1).all(|heading| heading.starts_with(' '));
        Ok(Self {
            records,
            table: table_of(name, names.into_iter().zip(kinds.iter().copied())),
            kinds,
            decimal,
            is_padded,
        })
    }
}

/// Reads all `records`, and gives the heading and the tally of each column.
fn survey(
    mut records: Records<'_>,
    has_no_header: bool,
) -> Result<(Vec<String>, Vec<Tally>), Problem> {
    let mut headings: Vec<String> = Vec::new();
    if !has_no_header && records.next()? {
        headings = records.record.iter().map(|heading| heading.trim().to_owned()).collect();
    }
    let mut tallies = vec![Tally::default(); headings.len()];
    let mut open_quote = None;
    while records.next()? {
        if has_no_header && records.record.len() > tallies.len() {
            tallies.resize(records.record.len(), Tally::default());
        }
        for (tally, cell) in tallies.iter_mut().zip(&records.record) {
            tally.add(cell, || records.line());
        }
        if records.record.len() > tallies.len()
            && records.record.iter().skip(tallies.len()).any(|cell| !cell.trim().is_empty())
        {
            return Err(records.problem(format!(
                "this row has more cells than the header's {}; `--delimiter` names what separates them, and `--skip` the lines above the header",
                tallies.len()
            )));
        }
        // A quote that is not closed takes the rest of the file, with its last line break.
        open_quote = records
            .record
            .as_slice()
            .ends_with(['\n', '\r'])
            .then(|| records.record.position().cloned())
            .flatten();
    }
    if let Some(start) =
        open_quote.filter(|start| records.reader.position().line() > start.line() + 1)
    {
        let problem = Problem::new(
            records.source.name,
            "a quote in this row is not closed, so it takes all the lines after it",
        );
        return Err(problem.on_line((records.skipped + start.line()) as usize));
    }
    headings.resize(tallies.len(), String::new());
    // A delimiter at the end of each line makes no column.
    while headings.len() > 1
        && headings.last().is_some_and(String::is_empty)
        && tallies.last().is_some_and(|last| last.kind(Decimal::Point) == Kind::Missing)
    {
        headings.pop();
        tallies.pop();
    }
    Ok((headings, tallies))
}

/// The sign before a fraction, by the columns that hold only numbers.
fn decimal(tallies: &[Tally], delimiter: u8) -> Result<Decimal, &'static str> {
    let numbers = || tallies.iter().filter(|tally| tally.texts == 0);
    let [points, commas] = [0, COMMA].map(|sign| numbers().any(|tally| tally.is_decimal[sign]));
    let [has_points, has_commas] =
        [0, COMMA].map(|sign| numbers().any(|tally| tally.has_sign[sign]));
    match (points, commas) {
        (true, _) => Ok(Decimal::Point),
        (false, true) => Ok(Decimal::Comma),
        _ if !has_commas => Ok(Decimal::Point),
        _ if delimiter == b';' && !has_points => Ok(Decimal::Comma),
        _ => Err(
            "the commas in its numbers may be decimal signs, or separate thousands; give `--decimal comma`, or `--decimal point` to keep those as text",
        ),
    }
}

/// A name for each of the `headings`, of which no two are the same.
fn unique_names(headings: &[String], warn: impl Fn(String)) -> Vec<String> {
    let mut taken: HashSet<String> = HashSet::new();
    let name = |(index, heading): (usize, &String)| {
        let mut name =
            if heading.is_empty() { format!("column{}", index + 1) } else { heading.clone() };
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", index + 1);
            warn(format!(
                "the heading `{}` stands twice, so this column is called `{}`",
                cut(heading, 40),
                cut(&name, 50)
            ));
        }
        name
    };
    headings.iter().enumerate().map(name).collect()
}

impl Rows for SheetRows<'_> {
    fn table(&self) -> &Table {
        &self.table
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Problem> {
        let has_row = self.records.next()?;
        row.clear();
        for (cell, kind) in self.records.record.iter().zip(&self.kinds) {
            match (kind, cell.trim_ascii()) {
                (Kind::Text, _) if !cell.is_empty() && !self.is_padded => {
                    row.push(Kind::Text, cell)
                }
                (_, "") => row.push(Kind::Missing, ""),
                (Kind::Text, text) => row.push(Kind::Text, text),
                (Kind::Bool, word) => {
                    row.push(Kind::Bool, if word.len() == "true".len() { "true" } else { "false" })
                }
                (_, number) if self.decimal == Decimal::Comma => {
                    row.push(Kind::Number, &number.replace(',', "."))
                }
                (_, number) => row.push(Kind::Number, number),
            }
        }
        Ok(has_row)
    }

    fn line(&self) -> Option<usize> {
        Some(self.records.line())
    }
}
