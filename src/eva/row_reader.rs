//! [`RowReader`], which deserializes the items of one eva from a stream.
//!
//! Each item goes through the same [`List`] as an item of a `Vec<T>` does in `from_str`. The
//! difference is that the parser sees only the current line, so everything that must survive to the
//! next line, such as a table's header, is stored in the reader.

use std::fmt;
use std::io::BufRead;
use std::iter::FusedIterator;
use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::Options;
use super::de::{ADVICE, List, Progress, help_with_brackets};
use super::lines::{Lines, Reached, RowStart};
use super::marks::Layout;
use super::parse::Parser;
use crate::core::de::Input;
use crate::core::de::{DynSeed, SourceSeed, Typed};
use crate::core::error::hint::quote;
use crate::core::error::{Location, Span};
use crate::services::stream::Rows;
use crate::{Error, ErrorKind, Limits, Result};

/// Reads one eva of one unit as typed rows, holding only one line in memory at a time.
///
/// It yields the items that a field of type `Vec<T>` would get, and reads no further than the eva's
/// end. If a row does not fit `T`, it yields an error and continues with the next row. Any other
/// error ends the iteration.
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
    lines: Lines<R>,
    eva: String,
    list: List<String>,
    rows: Rows,
    /// The layout as the previous row's parser left it. A variant's row can set one even though the
    /// eva has no layout mark.
    layout: Option<Layout>,
    /// The span of the row on the name's line, for as long as that is the current line.
    inline_row: Option<Span>,
    /// Where the next item begins, if that is in the current line. `<ports> 80, 443` has two items.
    resume: Option<RowStart>,
    item: PhantomData<fn() -> T>,
}

impl Options {
    /// [`RowReader::new`] with these options.
    ///
    /// # Errors
    /// The same as for [`RowReader::new`].
    pub fn row_reader<R: BufRead, T: DeserializeOwned>(
        &self,
        reader: R,
        unit: &str,
        eva: &str,
    ) -> Result<RowReader<R, T>> {
        let mut rows = RowReader {
            lines: Lines::new(reader, self)?,
            eva: eva.to_owned(),
            list: List::default(),
            rows: Rows::default(),
            layout: None,
            inline_row: None,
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

    /// Advances the stream to the line of the wanted eva's name.
    fn find(&mut self, unit: &str) -> Result<()> {
        let mut unit_location = None;
        while let Some(reached) = self.lines.next()? {
            let walk = &self.lines.walk;
            match reached {
                Reached::Unit if unit_location.is_some() => break,
                Reached::Unit if walk.unit.as_deref() == Some(unit) => {
                    unit_location = Some(self.lines.stream.line_location());
                }
                Reached::Eva(row)
                    if unit_location.is_some() && walk.eva.as_deref() == Some(&self.eva) =>
                {
                    self.inline_row = row.map(|row| self.lines.parser(row).cursor.line_span());
                    self.resume = row;
                    return Ok(());
                }
                _ => {}
            }
        }
        let message = match unit_location {
            Some(_) => format!("the unit {} has no eva {}", quote(unit), quote(&self.eva)),
            None => format!("the file has no unit {}", quote(unit)),
        };
        Err(Error::new(ErrorKind::MissingField, message)
            .locate_in("", unit_location.unwrap_or(Location::START)))
    }

    /// Moves to the next item.
    fn next_start(&mut self) -> Result<Option<RowStart>> {
        if let Some(start) = self.resume.take() {
            return Ok(Some(start));
        }
        self.inline_row = None;
        let Some(Reached::Row(mut start)) = self.lines.next()? else { return Ok(None) };
        start.marks.layout = self.layout.or(start.marks.layout);
        Ok(Some(start))
    }

    fn read(&mut self) -> Result<Option<T>> {
        let mut lone_header = None;
        while let Some(start) = self.next_start()? {
            let Lines { stream, limits, is_strict, .. } = &self.lines;
            let mut input = RowInput {
                start: self.lines.parser(start),
                parser: self.lines.parser(start),
                progress: self.list.progress(),
                list: &mut self.list,
                limits: *limits,
            };
            let item = self
                .rows
                .read(&mut input, stream, *is_strict, |input| input.read(Typed(PhantomData)));
            let mut parser = input.parser;
            let item = self.list.end_item(&mut parser, item).transpose();
            self.layout = parser.marks().layout;
            if let Some(item) = item {
                self.resume = (!parser.at_row_end() && item.is_ok()).then(|| RowStart::of(&parser));
                self.rows.count += 1;
                return item.map(Some).map_err(|error| match &self.inline_row {
                    Some(row) => stream.locate(help_with_brackets(error, stream.line(), row)),
                    None => stream.locate(error),
                });
            }
            // This line was a table's header and not an item, so the loop goes on to the next line.
            // The warning about the header applies only if no row follows it.
            let warning = self.list.header_warning.take().filter(|_| *is_strict);
            lone_header = warning.map(|(span, message)| {
                stream.locate(Error::new(ErrorKind::Strict, message).at(span))
            });
        }
        lone_header.map_or(Ok(None), Err)
    }
}

/// One item in the current line. It keeps the state at the item's start, so that deserialization
/// can be retried from there.
struct RowInput<'a, 'de> {
    start: Parser<'de>,
    parser: Parser<'de>,
    list: &'a mut List<String>,
    progress: Progress,
    limits: Limits,
}

impl<'de> RowInput<'_, 'de> {
    #[inline]
    fn read<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.list.begin_item(&mut self.parser, seed)
    }
}

impl<'de> Input<'de> for RowInput<'_, 'de> {
    fn read_root(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.parser = self.start.fork();
        self.list.restore(self.progress);
        self.read(seed)
    }

    fn text(&self) -> &'de str {
        self.start.cursor.text
    }

    fn limits(&self) -> Limits {
        self.limits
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
