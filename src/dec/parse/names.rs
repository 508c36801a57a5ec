//! Finds the global names of a file, without fully parsing its maps.
//!
//! A reference may come before its declaration, and a name may be declared at any depth, as in
//! `[ color: accent theme: [ @accent "teal" ] ]`. So resolving even one reference needs a pass over
//! the whole file.
//!
//! A [`Walk`](super::Walk) could do that, but every read of a file with references pays for the
//! pass, as the benchmark of records with references shows. This faster pass only looks at
//! brackets, strings, comments and `@`.

use std::borrow::Cow;

use foldhash::HashMap;

use super::{Body, Parser, Token, without_spaces};
use crate::core::error::Location;
use crate::core::error::hint::shorten;
use crate::core::text::scan;
use crate::{Error, ErrorKind, Result};

/// The names that a file declares, and where its unnamed declarations are.
#[derive(Debug, Default)]
pub struct Declared<'a> {
    /// For each name, the offset of its literal and the offset of its `@`.
    pub names: HashMap<Cow<'a, str>, (usize, usize)>,
    /// The offsets of the first two top-level literals that have no name. Two are enough to know
    /// whether there is exactly one.
    pub unnamed: Vec<usize>,
}

impl<'a> Declared<'a> {
    pub(super) fn skim(text: &'a str) -> Result<Self> {
        let mut declared = Self::default();
        let mut parser = Parser::start(text)?;
        while let Some(head) = parser.head(Body::File)? {
            match head.name {
                Some(name) => declared.add(text, name, parser.cursor.pos)?,
                None => declared.add_unnamed(parser.cursor.pos),
            }
            if let Token::Map(..) = parser.token()? {
                declared.skim_map(&mut parser)?;
            }
        }
        Ok(declared)
    }

    /// Skips the rest of an open map and records the names in it. Strings and comments must be
    /// recognized, because a bracket or an `@` inside them does not count.
    fn skim_map(&mut self, parser: &mut Parser<'a>) -> Result<()> {
        let mut depth = 1_usize;
        while depth > 0 {
            let at = scan::find(parser.cursor.bytes(), parser.cursor.pos, *br##"[]"'#/@"##);
            parser.cursor.pos = at;
            match parser.cursor.rest_bytes() {
                [b'[', ..] => {
                    depth += 1;
                    parser.cursor.pos += 1;
                }
                [b']', ..] => {
                    depth -= 1;
                    parser.cursor.pos += 1;
                }
                [quote @ (b'"' | b'\''), ..] => _ = parser.string(*quote)?,
                [b'#', ..] | [b'/', b'*', ..] => parser.skip_space()?,
                [b'@', ..] => {
                    let name = parser.name()?;
                    self.add(parser.cursor.text, name, parser.cursor.pos)?;
                }
                _ => return Err(parser.unexpected()),
            }
        }
        Ok(())
    }

    /// Records a `name` whose `@` is at `at` and whose literal is at `start`. Returns an error if
    /// it is already declared.
    pub(super) fn add(
        &mut self,
        text: &str,
        (name, at): (&'a str, usize),
        start: usize,
    ) -> Result<()> {
        match self.names.insert(without_spaces(name), (start, at)) {
            Some((_, first)) => Err(declared_twice(text, name, first, at)),
            None => Ok(()),
        }
    }

    pub(super) fn add_unnamed(&mut self, start: usize) {
        if self.unnamed.len() < 2 {
            self.unnamed.push(start);
        }
    }
}

/// Returns the error for a `name` that is declared twice, with an `@` at each of the offsets.
#[cold]
pub fn declared_twice(text: &str, name: &str, first: usize, second: usize) -> Error {
    let span =
        |at: usize| at..at + 1 + if text[at + 1..].starts_with(name) { name.len() } else { 0 };
    Error::duplicate("name", &without_spaces(name))
        .at(span(second))
        .in_field(&without_spaces(name))
        .first_on(Location::of(text, first).line, span(first))
}

/// Returns the error for a cycle, in which each of `names` refers to the next, and the last to the
/// first.
#[cold]
pub fn cycle(names: &[&str]) -> Error {
    let mut chain: Vec<String> =
        names.iter().chain(names.first()).map(|name| shorten(name, 20)).collect();
    if chain.len() > 8 {
        chain.splice(4..chain.len() - 3, ["…".to_owned()]);
    }
    Error::new(
        ErrorKind::Reference,
        format_args!("the references form a cycle: {}", chain.join(" -> ")),
    )
}
