//! A position in the text, with the steps that every parser takes.

use memchr::memchr2;

use super::scan;
use crate::core::error::Span;

/// A position in a text. It is `Copy`, so looking ahead is making a copy.
#[derive(Clone, Copy, Debug)]
pub struct Cursor<'a> {
    pub text: &'a str,
    pub pos: usize,
}

impl<'a> Cursor<'a> {
    /// The start of a whole input, past its byte-order mark.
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

    /// The byte here. The end of the text reads as a line break, which spares most callers a case.
    #[inline]
    pub fn peek(&self) -> u8 {
        self.peek_at(0)
    }

    #[inline]
    pub fn peek_at(&self, ahead: usize) -> u8 {
        self.bytes().get(self.pos + ahead).copied().unwrap_or(b'\n')
    }

    /// Steps over `byte`, if it stands here.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        // A branch, which is nearly always predicted, keeps the next read from waiting on this one.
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

    /// Steps over the LF, CRLF or CR that stands here.
    #[inline]
    pub fn skip_break(&mut self) {
        self.eat(b'\r');
        self.eat(b'\n');
    }

    /// The line break that stands here.
    pub fn line_break(&self) -> Option<&'static str> {
        ["\r\n", "\r", "\n"].into_iter().find(|kind| self.rest().starts_with(kind))
    }

    /// The offset of the next line break, or of the end.
    pub fn line_end(&self) -> usize {
        // Most lines end before `memchr` would have paid off, but a matrix can fill megabytes.
        let near = self.text.len().min(self.pos + 64);
        match scan::find(&self.bytes()[..near], self.pos, [b'\n', b'\r']) {
            end if end < near => end,
            _ => {
                memchr2(b'\n', b'\r', &self.bytes()[near..]).map_or(self.text.len(), |at| near + at)
            }
        }
    }

    /// What is left of this line, without its trailing blanks.
    pub fn line(&self) -> &'a str {
        super::trim_end(&self.text[self.pos..self.line_end()])
    }

    /// The next bytes, if the text has that many.
    #[inline]
    pub fn next<const N: usize>(&self) -> Option<&'a [u8; N]> {
        self.bytes().get(self.pos..self.pos.wrapping_add(N))?.first_chunk()
    }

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
