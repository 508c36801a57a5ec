//! A name as a value: one variable, or all those whose names start with it and a dot.

use serde::de::value::MapDeserializer;
use serde::de::{DeserializeSeed, Expected, MapAccess, Visitor};

use super::matrix::visit_matrix;
use super::table;
use super::value::{Value, visit_described};
use crate::ddf::described;
use crate::ddf::parse::{Cells, File, Form, Stored, Tokens, Variable};
use crate::de::{De, Name, Names, Source, Target, Text, Variant, value_before_key};
use crate::error::Span;
use crate::error::hint::quote;
use crate::names::{Node, Tree, Walk};
use crate::number::Primitive;
use crate::{Error, Result};

/// Variables by name: those of a file, or those of one row of a block.
pub struct Scope<'a, 'de, N> {
    pub tree: &'a Tree,
    pub variables: &'a [Variable<N>],
    pub tokens: Tokens<'de>,
    pub values: Values<'a, 'de>,
}

#[derive(Clone, Copy)]
pub enum Values<'a, 'de> {
    File(&'a File<'de>),
    /// The offset of each value in the row, and whether a `;` follows it.
    Row(&'a [(usize, bool)]),
}

impl<'a, 'de> Scope<'a, 'de, &'de str> {
    pub fn file(file: &'a File<'de>, tree: &'a Tree) -> Self {
        Self {
            tree,
            variables: &file.outline.variables,
            tokens: file.tokens,
            values: Values::File(file),
        }
    }
}

impl<'a, 'de, N: Name<'de>> Scope<'a, 'de, N> {
    fn key(&self, walk: &Walk<'_>, node: Node) -> Text<'de, 'a> {
        self.variables[node.first].name.text().slice(walk.key(node))
    }

    /// The next node that has a value. In a row, the columns that have ended come last.
    fn next(&self, walk: &mut Walk<'_>) -> Option<Node> {
        loop {
            let node = walk.next()?;
            match self.values {
                Values::Row(row) if node.first >= row.len() => walk.skip_siblings(),
                _ => return Some(node),
            }
        }
    }

    /// Where the variable at `index` has its one value, unless it is a matrix.
    fn scalar(&self, index: usize) -> Option<usize> {
        match (self.values, self.variables[index].form) {
            (Values::Row(row), _) => row.get(index).map(|(start, _)| *start),
            (Values::File(_), Form::Scalar { start }) => Some(start),
            _ => None,
        }
    }

    #[cold]
    fn span(&self, node: Node, of_key: bool) -> Span {
        let index = node.leaf.unwrap_or(node.first);
        match self.scalar(index) {
            Some(start)
                if matches!(self.values, Values::Row(_)) || (!of_key && node.leaf.is_some()) =>
            {
                self.tokens.span(start)
            }
            _ => self.variables[index].span(),
        }
    }
}

/// A node of the scope's tree.
pub struct Group<'a, 'de, N> {
    pub scope: &'a Scope<'a, 'de, N>,
    pub node: Node,
}

