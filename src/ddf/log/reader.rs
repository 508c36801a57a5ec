//! [`RowReader`], which deserializes the rows of one vertical block from a stream.
//!
//! Its constructor reads up to the block's first row, so the file's header and the columns are
//! known before iteration starts. Each row then goes through the same [`TableSource`] as in
//! `from_str`.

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

/// Reads one vertical block as typed rows, holding only one line in memory at a time.
///
/// It yields the items that a `Vec<T>` would get, and reads no further than the block's end. If a
/// row does not fit `T`, it yields an error and continues with the next row. Any other error ends
/// the iteration. For a log that is still being written, set [`Options::open_block`].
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
    /// The end of a block's head shows only when the next line is read. This holds the result of
    /// that read until iteration starts: the first row, the end, or an error.
    ahead: Option<Result<Option<Step>>>,

    item: PhantomData<fn() -> T>,
}

impl Options {
    /// [`RowReader::named`] with these options, or [`RowReader::new`] if `name` is `None`.
    ///
    /// # Errors
    /// The same as for [`RowReader::new`].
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
        // Whether the current block is the wanted one. This is decided once, when its head has
        // ended.
        let mut is_wanted = None;
        let ahead = loop {
            // These two errors mean that the input ended inside a block. If it is the wanted block,
            // the reader is still created, and its iterator reports the error.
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
                // A log has no head until its first row is written, and is then just an empty list.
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

    /// Reads up to the rows of the field `name`, whose columns are called `name.…`, or up to the
    /// rows of the block that has a column called `name`.
    ///
    /// # Errors
    /// The same as for [`new`](Self::new).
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
