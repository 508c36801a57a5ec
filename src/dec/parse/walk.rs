//! Visits all the declarations of nested maps, without recursion.
//!
//! For the file `[ a: 1 b: [ 2 ] ]`, the events are the declarations `[`, `a: 1`, `b: [` and `2`,
//! and then `Close` twice. Documents, lints and the index are built from these events, and the
//! deserializer uses them to skip a map.

use super::{Body, Head, Parser, Token};
use crate::{Error, Limits, Result};

pub enum Event<'a> {
    /// A declaration, with the offset of its literal. If that is a map, the events for its entries
    /// follow, and then a `Close`.
    Declaration(Head<'a>, usize, Token<'a>),
    /// The `]` of the innermost open map.
    Close,
}

/// The declarations of a body and of all the maps in it, in file order.
pub struct Walk<'a> {
    pub parser: Parser<'a>,
    open: Vec<Level<'a>>,
    /// How many maps are open around the body.
    depth: usize,
    limits: Limits,
}

/// A body that is being read. Its other fields serve to build the path of an error.
struct Level<'a> {
    body: Body,
    count: usize,
    has_keys: bool,
    /// `None` between declarations. During one, it holds the key if there is one, or the name at
    /// the top level of the file.
    current: Option<Option<&'a str>>,
}

impl<'a> Walk<'a> {
    pub fn new(parser: Parser<'a>, body: Body, depth: usize, limits: Limits) -> Self {
        Self {
            parser,
            open: vec![Level { body, count: 0, has_keys: false, current: None }],
            depth,
            limits,
        }
    }

    /// Returns the next event, or `None` at the end of the body that the walk started in.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Event<'a>>> {
        self.step().map_err(|error| self.add_path(error))
    }

    #[inline(always)]
    fn step(&mut self) -> Result<Option<Event<'a>>> {
        let Some(level) = self.open.last_mut() else { return Ok(None) };
        level.current = None;
        let head = match self.parser.plain_head(level.body) {
            None => self.parser.head(level.body)?,
            plain => plain,
        };
        let Some(head) = head else {
            self.open.pop();
            return Ok((!self.open.is_empty()).then_some(Event::Close));
        };
        level.count += 1;
        level.has_keys |= head.key.is_some();
        level.current =
            Some(if level.body == Body::File { head.name.map(|(name, _)| name) } else { head.key });
        let start = self.parser.cursor.pos;
        let token = self.parser.token()?;
        if let Token::Map(_, body) = token {
            let depth = self.limits.check_depth(self.depth + self.open.len(), "the maps");
            depth.map_err(|error| error.at(start..self.parser.cursor.pos))?;
            self.open.push(Level { body, count: 0, has_keys: false, current: None });
        }
        Ok(Some(Event::Declaration(head, start, token)))
    }

    /// Adds the path of the current declaration to `error`.
    #[cold]
    fn add_path(&self, error: Error) -> Error {
        self.open.iter().rev().fold(error, |error, level| match (level.current, level.body) {
            (Some(Some(key)), _) => error.in_field(key),
            (Some(_), Body::Map(_)) if !level.has_keys => error.in_item(level.count - 1),
            _ => error,
        })
    }
}
