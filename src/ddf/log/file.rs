//! A file that one writer holds, and that takes whole rows or none.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::core::error::Span;
use crate::services::file::{is_at, sync_directory};

#[derive(Debug)]
pub struct LogFile {
    file: File,
    /// The handle that rows go through, which writes only at the end.
    tail: File,
    /// The length after the last write.
    len: u64,
    buffer: Vec<u8>,
    path: PathBuf,
    /// Its directory, until that has been synced.
    unsynced: Option<PathBuf>,
}

impl LogFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        let (file, tail) = open_alone(path)?;
        // A save that has just ended may have put another file in its place.
        if !is_at(&file, path) || !is_at(&tail, path) {
            return Err(in_use());
        }
        let unsynced = path.canonicalize()?.parent().map(Path::to_owned);
        Ok(Self {
            file,
            tail,
            len: 0,
            buffer: Vec::new(),
            path: std::path::absolute(path)?,
            unsynced,
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn read_from(&mut self, start: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.seek(SeekFrom::Start(start as u64))?;
        self.file.read_to_end(&mut bytes).map(|_| bytes)
    }

    /// Keeps the first `len` bytes, with spaces in the place of `blank`.
    pub fn cut(&mut self, len: usize, blank: Span) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(blank.start as u64))?;
        self.file.write_all(" ".repeat(blank.len()).as_bytes())?;
        self.len = len as u64;
        self.file.set_len(self.len)
    }

    pub fn is_full(&self) -> bool {
        self.buffer.len() >= 32 << 10
    }

    /// Waits for the disk. A new file is not there until its directory is.
    pub fn sync(&mut self) -> io::Result<()> {
        self.file.sync_data()?;
        self.unsynced.as_deref().map_or(Ok(()), sync_directory)?;
        self.unsynced = None;
        Ok(())
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let len = self.file.metadata()?.len();
        if len < self.len {
            return Err(io::Error::other("another program has cut this log short; open it again"));
        }
        let line_break: &[u8] = if len > self.len && self.lacks_break(len)? { b"\n" } else { b"" };
        self.tail.seek(SeekFrom::End(0))?;
        if let Err(error) =
            self.tail.write_all(line_break).and_then(|()| self.tail.write_all(&self.buffer))
        {
            // If this fails too, the next opening finds a torn line.
            let _ = self.file.set_len(len);
            return Err(error);
        }
        self.len = len + (line_break.len() + self.buffer.len()) as u64;
        self.buffer.clear();
        Ok(())
    }

    /// Whether the file, which is `len` bytes long, ends within a line.
    fn lacks_break(&mut self, len: u64) -> io::Result<bool> {
        let mut last = [0];
        self.file.seek(SeekFrom::Start(len - 1))?;
        self.file.read_exact(&mut last).map(|()| !b"\n\r".contains(&last[0]))
    }
}

impl Write for LogFile {
    fn write(&mut self, row: &[u8]) -> io::Result<usize> {
        self.buffer.write(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        if !is_at(&self.file, &self.path) {
            let message = "this log has been removed or replaced, so rows added to it would be lost; open it again";
            return Err(io::Error::new(io::ErrorKind::NotFound, message));
        }
        self.write_buffer()
    }
}

impl Drop for LogFile {
    fn drop(&mut self) {
        // As with `BufWriter`, a caller who wants this error flushes first. A log that has been
        // moved away still gets its rows.
        let _ = self.write_buffer();
        // A child process that has not yet started its program has the handle too.
        let _ = self.file.unlock();
    }
}

fn in_use() -> io::Error {
    io::Error::new(
        io::ErrorKind::WouldBlock,
        "another appender has this log open, or a program is saving it",
    )
}

/// Opens `path` with a lock, and a second time for appending.
#[cfg(not(windows))]
fn open_alone(path: &Path) -> io::Result<(File, File)> {
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    let tail = File::options().append(true).open(path)?;
    match file.try_lock() {
        Ok(()) => Ok((file, tail)),
        Err(std::fs::TryLockError::WouldBlock) => Err(in_use()),
        Err(std::fs::TryLockError::Error(error)) => Err(error),
    }
}

/// On Windows a lock keeps readers out, too. So the file is shared for reading alone.
#[cfg(windows)]
fn open_alone(path: &Path) -> io::Result<(File, File)> {
    const FILE_SHARE_READ: u32 = 1;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    match std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, FILE_SHARE_READ).open(path)
    {
        Ok(file) => Ok((file.try_clone()?, file)),
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => Err(in_use()),
        Err(error) => Err(error),
    }
}
