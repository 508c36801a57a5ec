//! A variable's name and type, and where its value stands.

use super::Kind;
use crate::core::error::Span;

/// A variable, and where its value stands.
#[derive(Clone, Debug)]
pub struct Variable<N> {
    pub name: N,
    pub name_start: usize,
    pub kind: Kind,
    pub placement: Placement,
    /// An inline matrix has its description after its values, so it is not here.
    pub description: Option<N>,
    /// For a column whose block has one tab between its cells, the tabs before the first.
    pub tab_indent: Option<usize>,
}

impl<N: AsRef<str>> Variable<N> {
    pub fn span(&self) -> Span {
        self.name_start..self.name_start + self.name.as_ref().len()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Scalar { start: usize },
    Matrix { start: usize },
    Column { block: usize, index: usize },
}
