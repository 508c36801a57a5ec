//! Deserializes a matrix as a list.
//!
//! What counts as one item depends on what the item's type asks for. From `[1, 2; 3, 4]`, a
//! `Vec<Vec<u8>>` gets two rows. A `Vec<u8>` asks for single values, and fails, because it accepts
//! only a matrix with one row or one column, such as `[1, 2]` or `[1; 2]`.

use serde::de::{Expected, IgnoredAny};

use super::value::VariableSource;
use crate::core::de::{
    Direct, DynSeed, Items, Source, SourceSeed, SourceVisitor, Target, Typed, delegate, notes,
};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::number::Primitive;
use crate::ddf::parse::{Cells, Kind};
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
    if !cells.gaps.is_empty() {
        warn_if_missing(cells);
    }
    VariableSource { tokens: &mut cells.tokens, kind: cells.kind }
}

/// Warns if the placeholder for a missing value is about to be read as a value. `NaN` needs no
/// warning, because it says by itself that there is no number.
#[cold]
fn warn_if_missing(cells: &Cells<'_, '_>) {
    notes::warn(|| {
        let message = format!(
            "this value is missing, as its row's comment says, but is read as {}; read it as an `Option`",
            quote(cells.kind.placeholder())
        );
        let span = cells.tokens.span(cells.tokens.cursor.pos);
        (cells.is_missing() && cells.kind != Kind::Number).then_some((span, message))
    });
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
        let is_2d = self.0.is_2d.map_or_else(|| self.0.cells.is_2d(), Ok)?;
        self.0.is_2d = Some(is_2d);
        if is_2d { self.list(None, visitor) } else { Cell(&mut self.0.cells).any(visitor) }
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
        let item = seed.read(Cell(cells)).map_err(|error| error.at(cells.tokens.span(start)))?;
        self.last = start;
        self.ended = cells.advance(start)? || !cells.more;
        Ok(Some(item))
    }
}

/// The source for one value of a matrix, which may be missing.
struct Cell<'i, 'a, 'de>(&'i mut Cells<'a, 'de>);

impl<'de> Cell<'_, '_, 'de> {
    #[inline]
    fn value<T>(self, read: impl FnOnce(VariableSource<'_, 'de>) -> Result<T>) -> Result<T> {
        read(value(self.0))
    }
}

impl<'de> Source<'de> for Cell<'_, '_, 'de> {
    const DIRECT: Direct = Direct::ALL;

    delegate!(value: mismatch primitive string bytes variant);

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        self.value(|value| value.direct_primitive())
    }

    /// The caller notices that the cursor has not moved, and checks the value then.
    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let start = self.0.tokens;
        Some(seed.read(Cell(self.0)).inspect_err(|_| self.0.tokens = start))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.0.tokens.span(self.0.tokens.cursor.pos);
        Ok((seed.read(self)?, span))
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.0.is_missing())
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.0.is_missing() { visitor.visit_unit() } else { self.value(|it| it.any(visitor)) }
    }
}
