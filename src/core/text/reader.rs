//! [`Decoded`], which makes the crate's decoding available as an `io::Read`. The command uses it to
//! stream CSV and JSON Lines with the same encodings as the four formats.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::{Stream, bom_len};
use crate::{Limits, Result};

/// A reader that converts its input to UTF-8 without a byte-order mark. It supports every encoding
/// that the formats can read.
///
/// If some bytes do not decode, the reader first returns all the text before them, and then an
/// error.
///
/// ```
/// let utf16 = &b"\xff\xfeo\0k\0"[..];
/// assert_eq!(std::io::read_to_string(plainform::Decoded::new(utf16, None)?)?, "ok");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Decoded<R> {
    stream: Stream<R>,
    /// How many bytes of the stream's pending text the caller has read.
    consumed: usize,
    /// The message of the error that ended the stream. Every later read returns it again.
    error_message: Option<String>,
}

impl<R: BufRead> Decoded<R> {
    /// Decodes `reader` in the encoding that the label `encoding` names, or as UTF-8 for `None`. A
    /// byte-order mark in the input overrides the label.
    ///
    /// # Errors
    /// If the encoding is unknown.
    pub fn new(reader: R, encoding: Option<&str>) -> Result<Self> {
        Ok(Self {
            stream: Stream::new(reader, encoding, &Limits::new())?,
            consumed: 0,
            error_message: None,
        })
    }
}

impl<R: BufRead> BufRead for Decoded<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.stream.pending().len() {
            if let Some(error_message) = &self.error_message {
                return Err(io::Error::other(error_message.clone()));
            }
            self.stream.consume(std::mem::take(&mut self.consumed));
            match self.stream.fill() {
                Ok(true) if self.stream.location().offset == 0 => {
                    self.consumed = bom_len(self.stream.pending())
                }
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.error_message = Some(error.message().to_owned()),
            }
        }
        Ok(&self.stream.pending().as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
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
