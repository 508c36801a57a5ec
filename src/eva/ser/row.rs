//! Values within one row: a cell, or all the cells that are left.

use std::io::Write;

use serde::Serialize;

use super::Writer;
use crate::eva::{lint, marks, write};
use crate::ser::{
    Key, Keys, List, Nested, Never, Record, RecordKind, Scalar, Shape, Sink, VariantKind,
};
use crate::{Error, Result};

pub fn too_deep(shape: Shape, place: &str) -> Error {
    Error::unsupported(format_args!("{place} cannot hold {shape}"))
        .help("EVA nests no deeper, so use `#[serde(flatten)]` or give the value an eva of its own")
}

impl<W: Write> Writer<W> {
    #[inline(always)]
    pub(super) fn cell(&mut self, value: Scalar<'_>) -> Result<()> {
        self.row.next_cell(&mut self.out.text);
        match value.text() {
            Some(text) => {
                let is_odd = self.row.is_inline() && lint::looks_odd(text);
                write::cell(&mut self.out.text, text, is_odd || write::looks_typed(text))?;
            }
            None => value.write(&mut self.out.text),
        }
        Ok(())
    }

    pub(super) fn empty_cell(&mut self) {
        self.row.empty_cell(&mut self.out.text);
    }

    /// Writes a key, which reads as a string however it looks.
    fn key_cell(&mut self, key: &str) -> Result<()> {
        self.row.next_cell(&mut self.out.text);
        let is_odd = self.row.is_inline() && lint::looks_odd(key);
        write::cell(&mut self.out.text, key, is_odd || key.is_empty())
    }
}

/// The place of one cell. `None` is an empty cell, which it reports in `null`.
pub struct OneCell<'a, W> {
    pub writer: &'a mut Writer<W>,
    pub null: &'a mut Option<Shape>,
}

impl<W: Write> Sink for OneCell<'_, W> {
    type List = Never;
    type Record = Never;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        too_deep(shape, "a cell")
    }

    #[inline(always)]
    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        self.writer.cell(value)
    }

    fn null(self, shape: Shape) -> Result<()> {
        *self.null = Some(shape);
        self.writer.empty_cell();
        Ok(())
    }
}

/// The place of the cells after a key or a variant's name. Its parent ends the row.
pub struct Rest<'a, W> {
    writer: &'a mut Writer<W>,
    /// The key to write first, unless the value is left out.
    key: Option<Key<'a>>,
    /// How many variants this is inside.
    depth: usize,
}

impl<'a, W: Write> Rest<'a, W> {
    pub fn new(writer: &'a mut Writer<W>, key: Option<Key<'a>>) -> Self {
        Self { writer, key, depth: 0 }
    }

    fn open(&mut self) -> Result<()> {
        self.key.take().map_or(Ok(()), |key| self.writer.key_cell(key.as_str()))
    }

    /// Writes a variant's name, and gives the place of its data.
    pub fn after_name(mut self, name: &'static str) -> Result<Self> {
        self.writer.limits.check_depth(self.depth + 1, "variants")?;
        self.open()?;
        self.writer.cell(Scalar::Variant(name))?;
        // The comma tells a variant whose data has no cells from a unit variant.
        self.writer.row.comma = true;
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'a, W: Write> Sink for Rest<'a, W> {
    type List = Cells<'a, W>;
    type Record = Pairs<'a, W>;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        too_deep(shape, "a key row")
    }

    fn scalar(mut self, value: Scalar<'_>) -> Result<()> {
        // A unit variant is read as any variant is, which counts as a level.
        if let Scalar::Variant(_) = value {
            self.writer.limits.check_depth(self.depth + 1, "variants")?;
        }
        self.open()?;
        self.writer.cell(value)
    }

    fn null(mut self, shape: Shape) -> Result<()> {
        if self.key.is_some_and(|key| key.omits(shape)) { Ok(()) } else { self.open() }
    }

    fn list(mut self) -> Result<Cells<'a, W>> {
        self.open()?;
        Ok(Cells { writer: self.writer, count: 0, is_whole_row: false })
    }

    fn record(self, _: RecordKind) -> Result<Pairs<'a, W>> {
        if self.depth == 0 {
            return Err(self.refuse(Shape::Record));
        }
        self.writer.key_cell(marks::PAIRS)?;
        Ok(Pairs { writer: self.writer, keys: Keys::default() })
    }

    fn variant(self, name: &'static str, _: VariantKind) -> Result<Self> {
        self.writer.row.variants += 1;
        self.after_name(name)
    }
}

/// A list of cells.
pub struct Cells<'a, W> {
    writer: &'a mut Writer<W>,
    count: usize,
    is_whole_row: bool,
}

impl<'a, W> Cells<'a, W> {
    pub fn whole_row(writer: &'a mut Writer<W>) -> Self {
        Self { writer, count: 0, is_whole_row: true }
    }
}

impl<W: Write> List for Cells<'_, W> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        let mut null = None;
        value.write(OneCell { writer: self.writer, null: &mut null })?;
        self.writer.row.list |= null.is_some();
        self.count += 1;
        Ok(())
    }

    fn end(self) -> Result<()> {
        match (self.count, self.is_whole_row) {
            (0, true) => return Err(write::empty_row()),
            (0, false) => self.writer.row.list = true,
            (1, false) => self.writer.row.comma = true,
            _ => {}
        }
        Ok(())
    }
}

/// A variant's fields, as keys and values that alternate.
pub struct Pairs<'a, W> {
    writer: &'a mut Writer<W>,
    keys: Keys,
}

impl<W: Write> Record for Pairs<'_, W> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        self.keys.claim(key)?;
        self.writer.key_cell(key.as_str())?;
        value.write(OneCell { writer: self.writer, null: &mut None })
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}
