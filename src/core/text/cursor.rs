//! [`Cursor`], a position in the input, with the small steps that all the parsers are made of.

use memchr::memchr2;

use super::scan;
use crate::core::error::Span;

/// A byte offset in a string. It is `Copy`, so a parser looks ahead by advancing a copy.
#[derive(Clone, Copy, Debug)]
pub struct Cursor<'a> {
    pub text: &'a str,
    pub pos: usize,
}

impl<'a> Cursor<'a> {
    /// Returns a cursor at the start of a whole input, after the byte-order mark if there is one.
    pub fn start(text: &'a str) -> Self {
        Self { text, pos: super::bom_len(text) }
    }

    #[inline]
    pub fn new(text: &'a str, pos: usize) -> Self {
        Self { text, pos }
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        self.text.as_bytes()
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.pos..]
    }

    #[inline]
    pub fn rest_bytes(&self) -> &'a [u8] {
        &self.bytes()[self.pos..]
    }

    /// Returns the current byte, or `\n` at the end of the input. That way, most callers need no
    /// special case for a last line without a line break.
    #[inline]
    pub fn peek(&self) -> u8 {
        self.peek_at(0)
    }

    #[inline]
    pub fn peek_at(&self, ahead: usize) -> u8 {
        self.bytes().get(self.pos + ahead).copied().unwrap_or(b'\n')
    }

    /// Skips `byte` if it is the current byte, and returns whether it was.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        // This branches on purpose. The processor nearly always predicts the branch and reads on,
        // whereas adding the comparison's result to `pos` would make the next read wait for this
        // one.
        if self.bytes().get(self.pos) != Some(&byte) {
            return false;
        }
        self.pos += 1;
        true
    }

    #[inline]
    pub fn at_end(&self) -> bool {
        self.pos >= self.text.len()
    }

    #[inline]
    pub fn at_line_end(&self) -> bool {
        matches!(self.peek(), b'\n' | b'\r')
    }

    #[inline]
    pub fn skip_blanks(&mut self) {
        let bytes = self.bytes();
        let mut pos = self.pos;
        while let Some(b' ' | b'\t') = bytes.get(pos) {
            pos += 1;
        }
        self.pos = pos;
    }

    /// Skips an LF, a CRLF or a CR, if the cursor is at one.
    #[inline]
    pub fn skip_break(&mut self) {
        self.eat(b'\r');
        self.eat(b'\n');
    }

    /// Returns the line break that the cursor is at, if any.
    pub fn line_break(&self) -> Option<&'static str> {
        ["\r\n", "\r", "\n"].into_iter().find(|kind| self.rest().starts_with(kind))
    }

    /// Returns the offset of the next line break, or of the end of the input.
    pub fn line_end(&self) -> usize {
        // Most lines are too short for `memchr` to be worth its set-up, but a line that holds a
        // matrix can be megabytes long. So `memchr` takes over after the first 64 bytes.
        let near = self.text.len().min(self.pos + 64);
        match scan::find(&self.bytes()[..near], self.pos, [b'\n', b'\r']) {
            end if end < near => end,
            _ => {
                memchr2(b'\n', b'\r', &self.bytes()[near..]).map_or(self.text.len(), |at| near + at)
            }
        }
    }

    /// Returns the rest of the current line, without trailing blanks.
    pub fn line(&self) -> &'a str {
        super::trim_end(&self.text[self.pos..self.line_end()])
    }

    /// Returns the next `N` bytes without advancing, or `None` if fewer are left.
    #[inline]
    pub fn next<const N: usize>(&self) -> Option<&'a [u8; N]> {
        self.bytes().get(self.pos..self.pos.wrapping_add(N))?.first_chunk()
    }

    /// Returns the span of [`line`](Self::line).
    pub fn line_span(&self) -> Span {
        self.pos..self.pos + self.line().len()
    }

    /// Moves to the start of the next line.
    pub fn skip_line(&mut self) {
        if !self.at_line_end() {
            self.pos = self.line_end();
        }
        self.skip_break();
    }
}
