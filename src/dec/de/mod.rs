//! Reading DEC into serde: the file here, then references, a literal, a map, a list and a variant.
//!
//! The files follow the grammar, and so call each other in the one circle that it has: a `literal`
//! that is a map reads as a `map`, a `list` or a `variant`, and each value in those is a literal again.
//! Under a key, `field` stands between them, as the key may repeat; if it does not, `once` has the
//! rule for whether the value is a list or an item. `reader` is the state that they share.

mod field;
mod list;
mod literal;
mod map;
mod once;
mod reader;
mod stray;
mod variant;
mod warnings;

use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::Expected;

use self::field::Field;
use self::literal::Lexed;
use self::reader::Reader;
use super::Options;
use super::parse::{Body, Parser, Token};
use crate::core::de::{
    Ambiguity, Direct, Names, Source, SourceSeed, SourceVisitor, Target, Typed, notes,
};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::speed;
use crate::{Error, Result};

/// Gives `seed` the file in `text`.
pub fn read<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    seed: S,
) -> Result<S::Value> {
    let is_literal = starts_unnamed(text)? && !has_second_declaration(text, options);
    read_as(text, options, is_literal, seed).map(|(value, _)| value)
}

/// As [`read`], and faster. Only its end shows whether a file is one literal, and nearly all that
/// start so are. So this reads first and asks later, which saves a pass.
pub fn read_hopefully<'de, T: Deserialize<'de>>(text: &'de str, options: &Options) -> Result<T> {
    let read = |is_literal| read_as(text, options, is_literal, Typed(PhantomData));
    if starts_unnamed(text)? {
        match read(true) {
            Ok((value, true)) => return Ok(value),
            Err(error) if !has_second_declaration(text, options) => return Err(error),
            _ => {}
        }
    }
    read(false).map(|(value, _)| value)
}

/// Gives the value, and whether the file ends with it.
fn read_as<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    is_literal: bool,
    seed: S,
) -> Result<(S::Value, bool)> {
    let mut reader = Reader::new(Parser::start(text)?, options);
    if reader.gathers_warnings {
        // The checks look names up. An error here comes again when the reading gets to it.
        let _ = reader.declared();
    }
    if is_literal {
        reader.head(Body::File)?;
    }
    let start = reader.parser;
    let has_root =
        !is_literal && reader.declared().is_ok_and(|declared| declared.unnamed.len() == 1);
    let value = seed.read(File { reader: &mut reader, is_literal, has_root });
    let value = value.map_err(|error| if is_literal { error.at(start.span()) } else { error })?;
    if is_literal {
        reader.finish_value(start.cursor.pos)?;
    }
    let ends = reader.head(Body::File)?.is_none();
    if !ends {
        reader.parser.token()?;
    }
    Ok((value, ends))
}

fn starts_unnamed(text: &str) -> Result<bool> {
    Ok(Parser::start(text)?.head(Body::File)?.is_some_and(|head| head.name.is_none()))
}

fn has_second_declaration(text: &str, options: &Options) -> bool {
    let second = || {
        let mut reader = Reader::new(Parser::start(text)?, options);
        reader.head(Body::File)?;
        reader.skip()?;
        reader.parser.head(Body::File)?.map(|_| reader.parser.token()).transpose()
    };
    second().is_ok_and(|second: Option<Token<'_>>| second.is_some())
}

/// The whole file: one literal, or else its declarations as a map or list.
pub struct File<'a, 'de> {
    reader: &'a mut Reader<'de>,
    is_literal: bool,
    /// Whether one declaration among named ones has no name, and so may be a struct's root.
    has_root: bool,
}

/// Calls a method of [`Source`] on what the file is.
macro_rules! either {
    ($file:ident.$($call:tt)*) => {
        if $file.is_literal {
            Field::alone($file.reader).$($call)*
        } else {
            Lexed { reader: $file.reader, token: Token::Map(None, Body::File) }.$($call)*
        }
    };
}

impl<'de> Source<'de> for File<'_, 'de> {
    const DIRECT: Direct = Direct { list: true, record: true, ..Direct::NONE };

    fn mismatch(self, expected: &dyn Expected) -> Error {
        either!(self.mismatch(expected))
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        either!(self.any(visitor))
    }

    fn skip(self) -> Result<()> {
        self.reader.index()?;
        either!(self.skip())
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        either!(self.primitive(wanted))
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        either!(self.string(visitor))
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        either!(self.bytes(visitor))
    }

    fn take_none(&mut self) -> Result<bool> {
        either!(self.take_none())
    }

    fn list<V: SourceVisitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        either!(self.list(arity, visitor))
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if !self.is_literal
            && !target.is_map()
            && let Some(root) = stray::root(self.reader, target)?
        {
            self.reader.parser = root;
            let value = Field::alone(self.reader).record(target, visitor);
            // Finding the root has checked the rest.
            self.reader.parser.cursor.pos = root.cursor.text.len();
            return value.map_err(|error| error.at(root.span()));
        }
        if self.is_literal && !target.is_map() {
            stray::check_root(self.reader, target)?;
        }
        if !self.is_literal {
            notes::warn(|| warnings::root_as_named_map(self.reader, target));
        }
        either!(self.record(target, visitor))
    }

    fn direct_list<V: SourceVisitor<'de>>(
        self,
        arity: Option<usize>,
        visitor: V,
    ) -> Result<V::Value> {
        match self.is_literal {
            true => Field::alone(self.reader).direct_list(arity, visitor),
            false => speed::erased_list(self, arity, visitor),
        }
    }

    fn identifier<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        either!(self.identifier(visitor))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let Self { reader, is_literal, has_root } = self;
        let start = reader.pos();
        let value = seed.read(File { reader, is_literal, has_root })?;
        if is_literal {
            reader.finish_value(start)?;
        }
        Ok((value, start..reader.pos()))
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        match self.is_literal {
            true => stray::first_name(self.reader.parser)
                .map(|_| Ambiguity::MayBeEntries)
                .or_else(|| warnings::undeclared(self.reader, self.reader.parser)),
            false => self.has_root.then_some(Ambiguity::Nesting),
        }
    }

    fn keys(&self) -> Vec<String> {
        match self.is_literal {
            true => stray::first_name(self.reader.parser).map(str::to_owned).into_iter().collect(),
            false => self.reader.names(),
        }
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        either!(self.variant(variants, visitor))
    }
}
