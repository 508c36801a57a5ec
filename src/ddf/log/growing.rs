//! A `BufRead` over a log file that is still being written, for `Follower`.
//!
//! The end of such a file is not final. A half-written line may be completed or cut off, and an
//! `Appender` removes the closing `#VERTICAL` when it continues the log. So [`GrowingFile`] returns
//! only complete lines, stops before the closing line, and reads that tail from the file again each
//! time. If it has nothing to return, it fails with `WouldBlock`.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use memchr::memchr2;

use crate::ddf::parse::{VERTICAL, is_keyword_line};
use crate::services::file::is_at;

/// How many of the bytes already consumed are read again, to check that they have not changed.
const RECHECKED_BYTES: usize = 4096;

/// A file that is read one complete line at a time, and that never reports an end.
pub struct GrowingFile {
    file: File,
    path: PathBuf,
    /// The file's bytes from `offset` on. The first `used` of them have been consumed.
    buffer: Vec<u8>,
    offset: u64,
    used: usize,
    max_line: usize,
    /// Set by the caller while it is in a block, where a `#VERTICAL` is the closing line.
    pub stops_at_closing_line: bool,
    /// Whether the next line is the closing line.
    pub is_at_closing_line: bool,
}

impl GrowingFile {
    pub fn open(path: &Path, max_line: usize) -> io::Result<Self> {
        Ok(Self {
            file: File::open(path)?,
            path: std::path::absolute(path)?,
            buffer: Vec::new(),
            offset: 0,
            used: 0,
            max_line,
            stops_at_closing_line: false,
            is_at_closing_line: false,
        })
    }

    /// Reads what the file now has after the consumed lines, including a line break if there is
    /// one.
    ///
    /// The last consumed bytes are read again too. If they differ, the file was truncated and has
    /// grown again, and the new bytes could start in the middle of a row.
    fn refill(&mut self) -> io::Result<()> {
        let known = self.buffer[self.used.saturating_sub(RECHECKED_BYTES)..self.used].to_vec();
        self.offset += (self.used - known.len()) as u64;
        self.used = known.len();
        // The buffer is always filled by a single read, so that a line is never pieced together
        // from bytes before and after a truncation. If the line does not fit, start over with more
        // room.
        let mut size = 64 << 10;
        loop {
            self.buffer.resize(size, 0);
            self.file.seek(SeekFrom::Start(self.offset))?;
            let read = self.file.read(&mut self.buffer)?;
            self.buffer.truncate(read);
            let new = match self.buffer.strip_prefix(&known[..]) {
                Some(new) => new,
                None if read < known.len() => {
                    return Err(io::Error::other(
                        "the log has become shorter than what was read of it",
                    ));
                }
                None => {
                    return Err(io::Error::other(
                        "the log has been cut and written anew since it was read; open it again",
                    ));
                }
            };
            if read < size || new.len() > self.max_line || memchr2(b'\n', b'\r', new).is_some() {
                return Ok(());
            }
            size *= 2;
        }
    }

    /// The length of the next line, if it is complete and is not the closing line.
    fn next_line(&mut self) -> Option<usize> {
        let rest = &self.buffer[self.used..];
        let end = memchr2(b'\n', b'\r', rest);
        let line = rest[..end.unwrap_or(rest.len())].trim_ascii_start();
        self.is_at_closing_line = self.stops_at_closing_line
            && line.starts_with(b"#")
            && is_keyword_line(&String::from_utf8_lossy(line), VERTICAL);
        // A line that is over the limit is returned even without a break, so that the caller can
        // report it instead of waiting for its end.
        let length = end.map(|end| end + 1).or((rest.len() > self.max_line).then_some(rest.len()));
        length.filter(|_| !self.is_at_closing_line)
    }
}

impl BufRead for GrowingFile {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let was_at_closing_line = self.is_at_closing_line;
        if self.next_line().is_none() {
            // Check this before reading. Any row that was written before the rotation is then in
            // the buffer, and is returned before the error.
            let is_rotated = !is_at(&self.file, &self.path);
            self.refill()?;
            if is_rotated
                && self.next_line().is_none()
                && (was_at_closing_line || !self.is_at_closing_line)
            {
                return Err(io::Error::other(
                    "the log has been removed or replaced, as by a rotation; open it again",
                ));
            }
        }
        let length = self.next_line().ok_or(io::ErrorKind::WouldBlock)?;
        Ok(&self.buffer[self.used..self.used + length])
    }

    fn consume(&mut self, amount: usize) {
        self.used += amount;
    }
}

impl Read for GrowingFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
