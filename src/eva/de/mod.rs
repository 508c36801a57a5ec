//! Reading EVA into serde: the file, a unit, an eva, its items and a row.

mod eva;
mod file;
mod items;
mod lost;
mod row;
mod table;
mod unit;

use std::marker::PhantomData;

use serde::Deserialize;

use self::file::File;
pub use self::items::{List, Progress};
use self::unit::Unit;
pub use self::unit::help_with_brackets;
use super::marks::Layout;
use super::parse::{Parser, Seen};
use super::{Options, lint};
use crate::core::de::Input;
use crate::core::de::{DynSeed, SourceSeed, Typed, notes};
use crate::core::error::Alternatives;
use crate::core::error::hint::{nearest, quote};
use crate::{Error, ErrorKind, Limits, Result};

pub const ADVICE: &str = "quote text that looks like a number, write a list of single values on one line, and put `<! header>`, `<! keys>` or `<! rows>` above an eva's rows";

/// Gives `seed` the file in `text`.
#[inline]
pub fn read<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    seed: S,
) -> Result<S::Value> {
    seed.read(File { parser: &mut Parser::start(text, &options.common.limits)? })
}

/// Refuses what would lose a setting, where `text` is a layer.
#[cfg(any(feature = "figment", feature = "config"))]
pub fn check_layer(text: &str, options: &Options) -> Result<()> {
    lost::check_layer(Parser::start(text, &options.common.limits)?)
}

/// One unit of a text.
struct OnlyUnit<'a, 'de> {
    text: &'de str,
    name: &'a str,
    options: &'a Options,
}

pub fn read_unit<'de, T: Deserialize<'de>>(
    text: &'de str,
    name: &str,
    options: &Options,
) -> Result<T> {
    let mut unit = OnlyUnit { text, name, options };
    let lint = || lint::whole(text, Some(name));
    options.common.read_value(&mut unit, &lint, |unit| unit.read(Typed(PhantomData)))
}

impl<'de> OnlyUnit<'_, 'de> {
    fn read<T: SourceSeed<'de>>(&self, seed: T) -> Result<T::Value> {
        let mut parser = Parser::start(self.text, &self.options.common.limits)?;
        let mut seen = Seen::default();
        while let Some(line) = parser.next_unit(&mut seen)? {
            if line.name.text == self.name {
                parser.take_skipped();
                let mut wanted = None;
                let unit = Unit { parser: &mut parser, line: &line, wanted: &mut wanted };
                let value = seed.read(unit).map_err(|error| error.at(line.name.span.clone()))?;
                lost::check_next_unit(&parser, wanted.map_or(&[], |target| target.fields))?;
                return Ok(value);
            }
        }
        let message = format!("the file has no unit {}", quote(self.name));
        let near = nearest(self.name, seen.iter()).map(|near| format!("did you mean {near}?"));
        Err(Error::new(ErrorKind::MissingField, message).maybe_help(near))
    }
}

impl<'de> Input<'de> for OnlyUnit<'_, 'de> {
    fn read_root(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.read(seed)
    }

    fn text(&self) -> &'de str {
        self.text
    }

    fn limits(&self) -> Limits {
        self.options.common.limits
    }

    fn advice(&self) -> &'static str {
        ADVICE
    }
}

/// Notes how else the rows at `parser` could be read, for a type that has asked for any value.
fn offer_alternatives(parser: &Parser<'_>) {
    // Key rows are only ever entries or a list, once a row has a key and a value.
    let has_entries = parser.marks().variants > 0
        || parser.marks().layout.is_some_and(|layout| layout != Layout::Keys);
    notes::add_alternatives(
        Alternatives::ROWS | if has_entries { Alternatives::ENTRIES } else { Alternatives::NONE },
    );
}
