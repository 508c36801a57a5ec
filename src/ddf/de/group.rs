//! A name as a value: one variable, or all those whose names start with it and a dot.

use std::borrow::Cow;

use serde::de::Expected;

use super::matrix::visit_matrix;
use super::scope::{Scope, Values};
use super::table;
use super::value::{Value, missing, row_break, visit_described};
use crate::ddf::described;
use crate::ddf::parse::{Cells, File, Form, Stored};
use crate::de::{
    De, Empty, Entries, Name, Names, Next, Seed, Source, Target, Text, Variant, Visitor,
    WrittenName, again,
};
use crate::error::Span;
use crate::error::hint::quote;
use crate::names::{Node, Walk};
use crate::number::Primitive;
use crate::{Error, Result};

/// A node of the scope's tree.
pub struct Group<'a, 'de, N> {
    pub scope: &'a Scope<'a, 'de, N>,
    pub node: Node,
}

/// A variable that has one value, and where that stands.
#[derive(Clone, Copy)]
struct Single {
    index: usize,
    start: usize,
}

impl<'a, 'de, N: Name<'de>> Group<'a, 'de, N> {
    fn single(&self) -> Option<Single> {
        let index = self.node.leaf?;
        Some(Single { index, start: self.scope.scalar(index)? })
    }

    fn value<T>(
        &self,
        single: Single,
        read: impl FnOnce(Value<'_, 'de>) -> Result<T>,
    ) -> Result<T> {
        match self.scope.values {
            Values::Row(row) if row[single.index].ends_row => return Err(row_break()),
            Values::Row(row) if row[single.index].is_missing => return Err(missing()),
            _ => {}
        }
        let kind = self.scope.variables[single.index].kind;
        read(Value { tokens: &mut self.scope.tokens.at(single.start), kind })
    }

    fn cells(&self) -> Result<Option<Cells<'a, 'de>>> {
        match (self.scope.values, self.node.leaf) {
            (Values::File(file), Some(index)) => Ok(match file.stored(index)? {
                Stored::Matrix(cells) => Some(cells),
                Stored::Scalar(_) => None,
            }),
            _ => Ok(None),
        }
    }

    fn matrix<V: Visitor<'de>>(&self, cells: Cells<'_, 'de>, visitor: V) -> Result<V::Value> {
        let value = visit_matrix(cells, visitor)?;
        if let (Values::File(file), Some(index)) = (self.scope.values, self.node.leaf) {
            file.read_variables[index].set(true);
        }
        Ok(value)
    }

    /// The name that the variables under this node start with.
    fn name(&self) -> &'a str {
        self.scope
            .variables
            .get(self.node.first)
            .map_or("", |first| &first.name.as_ref()[..self.node.end])
    }

    /// The block that has all the variables under this node. The root's rows are the file's one block.
    fn block(&self) -> Option<(&'a File<'de>, usize)> {
        let Values::File(file) = self.scope.values else { return None };
        if self.node.end == 0 {
            let mut blocks = (0..file.outline.blocks.len())
                .filter(|block| !file.outline.blocks[*block].columns.is_empty());
            return blocks.next().filter(|_| blocks.next().is_none()).map(|block| (file, block));
        }
        let Form::Column { block, .. } = self.scope.variables[self.node.first].form else {
            return None;
        };
        let columns = &file.outline.blocks[block].columns;
        self.scope
            .tree
            .leaves(self.node)
            .all(|index| columns.contains(&index))
            .then_some((file, block))
    }

    /// Whether the writer marked the variables under this node as rows.
    fn is_marked_as_rows(&self) -> bool {
        let Values::File(file) = self.scope.values else { return false };
        let block = match self.scope.variables.get(self.node.first).map(|first| first.form) {
            Some(Form::Column { block, .. }) => file.outline.blocks.get(block),
            Some(_) => None,
            None => file.outline.blocks.first(),
        };
        block.is_some_and(|block| {
            block.rows_of == Some(self.name())
                && if self.node.end == 0 {
                    block.columns.len() == self.scope.variables.len()
                } else {
                    self.block().is_some()
                }
        })
    }
}

