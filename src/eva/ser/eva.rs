//! Serializes a value as one eva, which is a `<name>` and the rows that belong to it.
//!
//! The kind of value decides the form. These are a number, a list of numbers, a string of two
//! lines, and a struct:
//!
//! ```text
//! <port> 80
//! <ports> 80, 443
//! <motto>
//! <! text>
//! Fresh bread
//! every day
//! <size>
//! <! keys>
//! width, 3
//! height, 4
//! ```
//!
//! The comments are [marks](crate::eva::marks), which tell a reader without types what the rows
//! mean.

use std::io::Write;

use serde::Serialize;

use super::row::{Cells, RestOfRow, too_deep};
use super::table::{TableRow, TableSink};
use super::{Shared, Writer};
use crate::core::ser::{
    Key, Keys, List, Nested, Record, RecordKind, Scalar, Shape, Sink, VariantKind,
};
use crate::core::text::scan;
use crate::eva::marks::Layout;
use crate::eva::write;
use crate::{Error, Result};

/// The sink for one eva. It may leave its last line open, and the caller then ends that line.
pub struct Eva<'a> {
    pub writer: Shared<'a>,
    pub key: Key<'a>,
}

impl<'a> Eva<'a> {
    /// Writes `<name>`.
    fn open(self) -> Result<Shared<'a>> {
        write::check_eva_name(self.key.as_str())?;
        self.writer.row.open_eva(&mut self.writer.out.text, self.key.as_str());
        Ok(self.writer)
    }
}

impl Writer<dyn Write + '_> {
    /// Ends the name's line so that the rows go below it, and writes the mark for `layout`.
    fn rows_below(&mut self, layout: Option<Layout>) {
        self.out.text.push('\n');
        if let Some(layout) = layout {
            self.out.text.extend([layout.mark(), "\n"]);
        }
    }

    #[inline]
    pub(super) fn open_row(&mut self) {
        self.row.open(&self.out.text);
    }

    #[inline]
    pub(super) fn close_row(&mut self) {
        self.row.close(&mut self.out.text);
    }
}

impl<'a> Sink for Eva<'a> {
    type List = Items<'a>;
    type Record = KeyRows<'a>;
    type Payload = RestOfRow<'a>;

    fn refuse(&self, shape: Shape) -> Error {
        too_deep(shape, "an eva")
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        let writer = self.open()?;
        let Some(text) = value
            .text()
            .filter(|text| scan::contains(text, [b'\n']) && !matches!(value, Scalar::Variant(_)))
        else {
            return writer.cell(value);
        };
        writer.rows_below(Some(Layout::Text));
        for line in text.split('\n') {
            // An empty line would be skipped as a null line, so it is written as `""`.
            write::cell(&mut writer.out.text, line, line.is_empty())?;
            writer.out.text.push('\n');
        }
        Ok(())
    }

    fn null(self, shape: Shape) -> Result<()> {
        if !self.key.omits(shape) {
            return self.open().map(drop);
        }
        self.writer.out.leave_out(self.key.as_str());
        Ok(())
    }

    fn list(self) -> Result<Items<'a>> {
        let writer = self.open()?;
        Ok(Items {
            name_end: writer.out.text.len(),
            writer,
            form: ListForm::UnitVariants(Vec::new()),
            count: 0,
        })
    }

    fn record(self, _: RecordKind) -> Result<KeyRows<'a>> {
        let writer = self.open()?;
        writer.rows_below(Some(Layout::Keys));
        Ok(KeyRows { writer, keys: Keys::default() })
    }

    fn variant(self, name: &'static str, kind: VariantKind) -> Result<RestOfRow<'a>> {
        RestOfRow::new(self.open()?, None).variant(name, kind)
    }
}

/// Writes a struct or a map as one row for each key: `key, value…`.
pub struct KeyRows<'a> {
    writer: Shared<'a>,
    keys: Keys,
}

impl Record for KeyRows<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        self.keys.claim(key)?;
        self.writer.open_row();
        value.write(RestOfRow::new(self.writer, Some(key)))?;
        // A field that is `None` is left out, and then there is no row to end.
        if self.writer.out.text.len() > self.writer.row.start() {
            self.writer.close_row();
        }
        self.writer.spill_rows()
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        Ok(())
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}

/// Writes a list as an eva. Serde does not say what the items are, so the first ones decide the
/// form.
pub struct Items<'a> {
    writer: Shared<'a>,
    form: ListForm,
    /// The offset just after `<name>` in the output.
    name_end: usize,
    count: usize,
}

