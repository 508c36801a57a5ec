//! The walk over EVA's lines, which says of each whether it counts.
//!
//! It takes one line at a time, so that whole texts and streams share it. Typed reading has a way of
//! its own, in [`Parser::next_row`] and its like, since that need not look at a row twice.

use std::borrow::Borrow;
use std::hash::Hash;

use super::{HIDDEN_NAME, Line, Parser, Position, Skip, hides_name};
use crate::core::names::Seen;
use crate::core::text::sniff::{self, Format};
use crate::eva::marks::Marks;
use crate::{Error, Limits, Result};

/// What a line stands in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scope {
    #[default]
    BeforeUnits,
    SkippedUnit,
    /// A unit that has had no eva yet.
    BeforeEvas,
    SkippedEva,
    Eva,
}

/// One line, and what it means where it stands.
pub struct Step<'a> {
    pub line: Line<'a>,
    /// A parser at the line's first character that is no blank.
    pub parser: Parser<'a>,
    /// What the lines before it have left open.
    pub scope: Scope,
    /// Why the unit or the eva that it starts does not count.
    pub skip: Option<Skip>,
}

impl<'a> Step<'a> {
    /// Whether it starts an eva that counts.
    pub fn starts_eva(&self) -> bool {
        let is_in_unit = !matches!(self.scope, Scope::BeforeUnits | Scope::SkippedUnit);
        matches!(self.line, Line::Eva(_)) && is_in_unit && self.skip.is_none()
    }

    /// A parser at the first cell, if the line has a row of an eva that counts.
    pub fn row(&self) -> Option<Parser<'a>> {
        let mut parser = self.parser.fork();
        match &self.line {
            Line::Row if self.scope == Scope::Eva => Some(parser.in_position(Position::Below)),
            Line::Eva(name) if self.starts_eva() => parser.enter_eva(name).then_some(parser),
            _ => None,
        }
    }

    /// Refuses a line that would be a name, were it not indented with a no-break space.
    pub fn check_hidden_name(&self) -> Result<()> {
        let cursor = self.parser.cursor;
        match cursor.peek() == 0xc2 && hides_name(cursor.line()) {
            true => Err(Error::syntax(cursor.pos..cursor.pos, HIDDEN_NAME)),
            false => Ok(()),
        }
    }
}

/// What the lines so far have been. It keeps names as `N`, which for a stream is an owned string.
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

    /// Takes in the next `line`, at whose start the `parser` stands.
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
                skip = Skip::of_unit(name.text, &mut self.units);
                self.unit = skip.is_none().then(|| name.text.into());
                (self.evas, self.eva) = (Seen::default(), None);
                self.scope = if skip.is_none() { Scope::BeforeEvas } else { Scope::SkippedUnit };
            }
            Line::Eva(name) if self.unit.is_some() => {
                skip = Skip::of_eva(name.text, &mut self.evas);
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

    /// Whether no unit so far has counted.
    pub fn has_no_unit(&self) -> bool {
        self.units.is_empty()
    }

    /// Gives `error` the path of the current eva. The unit `##` is no step of it.
    pub fn in_eva(&self, error: Error) -> Error {
        let unit = self.unit.iter().map(N::borrow).filter(|name| !name.is_empty());
        self.eva.iter().map(N::borrow).chain(unit).fold(error, Error::in_field)
    }
}

/// Gives each line of a whole text to `see`, whose errors get the path of the eva.
pub fn walk<'a>(
    text: &'a str,
    mut see: impl FnMut(&Step<'a>, &Walk<&'a str>) -> Result<()>,
) -> Result<()> {
    let mut walk = Walk::new();
    for (line, parser) in Parser::start(text, &Limits::new())?.lenient().lines() {
        let step = walk.step(line, parser);
        see(&step, &walk).map_err(|error| walk.in_eva(error))?;
    }
    // Any text is valid EVA, so a file of another format would read as an empty one.
    walk.has_no_unit().then(|| sniff::diagnose(text, Format::Eva)).flatten().map_or(Ok(()), Err)
}
