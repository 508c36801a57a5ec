//! A log's bytes while it grows.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use memchr::memchr2;

use crate::ddf::parse::{VERTICAL, is_mark};
use crate::services::file::is_at;

/// How many of the bytes that were given out are checked to be still there.
const CHECKED: usize = 4096;

/// A file that is read a whole line at a time, and never ends.
///
/// A half line and a closing mark may yet be cut off, so they are read anew each time.
pub struct Growing {
    file: File,
    path: PathBuf,
    /// What was read from `offset` on, of which `used` is given out.
    buffer: Vec<u8>,
    offset: u64,
    used: usize,
    max_line: usize,
    pub stops_at_mark: bool,
    pub is_at_mark: bool,
}

impl Growing {
    pub fn open(path: &Path, max_line: usize) -> io::Result<Self> {
        Ok(Self {
            file: File::open(path)?,
            path: std::path::absolute(path)?,
            buffer: Vec::new(),
            offset: 0,
            used: 0,
            max_line,
            stops_at_mark: false,
            is_at_mark: false,
        })
    }

    /// Reads what the file now has after the last line that was given out, up to a line break.
    ///
    /// The end of what was given out is read again with it. If that has changed, the file has been cut
    /// and has grown again, and what follows may be the middle of a row.
    fn refill(&mut self) -> io::Result<()> {
        let known = self.buffer[self.used.saturating_sub(CHECKED)..self.used].to_vec();
        self.offset += (self.used - known.len()) as u64;
        self.used = known.len();
        // One read, so that no line is pieced together from before and after a cut.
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
        let was_at_mark = self.is_at_mark;
        if self.next_line().is_none() {
            // Asked first, so that all rows from before a rotation are given.
            let is_rotated = !is_at(&self.file, &self.path);
            self.refill()?;
            if is_rotated && self.next_line().is_none() && (was_at_mark || !self.is_at_mark) {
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

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
