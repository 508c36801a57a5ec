//! Values within one row: a cell, or all the cells that are left.

use std::io::Write;

use serde::Serialize;

use super::{Shared, Writer};
use crate::core::ser::{
    Key, Keys, List, Nested, Never, Record, RecordKind, Scalar, Shape, Sink, Usual, VariantKind,
};
use crate::eva::{lint, marks, write};
use crate::{Error, Result};

pub fn too_deep(shape: Shape, place: &str) -> Error {
    Error::unsupported(format_args!("{place} cannot hold {shape}"))
        .help("EVA nests no deeper, so use `#[serde(flatten)]` or give the value an eva of its own")
}

impl Writer<dyn Write + '_> {
    pub(super) fn cell(&mut self, value: Scalar<'_>) -> Result<()> {
        self.write_cell(value)
    }

    #[inline(always)]
    fn usual_cell<'v>(&mut self, value: impl Usual<'v>) -> Result<()> {
        self.write_cell(value.scalar())
    }

    #[inline(always)]
    fn write_cell(&mut self, value: Scalar<'_>) -> Result<()> {
        self.row.next_cell(&mut self.out.text);
        match value.text() {
            Some(text) if !self.row.is_inline() && write::is_plain_word(text) => {
                self.out.text.push_str(text)
            }
            Some(text) => return self.text_cell(text),
            None => value.write(&mut self.out.text),
        }
        Ok(())
    }

    #[inline(never)]
    fn text_cell(&mut self, text: &str) -> Result<()> {
        let is_odd = self.row.is_inline() && lint::looks_odd(text);
        write::cell(&mut self.out.text, text, is_odd || write::looks_typed(text))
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
pub struct OneCell<'a> {
    pub writer: Shared<'a>,
    pub null: &'a mut Option<Shape>,
}

impl Sink for OneCell<'_> {
    type List = Never;
    type Record = Never;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        too_deep(shape, "a cell")
    }

    #[inline]
    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        self.writer.cell(value)
    }

    #[inline(always)]
    fn usual<'v>(self, value: impl Usual<'v>) -> Result<()> {
        self.writer.usual_cell(value)
    }

    fn null(self, shape: Shape) -> Result<()> {
        *self.null = Some(shape);
        self.writer.empty_cell();
        Ok(())
    }
}

/// The place of the cells after a key or a variant's name. Its parent ends the row.
pub struct Rest<'a> {
    writer: Shared<'a>,
    /// The key to write first, unless the value is left out.
    key: Option<Key<'a>>,
    /// How many variants this is inside.
    depth: usize,
}

impl<'a> Rest<'a> {
    pub fn new(writer: Shared<'a>, key: Option<Key<'a>>) -> Self {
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

impl<'a> Sink for Rest<'a> {
    type List = Cells<'a>;
    type Record = Pairs<'a>;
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
        let Some(key) = self.key.filter(|key| key.omits(shape)) else { return self.open() };
        self.writer.out.leave_out(key.as_str());
        Ok(())
    }

    fn list(mut self) -> Result<Cells<'a>> {
        self.open()?;
        Ok(Cells { writer: self.writer, count: 0, is_whole_row: false })
    }

    fn record(self, _: RecordKind) -> Result<Pairs<'a>> {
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
pub struct Cells<'a> {
    writer: Shared<'a>,
    count: usize,
    is_whole_row: bool,
}

impl<'a> Cells<'a> {
    pub fn whole_row(writer: Shared<'a>) -> Self {
        Self { writer, count: 0, is_whole_row: true }
    }
}

impl List for Cells<'_> {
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
pub struct Pairs<'a> {
    writer: Shared<'a>,
    keys: Keys,
}

impl Record for Pairs<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        self.keys.claim(key)?;
        self.writer.key_cell(key.as_str())?;
        value.write(OneCell { writer: self.writer, null: &mut None })
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}
