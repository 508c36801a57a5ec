//! Deserializes EVA.
//!
//! A file holds *units* (the `#name#` sections), a unit holds *evas* (the `<name>` variables), and
//! an eva holds rows of cells. Each level has a [`Source`](crate::core::de::Source), and all of
//! them move one shared [`Parser`] forward:
//!
//! ```text
//! #menu#
//! <loaves>
//! name, price
//! rye,  3.8
//! ```
//!
//! | file | reads | here |
//! |---|---|---|
//! | `file.rs` | the file as a struct or map of units | the entry `menu` |
//! | `unit.rs` | a unit as a struct or map of evas | the entry `loaves` |
//! | `eva.rs` | an eva as whatever its type asks for | a list |
//! | `items.rs` | the items of such a list | one item |
//! | `table.rs` | a row as a struct, by the names in a header | `name` and `price` |
//! | `row.rs` | one cell, or the rest of a row | `rye` and `3.8` |
//!
//! `lost.rs` checks that no setting is hidden in the lines that the parser skips.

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

/// The help for a value that is ambiguous: how to write it so that its inferred type is right.
pub const ADVICE: &str = "quote text that looks like a number, write a list of single values on one line, and put `<! header>`, `<! keys>` or `<! rows>` above an eva's rows";

/// Lets `seed` deserialize the whole file in `text`.
#[inline]
pub fn read<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    seed: S,
) -> Result<S::Value> {
    seed.read(File { parser: &mut Parser::start(text, &options.common.limits)? })
}

/// Returns an error if `text` would silently lose a setting when it is used as a configuration
/// layer.
#[cfg(any(feature = "figment", feature = "config"))]
pub fn check_layer(text: &str, options: &Options) -> Result<()> {
    lost::check_layer(Parser::start(text, &options.common.limits)?)
}

/// The input for `from_unit`, which is one named unit of a file.
struct OnlyUnit<'a, 'de> {
    text: &'de str,
    name: &'a str,
    options: &'a Options,
}

/// Deserializes only the unit called `name`.
pub fn read_unit<'de, T: Deserialize<'de>>(
    text: &'de str,
    name: &str,
    options: &Options,
) -> Result<T> {
    let mut unit = OnlyUnit { text, name, options };
    let lint = || lint::check_text(text, Some(name));
    options.common.read_value(&mut unit, &lint, |unit| unit.read(Typed(PhantomData)))
}

impl<'de> OnlyUnit<'_, 'de> {
    fn read<T: SourceSeed<'de>>(&self, seed: T) -> Result<T::Value> {
        let mut parser = Parser::start(self.text, &self.options.common.limits)?;
        let mut seen = Seen::default();
        while let Some(line) = parser.next_unit(&mut seen)? {
            if line.name.text == self.name {
                // The lines before this unit are not being read, so they are not checked either.
                parser.take_skipped();
                let mut requested = None;
                let unit = Unit { parser: &mut parser, line: &line, requested: &mut requested };
                let value = seed.read(unit).map_err(|error| error.at(line.name.span.clone()))?;
                lost::check_next_unit(&parser, requested.map_or(&[], |target| target.fields))?;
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

/// Records which other interpretations the rows at `parser` have. It is called from
/// `deserialize_any`, and decides whether a retry could help if the type rejects the inferred
/// value.
fn note_alternatives(parser: &Parser<'_>) {
    // Key rows that have values can only be entries or a list, which `ROWS` already covers.
    let has_entries = parser.marks().variants > 0
        || parser.marks().layout.is_some_and(|layout| layout != Layout::Keys);
    notes::add_alternatives(
        Alternatives::ROWS | if has_entries { Alternatives::ENTRIES } else { Alternatives::NONE },
    );
}
