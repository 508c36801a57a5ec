//! Visits the sections of an archive that is in memory, in order.
//!
//! For a stream, `archive/sections.rs` calls the same methods of the [`Parser`].

use super::{Parser, Section};
use crate::{Limits, Result};

/// A parser together with the input and a position in it.
pub struct Walk<'a> {
    pub parser: Parser,
    /// The text of the header.
    pub header: &'a str,
    text: &'a str,
    /// The end of what has been read.
    pos: usize,
}

impl<'a> Walk<'a> {
    /// Reads the header.
    pub fn new(text: &'a str, limits: &Limits) -> Result<Self> {
        let (parser, pos) = Parser::start(text, text.len(), limits)?;
        Ok(Self { parser, header: &text[..pos], text, pos })
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<Section<'a>>> {
        let Self { parser, text, .. } = self;
        let start = parser.skip_blank_lines(text, self.pos);
        if text.as_bytes()[start..].iter().all(|byte| matches!(byte, b' ' | b'\t')) {
            return Ok(None);
        }
        self.pos = parser.section_end(&text[start..], 0).map_or(text.len(), |end| start + end);
        parser.section(&text[..self.pos], start).map(Some)
    }

    /// All the sections that are left.
    pub fn sections(&mut self) -> Result<Vec<Section<'a>>> {
        let mut sections = Vec::with_capacity(32);
        while let Some(section) = self.next()? {
            sections.push(section);
        }
        Ok(sections)
    }
}
