//! Deserializes INI, with one [`Source`] for each position where a value can appear.
//!
//! ```text
//! name = shop       the whole file is a `Table`, and `shop` is a `Word`
//! [server]          this section is a `Table` too, and is the value for the key `server`
//! port = 80
//! ```
//!
//! A source implements only the requests that make sense at its position. Any other request, such
//! as for a list, fails with the error from [`Source::mismatch`].

use serde::de::{Expected, IgnoredAny};

use super::parse::{Line, Parser, Word};
use crate::core::de::{
    Entries, Names, Next, Source, SourceSeed, SourceVisitor, Target, Text, Typed,
};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::{Error, Result};

/// The whole file or one section. The parser starts just before its first entry.
pub struct Table<'a, 'de> {
    parser: &'a mut Parser<'de>,
    is_file: bool,
    /// The key of the current entry.
    key: Word<'de>,
    /// The value of the current entry, or `None` if the entry is a section.
    value: Option<Word<'de>>,
}

impl<'a, 'de> Table<'a, 'de> {
    pub fn file(parser: &'a mut Parser<'de>) -> Self {
        Self { parser, is_file: true, key: Word::default(), value: None }
    }

    fn section(parser: &'a mut Parser<'de>) -> Self {
        Self { is_file: false, ..Self::file(parser) }
    }
}

/// A table can be read as a struct or a map.
impl<'de> Source<'de> for Table<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, if self.is_file { "a file" } else { "a section" })
    }

    /// Handles `deserialize_any`, where the format decides the type. A table is a map.
    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_entries(self)
    }

    /// Handles a section that matches no field. Its lines must still be consumed.
    fn skip(self) -> Result<()> {
        self.any(Typed(IgnoredAny)).map(drop)
    }

    /// Reads the value and also returns its span, which `Spanned<T>` needs.
    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.parser.pos();
        let value = seed.read(Table { parser: self.parser, ..self })?;
        Ok((value, start..self.parser.pos()))
    }

    fn record<V: SourceVisitor<'de>>(self, _: Target, visitor: V) -> Result<V::Value> {
        visitor.visit_entries(self)
    }
}

/// The core turns this into serde's `MapAccess`, and adds the current key to the path of an error.
impl<'de> Entries<'de> for Table<'_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        let mut ahead = *self.parser;
        (self.key, self.value) = match ahead.next()? {
            Some(Line::Setting { key, value }) => (key, Some(value)),
            Some(Line::Section(name)) if self.is_file => (name, None),
            // A section ends where the next one begins. Only the copy has read that header, so the
            // file's table will read it again as its next key.
            Some(Line::Section(_)) | None => return Ok(Next::End),
        };
        *self.parser = ahead;
        Ok(Next::Key)
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Borrowed(self.key.text)
    }

    fn key_span(&self) -> Span {
        self.key.span.clone()
    }

    /// Reads the current value. `at` sets an error's span only if it has none yet, so the innermost
    /// value determines the position.
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        match self.value.take() {
            Some(value) => seed.read(value.clone()).map_err(|error| error.at(value.span)),
            None => {
                seed.read(Table::section(self.parser)).map_err(|error| error.at(self.key_span()))
            }
        }
    }
}

/// The value of a setting. INI has no types, so the target decides: `80` is a number for a `u16`
/// field, and a string for a `String` field.
impl<'de> Source<'de> for Word<'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Text::Borrowed(self.text).mismatch(expected)
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.string(visitor)
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self.clone())?, self.span))
    }

    /// Parses a number, a boolean or a character.
    fn primitive(self, wanted: Type) -> Result<Plain> {
        wanted.read(self.text)
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_text(Text::Borrowed(self.text))
    }

    /// Reads the word as the name of a unit variant.
    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        Text::Borrowed(self.text).variant(variants, visitor)
    }
}
