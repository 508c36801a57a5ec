//! The [`Scope`] of one row of a block, for rows with nested fields or missing values.
//!
//! ```text
//! pos.x time pos.y
//! 1     0    NaN // missing: pos.y
//! ```
//!
//! Such a row cannot be read from left to right. The fields of `pos` are not next to each other,
//! and only the comment at the end shows that a value is missing. So the row is first split into
//! its values, which are then looked up by name like the variables of a file.

use super::scope::{Scope, no_block};
use super::value::{missing, row_break};
use crate::Result;
use crate::core::de::{Name, SourceVisitor, Text};
use crate::core::error::Span;
use crate::core::names::{Node, Tree, Walk};
use crate::ddf::parse::{RowValue, Tokens, Variable};

/// A row that has been split into its `values`.
pub struct SplitRow<'a, 'de, N> {
    pub tree: &'a Tree,
    pub columns: &'a [Variable<N>],
    pub tokens: Tokens<'de>,
    pub values: &'a [RowValue],
}

impl<'de, N: Name<'de>> Scope<'de> for SplitRow<'_, 'de, N> {
    type Name = N;

    fn tree(&self) -> &Tree {
        self.tree
    }

    fn variables(&self) -> &[Variable<N>] {
        self.columns
    }

    fn key(&self, walk: &Walk<'_>, node: Node) -> Text<'de, '_> {
        self.columns[node.first].name.text().slice(walk.key(node))
    }

    fn scalar_tokens(&self, index: usize) -> Option<Result<Tokens<'de>>> {
        Some(match self.values.get(index)? {
            RowValue { ends_row: true, .. } => Err(row_break()),
            RowValue { is_missing: true, .. } => Err(missing()),
            value => Ok(self.tokens.at(value.start)),
        })
    }

    fn span(&self, node: Node, _: bool) -> Span {
        let index = node.leaf.unwrap_or(node.first);
        self.values
            .get(index)
            .map_or_else(|| self.columns[index].span(), |value| self.tokens.span(value.start))
    }

    fn value_span(&self, index: usize) -> Result<Option<Span>> {
        Ok(self.values.get(index).map(|value| self.tokens.span(value.start)))
    }

    fn has_ended(&self, index: usize) -> bool {
        index >= self.values.len()
    }

    fn is_missing(&self, node: Node) -> bool {
        let is_missing = |index: usize| self.values.get(index).is_none_or(|value| value.is_missing);
        is_missing(node.first) && self.tree.leaves(node).all(is_missing)
    }

    fn list<V: SourceVisitor<'de>>(&self, _: Node, _: V) -> Result<V::Value> {
        Err(no_block())
    }
}
