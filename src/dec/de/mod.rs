//! Deserializes DEC. This file decides what the root value is, and the others read the values in
//! it.
//!
//! A file that is one unnamed declaration, such as `[ port: 80 ]`, is that literal. Any other file,
//! such as `@port 80 @host "a"`, is read as a map of its declarations by name, or as a list of
//! them. A struct can also be read from the one unnamed map among named declarations, as in
//! `@p 80 [ port: p ]`.
//!
//! | file | job |
//! |---|---|
//! | `reader` | holds the shared state, and follows references |
//! | `literal` | reads one literal as whatever the type asks for |
//! | `map`, `list`, `variant` | read a DEC map as a struct or map, as a list, or as an enum |
//! | `field` | reads the value of a key, together with its repeats |
//! | `once` | reads a `Vec` from a key that appears only once |
//! | `stray` | finds keyless values that a struct would silently drop |
//! | `warnings` | has the warnings that depend on the Rust type |
//!
//! These files call each other in a cycle, because the grammar is recursive: a literal can be a
//! map, and each value in a map is a literal again.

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

/// Passes the file in `text` to `seed`.
pub fn read<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    seed: S,
) -> Result<S::Value> {
    let is_literal = starts_unnamed(text)? && !has_second_declaration(text, options);
    read_as(text, options, is_literal, seed).map(|(value, _)| value)
}

/// Does the same as [`read`], but usually in one pass instead of two.
///
/// Only the end of a file shows whether it is a single literal, and nearly every file that starts
/// with an unnamed literal is. So this assumes that it is, and starts over if a second declaration
/// follows. [`read`] cannot do that, because a seed can be used only once.
pub fn read_assuming_one_literal<'de, T: Deserialize<'de>>(
    text: &'de str,
    options: &Options,
) -> Result<T> {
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

/// Reads the file as one literal, or as a sequence of declarations. Returns the value, and whether
/// the file ends after it.
fn read_as<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    is_literal: bool,
    seed: S,
) -> Result<(S::Value, bool)> {
    let mut reader = Reader::new(Parser::start(text)?, options);
    if reader.gathers_warnings {
        // The checks for warnings look up names, but cannot start the search for them. An error can
        // be ignored here, because deserialization finds it again.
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
        // If what follows is not a declaration at all, report its syntax error.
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

/// The source for the whole file: either one literal, or its declarations as a map or a list.
pub struct File<'a, 'de> {
    reader: &'a mut Reader<'de>,
    is_literal: bool,
    /// Whether exactly one of the declarations has no name. A struct may then be read from that
    /// one.
    has_root: bool,
}

/// Calls a method of [`Source`] on the file's one literal, or on its declarations as a map.
macro_rules! delegate_to_root {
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
        delegate_to_root!(self.mismatch(expected))
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        delegate_to_root!(self.any(visitor))
    }

    fn skip(self) -> Result<()> {
        // Building the index checks the syntax of the whole file, and that its names are unique.
        self.reader.index()?;
        delegate_to_root!(self.skip())
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        delegate_to_root!(self.primitive(wanted))
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        delegate_to_root!(self.string(visitor))
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        delegate_to_root!(self.bytes(visitor))
    }

    fn take_none(&mut self) -> Result<bool> {
        delegate_to_root!(self.take_none())
    }

    fn list<V: SourceVisitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        delegate_to_root!(self.list(arity, visitor))
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if !self.is_literal
            && !target.is_map()
            && let Some(root) = stray::root(self.reader, target)?
        {
            self.reader.parser = root;
            let value = Field::alone(self.reader).record(target, visitor);
            // The search for the root has already checked the syntax of the rest of the file.
            self.reader.parser.cursor.pos = root.cursor.text.len();
            return value.map_err(|error| error.at(root.span()));
        }
        if self.is_literal && !target.is_map() {
            stray::check_root(self.reader, target)?;
        }
        if !self.is_literal {
            notes::warn(|| warnings::root_as_named_map(self.reader, target));
        }
        delegate_to_root!(self.record(target, visitor))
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
        delegate_to_root!(self.identifier(visitor))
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
        delegate_to_root!(self.variant(variants, visitor))
    }
}
