//! [`Appender`], which adds rows to a log file and can continue it after a crash.
//!
//! It is a [`RowWriter`] on top of a [`LogFile`]. Opening an existing log has two steps:
//! `recover.rs` reads it and decides what has to change, such as removing the closing `#VERTICAL`,
//! and only then is the file modified.
//!
//! If a row needs a column or a description that the log lacks, `widen.rs` replaces the file with a
//! copy that has it, and the appender opens that copy like any other log.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::file::LogFile;
use super::widen::{WiderLog, check_not_interrupted};
use super::{RowWriter, recover};
use crate::ddf::Options;
use crate::ddf::write::Head;
use crate::{Error, ErrorKind, Result};

/// Adds rows to the last vertical block of a log file. The file is rewritten only if a row needs a
/// column or a description that it does not have.
///
/// It holds a lock on the file. Rows are buffered in memory until you call [`flush`](Self::flush),
/// [`sync`](Self::sync) or [`finish`](Self::finish), or drop the appender. Only `finish` closes the
/// block.
///
/// ```
/// use plainform::ddf::{self, Appender};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Sample {
///     volts: f64,
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("log.ddf");
/// for volts in [1.5, 2.5] {
///     let mut log = Appender::open(&path)?;
///     log.append(&Sample { volts })?;
///     log.finish()?;
/// }
/// assert_eq!(ddf::from_path::<Vec<Sample>>(&path)?.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Appender<T> {
    /// This is `None` only if the log was closed to be replaced, and could not be opened again.
    rows: Option<RowWriter<LogFile, T>>,
    options: Options,
    path: PathBuf,
    torn_line: Option<String>,
}

impl Options {
    /// [`Appender::open`] with these options. The header is written only to a new file.
    ///
    /// # Errors
    /// The same as for [`Appender::open`].
    pub fn appender<T: Serialize + DeserializeOwned>(
        &self,
        path: impl AsRef<Path>,
    ) -> Result<Appender<T>> {
        let path = path.as_ref();
        Appender::reopen(path, self).map_err(|error| error.in_file(path))
    }
}

impl<T: Serialize + DeserializeOwned> Appender<T> {
    /// Creates the log, or reads through an existing one to check its columns and rows against `T`.
    ///
    /// A closed block is opened again. If a crash left the last line without a line break, that
    /// line is cut off, and [`torn_line`](Self::torn_line) returns it. The file is not changed
    /// unless the checks pass.
    ///
    /// # Errors
    /// If the file cannot be opened, another appender has it open, or it is not a log of `T` in
    /// UTF-8.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().appender(path)
    }

    /// Adds one row, as [`RowWriter::write`] does.
    ///
    /// If the row has a value for which the log has no column, or a description for a column that
    /// has none, the log is first [replaced](crate::manual::streaming) with a copy that has it. The
    /// earlier rows have gaps in a new column.
    ///
    /// # Errors
    /// If the row does not fit the columns, the log cannot be replaced, or the rows before it fill
    /// the buffer and cannot be flushed. The row is then not added, and the call can be repeated.
    pub fn append(&mut self, row: &T) -> Result<()> {
        if self.rows.as_ref().is_some_and(|rows| rows.get_ref().is_full()) {
            self.flush()?;
        }
        self.write(row, RowWriter::write).map_err(|error| error.in_file(&self.path))
    }

    /// Defines the log's columns from `example`, as [`RowWriter::set_columns`] does. A log that has
    /// columns gets those that it lacks, as in [`append`](Self::append).
    ///
    /// # Errors
    /// If `example` does not fit the columns that the log has, or the log cannot be replaced.
    pub fn set_columns(&mut self, example: &T) -> Result<()> {
        self.write(example, RowWriter::set_columns).map_err(|error| error.in_file(&self.path))
    }

    /// Passes `row` to `write`. If that fails for lack of a column or a description, widens the log
    /// and tries again.
    fn write(
        &mut self,
        row: &T,
        write: impl Fn(&mut RowWriter<LogFile, T>, &T) -> Result<()>,
    ) -> Result<()> {
        let rows = self.rows()?;
        let Err(error) = write(rows, row) else { return Ok(()) };
        let Some(heads) = rows.heads_for(row) else { return Err(error) };
        match self.widen(&heads) {
            Ok(()) => write(self.rows()?, row),
            Err(cause) if cause.kind() == ErrorKind::Io => Err(cause),
            Err(cause) => Err(error.help(format_args!(
                "the log is not changed to fit this row, as it would no longer load: {}",
                cause.message()
            ))),
        }
    }

    /// Replaces the log with a copy that has these `heads`, and opens that copy.
    fn widen(&mut self, heads: &[Head]) -> Result<()> {
        let rows = self.rows.as_mut().ok_or_else(closed)?;
        rows.flush()?;
        let (log, index) = (rows.get_ref(), rows.index);
        log.end_line()?;
        let path = log.path().to_owned();
        let wider = WiderLog::write(log.file(), &path, heads, &self.options)?;
        // The earlier rows must still be rows of `T`, with their gaps.
        recover::plan::<T>(wider.file(), &self.options)?;

        self.rows = None;
        let replaced = wider.commit();
        // Whether or not that worked, go on with the log that is there now. But if it is gone, do
        // not create an empty one in its place.
        let reopened = path.metadata().map_err(Error::from);
        let reopened = reopened.and_then(|_| Self::reopen(&path, &self.options)).map(|log| {
            self.rows = log.rows;
            self.rows.iter_mut().for_each(|rows| rows.index = index);
        });
        replaced.map_err(Error::from).and(reopened)
    }

    fn rows(&mut self) -> Result<&mut RowWriter<LogFile, T>> {
        self.rows.as_mut().ok_or_else(closed)
    }

    /// Hands the rows to the operating system, where readers see them and a crash of this
    /// program does not lose them.
    ///
    /// # Errors
    /// If writing fails, or the path no longer leads to this log. The file is then as it was
    /// before, the rows are kept, and the call can be repeated.
    pub fn flush(&mut self) -> Result<()> {
        self.rows().and_then(RowWriter::flush).map_err(|error| error.in_file(&self.path))
    }

    /// Flushes, and waits until the rows are on the disk.
    ///
    /// # Errors
    /// If writing fails.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        self.rows()?.get_mut().sync().map_err(|error| Error::from(error).in_file(&self.path))
    }

    /// Closes the block, and syncs.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(self) -> Result<()> {
        let log = self.rows.ok_or_else(closed).and_then(RowWriter::finish);
        let synced = log.and_then(|mut log| Ok(log.sync()?));
        synced.map_err(|error| error.in_file(&self.path))
    }

    /// The unfinished last line that opening cut off, if there was one.
    #[must_use]
    pub fn torn_line(&self) -> Option<&str> {
        self.torn_line.as_deref()
    }

    fn reopen(path: &Path, options: &Options) -> Result<Self> {
        check_not_interrupted(path)?;
        let mut log = LogFile::open(path, options.common.file_mode)?;
        let plan = recover::plan::<T>(log.file(), options)?;
        let torn = log.read_from(plan.torn)?;
        log.cut(plan.keep, plan.blank)?;
        log.write_all(&plan.add)?;
        log.flush()?;

        let torn_line = Some(String::from_utf8_lossy(&torn).into_owned())
            .filter(|line| !line.trim().is_empty());
        Ok(Self {
            rows: Some(RowWriter::resume(log, options, plan.table, plan.used_names)),
            options: options.clone(),
            path: path.to_owned(),
            torn_line,
        })
    }
}

fn closed() -> Error {
    io::Error::other("this log was closed to give it another column; open it again").into()
}
