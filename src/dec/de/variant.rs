//! Reads a DEC map as an enum's variant.
//!
//! The variant's name is either the map's type, as in `Point [ 1 2 ]`, or its only key, as in
//! `[ Point: [ 1 2 ] ]`.
//!
//! In the first form, the brackets may belong to the data or only surround it.
//! `Window [ title: "x" ]` and `Window [ [ title: "x" ] ]` are the same value. [`Payload`]
//! distinguishes the two by what the data's type asks for.

use serde::de::Expected;

use super::field::Field;
use super::literal::{Lexed, LiteralSource};
use super::map::{self, MapForm, read_last};
use super::reader::Reader;
use super::warnings;
use crate::core::de::{
    Ambiguity, Name, Names, OneEntry, Source, SourceSeed, SourceVisitor, Target, Text, Variant,
    delegate,
};
use crate::core::error::Span;
use crate::dec::parse::{Body, Parser, Token};
use crate::dec::{ITEMS, UNTYPED};
use crate::{Error, Result};

/// Reads a map as an enum. Its opening has been read, and `kind` is its type identifier.
pub fn visit_enum<'de, V: SourceVisitor<'de>>(
    reader: &mut Reader<'de>,
    kind: Option<&'de str>,
    body: Body,
    variants: Names,
    visitor: V,
) -> Result<V::Value> {
    let mut ahead = reader.parser;
    let head = ahead.head(body)?;
    let key = head.and_then(|head| head.key);
    // The type is the variant, unless it is unknown and the first key is a known variant.
    if let Some(kind) = kind
        .filter(|kind| variants.contains(kind) || !key.is_some_and(|key| variants.contains(&key)))
    {
        let span = Some(span_of(kind, reader));
        return visitor.visit_variant(Variant {
            name: Text::Borrowed(kind),
            span,
            variants,
            payload: Payload { reader, body },
        });
    }
    let span = head.map(|head| ahead.key_span(head.start));
    let visit = |name, reader: &mut Reader<'de>| {
        visitor.visit_variant(Variant { name, span, variants, payload: Field::alone(reader) })
    };
    match (key, head.and_then(|_| map::entry(ahead))) {
        (Some(key), _) => {
            reader.head(body)?;
            read_last(reader, body, |reader| visit(Text::Borrowed(key), reader))
        }
        (None, Some((key, inner, value))) => {
            reader.head(body)?;
            read_last(reader, body, |reader| {
                reader.parser = value;
                read_last(reader, inner, |reader| visit(key.text(), reader))
            })
        }
        (None, None) => Err(Error::mismatch("a variant", "a map without a type")
            .help("put the variant's name before the `[`")),
    }
}

/// Reads a typed map as `{type: payload}`.
pub fn visit_any<'de, V: SourceVisitor<'de>>(
    reader: &mut Reader<'de>,
    kind: &'de str,
    body: Body,
    visitor: V,
) -> Result<V::Value> {
    visitor.visit_entries(OneEntry::new(
        Text::Borrowed(kind),
        span_of(kind, reader),
        Payload { reader, body },
    ))
}

fn span_of(kind: &str, reader: &Reader<'_>) -> Span {
    let start = Token::Identifier(kind).start(reader.parser.cursor.text);
    start..start + kind.len()
}

/// The source for the data of `Variant [ … ]`: either the one value in the brackets, or the map
/// itself.
struct Payload<'a, 'de> {
    reader: &'a mut Reader<'de>,
    body: Body,
}

impl<'de> Payload<'_, 'de> {
    /// Returns a parser at the only entry, if there is exactly one and it has no key.
    fn only(&mut self) -> Result<Option<Parser<'de>>> {
        let mut first = self.reader.parser;
        if MapForm::at(first, self.body)? != MapForm::Keyless {
            return Ok(None);
        }
        first.head(self.body)?;
        Ok(self.reader.is_only_entry(first, self.body)?.then_some(first))
    }

    /// If the only entry is a map, returns its type and its form.
    fn only_map(&mut self) -> Result<Option<(Option<&'de str>, MapForm)>> {
        let Some(only) = self.only()? else { return Ok(None) };
        let (Token::Map(kind, body), inside) = self.reader.peek(only)? else { return Ok(None) };
        Ok(Some((kind.filter(|kind| *kind != UNTYPED), MapForm::at(inside, body)?)))
    }

    /// Passes the data to `read`: the only entry if `has_only` is set, and otherwise the map
    /// itself.
    fn read<T>(self, has_only: bool, read: impl FnOnce(Lexed<'_, 'de>) -> Result<T>) -> Result<T> {
        if !has_only {
            return read(Lexed { reader: self.reader, token: Token::Map(None, self.body) });
        }
        self.reader.head(self.body)?;
        read_last(self.reader, self.body, |reader| {
            reader.literal(|reader, token| read(Lexed { reader, token }))
        })
    }

    fn value<T>(mut self, read: impl FnOnce(Lexed<'_, 'de>) -> Result<T>) -> Result<T> {
        let has_only = self.only()?.is_some();
        self.read(has_only, read)
    }
}

impl<'de> Source<'de> for Payload<'_, 'de> {
    delegate!(value: primitive string identifier bytes variant);

    /// The span is that of the variant's brackets, whether or not they also belong to the data.
    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.reader.pos() - 1;
        let value = seed.read(Payload { reader: self.reader, body: self.body })?;
        Ok((value, start..self.reader.pos()))
    }

    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a variant with data")
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        warnings::undeclared_first(self.reader, self.body)
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if MapForm::at(self.reader.parser, self.body)? == MapForm::Empty {
            return self.record(map::UNTYPED_MAP, visitor);
        }
        self.value(|value| value.any(visitor))
    }

    fn skip(self) -> Result<()> {
        self.reader.skip_body(self.body)
    }

    fn take_none(&mut self) -> Result<bool> {
        let Some(only) = self.only()? else { return Ok(false) };
        let start = std::mem::replace(&mut self.reader.parser, only);
        let is_none = LiteralSource(self.reader).take_none()?;
        self.reader.parser = start;
        if is_none {
            self.reader.skip_body(self.body)?;
        }
        Ok(is_none)
    }

    fn unit(mut self) -> Result<()> {
        if MapForm::at(self.reader.parser, self.body)? == MapForm::Empty {
            return self.skip();
        }
        if self.take_none()? { Ok(()) } else { Err(self.mismatch(&"a unit variant")) }
    }

    fn list<V: SourceVisitor<'de>>(mut self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        match self.only_map()? {
            Some((None, MapForm::Keyless | MapForm::Empty)) => {
                self.read(true, |list| match arity {
                    None => super::once::visit_list_or_item(list.reader, list.token, visitor),
                    Some(_) => list.list(arity, visitor),
                })
            }
            _ => self.read(false, |list| list.list(arity, visitor)),
        }
    }

    fn record<V: SourceVisitor<'de>>(mut self, target: Target, visitor: V) -> Result<V::Value> {
        let only = if target.fields.contains(&ITEMS) { None } else { self.only_map()? };
        self.read(only.is_some(), |map| map.record(target, visitor))
    }
}