impl<'a, 'de, N: Name<'de>> Group<'a, 'de, N> {
    /// Reads the node as one value, or else gives `visitor` back.
    fn value<V, T>(
        &self,
        visitor: V,
        read: impl FnOnce(Value<'_, 'de>, V) -> Result<T>,
    ) -> Result<Result<T>, V> {
        let Some((index, start)) =
            self.node.leaf.and_then(|index| Some((index, self.scope.scalar(index)?)))
        else {
            return Err(visitor);
        };
        if let Values::Row(row) = self.scope.values
            && row[index].1
        {
            return Ok(Err(table::row_break()));
        }
        let kind = self.scope.variables[index].kind;
        Ok(read(Value { tokens: &mut self.scope.tokens.at(start), kind }, visitor))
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
        match (self.value((), |value, ()| Ok(value.mismatch(expected))), self.node.leaf) {
            (Ok(Ok(error) | Err(error)), _) => error,
            (_, Some(index)) => Error::mismatch(
                expected,
                format_args!("a matrix of {}s", self.scope.variables[index].kind.noun()),
            ),
            _ if self.node.end == 0 => Error::mismatch(expected, "a file of variables")
                .help("the root is a struct, a map or a list of structs"),
            _ => Error::mismatch(
                expected,
                format_args!(
                    "variables whose names start with {}",
                    quote(&format!("{}.", self.name()))
                ),
            ),
        }
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.value(visitor, |value, visitor| value.any(visitor)).unwrap_or_else(
            |visitor| match self.cells()? {
                Some(cells) if cells.is_empty_map() => self.record(Target::MAP, visitor),
                Some(cells) => self.matrix(cells, visitor),
                None if self.is_marked_as_rows() => self.list(None, visitor),
                None => self.record(Target::MAP, visitor),
            },
        )
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn primitive<P: Primitive>(self) -> Result<P> {
        self.value((), |value, ()| value.primitive())
            .unwrap_or_else(|()| Err(self.mismatch(&P::expected().as_str())))
    }

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.value(visitor, |value, visitor| value.string(visitor))
            .unwrap_or_else(|visitor| Err(self.mismatch(&visitor)))
    }

    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.value(visitor, |value, visitor| value.bytes(visitor)).unwrap_or_else(|visitor| {
            visitor.visit_byte_buf(serde::Deserialize::deserialize(De(self))?)
        })
    }

    fn list<V: Visitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        if let Some(cells) = self.cells()? {
            return self.matrix(cells, visitor);
        } else if self.node.leaf.is_some() {
            return Err(self.mismatch(&visitor));
        } else if self.scope.variables.is_empty() {
            return visitor
                .visit_seq(serde::de::value::SeqDeserializer::new(std::iter::empty::<()>()));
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
        } else if cells.is_some_and(|cells| !cells.more) {
            return visitor.visit_map(MapDeserializer::new(std::iter::empty::<((), ())>()));
        } else if self.node.leaf.is_some() {
            return Err(self.mismatch(&visitor));
        }
        let (scope, walk) = (self.scope, self.scope.tree.walk(self.node));
        visitor
            .visit_map(Entries { scope, walk: walk.clone(), fields: target.fields, current: None })
            .map_err(|error| {
                error.suggest(
                    target.fields,
                    walk.clone().map(|node| scope.key(&walk, node).as_str()),
                )
            })
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        self.value(visitor, |value, visitor| value.variant(variants, visitor)).unwrap_or_else(
            |visitor| {
                let mut walk = self.scope.tree.walk(self.node);
                match (self.scope.next(&mut walk), self.scope.next(&mut walk)) {
                    (Some(node), None) if node.leaf.is_none() || !node.has_children() => {
                        let (name, span) =
                            (self.scope.key(&walk, node), self.scope.span(node, true));
                        let value = visitor.visit_enum(Variant {
                            name,
                            span,
                            variants,
                            payload: Group { node, ..self },
                        });
                        value.map_err(|error| error.at(self.scope.span(node, false)))
                    }
                    _ => Err(self.mismatch(&"one variant")),
                }
            },
        )
    }
}

struct Entries<'a, 'de, N> {
    scope: &'a Scope<'a, 'de, N>,
    walk: Walk<'a>,
    fields: Names,
    current: Option<Node>,
}

impl<'de, N: Name<'de>> MapAccess<'de> for Entries<'_, 'de, N> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        while let Some(node) = self.scope.next(&mut self.walk) {
            let key = self.scope.key(&self.walk, node);
            self.current = self.walk.open(node, key.as_str(), self.fields);
            // In a row, a column may have ended while longer names under it go on.
            let has_ended = matches!(self.scope.values, Values::Row(row) if node.leaf.is_some_and(|index| index >= row.len()));
            if self.current.is_some() && !has_ended {
                return key
                    .key(seed)
                    .map_err(|error| error.at(self.scope.span(node, true)).in_field(key.as_str()));
            }
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let node = self.current.take().ok_or_else(value_before_key)?;
        let value = seed.deserialize(De(Group { scope: self.scope, node }));
        value.map_err(|error| {
            error
                .at(self.scope.span(node, false))
                .in_field(self.scope.key(&self.walk, node).as_str())
        })
    }
}
