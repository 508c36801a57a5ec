//! Goes through a file line by line, and tracks which unit and eva each line belongs to.
//!
//! Not every line is part of the data. Here the first line is in no unit, and the last two lines
//! repeat the name of an eva, so only `<port> 80` is read:
//!
//! ```text
//! Settings for the shop
//! #server#
//! <port> 80
//! <port>
//! 8080
//! ```
//!
//! A [`Walk`] is fed one line at a time, so it works both for input in memory and for streams. The
//! lint, `Document` and the streaming readers use it. The deserializer calls [`Parser::next_row`]
//! and the related methods instead, which avoids scanning each row twice.

use std::borrow::Borrow;
use std::hash::Hash;

use super::{HIDDEN_NAME, Line, Parser, Position, SkipReason, hides_name};
use crate::core::names::Seen;
use crate::core::text::sniff::{self, Format};
use crate::eva::marks::Marks;
use crate::{Error, Limits, Result};

/// The part of the file that a line is in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scope {
    #[default]
    BeforeUnits,
    SkippedUnit,
    /// In a unit, before its first eva.
    BeforeEvas,
    SkippedEva,
    Eva,
}

/// One line, together with its context in the file.
pub struct Step<'a> {
    pub line: Line<'a>,
    /// A parser at the line's first character after the indentation.
    pub parser: Parser<'a>,
    /// The scope that the previous line left the walk in.
    pub scope: Scope,
    /// If the line starts a unit or an eva that is skipped, the reason for that.
    pub skip: Option<SkipReason>,
}

impl<'a> Step<'a> {
    /// Whether the line starts an eva that is not skipped.
    pub fn starts_eva(&self) -> bool {
        let is_in_unit = !matches!(self.scope, Scope::BeforeUnits | Scope::SkippedUnit);
        matches!(self.line, Line::Eva(_)) && is_in_unit && self.skip.is_none()
    }

    /// Returns a parser at the first cell, if the line has a row of an eva that is not skipped.
    pub fn row(&self) -> Option<Parser<'a>> {
        let mut parser = self.parser.fork();
        match &self.line {
            Line::Row if self.scope == Scope::Eva => Some(parser.in_position(Position::Below)),
            Line::Eva(name) if self.starts_eva() => parser.enter_eva(name).then_some(parser),
            _ => None,
        }
    }

    /// Returns an error if the line is a name that is indented with a no-break space.
    pub fn check_hidden_name(&self) -> Result<()> {
        let cursor = self.parser.cursor;
        match cursor.peek() == 0xc2 && hides_name(cursor.line()) {
            true => Err(Error::syntax(cursor.pos..cursor.pos, HIDDEN_NAME)),
            false => Ok(()),
        }
    }
}

/// The state that is carried from one line to the next.
///
/// Names are stored as `N`. That is `&str` for input in memory, and an owned string for a stream,
/// which reuses its line buffer.
#[derive(Debug)]
pub struct Walk<N> {
    units: Seen<N>,
    evas: Seen<N>,
    scope: Scope,
    /// The current unit and eva, unless they are skipped.
    pub unit: Option<N>,
    pub eva: Option<N>,
    pub marks: Marks,
}

impl<N: Borrow<str> + Clone + Eq + Hash> Walk<N> {
    pub fn new() -> Self {
        Self {
            units: Seen::default(),
            evas: Seen::default(),
            scope: Scope::default(),
            unit: None,
            eva: None,
            marks: Marks::default(),
        }
    }

    /// Processes the next `line`. The `parser` must be at the start of that line's text.
    pub fn step<'a>(&mut self, line: Line<'a>, mut parser: Parser<'a>) -> Step<'a>
    where
        N: From<&'a str>,
    {
        let scope = self.scope;
        let mut skip = None;
        parser.marks = self.marks;
        match &line {
            Line::Null => _ = self.marks.note(parser.cursor.line()),
            Line::Unit(name) => {
                skip = SkipReason::of_unit(name.text, &mut self.units);
                self.unit = skip.is_none().then(|| name.text.into());
                (self.evas, self.eva) = (Seen::default(), None);
                self.scope = if skip.is_none() { Scope::BeforeEvas } else { Scope::SkippedUnit };
            }
            Line::Eva(name) if self.unit.is_some() => {
                skip = SkipReason::of_eva(name.text, &mut self.evas);
                self.eva = skip.is_none().then(|| name.text.into());
                self.scope = if skip.is_none() { Scope::Eva } else { Scope::SkippedEva };
                self.marks.end_eva();
            }
            Line::Eva(_) | Line::Row | Line::End => {}
        }
        if !matches!(line, Line::Null) {
            self.marks.end_row();
        }
        Step { line, parser, scope, skip }
    }

    /// Whether no unit has been found so far, apart from skipped ones.
    pub fn has_no_unit(&self) -> bool {
        self.units.is_empty()
    }

    /// Adds the current eva and unit to the path of `error`. The unit `##` has no name to add.
    pub fn in_eva(&self, error: Error) -> Error {
        let unit = self.unit.iter().map(N::borrow).filter(|name| !name.is_empty());
        self.eva.iter().map(N::borrow).chain(unit).fold(error, Error::in_field)
    }
}

/// Calls `on_line` for each line of `text`, and adds the current eva's path to any error from it.
pub fn walk<'a>(
    text: &'a str,
    mut on_line: impl FnMut(&Step<'a>, &Walk<&'a str>) -> Result<()>,
) -> Result<()> {
    let mut walk = Walk::new();
    for (line, parser) in Parser::start(text, &Limits::new())?.lenient().lines() {
        let step = walk.step(line, parser);
        on_line(&step, &walk).map_err(|error| walk.in_eva(error))?;
    }
    // Any text is valid EVA, so a file in another format would read as an empty one. If there was
    // no unit at all, check for that mistake.
    walk.has_no_unit().then(|| sniff::diagnose(text, Format::Eva)).flatten().map_or(Ok(()), Err)
}
