//! Streaming the rows of one eva.

use std::fmt;
use std::io::BufRead;
use std::iter::FusedIterator;
use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::Options;
use super::de::{ADVICE, List, Progress};
use super::lint::Lint;
use super::marks::Marks;
use super::parse::{Line, Parser, Position, is_reserved_eva, is_reserved_unit};
use crate::again::{Input, Rows};
use crate::de::{DynSeed, Seed, Typed};
use crate::error::hint::quote;
use crate::error::{Findings, Place};
use crate::text::sniff::Format;
use crate::text::{Cursor, Stream};
use crate::{Error, ErrorKind, Limits, Result};

/// Reads one eva of one unit as typed rows, holding one line at a time.
///
/// It gives the items that a field of type `Vec<T>` would get, and reads no further than the
/// eva's end. After a row that does not fit `T` it goes on; any other error is its last item.
///
/// ```
/// use plainform::eva::RowReader;
///
/// #[derive(serde::Deserialize)]
/// struct Part {
///     name: String,
///     count: u32,
/// }
///
/// let file = "#stock#\n<parts>\nname, count\nbolt, 120\nnut, 80\n";
/// let mut total = 0;
/// for part in RowReader::<_, Part>::new(file.as_bytes(), "stock", "parts")? {
///     total += part?.count;
/// }
/// assert_eq!(total, 200);
/// # Ok::<(), plainform::Error>(())
/// ```
pub struct RowReader<R, T> {
    stream: Stream<R>,
    limits: Limits,
    eva: String,
    marks: Marks,
    list: List<String>,
    rows: Rows,
    /// Only under `Options::strict`.
    lint: Option<Lint>,
    /// Where the next item begins in the current line.
    resume: Option<(usize, Position)>,

    item: PhantomData<fn() -> T>,
}

impl Options {
    /// [`RowReader::new`] with these options.
    ///
    /// # Errors
    /// As [`RowReader::new`].
    pub fn row_reader<R: BufRead, T: DeserializeOwned>(
        &self,
        reader: R,
        unit: &str,
        eva: &str,
    ) -> Result<RowReader<R, T>> {
        let mut rows = RowReader {
            stream: Stream::new(reader, self.common.encoding.as_deref(), &self.common.limits)?,
            limits: self.common.limits,
            eva: eva.to_owned(),
            marks: Marks::default(),
            list: List::default(),
            rows: Rows::default(),
            lint: self.common.strict.then(Lint::default),
            resume: None,

            item: PhantomData,
        };
        rows.find(unit)?;
        Ok(rows)
    }
}

impl<R: BufRead, T: DeserializeOwned> RowReader<R, T> {
    /// Reads up to the eva called `eva` in the unit called `unit`.
    ///
    /// # Errors
    /// If the reader fails, its bytes do not decode, or it has no such eva.
    pub fn new(reader: R, unit: &str, eva: &str) -> Result<Self> {
        Options::new().row_reader(reader, unit, eva)
    }

    fn next_line(&mut self) -> Result<bool> {
        let has_line = self.stream.next_line()?;
        if let Some(lint) = &mut self.lint {
            let mut findings = Findings::default();
            lint.line(Cursor::new(self.stream.line(), 0), &mut findings);
            self.stream.refuse(findings)?;
        }
        Ok(has_line)
    }

