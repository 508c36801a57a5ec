//! The file that an `Appender` writes to. It buffers rows, and writes them completely or not at
//! all.
//!
//! A `BufWriter` could leave half a row in the file when the disk fills up. [`LogFile`] instead
//! truncates the file to its previous length, and keeps the rows so that the write can be repeated.
//! It also notices if another program has shortened, extended, removed or replaced the file.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::hold::LockedLog;
use crate::core::error::Span;
use crate::services::file::{is_at, system};

#[derive(Debug)]
pub struct LogFile {
    locked: LockedLog,
    /// The length of the file after the last write through this handle.
    len: u64,
    buffer: Vec<u8>,
    path: PathBuf,
    /// The file's directory, until that has been synced once.
    unsynced: Option<PathBuf>,
}

impl LogFile {
    /// Opens the log at `path`. If it does not exist, it is created with `mode`.
    pub fn open(path: &Path, mode: Option<u32>) -> io::Result<Self> {
        let locked = LockedLog::open(path, mode)?;
        let unsynced = path.canonicalize()?.parent().map(Path::to_owned);
        Ok(Self { locked, len: 0, buffer: Vec::new(), path: std::path::absolute(path)?, unsynced })
    }

    pub fn file(&self) -> &File {
        self.locked.file()
    }

    /// The log's absolute path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Ends the last line, if another program has added one without a line break.
    pub fn end_line(&self) -> io::Result<()> {
        let len = system::metadata(self.file())?.len();
        if len > self.len && self.lacks_break(len)? {
            system::write(self.file(), b"\n")?;
        }
        Ok(())
    }

    pub fn read_from(&mut self, start: usize) -> io::Result<Vec<u8>> {
        self.file().seek(SeekFrom::Start(start as u64))?;
        system::read(self.file(), u64::MAX)
    }

    /// Truncates the file to `len` bytes, and overwrites the range `blank` with spaces.
    pub fn cut(&mut self, len: usize, blank: Span) -> io::Result<()> {
        if !blank.is_empty() {
            let mut file = self.locked.for_overwriting(&self.path)?;
            file.seek(SeekFrom::Start(blank.start as u64))?;
            system::write(&file, " ".repeat(blank.len()).as_bytes())?;
        }
        self.len = len as u64;
        system::set_len(self.file(), self.len)
    }

    pub fn is_full(&self) -> bool {
        self.buffer.len() >= 32 << 10
    }

    /// Waits until the data is on the disk. The first call also syncs the directory, because a new
    /// file could otherwise vanish in a power failure.
    pub fn sync(&mut self) -> io::Result<()> {
        system::sync_data(self.file())?;
        self.unsynced.as_deref().map_or(Ok(()), system::sync_directory)?;
        self.unsynced = None;
        Ok(())
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let mut file = self.file();
        let len = system::metadata(file)?.len();
        if len < self.len {
            return Err(io::Error::other("another program has cut this log short; open it again"));
        }
        // Another program may have appended text without a line break. Do not continue its line.
        let line_break: &[u8] = if len > self.len && self.lacks_break(len)? { b"\n" } else { b"" };
        file.seek(SeekFrom::End(0))?;
        if let Err(error) =
            system::write(file, line_break).and_then(|()| system::write(file, &self.buffer))
        {
            // Remove what was partly written. If that fails too, the next `open` finds a torn line.
            let _ = system::set_len(file, len);
            return Err(error);
        }
        self.len = len + (line_break.len() + self.buffer.len()) as u64;
        self.buffer.clear();
        Ok(())
    }

    /// Whether the file, which is `len` bytes long, ends without a line break.
    fn lacks_break(&self, len: u64) -> io::Result<bool> {
        self.file().seek(SeekFrom::Start(len - 1))?;
        Ok(!matches!(system::read(self.file(), 1)?[..], [b'\n' | b'\r']))
    }
}

impl Write for LogFile {
    fn write(&mut self, row: &[u8]) -> io::Result<usize> {
        self.buffer.write(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        if !is_at(self.file(), &self.path) {
            let message = "this log has been removed or replaced, so rows added to it would be lost; open it again";
            return Err(io::Error::new(io::ErrorKind::NotFound, message));
        }
        self.write_buffer()
    }
}

impl Drop for LogFile {
    fn drop(&mut self) {
        // As with `BufWriter`, a caller who wants to see this error has to flush first. Unlike
        // `flush`, this does not check the path, so a log that was renamed still gets its rows.
        let _ = self.write_buffer();
    }
}
