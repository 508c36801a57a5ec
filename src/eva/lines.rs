//! Reads EVA from a stream, one line at a time. `RowReader` and `TableReader` are built on this.
//!
//! Each line goes through the same [`Walk`] and the same lint as input in memory does, so both ways
//! of reading agree. [`Lines::next`] skips the comments, and stops at names and rows:
//!
//! ```text
//! #menu#           Reached::Unit
//! <motto> Fresh    Reached::Eva(Some(row))
//! <loaves>         Reached::Eva(None)
//! rye, 3.8         Reached::Row(row)
//! ```

use std::io::BufRead;

use super::Options;
use super::lint::Lint;
use super::marks::Marks;
use super::parse::{Line, Parser, Position, Walk};
use crate::core::error::{Findings, Warnings};
use crate::core::text::sniff::Format;
use crate::core::text::{Cursor, Stream};
use crate::{Extra, Limits, Result};

/// The kind of line that [`Lines::next`] has stopped at.
#[derive(Clone, Copy)]
pub enum Reached {
    Unit,
    /// The name of an eva, with the row on the same line if there is one.
    Eva(Option<RowStart>),
    Row(RowStart),
}

/// Where cells begin in the current line, with the state that a parser needs to start there.
///
/// A parser borrows the stream's line, so a reader stores this between calls instead.
#[derive(Clone, Copy)]
pub struct RowStart {
    pub offset: usize,
    pub position: Position,
    pub marks: Marks,
}

pub struct Lines<R> {
    pub stream: Stream<R>,
    pub walk: Walk<Box<str>>,
    pub limits: Limits,
    /// This is `None` unless the caller collects warnings, or `strict` turns them into errors.
    lint: Option<Lint>,
    pub is_strict: bool,
    pub warnings: Warnings,
    has_ended: bool,
    /// Whether a logical end was reached, and the lines after it have not been read.
    has_text_after_end: bool,
}

impl<R: BufRead> Lines<R> {
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        let common = &options.common;
        Ok(Self {
            stream: Stream::new(reader, common.encoding.as_deref(), &common.limits)?,
            walk: Walk::new(),
            limits: common.limits,
            lint: common.strict.then(Lint::default),
            is_strict: common.strict,
            warnings: Warnings::default(),
            has_ended: false,
            has_text_after_end: false,
        })
    }

    pub fn with_warnings(self) -> Self {
        Self { lint: Some(Lint::default()), ..self }
    }

    /// Moves to the next name of a unit or an eva, even a skipped one, or to the next row that is
    /// not skipped. Returns `None` at the end of the file.
    pub fn next(&mut self) -> Result<Option<Reached>> {
        while !self.has_ended && self.stream.next_line()? {
            self.stream.check_first_line(Format::Eva)?;
            let cursor = Cursor::new(self.stream.line(), 0);
            let mut parser = Parser::new(cursor, Marks::default(), &self.limits).lenient();
            let line = parser.line()?;
            // The parser sees only this one line, so it reports a blank line as `Line::End`.
            if parser.cursor.at_end() {
                continue;
            }
            let step = self.walk.step(line, parser);
            if let Some(lint) = &mut self.lint {
                let mut findings = Findings::default();
                lint.check_line(&step, &mut findings);
                self.stream.add_warnings(findings, &mut self.warnings, self.is_strict)?;
            }
            step.check_hidden_name().map_err(|error| self.stream.locate(error))?;
            match (&step.line, step.row().map(|row| RowStart::of(&row))) {
                (Line::Unit(_), _) => return Ok(Some(Reached::Unit)),
                (Line::Eva(_), row) => return Ok(Some(Reached::Eva(row))),
                (_, Some(row)) => return Ok(Some(Reached::Row(row))),
                (Line::End, None) => (self.has_ended, self.has_text_after_end) = (true, true),
                (_, None) => {}
            }
        }
        Ok(None)
    }

    /// Counts the lines after a logical end as comments. Anything may follow that end, even binary
    /// data, so a line that cannot be read is not an error. It only stops the count.
    pub fn note_text_after_end(&mut self) {
        while std::mem::take(&mut self.has_text_after_end) {
            let read = self.stream.next_line();
            self.has_text_after_end = matches!(read, Ok(true));
            let is_text =
                read.map_or(true, |has_line| has_line && !self.stream.line().trim().is_empty());
            self.warnings.extras.add(Extra::Comments, usize::from(is_text));
        }
    }

    /// Returns a parser at `start` in the current line.
    pub fn parser(&self, start: RowStart) -> Parser<'_> {
        let cursor = Cursor::new(self.stream.line(), start.offset);
        Parser::new(cursor, start.marks, &self.limits).in_position(start.position)
    }
}

impl RowStart {
    /// Captures the current position of `parser`.
    pub fn of(parser: &Parser<'_>) -> Self {
        let position = if parser.on_name_line() { Position::NameLine } else { Position::Below };
        Self { offset: parser.cursor.pos, position, marks: parser.marks() }
    }
}