    fn find(&mut self, unit: &str) -> Result<()> {
        let mut unit_place = None;
        while self.next_line()? {
            self.stream.check_first_line(Format::Eva)?;
            let mut parser =
                Parser::new(Cursor::new(self.stream.line(), 0), self.marks, &self.limits);
            match parser.line().map_err(|error| self.stream.locate(error))? {
                Line::End if !parser.cursor.at_end() => break,
                Line::End | Line::Null => parser.skip_null_line(),
                Line::Unit(_) if unit_place.is_some() => break,
                Line::Unit(name) if name.text == unit && !is_reserved_unit(unit) => {
                    unit_place = Some(self.stream.line_place());
                    parser.skip_line();
                }
                Line::Eva(name)
                    if unit_place.is_some()
                        && name.text == self.eva
                        && !is_reserved_eva(name.text) =>
                {
                    self.resume =
                        parser.enter_eva(&name).then_some((parser.cursor.pos, Position::NameLine));
                    self.marks = parser.marks();
                    return Ok(());
                }
                Line::Unit(_) | Line::Eva(_) | Line::Row => parser.skip_line(),
            }
            self.marks = parser.marks();
        }
        let message = match unit_place {
            Some(_) => format!("the unit {} has no eva {}", quote(unit), quote(&self.eva)),
            None => format!("the file has no unit {}", quote(unit)),
        };
        Err(Error::new(ErrorKind::MissingField, message)
            .locate_in("", unit_place.unwrap_or(Place::START)))
    }

    /// Moves to the line of the next row, and gives where it begins.
    fn next_row(&mut self) -> Result<Option<(usize, Position)>> {
        self.marks.end_row();
        while self.next_line()? {
            let mut parser =
                Parser::new(Cursor::new(self.stream.line(), 0), self.marks, &self.limits);
            match parser.line().map_err(|error| self.stream.locate(error))? {
                Line::Row => return Ok(Some((parser.cursor.pos, Position::Below))),
                Line::Null => parser.skip_null_line(),
                // The end of a blank line is not the end of the file.
                Line::End if parser.cursor.at_end() => {}
                Line::End | Line::Unit(_) | Line::Eva(_) => break,
            }
            self.marks = parser.marks();
        }
        Ok(None)
    }

    fn read(&mut self) -> Result<Option<T>> {
        loop {
            let resume = self.resume.take();
            let Some((start, position)) =
                resume.map_or_else(|| self.next_row(), |resume| Ok(Some(resume)))?
            else {
                return Ok(None);
            };
            let parser =
                Parser::new(Cursor::new(self.stream.line(), start), self.marks, &self.limits)
                    .in_position(position);
            let progress = self.list.progress();
            let mut input = Item {
                start: parser.fork(),
                parser,
                list: &mut self.list,
                progress,
                is_header: false,
            };
            let item = self.rows.read(&mut input, &self.stream, self.lint.is_some(), |input| {
                input.read(Typed(PhantomData))
            });
            let Item { parser, is_header, .. } = input;
            self.marks = parser.marks();
            if !is_header {
                self.resume =
                    (!parser.at_row_end() && item.is_ok()).then_some((parser.cursor.pos, position));
                self.rows.count += 1;
                return item.map(Some).map_err(|error| self.stream.locate(error));
            }
        }
    }
}

/// The item at a place in the current line, which can be read again.
struct Item<'a, 'de> {
    start: Parser<'de>,
    parser: Parser<'de>,
    list: &'a mut List<String>,
    progress: Progress,
    /// Whether the last reading took the line for a header, and so gave no item.
    is_header: bool,
}

impl<'de> Item<'_, 'de> {
    #[inline]
    fn read<T: Seed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.is_header = false;
        let item = self.list.read(&mut self.parser, seed)?;
        self.is_header = item.is_none();
        item.ok_or_else(Error::no_value)
    }
}

impl<'de> Input<'de> for Item<'_, 'de> {
    fn give(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.parser = self.start.fork();
        self.list.go_back(self.progress);
        self.read(seed)
    }

    fn text(&self) -> &'de str {
        self.start.cursor.text
    }

    fn advice(&self) -> &'static str {
        ADVICE
    }
}

impl<R: BufRead, T: DeserializeOwned> Iterator for RowReader<R, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.rows.has_ended() {
            return None;
        }
        let index = self.rows.count;
        let read = self.read().map_err(|error| error.in_item(index).in_field(&self.eva));
        self.rows.item(read)
    }
}

impl<R: BufRead, T: DeserializeOwned> FusedIterator for RowReader<R, T> {}

impl<R, T> fmt::Debug for RowReader<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowReader")
            .field("eva", &self.eva)
            .field("index", &self.rows.count)
            .finish_non_exhaustive()
    }
}