/// The form in which a list is being written.
enum ListForm {
    /// The items so far, all of which are unit variants or `None`. They are written as cells, but
    /// are also kept here, because a later variant with data means rewriting them as rows.
    UnitVariants(Vec<Option<&'static str>>),
    /// Single values, all on the name's line.
    Cells,
    /// Lists, with one row for each.
    Rows,
    /// Variants, with one row for each.
    Variants,
    /// Structs or maps, as rows below a header.
    Table(Box<TableSink>),
}

impl List for Items<'_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        value.write(ListItem {
            writer: self.writer,
            form: &mut self.form,
            name_end: self.name_end,
        })?;
        self.count += 1;
        match &self.form {
            ListForm::UnitVariants(_) | ListForm::Cells => Ok(()),
            ListForm::Table(table) if table.is_held() => Ok(()),
            ListForm::Table(_) => self.writer.spill_rows(),
            ListForm::Rows | ListForm::Variants => {
                self.writer.close_row();
                self.writer.spill_rows()
            }
        }
    }

    fn end(self) -> Result<()> {
        match self.form {
            _ if self.count == 0 => self.writer.rows_below(Some(Layout::Rows)),
            // `<ports> 80` would be inferred as a number, so a list of one is `<ports> 80,`.
            ListForm::UnitVariants(_) | ListForm::Cells => self.writer.row.comma |= self.count == 1,
            ListForm::Table(table) => table.end(self.writer)?,
            ListForm::Rows | ListForm::Variants => {}
        }
        Ok(())
    }
}

/// The sink for one item of a list.
struct ListItem<'a> {
    writer: Shared<'a>,
    form: &'a mut ListForm,
    name_end: usize,
}

impl ListItem<'_> {
    #[inline]
    fn is_first(&self) -> bool {
        matches!(&self.form, ListForm::UnitVariants(names) if names.is_empty())
    }

    fn start_table(&mut self) {
        self.writer.rows_below(Some(Layout::Header));
        *self.form = ListForm::Table(Box::new(TableSink::new(self.writer.out.text.len())));
    }

    /// Writes a unit variant, or `None`, as a row of its own in a list of variants.
    fn variant_row(writer: Shared<'_>, name: Option<&'static str>) -> Result<()> {
        writer.open_row();
        match name {
            Some(name) => writer.cell(Scalar::Variant(name)),
            None => {
                writer.empty_cell();
                Ok(())
            }
        }
    }
}

impl<'a> Sink for ListItem<'a> {
    type List = Cells<'a>;
    type Record = TableRow<'a>;
    type Payload = RestOfRow<'a>;

    fn refuse(&self, shape: Shape) -> Error {
        mixed_items(shape)
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        match (&mut *self.form, value) {
            (ListForm::Cells, _) => {}
            (ListForm::UnitVariants(names), Scalar::Variant(name)) => names.push(Some(name)),
            (ListForm::UnitVariants(_), _) => *self.form = ListForm::Cells,
            (ListForm::Variants, Scalar::Variant(name)) => {
                return Self::variant_row(self.writer, Some(name));
            }
            _ => return Err(self.refuse(Shape::Scalar)),
        }
        self.writer.cell(value)
    }

    fn null(self, shape: Shape) -> Result<()> {
        match &mut *self.form {
            ListForm::Cells => {}
            ListForm::UnitVariants(names) => names.push(None),
            ListForm::Variants => return Self::variant_row(self.writer, None),
            ListForm::Rows | ListForm::Table(_) => return Err(self.refuse(shape)),
        }
        self.writer.row.list = true;
        self.writer.empty_cell();
        Ok(())
    }

    fn list(self) -> Result<Cells<'a>> {
        if self.is_first() {
            self.writer.rows_below(None);
            *self.form = ListForm::Rows;
        }
        if !matches!(self.form, ListForm::Rows) {
            return Err(self.refuse(Shape::List));
        }
        self.writer.open_row();
        Ok(Cells::whole_row(self.writer))
    }

    #[inline]
    fn record(mut self, kind: RecordKind) -> Result<TableRow<'a>> {
        if self.is_first() {
            self.start_table();
        }
        match self.form {
            ListForm::Table(table) => Ok(table.row(self.writer, kind)),
            _ => Err(mixed_items(Shape::Record)),
        }
    }

    fn variant(self, name: &'static str, _: VariantKind) -> Result<RestOfRow<'a>> {
        // This is the first variant with data, and it needs a row of its own. Remove the cells that
        // were written for the earlier items, and write them again as one row each.
        if let ListForm::UnitVariants(names) = &*self.form {
            self.writer.out.text.truncate(self.name_end);
            self.writer.rows_below(Some(Layout::Variants));
            for name in names {
                Self::variant_row(self.writer, *name)?;
                self.writer.close_row();
            }
            *self.form = ListForm::Variants;
        }
        if !matches!(self.form, ListForm::Variants) {
            return Err(self.refuse(Shape::Variant));
        }
        self.writer.open_row();
        RestOfRow::new(self.writer, None).after_name(name)
    }
}

/// Creates the error for an item whose shape differs from that of the items before it.
fn mixed_items(shape: Shape) -> Error {
    Error::unsupported(format_args!("{shape} cannot follow the items before it in an eva"))
        .help("make the items all single values, all lists, all structs or all variants")
}
