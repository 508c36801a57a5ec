//! An index of all declarations in a DEC file, with their spans.
//!
//! A `Place` has the span of a value as the type saw it. To remove an entry or to copy a reference,
//! the editor also needs the syntax around that value. For `[ a: @port 80 ]` there are two
//! declarations: the whole map, and `a: @port 80` inside it.

use std::borrow::Cow;

use crate::core::error::Span;
use crate::dec::parse::{Body, Event, Parser, Token, Walk, without_spaces};
use crate::{Limits, Result};

/// One declaration.
pub struct Declared<'t> {
    /// From its key or its name to the end of its literal.
    pub span: Span,
    pub literal: Span,
    pub token: Token<'t>,
    pub key: Option<&'t str>,
    /// The declaration's name, and the offset of its `@`.
    pub name: Option<(Cow<'t, str>, usize)>,
    pub parent: Option<usize>,
    /// The index after the last declaration inside it.
    end: usize,
}

/// All declarations, in the order in which they begin.
pub struct Spans<'t>(pub Vec<Declared<'t>>);

impl<'t> Spans<'t> {
    pub fn of(text: &'t str, limits: Limits) -> Result<Self> {
        let mut walk = Walk::new(Parser::start(text)?, Body::File, 0, limits);
        let (mut all, mut parent): (Vec<Declared<'t>>, _) = (Vec::new(), None);
        while let Some(event) = walk.next()? {
            let end = walk.parser.cursor.pos;
            let count = all.len();
            match (event, parent) {
                (Event::Declaration(head, start, token), _) => {
                    let name = head.name.map(|(name, at)| (without_spaces(name), at));
                    all.push(Declared {
                        span: head.start..end,
                        literal: start..end,
                        token,
                        key: head.key,
                        name,
                        parent,
                        end: count + 1,
                    });
                    parent = if let Token::Map(..) = token { Some(count) } else { parent };
                }
                (Event::Close, Some(index)) => {
                    let map = &mut all[index];
                    map.span.end = end;
                    map.literal.end = end;
                    map.end = count;
                    parent = map.parent;
                }
                (Event::Close, None) => {}
            }
        }
        Ok(Self(all))
    }

    /// Returns the declaration whose literal begins at `start`, or whose `[` is there.
    pub fn at(&self, start: usize) -> Option<usize> {
        let index =
            self.0.partition_point(|declared| declared.literal.start <= start).checked_sub(1)?;
        (self.0[index].literal.start == start || self.0[index].opening() == Some(start))
            .then_some(index)
    }

    /// Returns the declarations directly inside `parent`, or those at the top level of the file if
    /// it is `None`.
    pub fn children(&self, parent: Option<usize>) -> impl Iterator<Item = usize> {
        let (first, end) =
            parent.map_or((0, self.0.len()), |parent| (parent + 1, self.0[parent].end));
        std::iter::successors(Some(first), |index| Some(self.0.get(*index)?.end))
            .take_while(move |index| *index < end)
    }

    /// Returns the declarations at any depth inside the one at `index`.
    pub fn inside(&self, index: usize) -> &[Declared<'t>] {
        &self.0[index + 1..self.0[index].end]
    }
}

impl<'t> Declared<'t> {
    /// Returns the offset of the `[`, if the literal is a map.
    pub fn opening(&self) -> Option<usize> {
        if let Token::Map(_, Body::Map(open)) = self.token { Some(open) } else { None }
    }

    pub fn type_name(&self) -> Option<&'t str> {
        if let Token::Map(name, _) = self.token { name } else { None }
    }

    pub fn identifier(&self) -> Option<Cow<'t, str>> {
        if let Token::Identifier(name) = self.token { Some(without_spaces(name)) } else { None }
    }
}
