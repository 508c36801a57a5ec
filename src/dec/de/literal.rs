//! Reads one literal as whatever the Rust type asks for.
//!
//! There are two sources, for two stages. [`LiteralSource`] is a literal that has not been read
//! yet. It has fast paths for the common cases, such as `80`, `"text"` and `Size [`. For anything
//! else, it reads the token and follows references, which produces a [`Lexed`]. That source has the
//! rules for which token can be read as which type.

use std::borrow::Cow;

use serde::de::Expected;

use super::reader::Reader;
use super::{list, map, stray, variant, warnings};
use crate::core::de::{
    Ambiguity, De, Direct, DynSeed, Name, Names, Source, SourceSeed, SourceVisitor, Target, Text,
    delegate, notes,
};
use crate::core::error::hint::quote;
use crate::core::error::{Alternatives, Span};
use crate::core::number::{Class, Number, Plain, Primitive, Type};
use crate::dec::parse::{Body, Token, without_spaces, word};
use crate::dec::{MAP, UNTYPED};
use crate::{Error, ErrorKind, Result};

/// The literal at the cursor or, if that is a reference, the literal that it refers to.
pub struct LiteralSource<'a, 'de>(pub &'a mut Reader<'de>);

impl<'de> LiteralSource<'_, 'de> {
    fn lexed<T>(self, read: impl FnOnce(Lexed<'_, 'de>) -> Result<T>) -> Result<T> {
        self.0.literal(|reader, token| read(Lexed { reader, token }))
    }

    /// A fast path that parses a number or a boolean straight from the input, without first finding
    /// the end of its token. Returns `None` for anything unusual.
    #[inline]
    fn prefix<P: Primitive>(&mut self) -> Option<P> {
        let mut cursor = self.0.parser.cursor;
        let first = cursor.peek();
        let (value, length) = P::prefix(cursor.rest_bytes())?;
        cursor.pos += length;
        let is_plain = match P::TYPE.class() {
            Class::Integer | Class::Float => first != b'-',
            // `true [` opens a map of the type `true`, and a file may declare `true` as a name.
            Class::Bool => {
                let mut ahead = cursor;
                ahead.eat(b' ');
                (ahead.peek().is_ascii_alphanumeric() || ahead.peek() == b']')
                    && !self.0.may_declare("true")
            }
            Class::Char => false,
        };
        (is_plain && matches!(cursor.peek(), b' ' | b'\n' | b']')).then(|| {
            self.0.parser.cursor = cursor;
            value
        })
    }
}

impl<'de> Source<'de> for LiteralSource<'_, 'de> {
    const DIRECT: Direct = Direct { list: true, record: true, ..Direct::NONE };

    delegate!(lexed: mismatch any primitive identifier bytes list variant);

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        Some(self.0.attempt(|reader| seed.read(LiteralSource(reader))))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        self.0.locate(|reader| seed.read(LiteralSource(reader)))
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        let entries = stray::first_name(self.0.parser).map(|_| Ambiguity::MayBeEntries);
        entries.or_else(|| warnings::undeclared(self.0, self.0.parser))
    }

    fn keys(&self) -> Vec<String> {
        stray::first_name(self.0.parser).map(str::to_owned).into_iter().collect()
    }

    fn skip(self) -> Result<()> {
        self.0.skip()
    }

    #[inline]
    fn direct_primitive<P: Primitive>(mut self) -> Result<P> {
        self.prefix().map_or_else(|| P::of(self.primitive(P::TYPE)), Ok)
    }

    #[inline]
    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.0.parser.cursor.peek() == b'"' {
            return visitor.visit_string(self.0.parser.string(b'"')?.text());
        }
        slow_string(self, visitor)
    }

    #[inline]
    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let start = self.0.pos();
        match self.0.parser.plain_opening() {
            Some(body) => {
                if self.0.gathers_warnings {
                    warnings::check_type_at(self.0, start, target);
                }
                let value = map::visit_body(self.0, body, target, visitor);
                // Like `Reader::literal`, leave the value unread after an error.
                if value.is_err() {
                    self.0.parser.cursor.pos = start;
                }
                value
            }
            None => slow_record(self, target, visitor),
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        let is_none = !matches!(self.0.parser.cursor.peek(), b'"' | b'[')
            && matches!(self.0.peek(self.0.parser)?.0, Token::Identifier("none"));
        if is_none {
            self.0.skip()?;
        }
        Ok(is_none)
    }
}

