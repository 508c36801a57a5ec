//! Decodes a reader piece by piece, and keeps only the text that is still needed in memory.
//!
//! The streaming readers of EVA, DDF and EPAR are built on [`Stream`]. They either call
//! [`Stream::next_line`], or work on [`Stream::pending`] with [`Stream::fill`] and
//! [`Stream::consume`]. The stream counts lines as it goes, so that an error has its position in
//! the whole input although the earlier text is gone.

use std::io::{self, BufRead};

use memchr::memchr2;

use super::decode::{Decoder, encoding_for_label};
use super::sniff::{self, Format};
use crate::core::error::{Findings, Location, Span, Warnings};
use crate::{Error, Limits, Result};

/// The maximum number of bytes to decode at a time. A `&[u8]` reader offers its whole input at
/// once.
const MAX_PIECE_LEN: usize = 64 << 10;

pub(crate) struct Stream<R> {
    reader: R,
    decoder: Decoder,
    buffer: String,
    /// The offset in `buffer` of the pending text, which is the text that is not yet consumed.
    start: usize,
    /// The position of the pending text in the whole input.
    location: Location,
    ended: bool,
    ends_within_character: bool,
    /// A decoding error that has not been returned yet. It is held back until the caller has used
    /// the text before it, so that the caller's results do not depend on how the reads split the
    /// input.
    delayed_error: Option<Error>,
    max_line: usize,
    /// The range of the current line in `buffer`.
    line: Span,
    line_location: Location,
    /// Whether the current line ended in CR. If so, an LF that follows is part of the same line
    /// break.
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
            delayed_error: None,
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

    /// Returns the position of the pending text in the whole input.
    pub fn location(&self) -> Location {
        self.location
    }

    /// Drops the first `bytes` bytes of the pending text.
    pub fn consume(&mut self, bytes: usize) {
        self.location = self.location.after(&self.pending()[..bytes]);
        self.start += bytes;
    }

    /// Reads once and adds the result, which may be empty, to the pending text. Returns `false` at
    /// the end of the input. This discards the current line.
    pub fn fill(&mut self) -> Result<bool> {
        if let Some(delayed_error) = self.delayed_error.take() {
            let end = self.pending().len();
            return Err(delayed_error.at(end..end).locate_in(self.pending(), self.location));
        }
        if self.ended {
            return Ok(false);
        }
        self.buffer.drain(..self.start);
        self.start = 0;
        self.line = 0..0;
        let bytes = match self.reader.fill_buf() {
            Ok(bytes) => &bytes[..bytes.len().min(MAX_PIECE_LEN)],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(true),
            Err(error) => return Err(error.into()),
        };
        let taken = bytes.len();
        self.delayed_error = self.decoder.push(bytes, taken == 0, &mut self.buffer).err();
        self.ended = taken == 0 || self.delayed_error.is_some();
        // If decoding fails only because no more bytes come, the last character is incomplete.
        self.ends_within_character = taken == 0 && self.delayed_error.is_some();
        self.reader.consume(taken);
        Ok(true)
    }

    /// Moves to the next line. Returns `false` at the end of the input.
    pub fn next_line(&mut self) -> Result<bool> {
        let mut searched = 0;
        let length = loop {
            self.skip_bom_or_lf();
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

    /// Skips the byte-order mark at the start of the input, or the LF of a CRLF. The LF is skipped
    /// here, and not with its CR, because it may only arrive with the next read.
    fn skip_bom_or_lf(&mut self) {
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

    /// Returns the current line, without its line break.
    pub fn line(&self) -> &str {
        &self.buffer[self.line.clone()]
    }

    pub fn line_location(&self) -> Location {
        self.line_location
    }

    /// Returns whether the current line ends in a line break.
    pub fn line_is_whole(&self) -> bool {
        self.start > self.line.end
    }

    /// Adds the line and column to an error whose span is relative to the current line.
    pub fn locate(&self, error: Error) -> Error {
        error.locate_in(self.line(), self.line_location)
    }

    /// Returns the first of `findings` as an error, if there is one. Their spans are relative to
    /// the current line.
    pub fn fail_on_warning(&self, findings: Findings) -> Result<()> {
        findings.locate_in(self.line(), self.line_location).check(true)
    }

    /// Adds `findings`, whose spans are relative to the current line, to `warnings`. With
    /// `is_strict`, the first warning is returned as an error.
    #[inline]
    pub fn add_warnings(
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

    /// Returns an error if the current line is the first and shows that the input is an EPAR
    /// archive.
    pub fn check_first_line(&self, wanted: Format) -> Result<()> {
        if self.line_location.line == 1 && self.line().starts_with("#EPAR") {
            sniff::check(self.line(), wanted).map_err(|error| self.locate(error))?;
        }
        Ok(())
    }

    /// Returns whether the input ended in the middle of a character.
    pub fn ends_within_character(&self) -> bool {
        self.ends_within_character
    }

    pub fn is_utf8(&self) -> bool {
        self.decoder.is_utf8()
    }
}
