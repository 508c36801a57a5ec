//! Reading: a [`Source`] for each place where a value can stand. There are two, a table and a setting's value.

use serde::de::{Expected, IgnoredAny};

use super::parse::{Line, Parser, Word};
use crate::core::de::{
    Entries, Names, Next, Source, SourceSeed, SourceVisitor, Target, Text, Typed,
};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::{Error, Result};

/// The file or a section, with the parser before its first entry.
pub struct Table<'a, 'de> {
    parser: &'a mut Parser<'de>,
    is_file: bool,
    key: Word<'de>,
    /// The current value. `None` if the entry is a section.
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

/// A table is a struct or a map. All other requests, which it does not implement, end in `mismatch`.
impl<'de> Source<'de> for Table<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, if self.is_file { "a file" } else { "a section" })
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_entries(self)
    }

    fn skip(self) -> Result<()> {
        self.any(Typed(IgnoredAny)).map(drop)
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.parser.pos();
        let value = seed.read(Table { parser: self.parser, ..self })?;
        Ok((value, start..self.parser.pos()))
    }

    fn record<V: SourceVisitor<'de>>(self, _: Target, visitor: V) -> Result<V::Value> {
        visitor.visit_entries(self)
    }
}

/// The shared ground makes a `MapAccess` of this, and puts each key into the path of an error.
impl<'de> Entries<'de> for Table<'_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        let mut ahead = *self.parser;
        (self.key, self.value) = match ahead.next()? {
            Some(Line::Setting { key, value }) => (key, Some(value)),
            Some(Line::Section(name)) if self.is_file => (name, None),
            // A section ends where the next begins, whose line is left to the file.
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

    /// An error gets its span here, unless a value further in has given it one.
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        match self.value.take() {
            Some(value) => seed.read(value.clone()).map_err(|error| error.at(value.span)),
            None => {
                seed.read(Table::section(self.parser)).map_err(|error| error.at(self.key_span()))
            }
        }
    }
}

/// A setting's value. [`Text`] reads as whichever single value is asked for.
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

    fn primitive(self, wanted: Type) -> Result<Plain> {
        wanted.read(self.text)
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_text(Text::Borrowed(self.text))
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        Text::Borrowed(self.text).variant(variants, visitor)
    }
}
