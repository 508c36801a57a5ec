//! The [`Scope`] of a whole file, in which a name can be a scalar, a matrix or the rows of a block.
//!
//! ```text
//! #VERTICAL
//! m<d>        m<d>
//! points.freq points.gain
//! 10          20.1
//! #VERTICAL
//! ```
//!
//! If the type asks for `points` as a list, it gets the block's rows. If it asks for a struct, it
//! gets the two columns as the lists `freq` and `gain`.

use super::matrix::visit_matrix;
use super::scope::{Scope, no_block};
use super::table::Rows;
use crate::Result;
use crate::core::de::{Name, SourceVisitor, Text};
use crate::core::error::Span;
use crate::core::names::{Node, Tree, Walk};
use crate::ddf::parse::{Cells, File, Placement, Tokens, Variable};

/// A file, and the tree of its names.
pub struct Variables<'de> {
    pub file: File<'de>,
    pub tree: Tree,
}

impl<'de> Variables<'de> {
    /// Returns the block that holds all the variables under `node`. For the root, that is the
    /// file's only block with columns, if there is exactly one.
    fn block(&self, node: Node) -> Option<usize> {
        let blocks = &self.file.outline.blocks;
        if node.end == 0 {
            let mut filled = (0..blocks.len()).filter(|block| !blocks[*block].columns.is_empty());
            return filled.next().filter(|_| filled.next().is_none());
        }
        let Placement::Column { block, .. } = self.variables()[node.first].placement else {
            return None;
        };
        self.tree.leaves(node).all(|index| blocks[block].columns.contains(&index)).then_some(block)
    }

    fn rows(&self, node: Node) -> Result<Rows<'de>> {
        match self.block(node) {
            Some(block) => Rows::of(&self.file, block, self.name(node)),
            None if self.variables().is_empty() => Rows::none(&self.file),
            None => self.inline_rows(node),
        }
    }

    /// Returns the rows that the inline matrices under `node` form. At the root, single values may
    /// be among them, as they may be next to a block.
    #[inline(never)]
    fn inline_rows(&self, node: Node) -> Result<Rows<'de>> {
        let mut indices: Vec<usize> = self.tree.leaves(node).collect();
        indices.sort_unstable();
        let placement = |index: &usize| self.variables()[*index].placement;
        // A log has a block without columns until its first row, and any matrices above that block
        // are not its rows.
        let has_block = match node.end {
            0 => !self.file.outline.blocks.is_empty(),
            _ => indices.iter().any(|it| matches!(placement(it), Placement::Column { .. })),
        };
        if has_block {
            return Err(no_block());
        }
        indices.retain(|it| node.end > 0 || matches!(placement(it), Placement::Matrix { .. }));
        Rows::inline(&self.file, indices.into_iter(), self.name(node))
    }

    /// Records that the list at `node` has been read, so that its syntax need not be checked again.
    fn note_read(&self, node: Node) {
        match node.leaf {
            Some(index) => self.file.read_variables[index].set(true),
            None => {
                if let Some(block) = self.block(node) {
                    self.file.read_blocks[block].set(true);
                }
            }
        }
    }
}

impl<'de> Scope<'de> for Variables<'de> {
    type Name = &'de str;

    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn variables(&self) -> &[Variable<&'de str>] {
        &self.file.outline.variables
    }

    fn key(&self, walk: &Walk<'_>, node: Node) -> Text<'de, '_> {
        self.variables()[node.first].name.text().slice(walk.key(node))
    }

    fn scalar_tokens(&self, index: usize) -> Option<Result<Tokens<'de>>> {
        let Placement::Scalar { start } = self.variables()[index].placement else { return None };
        Some(Ok(self.file.tokens.at(start)))
    }

    fn span(&self, node: Node, of_key: bool) -> Span {
        let variable = &self.variables()[node.leaf.unwrap_or(node.first)];
        match variable.placement {
            Placement::Scalar { start } if !of_key && node.leaf.is_some() => {
                self.file.tokens.span(start)
            }
            _ => variable.span(),
        }
    }

    /// For a column, this is the span of all its block's rows.
    fn value_span(&self, index: usize) -> Result<Option<Span>> {
        let variable = &self.variables()[index];
        let tokens = self.file.tokens;
        Ok(Some(match variable.placement {
            Placement::Scalar { start } => tokens.span(start),
            Placement::Matrix { start } => {
                start..Cells::inline(tokens.at(start), variable.kind)?.end()?
            }
            Placement::Column { block, .. } => {
                let rows = &self.file.outline.blocks[block].rows;
                match tokens.cursor.text[rows.clone()].trim_end().len() {
                    0 => variable.span(),
                    length => rows.start..rows.start + length,
                }
            }
        }))
    }

    fn cells(&self, node: Node) -> Result<Option<Cells<'_, 'de>>> {
        node.leaf.map_or(Ok(None), |index| self.file.cells(index))
    }

    /// That is so if the comment `// rows` or `// rows of NAME` before the block names this node.
    fn has_rows(&self, node: Node) -> bool {
        let blocks = &self.file.outline.blocks;
        let block = match self.variables().get(node.first).map(|first| first.placement) {
            Some(Placement::Column { block, .. }) => blocks.get(block),
            Some(_) => None,
            None => blocks.first(),
        };
        block.filter(|block| block.rows_of == Some(self.name(node))).is_some_and(|block| match node
            .end
        {
            0 => block.columns.len() == self.variables().len(),
            _ => self.block(node).is_some(),
        })
    }

    fn list<V: SourceVisitor<'de>>(&self, node: Node, visitor: V) -> Result<V::Value> {
        let list = match self.cells(node)? {
            Some(cells) => visit_matrix(cells, visitor)?,
            None => visitor.visit_list(self.rows(node)?)?,
        };
        self.note_read(node);
        Ok(list)
    }
}