#[inline(never)]
fn slow_record<'de, V: SourceVisitor<'de>>(
    value: LiteralSource<'_, 'de>,
    target: Target,
    visitor: V,
) -> Result<V::Value> {
    value.lexed(|lexed| lexed.record(target, visitor))
}

#[inline(never)]
fn slow_string<'de, V: SourceVisitor<'de>>(
    value: LiteralSource<'_, 'de>,
    visitor: V,
) -> Result<V::Value> {
    value.lexed(|lexed| lexed.string(visitor))
}

/// A literal whose token has been read. References have been followed, so an identifier here is one
/// that the file does not declare.
pub struct Lexed<'a, 'de> {
    pub reader: &'a mut Reader<'de>,
    pub token: Token<'de>,
}

impl<'de> Lexed<'_, 'de> {
    /// Decides whether a `body` without entries is a map or a list, in a layer of settings, where
    /// no type can decide it.
    ///
    /// `[]` is a list, since that is how the writer writes one. Brackets with only comments in them
    /// are a map whose settings have been commented out. `[ ]` could be either, and is an error.
    fn is_empty_map(&self, body: Body) -> Result<bool> {
        let Body::Map(open) = body else { return Ok(true) };
        match self.reader.parser.cursor.text[open + 1..].trim_start().starts_with(']') {
            false => Ok(true),
            true if self.reader.parser.cursor.text[open..].starts_with("[]") => Ok(false),
            true => {
                Err(Error::new(ErrorKind::InvalidType, "this may be an empty list or an empty map")
                    .help("write `[]` for a list, and `map []` for a map or a struct")
                    .at(open..open + 1))
            }
        }
    }

    /// Reads a map with the type identifier `kind` as its inferred type. With the default options:
    ///
    /// | input | inferred type |
    /// |---|---|
    /// | `[ 1 2 ]`, `[]` | a list |
    /// | `[ a: 1 ]`, `[ 1 a: 2 ]`, `map []` | a map |
    /// | `size [ a: 1 ]`, `size []` | a map, and the type is dropped |
    /// | `point [ 1 2 ]` | the map `{"point": [1, 2]}`, which serde can read as a variant |
    fn any_map<V: SourceVisitor<'de>>(
        self,
        kind: Option<&'de str>,
        body: Body,
        visitor: V,
    ) -> Result<V::Value> {
        let form = map::MapForm::at(self.reader.parser, body)?;
        let is_keyed = match (form, body) {
            (map::MapForm::Keyless, Body::Map(open)) => {
                self.reader.index()?.late_keys.contains(&open)
            }
            (_, Body::File) => true,
            (form, _) => form == map::MapForm::Keyed,
        };
        let is_empty = form == map::MapForm::Empty;
        if self.reader.struct_names && (is_keyed || is_empty) {
            warnings::check_type(self.reader, self.token, Target::MAP);
        }
        match kind.filter(|kind| *kind != UNTYPED) {
            None if is_empty && self.reader.is_layer && self.is_empty_map(body)? => {
                map::visit_body(self.reader, body, map::UNTYPED_MAP, visitor)
            }
            // In a layer, `map [ main [ … ] ]` is a map whose key lacks its colon. Reading it as a
            // variant would make `map` a key.
            Some(MAP) if self.reader.is_layer && !is_keyed && !is_empty => {
                Err(Error::new(ErrorKind::InvalidType, "this map has a value without a key")
                    .help("write `key: value`, with the colon")
                    .at(self.reader.parser.span()))
            }
            None if !is_keyed => list::visit_body(self.reader, body, visitor),
            Some(kind)
                if !(is_empty && kind == MAP)
                    && !(self.reader.struct_names && (is_keyed || is_empty)) =>
            {
                notes::add_alternatives(Alternatives::ENTRIES);
                variant::visit_any(self.reader, kind, body, visitor)
            }
            // The dropped type may have been a variant's name. If an enum then rejects the first
            // key as an unknown variant, a retry can pass it the type instead.
            Some(_) if !visitor.type_name().accepts_inferred_types() => {
                if let Some(key) = map::first_key(self.reader.parser, body)? {
                    notes::add_alternatives(Alternatives::type_before_key(&key));
                }
                map::visit_body(self.reader, body, map::UNTYPED_MAP, visitor)
            }
            _ => map::visit_body(self.reader, body, map::UNTYPED_MAP, visitor),
        }
    }
}

