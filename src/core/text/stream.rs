//! Decoded text from a reader, with only the part in use held in memory.

use std::io::{self, BufRead};

use memchr::memchr2;

use super::decode::{Decoder, encoding_for_label};
use super::sniff::{self, Format};
use crate::core::error::{Findings, Location, Span, Warnings};
use crate::{Error, Limits, Result};

/// The most that is decoded at a time, however much the reader has at hand.
const PIECE: usize = 64 << 10;

pub(crate) struct Stream<R> {
    reader: R,
    decoder: Decoder,
    buffer: String,
    /// Where the text that is not yet consumed begins, in `buffer` and in the input.
    start: usize,
    location: Location,
    ended: bool,
    ends_within_character: bool,
    /// A decoding error waits until the text before it is used up, so that what the caller sees
    /// does not depend on how the reads fall.
    fault: Option<Error>,
    max_line: usize,
    line: Span,
    line_location: Location,
    after_cr: bool,
}

impl<R: BufRead> Stream<R> {
    pub fn new(reader: R, encoding: Option<&str>, limits: &Limits) -> Result<Self> {
        Ok(Self {
            reader,
            decoder: Decoder::new(encoding_for_label(encoding)?),
            buffer: String::new(),
            start: 0,
            location: Location::START,
            ended: false,
            ends_within_character: false,
            fault: None,
            max_line: limits.line(),
            line: 0..0,
            line_location: Location::START,
            after_cr: false,
        })
    }

    pub fn reader(&self) -> &R {
        &self.reader
    }

    pub fn reader_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The text that is decoded and not yet consumed.
    pub fn pending(&self) -> &str {
        &self.buffer[self.start..]
    }

    /// Where the pending text begins.
    pub fn location(&self) -> Location {
        self.location
    }

    pub fn consume(&mut self, bytes: usize) {
        self.location = self.location.after(&self.pending()[..bytes]);
        self.start += bytes;
    }

    /// Adds to the pending text. `false` at the end of the input.
    pub fn fill(&mut self) -> Result<bool> {
        if let Some(fault) = self.fault.take() {
            let end = self.pending().len();
            return Err(fault.at(end..end).locate_in(self.pending(), self.location));
        }
        if self.ended {
            return Ok(false);
        }
        self.buffer.drain(..self.start);
        self.start = 0;
        self.line = 0..0;
        let bytes = match self.reader.fill_buf() {
            Ok(bytes) => &bytes[..bytes.len().min(PIECE)],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(true),
            Err(error) => return Err(error.into()),
        };
        let taken = bytes.len();
        self.fault = self.decoder.push(bytes, taken == 0, &mut self.buffer).err();
        self.ended = taken == 0 || self.fault.is_some();
        // If decoding fails only because no more bytes come, the last character is incomplete.
        self.ends_within_character = taken == 0 && self.fault.is_some();
        self.reader.consume(taken);
        Ok(true)
    }

    /// Moves to the next line. `false` at the end of the input.
    pub fn next_line(&mut self) -> Result<bool> {
        let mut searched = 0;
        let length = loop {
            self.skip_marks();
            let pending = self.pending().as_bytes();
            let found = memchr2(b'\n', b'\r', &pending[searched..]).map(|at| searched + at);
            searched = found.unwrap_or(pending.len());
            if searched > self.max_line {
                return Err(Limits::too_large("this line", "line", self.max_line)
                    .locate_in("", self.location));
            }
            if found.is_some() || !self.fill()? {
                break searched;
            }
        };
        self.line = self.start..self.start + length;
        self.line_location = self.location;
        let line_break = self.buffer.as_bytes().get(self.line.end);
        let taken = length + usize::from(line_break.is_some());
        self.after_cr = line_break == Some(&b'\r');
        self.start += taken;
        self.location.offset += taken;
        self.location.line += 1;
        Ok(taken > 0)
    }

    /// Steps over a byte-order mark, and over the LF of a CRLF.
    fn skip_marks(&mut self) {
        let skipped = match self.pending().as_bytes() {
            [] => return,
            [b'\n', ..] if self.after_cr => 1,
            _ if self.location.offset == 0 => super::bom_len(self.pending()),
            _ => 0,
        };
        self.after_cr = false;
        self.start += skipped;
        self.location.offset += skipped;
    }

    /// The current line, without its break.
    pub fn line(&self) -> &str {
        &self.buffer[self.line.clone()]
    }

    pub fn line_location(&self) -> Location {
        self.line_location
    }

    /// Whether the current line ends in a break.
    pub fn line_is_whole(&self) -> bool {
        self.start > self.line.end
    }

    /// Places an error whose span counts in the current line.
    pub fn locate(&self, error: Error) -> Error {
        error.locate_in(self.line(), self.line_location)
    }

    /// Makes the first of the warnings about the current line an error.
    pub fn refuse(&self, findings: Findings) -> Result<()> {
        findings.locate_in(self.line(), self.line_location).check(true)
    }

    /// Adds what is found about the current line to `warnings`, of which the first may be an error.
    #[inline]
    pub fn gather(
        &self,
        findings: Findings,
        warnings: &mut Warnings,
        is_strict: bool,
    ) -> Result<()> {
        if findings.is_empty() {
            return Ok(());
        }
        warnings.append(findings.locate_in(self.line(), self.line_location));
        warnings.check(is_strict)
    }

    /// Refuses an input whose current line is its first, and that of an EPAR archive.
    pub fn check_first_line(&self, wanted: Format) -> Result<()> {
        if self.line_location.line == 1 && self.line().starts_with("#EPAR") {
            sniff::check(self.line(), wanted).map_err(|error| self.locate(error))?;
        }
        Ok(())
    }

    /// Whether the input stopped within a character.
    pub fn ends_within_character(&self) -> bool {
        self.ends_within_character
    }

    pub fn is_utf8(&self) -> bool {
        self.decoder.is_utf8()
    }
}
