//! The variables that a name is looked up in: those of a file, or those of one row of a block.

use crate::Result;
use crate::core::de::{Name, SourceVisitor, Text};
use crate::core::error::Span;
use crate::core::names::{Node, Tree, Walk};
use crate::ddf::parse::{Cells, Tokens, Variable};

/// Variables by name. What a scope does not implement, it does not have.
pub trait Scope<'de> {
    type Name: Name<'de>;

    fn tree(&self) -> &Tree;
    fn variables(&self) -> &[Variable<Self::Name>];

    /// The tokens at the one value of the variable at `index`. `None` if it is a matrix.
    fn single(&self, index: usize) -> Option<Result<Tokens<'de>>>;

    /// Where an error in the key or else in the value at `node` belongs.
    fn span(&self, node: Node, of_key: bool) -> Span;

    /// Where the values of the variable at `index` stand, if it has any.
    fn extent(&self, index: usize) -> Result<Option<Span>>;

    /// Whether the variable at `index` is a column that has ended before this row.
    fn has_ended(&self, _index: usize) -> bool {
        false
    }

    /// Whether all values at and under `node` are missing.
    fn is_missing(&self, _node: Node) -> bool {
        false
    }

    /// The matrix at `node`.
    fn cells(&self, _node: Node) -> Result<Option<Cells<'_, 'de>>> {
        Ok(None)
    }

    /// Whether the value at `node` is a list, where no type is asked for.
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

    /// The next node that has a value. The columns that have ended come last.
    fn next(&self, walk: &mut Walk<'_>) -> Option<Node> {
        loop {
            match walk.next()? {
                node if self.has_ended(node.first) => walk.skip_siblings(),
                node => return Some(node),
            }
        }
    }
}

/// The error for a list of rows whose columns are not those of one block.
#[cold]
pub fn no_block() -> crate::Error {
    crate::Error::mismatch("the columns of one vertical block", "none, or several blocks")
        .help("read them as a struct of `Vec`s, or one block with `ddf::RowReader`")
}
