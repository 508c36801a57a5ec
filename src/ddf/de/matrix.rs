//! Deserializes a matrix as a list.
//!
//! What counts as one item depends on what the item's type asks for. From `[1, 2; 3, 4]`, a
//! `Vec<Vec<u8>>` gets two rows. A `Vec<u8>` asks for single values, and fails, because it accepts
//! only a matrix with one row or one column, such as `[1, 2]` or `[1; 2]`.

use serde::de::{Expected, IgnoredAny};

use super::value::VariableSource;
use crate::core::de::{
    Direct, DynSeed, Items, Source, SourceSeed, SourceVisitor, Target, Typed, delegate,
};
use crate::core::error::Span;
use crate::core::number::Primitive;
use crate::ddf::parse::Cells;
use crate::{Error, Result};

pub fn visit_matrix<'de, V: SourceVisitor<'de>>(
    cells: Cells<'_, 'de>,
    visitor: V,
) -> Result<V::Value> {
    visitor.visit_list(Matrix {
        cells,
        is_2d: None,
        was_row: false,
        last: 0,
        has_shared_row: false,
        has_row_break: false,
    })
}

/// The items of a matrix.
struct Matrix<'a, 'de> {
    cells: Cells<'a, 'de>,
    /// Whether the matrix has a `;`. This takes a scan, so it is computed only when an item calls
    /// `deserialize_any`.
    is_2d: Option<bool>,
    /// Whether the current item was read as a whole row, which has already moved the cursor on.
    was_row: bool,
    /// Where the last value of that row begins.
    last: usize,
    /// Whether two consecutive values were in the same row.
    has_shared_row: bool,
    /// Whether two consecutive values were in different rows. A flat list cannot have both.
    has_row_break: bool,
}

impl<'de> Items<'de> for Matrix<'_, 'de> {
    const IS_INLINED: bool = true;

    #[inline]
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if !self.cells.more {
            return Ok(None);
        }
        let start = self.cells.tokens.cursor.pos;
        let item =
            seed.read(MatrixItem(self)).map_err(|error| error.at(self.cells.tokens.span(start)))?;
        self.end_item(start).map(|()| Some(item))
    }
}

impl Matrix<'_, '_> {
    /// Moves on from the item at `start`.
    #[inline]
    fn end_item(&mut self, start: usize) -> Result<()> {
        if std::mem::take(&mut self.was_row) {
            return Ok(());
        }
        let row_break = self.cells.advance(start)?;
        self.has_shared_row |= self.cells.more && !row_break;
        self.has_row_break |= self.cells.more && row_break;
        if self.has_shared_row && self.has_row_break { Err(self.not_flat()) } else { Ok(()) }
    }

    #[cold]
    fn not_flat(&self) -> Error {
        let error = Error::mismatch("one row or one column", "a 2D matrix");
        error
            .help("read it as a `Vec` of `Vec`s")
            .at(self.cells.tokens.span(self.cells.tokens.cursor.pos))
    }
}

/// The source for one item, which is a value or a row as its type requests.
struct MatrixItem<'i, 'a, 'de>(&'i mut Matrix<'a, 'de>);

impl<'de> MatrixItem<'_, '_, 'de> {
    #[inline]
    fn value<T>(self, read: impl FnOnce(VariableSource<'_, 'de>) -> Result<T>) -> Result<T> {
        read(value(&mut self.0.cells))
    }
}

#[inline]
fn value<'a, 'de>(cells: &'a mut Cells<'_, 'de>) -> VariableSource<'a, 'de> {
    VariableSource { tokens: &mut cells.tokens, kind: cells.kind }
}

impl<'de> Source<'de> for MatrixItem<'_, '_, 'de> {
    const DIRECT: Direct = Direct::ALL;

    delegate!(value: mismatch primitive string variant);

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        self.value(|value| value.direct_primitive())
    }

    fn skip(self) -> Result<()> {
        self.any(Typed(IgnoredAny)).map(drop)
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let start = self.0.cells.clone();
        Some(seed.read(MatrixItem(self.0)).inspect_err(|_| {
            self.0.cells = start;
            self.0.was_row = false;
        }))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.0.cells.tokens.cursor.pos;
        let value = seed.read(MatrixItem(self.0))?;
        let last = if self.0.was_row { self.0.last.max(start) } else { start };
        Ok((value, start..self.0.cells.tokens.span(last).end))
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.0.cells.is_missing())
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.0.cells.is_missing() {
            return visitor.visit_unit();
        }
        let is_2d = self.0.is_2d.map_or_else(|| self.0.cells.is_2d(), Ok)?;
        self.0.is_2d = Some(is_2d);
        if is_2d { self.list(None, visitor) } else { self.value(|value| value.any(visitor)) }
    }

    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        self.0.was_row = true;
        let mut row = MatrixRow { cells: &mut self.0.cells, ended: false, last: 0 };
        let value = visitor.visit_list(&mut row);
        self.0.last = row.last;
        value
    }

    fn record<V: SourceVisitor<'de>>(self, _: Target, visitor: V) -> Result<V::Value> {
        let error = Error::mismatch(&visitor as &dyn Expected, "a value of a matrix");
        Err(error.help("a list of structs is a vertical block, with a column for each field"))
    }
}

/// The values of one row of a matrix, up to the next `;`.
struct MatrixRow<'i, 'a, 'de> {
    cells: &'i mut Cells<'a, 'de>,
    ended: bool,
    /// Where the last value begins.
    last: usize,
}

impl<'de> Items<'de> for MatrixRow<'_, '_, 'de> {
    const IS_INLINED: bool = true;

    #[inline]
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.ended {
            return Ok(None);
        }
        let cells = &mut *self.cells;
        let start = cells.tokens.cursor.pos;
        let item = seed.read(value(cells)).map_err(|error| error.at(cells.tokens.span(start)))?;
        self.last = start;
        self.ended = cells.advance(start)? || !cells.more;
        Ok(Some(item))
    }
}
