//! What the outline records about each variable.
//!
//! For `d gain 2.5 ?dB` that is the name `gain`, the kind `Number`, the description `dB`, and the
//! offset of `2.5`. The value itself is parsed later, when it is asked for.

use super::Kind;
use crate::core::error::Span;

/// A variable's name and type, and the position of its value.
#[derive(Clone, Debug)]
pub struct Variable<N> {
    pub name: N,
    pub name_start: usize,
    pub kind: Kind,
    pub placement: Placement,
    /// This is always `None` for an inline matrix. Its description follows its values, which the
    /// outline does not read.
    pub description: Option<N>,
    /// For a column of a block that seems to be pasted from a spreadsheet, the width of the
    /// indentation before the first name. It is used to detect empty cells.
    pub tab_indent: Option<usize>,
}

impl<N: AsRef<str>> Variable<N> {
    pub fn span(&self) -> Span {
        self.name_start..self.name_start + self.name.as_ref().len()
    }
}

/// Where a variable's value is: at an offset in its statement, or in a column of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Scalar { start: usize },
    Matrix { start: usize },
    Column { block: usize, index: usize },
}