impl<'de, N: Name<'de>> Source<'de> for Group<'_, 'de, N> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        if let Some(single) = self.single() {
            let (Ok(error) | Err(error)) = self.value(single, |value| Ok(value.mismatch(expected)));
            return error;
        }
        match self.node.leaf {
            Some(index) => Error::mismatch(
                expected,
                format_args!("a matrix of {}s", self.scope.variables[index].kind.noun()),
            ),
            None if self.node.end == 0 => Error::mismatch(expected, "a file of variables")
                .help("the root is a struct, a map or a list of structs"),
            None => {
                let start = quote(&format!("{}.", self.name()));
                Error::mismatch(expected, format_args!("variables whose names start with {start}"))
            }
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.scope.is_missing(self.node))
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.node.leaf.is_some() && self.scope.is_missing(self.node) {
            return visitor.visit_unit();
        }
        if let Some(single) = self.single() {
            return self.value(single, |value| value.any(visitor));
        }
        match self.cells()? {
            Some(cells) if cells.is_empty_map() => self.record(Target::MAP, visitor),
            Some(cells) => self.matrix(cells, visitor),
            None if self.is_marked_as_rows() => self.list(None, visitor),
            None => self.record(Target::MAP, visitor),
        }
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.scope.extent(self.node)?;
        Ok((seed.read(self)?, span))
    }

    fn primitive<P: Primitive>(self) -> Result<P> {
        match self.single() {
            Some(single) => self.value(single, |value| value.primitive()),
            None => Err(self.mismatch(&P::expected().as_str())),
        }
    }

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.single() {
            Some(single) => self.value(single, |value| value.string(visitor)),
            None => Err(self.mismatch(&visitor)),
        }
    }

    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.single() {
            Some(single) => self.value(single, |value| value.bytes(visitor)),
            None => visitor.visit_bytes(Cow::Owned(serde::Deserialize::deserialize(De(self))?)),
        }
    }

    fn list<V: Visitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        if let Some(cells) = self.cells()? {
            return self.matrix(cells, visitor);
        }
        if self.node.leaf.is_some() {
            return Err(self.mismatch(&visitor));
        }
        if self.scope.variables.is_empty() {
            return visitor.visit_list(Empty);
        }
        match self.block() {
            Some((file, block)) => table::visit_rows(file, block, self.name(), visitor),
            None => {
                Err(Error::mismatch("the columns of one vertical block", "none, or several blocks")
                    .help("read them as a struct of `Vec`s, or one block with `ddf::RowReader`"))
            }
        }
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let cells = self.cells()?;
        if target.name == Some(described::NAME) {
            let own =
                self.node.leaf.and_then(|index| self.scope.variables[index].description.as_ref());
            let inline = cells.map(Cells::finish).transpose()?.flatten();
            return visit_described(own.map(N::as_ref).or(inline), self, visitor);
        }
        if cells.is_some_and(|cells| !cells.more) {
            return visitor.visit_entries(Empty);
        }
        if self.node.leaf.is_some() {
            return Err(self.mismatch(&visitor));
        }
        let (scope, walk) = (self.scope, self.scope.tree.walk(self.node));
        let members =
            Members { scope, walk: walk.clone(), fields: target.fields, current: self.node };
        visitor.visit_entries(members).map_err(|error| {
            error.suggest(target.fields, walk.clone().map(|node| scope.key(&walk, node).as_str()))
        })
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        if let Some(single) = self.single() {
            return self.value(single, |value| value.variant(variants, visitor));
        }
        let mut walk = self.scope.tree.walk(self.node);
        let mut given = std::iter::from_fn(|| self.scope.next(&mut walk))
            .filter(|node| !self.scope.is_missing(*node));
        match (given.next(), given.next()) {
            (Some(node), None) if node.leaf.is_none() || !node.has_children() => {
                let (name, span) = (self.scope.key(&walk, node), Some(self.scope.span(node, true)));
                let payload = Group { node, ..self };
                let value = visitor.visit_variant(Variant { name, span, variants, payload });
                value.map_err(|error| error.at(self.scope.span(node, false)))
            }
            _ => Err(self.mismatch(&"one variant")),
        }
    }
}

/// The names under a node.
struct Members<'a, 'de, N> {
    scope: &'a Scope<'a, 'de, N>,
    walk: Walk<'a>,
    fields: Names,
    current: Node,
}

impl<'de, N: Name<'de>> Entries<'de> for Members<'_, 'de, N> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        while let Some(node) = self.scope.next(&mut self.walk) {
            let key = self.scope.key(&self.walk, node);
            // In a row, a column may have ended while longer names under it go on.
            let has_ended = matches!(self.scope.values, Values::Row(row) if node.leaf.is_some_and(|index| index >= row.len()));
            // Only a struct's field hears that its value is missing.
            let is_given = |node: &Node| {
                !has_ended && (!self.scope.is_missing(*node) || self.fields.contains(&key.as_str()))
            };
            if let Some(node) = self.walk.open(node, key.as_str(), self.fields).filter(is_given) {
                self.current = node;
                return Ok(Next::Key);
            }
        }
        Ok(Next::End)
    }

    fn key(&self) -> Text<'de, '_> {
        self.scope.key(&self.walk, self.current)
    }

    fn key_span(&self) -> Span {
        self.scope.span(self.current, true)
    }

    fn value<T: Seed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let value = seed.read(Group { scope: self.scope, node: self.current });
        value.map_err(|error| {
            // The field may have a default, which it takes if it is left out.
            if self.is_blank() {
                again::allow();
            }
            error.at(self.scope.span(self.current, false))
        })
    }

    fn is_blank(&self) -> bool {
        self.scope.is_missing(self.current)
    }

    fn written_name(&self) -> Option<WrittenName> {
        let start =
            self.scope.variables[self.current.leaf.unwrap_or(self.current.first)].name_start;
        let key = self.walk.key(self.current);
        let span =
            if N::IS_STREAMED { self.key_span() } else { start + key.start..start + key.end };
        Some(WrittenName { text: self.key().as_str().to_owned(), span })
    }

    fn passes_values(&self) -> bool {
        true
    }
}
