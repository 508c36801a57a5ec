//! One walk over the units and evas that count, for all that takes a text as it stands.

use super::{Name, Parser, Seen, UnitLine};
use crate::{Error, Limits, Result};

/// What a [`Walk`] has come to.
pub enum Event<'a> {
    Unit(UnitLine<'a>),
    /// The parser is at its first row, and the caller may read on from there.
    Eva(Name<'a>),
}

pub struct Walk<'a> {
    pub parser: Parser<'a>,
    units: Seen<'a>,
    evas: Seen<'a>,
    /// The names of the current unit and of the current eva.
    unit: Option<&'a str>,
    eva: Option<&'a str>,
}

impl<'a> Walk<'a> {
    pub fn new(text: &'a str, limits: &Limits) -> Result<Self> {
        let parser = Parser::start(text, limits)?.lenient();
        Ok(Self { parser, units: Seen::default(), evas: Seen::default(), unit: None, eva: None })
    }

    /// Checks what is left of the current eva, and moves to the next eva or unit.
    pub fn next(&mut self) -> Result<Option<Event<'a>>> {
        self.parser.skip_rows().map_err(|error| self.in_eva(error))?;
        if self.unit.is_some()
            && let Some(name) = self.parser.next_eva(&mut self.evas)?
        {
            self.eva = Some(name.text);
            return Ok(Some(Event::Eva(name)));
        }
        let line = self.parser.next_unit(&mut self.units)?;
        (self.unit, self.eva) = (line.as_ref().map(|line| line.name.text), None);
        self.evas = Seen::default();
        Ok(line.map(Event::Unit))
    }

    /// Gives `error` the path of the current eva. The unit `##` is no step of it.
    pub fn in_eva(&self, error: Error) -> Error {
        let unit = self.unit.filter(|name| !name.is_empty());
        self.eva.into_iter().chain(unit).fold(error, Error::in_field)
    }
}
