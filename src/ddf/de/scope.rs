//! The variables that a name is looked up in.

use crate::Result;
use crate::ddf::parse::{Cells, File, Form, RowValue, Tokens, Variable};
use crate::de::{Name, Text};
use crate::error::Span;
use crate::names::{Node, Tree, Walk};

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
    Row(&'a [RowValue]),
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
    pub fn key(&self, walk: &Walk<'_>, node: Node) -> Text<'de, 'a> {
        self.variables[node.first].name.text().slice(walk.key(node))
    }

    /// The next node that has a value. In a row, the columns that have ended come last.
    pub fn next(&self, walk: &mut Walk<'_>) -> Option<Node> {
        loop {
            let node = walk.next()?;
            match self.values {
                Values::Row(row) if node.first >= row.len() => walk.skip_siblings(),
                _ => return Some(node),
            }
        }
    }

    /// Whether all values at and under `node` are missing from the row.
    pub fn is_missing(&self, node: Node) -> bool {
        let Values::Row(row) = self.values else { return false };
        let is_missing = |index: usize| row.get(index).is_none_or(|value| value.is_missing);
        is_missing(node.first) && self.tree.leaves(node).all(is_missing)
    }

    /// Where the variable at `index` has its one value, unless it is a matrix.
    pub fn scalar(&self, index: usize) -> Option<usize> {
        match (self.values, self.variables[index].form) {
            (Values::Row(row), _) => row.get(index).map(|value| value.start),
            (Values::File(_), Form::Scalar { start }) => Some(start),
            _ => None,
        }
    }

    /// Where an error in the key or else in the value at `node` belongs.
    #[cold]
    pub fn span(&self, node: Node, of_key: bool) -> Span {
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

    /// From the first to the last of the values at or under `node`. A column's are its block's rows.
    pub fn extent(&self, node: Node) -> Result<Span> {
        let mut extent: Option<Span> = None;
        for index in self.tree.leaves(node) {
            let span = match (self.scalar(index), self.variables[index].form, self.values) {
                (Some(start), ..) => self.tokens.span(start),
                (_, Form::Matrix { start }, _) => {
                    start
                        ..Cells::inline(self.tokens.at(start), self.variables[index].kind)?.end()?
                }
                (_, Form::Column { block, .. }, Values::File(file)) => {
                    let rows = &file.outline.blocks[block].rows;
                    match self.tokens.cursor.text[rows.clone()].trim_end().len() {
                        0 => self.variables[index].span(),
                        length => rows.start..rows.start + length,
                    }
                }
                _ => continue,
            };
            extent = Some(
                extent.map_or(span.clone(), |all| all.start.min(span.start)..all.end.max(span.end)),
            );
        }
        Ok(extent.unwrap_or(0..0))
    }
}
