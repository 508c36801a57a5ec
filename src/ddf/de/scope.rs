//! [`Scope`], a set of variables in which dotted names are looked up.
//!
//! A nested field can be a statement of the file, such as `d pos.x 1`, or a column `pos.x` in one
//! row of a block. This trait hides the difference, so that the same code deserializes both.

use crate::Result;
use crate::core::de::{Name, SourceVisitor, Text};
use crate::core::error::Span;
use crate::core::names::{Node, Tree, Walk};
use crate::ddf::parse::{Cells, Tokens, Variable};

/// A set of variables with dotted names. The default methods describe a scope that has no matrices,
/// no blocks and no missing values.
pub trait Scope<'de> {
    type Name: Name<'de>;

    fn tree(&self) -> &Tree;
    fn variables(&self) -> &[Variable<Self::Name>];

    /// Returns a cursor at the value of the variable at `index`, or `None` if it is a matrix.
    fn scalar_tokens(&self, index: usize) -> Option<Result<Tokens<'de>>>;

    /// The span for an error in the key at `node` if `of_key` is set, and otherwise in its value.
    fn span(&self, node: Node, of_key: bool) -> Span;

    /// The span of all values of the variable at `index`, if it has any.
    fn value_span(&self, index: usize) -> Result<Option<Span>>;

    /// Whether the variable at `index` is a column that has ended before this row.
    fn has_ended(&self, _index: usize) -> bool {
        false
    }

    /// Whether all values at and under `node` are missing.
    fn is_missing(&self, _node: Node) -> bool {
        false
    }

    /// Returns the matrix at `node`, if it is one.
    fn cells(&self, _node: Node) -> Result<Option<Cells<'_, 'de>>> {
        Ok(None)
    }

    /// Whether `deserialize_any` should read the columns under `node` as a list of rows.
    fn has_rows(&self, _node: Node) -> bool {
        false
    }

    /// Reads the matrix at `node`, or the rows of the columns under it.
    fn list<V: SourceVisitor<'de>>(&self, node: Node, visitor: V) -> Result<V::Value>;

    /// The name that the variables at and under `node` start with.
    fn name<'a>(&'a self, node: Node) -> &'a str
    where
        Self::Name: 'a,
    {
        self.variables().get(node.first).map_or("", |first| &first.name.as_ref()[..node.end])
    }

    /// The part of the name of `node` that is its key in this `walk`.
    fn key(&self, walk: &Walk<'_>, node: Node) -> Text<'de, '_>;

    /// Returns the next node of `walk`, skipping columns that have ended. Only the last columns can
    /// end, so after one such node all its remaining siblings are skipped too.
    fn next(&self, walk: &mut Walk<'_>) -> Option<Node> {
        loop {
            match walk.next()? {
                node if self.has_ended(node.first) => walk.skip_siblings(),
                node => return Some(node),
            }
        }
    }
}

/// Creates the error for a list of rows whose variables are not the columns of a single block.
#[cold]
pub fn no_block() -> crate::Error {
    crate::Error::mismatch("the columns of one vertical block", "none, or several blocks")
        .help("read them as a struct of `Vec`s, or one block with `ddf::RowReader`")
}
