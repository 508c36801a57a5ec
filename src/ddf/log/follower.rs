//! Reading a log while it grows.

use std::error::Error as _;
use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::time::Duration;

use memchr::memchr2;
use serde::de::DeserializeOwned;

use super::lines::Lines;
use crate::ddf::Options;
use crate::ddf::de::TableSource;
use crate::ddf::parse::{Step, VERTICAL, is_mark};
use crate::services::again::Rows;
use crate::{Error, Result};

/// Reads the rows of a log that is still being written, as `tail -f` does.
///
/// It gives each complete row of the file's first block once, and waits out a line that is half
/// written, also where an [`Appender`](super::Appender) cuts that off after a crash. As an iterator it
/// sleeps until the next row, and ends where the block is closed. If the log is then opened again,
/// it can go on. After a row that does not fit `T` it goes on, too; any other error ends it.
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
    lines: Lines<Growing>,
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
    /// As [`Follower::open`].
    pub fn follower<T: DeserializeOwned>(&self, path: impl AsRef<Path>) -> Result<Follower<T>> {
        let path = path.as_ref();
        let open = || Lines::new(Growing::new(File::open(path)?, self.common.limits.line()), self);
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

    /// The next row if it is complete, without waiting.
    ///
    /// # Errors
    /// If the row does not fit `T`, the text is not valid, or the file has become shorter than what
    /// was read of it.
    pub fn try_next(&mut self) -> Result<Option<T>> {
        if self.has_failed {
            return Ok(None);
        }
        self.read().or_else(|error| {
            let source = error.source().and_then(|source| source.downcast_ref::<io::Error>());
            if source.is_some_and(|source| source.kind() == io::ErrorKind::WouldBlock) {
                return Ok(None);
            }
            self.has_failed = !error.lets_stream_go_on();
            Err(error.in_file(&self.path))
        })
    }

    /// Whether the last call of [`try_next`](Self::try_next) came to the block's closing line.
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.lines.stream.reader().is_at_mark
    }

    fn read(&mut self) -> Result<Option<T>> {
        loop {
            self.lines.stream.reader_mut().stops_at_mark = self.lines.outline.in_block();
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

/// A file that is read a whole line at a time, and never ends.
///
/// A half line and a closing mark may yet be cut off, so they are read anew each time.
struct Growing {
    file: File,
    /// What was read from `offset` on, of which `used` is given out.
    buffer: Vec<u8>,
    offset: u64,
    used: usize,
    max_line: usize,
    stops_at_mark: bool,
    is_at_mark: bool,
}

impl Growing {
    fn new(file: File, max_line: usize) -> Self {
        Self {
            file,
            buffer: Vec::new(),
            offset: 0,
            used: 0,
            max_line,
            stops_at_mark: false,
            is_at_mark: false,
        }
    }

    /// Reads what the file now has after the last line that was given out, up to a line break.
    fn refill(&mut self) -> io::Result<()> {
        self.offset += std::mem::take(&mut self.used) as u64;
        if self.file.metadata()?.len() < self.offset {
            return Err(io::Error::other("the log has become shorter than what was read of it"));
        }
        // One read, so that no line is pieced together from before and after a cut.
        let mut size = 64 << 10;
        loop {
            self.buffer.resize(size, 0);
            self.file.seek(SeekFrom::Start(self.offset))?;
            let read = self.file.read(&mut self.buffer)?;
            self.buffer.truncate(read);
            if read < size || size > self.max_line || memchr2(b'\n', b'\r', &self.buffer).is_some()
            {
                return Ok(());
            }
            size *= 2;
        }
    }

    /// The length of the next line, if it can be given out.
    fn next_line(&mut self) -> Option<usize> {
        let rest = &self.buffer[self.used..];
        let end = memchr2(b'\n', b'\r', rest);
        let line = rest[..end.unwrap_or(rest.len())].trim_ascii_start();
        self.is_at_mark = self.stops_at_mark
            && line.starts_with(b"#")
            && is_mark(&String::from_utf8_lossy(line), VERTICAL);
        let length = end.map(|end| end + 1).or((rest.len() > self.max_line).then_some(rest.len()));
        length.filter(|_| !self.is_at_mark)
    }
}

impl BufRead for Growing {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.next_line().is_none() {
            self.refill()?;
        }
        let length = self.next_line().ok_or(io::ErrorKind::WouldBlock)?;
        Ok(&self.buffer[self.used..self.used + length])
    }

    fn consume(&mut self, amount: usize) {
        self.used += amount;
    }
}

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
