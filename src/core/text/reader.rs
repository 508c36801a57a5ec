//! The decoder as a reader, for tools that stream other formats.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::{Stream, bom_len};
use crate::{Limits, Result};

/// A stream in any encoding that the formats read, as UTF-8 without a byte-order mark.
///
/// Bytes that do not decode are an error once all the text before them has been read.
///
/// ```
/// let utf16 = &b"\xff\xfeo\0k\0"[..];
/// assert_eq!(std::io::read_to_string(plainform::Decoded::new(utf16, None)?)?, "ok");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Decoded<R> {
    stream: Stream<R>,
    /// How many bytes of the stream's pending text have been read.
    given: usize,
    /// The message of the fault that has ended it.
    fault: Option<String>,
}

impl<R: BufRead> Decoded<R> {
    /// Decodes `reader`. Its byte-order mark, if it has one, overrules the label of an `encoding`.
    ///
    /// # Errors
    /// If the encoding is unknown.
    pub fn new(reader: R, encoding: Option<&str>) -> Result<Self> {
        Ok(Self { stream: Stream::new(reader, encoding, &Limits::new())?, given: 0, fault: None })
    }
}

impl<R: BufRead> BufRead for Decoded<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.given == self.stream.pending().len() {
            if let Some(fault) = &self.fault {
                return Err(io::Error::other(fault.clone()));
            }
            self.stream.consume(std::mem::take(&mut self.given));
            match self.stream.fill() {
                Ok(true) if self.stream.location().offset == 0 => {
                    self.given = bom_len(self.stream.pending())
                }
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.fault = Some(error.message().to_owned()),
            }
        }
        Ok(&self.stream.pending().as_bytes()[self.given..])
    }

    fn consume(&mut self, amount: usize) {
        self.given += amount;
    }
}

impl<R: BufRead> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}

impl<R> fmt::Debug for Decoded<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoded").finish_non_exhaustive()
    }
}
