//! [`Appender`], which adds rows to a log file and can continue it after a crash.
//!
//! It is a [`RowWriter`] on top of a [`LogFile`]. Opening an existing log has two steps:
//! `recover.rs` reads it and decides what has to change, such as removing the closing `#VERTICAL`,
//! and only then is the file modified.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::file::LogFile;
use super::{RowWriter, recover};
use crate::ddf::Options;
use crate::{Error, Result};

/// Adds rows to the last vertical block of a log file, without rewriting what is there.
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
    rows: RowWriter<LogFile, T>,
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
    /// # Errors
    /// If the row does not fit the columns, or the rows before it fill the buffer and cannot be
    /// flushed. The row is then not added, and the call can be repeated.
    pub fn append(&mut self, row: &T) -> Result<()> {
        if self.rows.get_ref().is_full() {
            self.flush()?;
        }
        self.rows.write(row).map_err(|error| error.in_file(&self.path))
    }

    /// Defines the log's columns from `example`, as [`RowWriter::set_columns`] does.
    ///
    /// # Errors
    /// If `example` does not fit the columns that the log has.
    pub fn set_columns(&mut self, example: &T) -> Result<()> {
        self.rows.set_columns(example).map_err(|error| error.in_file(&self.path))
    }

    /// Hands the rows to the operating system, where readers see them and a crash of this
    /// program does not lose them.
    ///
    /// # Errors
    /// If writing fails, or the path no longer leads to this log. The file is then as it was
    /// before, the rows are kept, and the call can be repeated.
    pub fn flush(&mut self) -> Result<()> {
        self.rows.flush().map_err(|error| error.in_file(&self.path))
    }

    /// Flushes, and waits until the rows are on the disk.
    ///
    /// # Errors
    /// If writing fails.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        self.rows.get_mut().sync().map_err(|error| Error::from(error).in_file(&self.path))
    }

    /// Closes the block, and syncs.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(self) -> Result<()> {
        let synced = self.rows.finish().and_then(|mut log| Ok(log.sync()?));
        synced.map_err(|error| error.in_file(&self.path))
    }

    /// The unfinished last line that opening cut off, if there was one.
    #[must_use]
    pub fn torn_line(&self) -> Option<&str> {
        self.torn_line.as_deref()
    }

    fn reopen(path: &Path, options: &Options) -> Result<Self> {
        let mut log = LogFile::open(path, options.common.file_mode)?;
        let plan = recover::plan::<T>(log.file(), options)?;
        let torn = log.read_from(plan.torn)?;
        log.cut(plan.keep, plan.blank)?;
        log.write_all(&plan.add)?;
        log.flush()?;

        let torn_line = Some(String::from_utf8_lossy(&torn).into_owned())
            .filter(|line| !line.trim().is_empty());
        Ok(Self {
            rows: RowWriter::resume(log, options, plan.table, plan.used_names),
            path: path.to_owned(),
            torn_line,
        })
    }
}
