//! A stream's lines through the walk that whole texts go through.

use std::io::BufRead;

use super::Options;
use super::lint::Lint;
use super::marks::Marks;
use super::parse::{Line, Parser, Position, Walk};
use crate::core::error::{Findings, Warnings};
use crate::core::text::sniff::Format;
use crate::core::text::{Cursor, Stream};
use crate::{Extra, Limits, Result};

/// What the current line is to a reader of rows.
#[derive(Clone, Copy)]
pub enum Reached {
    Unit,
    /// The name of an eva, and any row on its line.
    Eva(Option<RowStart>),
    Row(RowStart),
}

/// Where cells begin in the current line.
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
    /// Only where warnings are wanted, or are errors.
    lint: Option<Lint>,
    pub is_strict: bool,
    pub warnings: Warnings,
    has_ended: bool,
    /// Whether lines may follow a logical end that have not been read.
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

    /// Moves to the next name, whether that counts or not, or to the next row that counts.
    pub fn next(&mut self) -> Result<Option<Reached>> {
        while !self.has_ended && self.stream.next_line()? {
            self.stream.check_first_line(Format::Eva)?;
            let cursor = Cursor::new(self.stream.line(), 0);
            let mut parser = Parser::new(cursor, Marks::default(), &self.limits).lenient();
            let line = parser.line()?;
            // The end of a blank line is not the end of the file.
            if parser.cursor.at_end() {
                continue;
            }
            let step = self.walk.step(line, parser);
            if let Some(lint) = &mut self.lint {
                let mut findings = Findings::default();
                lint.see(&step, &mut findings);
                self.stream.gather(findings, &mut self.warnings, self.is_strict)?;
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

    /// Counts the lines after a logical end as comments. They need not be text, so none is an error.
    pub fn note_text_after_end(&mut self) {
        while std::mem::take(&mut self.has_text_after_end) {
            let read = self.stream.next_line();
            self.has_text_after_end = matches!(read, Ok(true));
            let is_text =
                read.map_or(true, |has_line| has_line && !self.stream.line().trim().is_empty());
            self.warnings.extras.add(Extra::Comments, usize::from(is_text));
        }
    }

    /// A parser at `start`.
    pub fn parser(&self, start: RowStart) -> Parser<'_> {
        let cursor = Cursor::new(self.stream.line(), start.offset);
        Parser::new(cursor, start.marks, &self.limits).in_position(start.position)
    }
}

impl RowStart {
    /// Where `parser` has come to.
    pub fn of(parser: &Parser<'_>) -> Self {
        let position = if parser.on_name_line() { Position::NameLine } else { Position::Below };
        Self { offset: parser.cursor.pos, position, marks: parser.marks() }
    }
}
