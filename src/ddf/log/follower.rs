//! [`Follower`], which reads a log while another program is still writing it.
//!
//! It uses the same line reader as `RowReader`, on top of a [`GrowingFile`]. That file never
//! reports an end. When it has no complete line it returns `WouldBlock`, which the follower turns
//! into "no row yet".

use std::error::Error as _;
use std::fmt;
use std::io;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::de::DeserializeOwned;

use super::growing::GrowingFile;
use super::lines::Lines;
use crate::ddf::Options;
use crate::ddf::de::TableSource;
use crate::ddf::parse::Step;
use crate::services::stream::Rows;
use crate::{Error, Result};

/// Reads the rows of a log that is still being written, as `tail -f` does.
///
/// It yields each complete row of the file's first block exactly once. It never reads a line that
/// is only half written, even if an [`Appender`](super::Appender) later cuts that line off after a
/// crash.
///
/// As an iterator, it sleeps until the next row arrives, and ends when the block is closed. If the
/// log is opened again later, you can continue to iterate. If a row does not fit `T`, it yields an
/// error and continues with the next row. Any other error ends the iteration.
///
/// ```
/// use plainform::ddf::{Appender, Follower};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Sample {
///     volts: Option<f64>,
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("log.ddf");
/// let mut log = Appender::open(&path)?;
/// let mut rows = Follower::<Sample>::open(&path)?;
/// assert!(rows.try_next()?.is_none());
///
/// log.append(&Sample { volts: Some(1.5) })?;
/// log.finish()?;
/// for sample in rows {
///     assert_eq!(sample?.volts, Some(1.5));
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Follower<T> {
    lines: Lines<GrowingFile>,
    table: Option<TableSource<String>>,
    rows: Rows,
    path: PathBuf,

    has_failed: bool,
    item: PhantomData<fn() -> T>,
}

impl Options {
    /// [`Follower::open`] with these options.
    ///
    /// # Errors
    /// The same as for [`Follower::open`].
    pub fn follower<T: DeserializeOwned>(&self, path: impl AsRef<Path>) -> Result<Follower<T>> {
        let path = path.as_ref();
        let open = || Lines::new(GrowingFile::open(path, self.common.limits.line())?, self);
        Ok(Follower {
            lines: open().map_err(|error: Error| error.in_file(path))?,
            table: None,
            rows: Rows::default(),
            path: path.to_owned(),

            has_failed: false,
            item: PhantomData,
        })
    }
}

impl<T: DeserializeOwned> Follower<T> {
    /// Opens a log in UTF-8, which may still be empty, at its start.
    ///
    /// # Errors
    /// If the file cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().follower(path)
    }

    /// Returns the next row if it is complete, and `None` otherwise. It does not wait.
    ///
    /// It also returns `None` once the follower [has failed](Self::has_failed).
    ///
    /// # Errors
    /// If the row does not fit `T`, the text is not valid, or the file has been cut, removed or
    /// replaced.
    pub fn try_next(&mut self) -> Result<Option<T>> {
        if self.has_failed {
            return Ok(None);
        }
        self.read().or_else(|error| {
            let source = error.source().and_then(|source| source.downcast_ref::<io::Error>());
            if source.is_some_and(|source| source.kind() == io::ErrorKind::WouldBlock) {
                return Ok(None);
            }
            self.has_failed = !error.stream_can_continue();
            Err(error.in_file(&self.path))
        })
    }

    /// Whether the last call of [`try_next`](Self::try_next) reached the block's closing line.
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.lines.stream.reader().is_at_closing_line
    }

    /// Whether an error has stopped this follower, so that no further row will come. To go on, open
    /// a new one. A row that does not fit `T` does not stop it.
    #[must_use]
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    fn read(&mut self) -> Result<Option<T>> {
        loop {
            self.lines.stream.reader_mut().stops_at_closing_line = self.lines.outline.in_block();
            if self.lines.next()? != Some(Step::Row) {
                continue;
            }
            let table = match &mut self.table {
                Some(table) => table,
                none => none.insert(self.lines.table(None)?),
            };
            if let Some(row) = self.lines.row(table, &self.rows).transpose() {
                self.rows.count += 1;
                return row.map(Some).map_err(|error| {
                    self.lines.stream.locate(table.in_row(error, self.rows.count - 1))
                });
            }
        }
    }
}

impl<T: DeserializeOwned> Iterator for Follower<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        loop {
            let row = self.try_next().transpose();
            if row.is_some() || self.is_closed() || self.has_failed {
                return row;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl<T> fmt::Debug for Follower<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Follower").field("index", &self.rows.count).finish_non_exhaustive()
    }
}