impl<'de> Source<'de> for Lexed<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        match self.token {
            Token::String(quoted) => {
                Error::mismatch(expected, format_args!("the string {}", quote(&quoted.text())))
            }
            Token::Number(text) => {
                Error::mismatch(expected, format_args!("the number {}", quote(text)))
            }
            Token::Identifier(name) if word::KEYWORDS.contains(&name) => {
                Error::mismatch(expected, quote(name))
            }
            Token::Identifier(name) => self.reader.undefined(name, expected, false),
            Token::Map(_, Body::File) => Error::mismatch(expected, "a file of declarations")
                .help("only a file of one declaration, without a name, is that value"),
            Token::Map(Some(kind), _) => {
                Error::mismatch(expected, format_args!("a map of the type {}", quote(kind)))
            }
            Token::Map(None, _) => Error::mismatch(expected, "a map"),
        }
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.token {
            Token::String(quoted) => visitor.visit_string(quoted.text()),
            Token::Identifier(name @ ("true" | "false")) => visitor.visit_primitive(name == "true"),
            Token::Identifier("none") => visitor.visit_unit(),
            Token::Number(text) | Token::Identifier(text @ ("nan" | "inf")) => {
                match Number::parse(text) {
                    Some(number) => number.visit(visitor),
                    None => visitor.visit_text(Text::Borrowed(text)),
                }
            }
            Token::Identifier(name) => visitor.visit_string(without_spaces(name)),
            Token::Map(kind, body) => self.any_map(kind, body, visitor),
        }
    }

    fn skip(self) -> Result<()> {
        if let Token::Map(_, body) = self.token { self.reader.skip_body(body) } else { Ok(()) }
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        match self.token {
            Token::String(quoted) if wanted.class() != Class::Bool => wanted.read(&quoted.text()),
            Token::Number(text) => wanted.read(text),
            Token::Identifier(text)
                if wanted.class() == Class::Char && self.reader.undefined_as_text =>
            {
                wanted.read(text)
            }
            Token::Identifier(text)
                if wanted.class() == Class::Char && !word::KEYWORDS.contains(&text) =>
            {
                Err(self.reader.undefined(text, &wanted.expected().as_str(), true))
            }
            // `true`, `nan` and `1e-7` are all identifiers in the grammar.
            Token::Identifier(text) if wanted.class() != Class::Char => {
                wanted.parse(text).ok_or_else(|| {
                    let is_number_like = word::is_digits(&text.as_bytes()[..1]);
                    if is_number_like {
                        wanted.reject(text)
                    } else {
                        self.mismatch(&wanted.expected().as_str())
                    }
                })
            }
            _ => Err(self.mismatch(&wanted.expected().as_str())),
        }
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.token {
            Token::String(quoted) => visitor.visit_string(quoted.text()),
            Token::Number(text) => visitor.visit_text(Text::Borrowed(text)),
            Token::Identifier(name) if self.reader.undefined_as_text => {
                visitor.visit_string(without_spaces(name))
            }
            Token::Identifier(name) if !word::KEYWORDS.contains(&name) => {
                Err(self.reader.undefined(name, &visitor, true))
            }
            _ => Err(self.mismatch(&visitor)),
        }
    }

    fn identifier<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.token {
            Token::Identifier(name) => visitor.visit_string(without_spaces(name)),
            _ => self.string(visitor),
        }
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.token.start(self.reader.parser.cursor.text);
        let value = seed.read(Lexed { reader: self.reader, token: self.token })?;
        Ok((value, start..self.reader.pos()))
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.token {
            Token::String(quoted) => quoted.text().text().bytes(visitor),
            _ => visitor.visit_bytes(Cow::Owned(serde::Deserialize::deserialize(De(self))?)),
        }
    }

    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        warnings::check_type(self.reader, self.token, Target::MAP);
        match self.token {
            Token::Map(_, body) => list::visit_body(self.reader, body, visitor),
            _ => Err(self.mismatch(&visitor)),
        }
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        warnings::check_type(self.reader, self.token, target);
        match self.token {
            Token::Map(_, body) => map::visit_body(self.reader, body, target, visitor),
            _ => Err(self.mismatch(&visitor)),
        }
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        match self.token {
            Token::String(quoted) => quoted.text().text().variant(variants, visitor),
            Token::Identifier(name) | Token::Number(name) => {
                without_spaces(name).text().variant(variants, visitor)
            }
            Token::Map(kind, body) => variant::visit_enum(
                self.reader,
                kind.filter(|kind| *kind != UNTYPED),
                body,
                variants,
                visitor,
            ),
        }
    }
}
