//! Serializes the values within one row.
//!
//! [`OneCell`] is the sink for a single cell. [`RestOfRow`] is the sink for everything after a key
//! or a variant's name. These key rows hold a number, a list and a struct variant:
//!
//! ```text
//! port, 80
//! ports, 80, 443
//! <! variant>
//! shape, Rect, :, width, 1
//! ```
//!
//! EVA has no level below a cell, so any value that is nested more deeply is an error.

use std::io::Write;

use serde::Serialize;

use super::{Shared, Writer};
use crate::core::ser::{
    CommonScalar, Key, Keys, List, Nested, Never, Record, RecordKind, Scalar, Shape, Sink,
    VariantKind,
};
use crate::eva::{lint, marks, write};
use crate::{Error, Result};

/// Creates the error for a value that is nested too deeply to be written in `place`.
pub fn too_deep(shape: Shape, place: &str) -> Error {
    Error::unsupported(format_args!("{place} cannot hold {shape}"))
        .help("EVA nests no deeper, so use `#[serde(flatten)]` or give the value an eva of its own")
}

impl Writer<dyn Write + '_> {
    pub(super) fn cell(&mut self, value: Scalar<'_>) -> Result<()> {
        self.write_cell(value)
    }

    /// Like [`cell`](Self::cell), but inlined, so that it is specialized for the value's type.
    #[inline]
    fn usual_cell<'v>(&mut self, value: impl CommonScalar<'v>) -> Result<()> {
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

    /// Writes a string by the full quoting rules.
    #[inline(never)]
    fn text_cell(&mut self, text: &str) -> Result<()> {
        let is_odd = self.row.is_inline() && lint::would_warn_if_bare(text);
        write::cell(&mut self.out.text, text, is_odd || write::looks_typed(text))
    }

    pub(super) fn empty_cell(&mut self) {
        self.row.empty_cell(&mut self.out.text);
    }

    /// Writes a key. A key is always read as a string, so one like `80` needs no quotes.
    fn key_cell(&mut self, key: &str) -> Result<()> {
        self.row.next_cell(&mut self.out.text);
        let is_odd = self.row.is_inline() && lint::would_warn_if_bare(key);
        write::cell(&mut self.out.text, key, is_odd || key.is_empty())
    }
}

/// The sink for one cell. It writes `None` as an empty cell, and reports that through `null`.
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

    #[inline]
    fn common_scalar<'v>(self, value: impl CommonScalar<'v>) -> Result<()> {
        self.writer.usual_cell(value)
    }

    fn null(self, shape: Shape) -> Result<()> {
        *self.null = Some(shape);
        self.writer.empty_cell();
        Ok(())
    }
}

/// The sink for the cells after a key or a variant's name. The caller ends the row.
pub struct RestOfRow<'a> {
    writer: Shared<'a>,
    /// The key to write first, unless the value is left out.
    key: Option<Key<'a>>,
    /// How many variants this value is nested in.
    depth: usize,
}

impl<'a> RestOfRow<'a> {
    pub fn new(writer: Shared<'a>, key: Option<Key<'a>>) -> Self {
        Self { writer, key, depth: 0 }
    }

    /// Writes the key, if there is one that has not been written yet.
    fn open(&mut self) -> Result<()> {
        self.key.take().map_or(Ok(()), |key| self.writer.key_cell(key.as_str()))
    }

    /// Writes a variant's name, and returns the sink for its data.
    pub fn after_name(mut self, name: &'static str) -> Result<Self> {
        self.writer.limits.check_depth(self.depth + 1, "variants")?;
        self.open()?;
        self.writer.cell(Scalar::Variant(name))?;
        // If the data has no cells, this comma remains and distinguishes it from a unit variant.
        self.writer.row.comma = true;
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'a> Sink for RestOfRow<'a> {
    type List = Cells<'a>;
    type Record = Pairs<'a>;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        too_deep(shape, "a key row")
    }

    fn scalar(mut self, value: Scalar<'_>) -> Result<()> {
        // The reader counts a unit variant as a level of nesting too, so the writer must agree.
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

/// Writes a list of single values as cells.
pub struct Cells<'a> {
    writer: Shared<'a>,
    count: usize,
    /// Whether the list is a whole row on its own line, with no key or variant name before it.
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
        // An empty row would be an empty line, which readers skip. After a key, an empty list needs
        // its mark to differ from `None`, and a list of one needs a comma to differ from its item.
        match (self.count, self.is_whole_row) {
            (0, true) => return Err(write::empty_row()),
            (0, false) => self.writer.row.list = true,
            (1, false) => self.writer.row.comma = true,
            _ => {}
        }
        Ok(())
    }
}

/// Writes a variant's fields as alternating keys and values.
pub struct Pairs<'a> {
    writer: Shared<'a>,
    keys: Keys,
}

impl Record for Pairs<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        self.keys.claim(key)?;
        self.writer.key_cell(key.as_str())?;
        let mut null = None;
        value.write(OneCell { writer: self.writer, null: &mut null })?;
        if null.is_some_and(|shape| key.omits(shape)) {
            self.writer.out.leave_out(key.as_str());
        }
        Ok(())
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        Ok(())
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}
