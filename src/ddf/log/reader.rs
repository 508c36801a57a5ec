//! Streaming the rows of one vertical block.

use std::fmt;
use std::io::BufRead;
use std::iter::FusedIterator;
use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::lines::Lines;
use crate::core::error::Location;
use crate::core::error::hint::quote;
use crate::ddf::Options;
use crate::ddf::de::TableSource;
use crate::ddf::parse::{Step, Variable};
use crate::services::stream::Rows;
use crate::{Error, ErrorKind, Result};

/// Reads one vertical block as typed rows, holding one line at a time.
///
/// It gives the items that a `Vec<T>` would get, and reads no further than the block's end. After
/// a row that does not fit `T` it goes on; any other error is its last item. For a log that is
/// still being written, set [`Options::open_block`].
///
/// ```
/// use plainform::ddf::Options;
///
/// #[derive(serde::Deserialize)]
/// struct Sample {
///     volts: f64,
/// }
///
/// let log = "#VERSION 2.0\n#VERTICAL\nm<d> m<d>\ntime volts\n?s ?V\n0 1.5\n1 2.5\n";
/// let rows = Options::new().open_block(true).row_reader::<_, Sample>(log.as_bytes(), None)?;
/// assert_eq!(rows.columns().last(), Some(("volts", Some("V"))));
///
/// let samples = rows.collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(samples[1].volts, 2.5);
/// # Ok::<(), plainform::Error>(())
/// ```
pub struct RowReader<R, T> {
    lines: Lines<R>,
    table: TableSource<String>,
    rows: Rows,
    /// What reading the head ran into after it: the first row, the end, or an error.
    ahead: Option<Result<Option<Step>>>,

    item: PhantomData<fn() -> T>,
}

impl Options {
    /// [`RowReader::named`] with these options, or without a `name` [`RowReader::new`].
    ///
    /// # Errors
    /// As [`RowReader::new`].
    pub fn row_reader<R: BufRead, T: DeserializeOwned>(
        &self,
        reader: R,
        name: Option<&str>,
    ) -> Result<RowReader<R, T>> {
        let mut lines = Lines::new(reader, self)?;
        let is_named = |column: &Variable<String>| {
            let rest = name.map_or(Some(""), |name| column.name.strip_prefix(name));
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        // Whether the current block is the one, from its first row on.
        let mut is_wanted = None;
        let ahead = loop {
            let step = match lines.next() {
                Err(error) if !matches!(error.kind(), ErrorKind::Torn | ErrorKind::Unclosed) => {
                    return Err(error);
                }
                step => step,
            };
            match &step {
                Ok(Some(Step::OpenHeader | Step::OpenBlock)) => is_wanted = None,
                Ok(Some(step)) if !matches!(step, Step::Row | Step::CloseBlock) => {}
                _ if *is_wanted
                    .get_or_insert_with(|| lines.outline.columns().iter().any(is_named)) =>
                {
                    break step;
                }
                Ok(Some(_)) => {}
                // A log that has no row yet has no head either.
                _ if name.is_none()
                    && (lines.outline.variables.is_empty() || lines.outline.in_block()) =>
                {
                    break step;
                }
                _ => return step.and(Err(no_block(name))),
            }
        };
        Ok(RowReader {
            table: lines.table(name)?,
            lines,
            rows: Rows::default(),
            ahead: Some(ahead),

            item: PhantomData,
        })
    }
}

fn no_block(name: Option<&str>) -> Error {
    let column = name.map(|name| format!(" with the column {}", quote(name))).unwrap_or_default();
    Error::new(ErrorKind::MissingField, format_args!("the file has no vertical block{column}"))
        .locate_in("", Location::START)
}

impl<R: BufRead, T: DeserializeOwned> RowReader<R, T> {
    /// Reads up to the rows of the first vertical block.
    ///
    /// # Errors
    /// If the reader fails, the text before the rows is not valid, or it has no such block.
    pub fn new(reader: R) -> Result<Self> {
        Options::new().row_reader(reader, None)
    }

    /// Reads up to the rows of the field `name`, whose columns are `name.…`, or else to those of
    /// the block that has a column `name`.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn named(reader: R, name: &str) -> Result<Self> {
        Options::new().row_reader(reader, Some(name))
    }

    fn read(&mut self) -> Result<Option<T>> {
        loop {
            match self.ahead.take().unwrap_or_else(|| self.lines.next())? {
                Some(Step::Row) => {}
                Some(Step::Blank) => continue,
                _ => return Ok(None),
            }
            let row = self.lines.row(&mut self.table, &self.rows);
            if let Some(row) = row.transpose() {
                self.rows.count += 1;
                return row.map(Some).map_err(|error| {
                    self.lines.stream.locate(self.table.in_row(error, self.rows.count - 1))
                });
            }
        }
    }
}

impl<R, T> RowReader<R, T> {
    /// The file's header.
    pub fn header(&self) -> Option<&str> {
        self.lines.outline.header.as_deref()
    }

    /// The name and the description of each column.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, Option<&str>)> {
        self.table
            .columns
            .iter()
            .map(|column| (column.name.as_str(), column.description.as_deref()))
    }
}

impl<R: BufRead, T: DeserializeOwned> Iterator for RowReader<R, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.rows.has_ended() {
            return None;
        }
        let read = self.read();
        self.rows.item(read)
    }
}

impl<R: BufRead, T: DeserializeOwned> FusedIterator for RowReader<R, T> {}

impl<R, T> fmt::Debug for RowReader<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowReader").field("index", &self.rows.count).finish_non_exhaustive()
    }
}
