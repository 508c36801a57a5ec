//! Serializes one row of a vertical block.
//!
//! Each field that holds a single value is a column, and nested structs get dotted names.
//! `Point { time: 0, pos: Pos { x: 1, y: 2 } }` in a list called `points` is written as:
//!
//! ```text
//! m<d> m<d> m<d>
//! points.time points.pos.x points.pos.y
//! 0 1 2
//! ```
//!
//! The first row creates the columns, and later values are checked against them. A block can have
//! millions of rows, so there is a fast path: once a struct's field has passed these checks for a
//! column, its later values are appended directly. The state that lasts from one row to the next is
//! in [`TableSink`].

use serde::Serialize;

use super::described::{self, Describable, DescribedFields};
use super::{Shared, TableSink, check_key, push_key};
use crate::core::error::hint::quote;
use crate::core::ser::{
    CommonScalar, Either, Key, Nested, Never, Record, RecordKind, Scalar, Shape, Sink, VariantKind,
    flattened_unit,
};
use crate::core::type_names::{OptionContent, TypeName};
use crate::ddf::described::NAME as DESCRIBED;
use crate::ddf::parse::Kind;
use crate::ddf::write::{self, Head};
use crate::{Error, Result};

/// The sink for one row.
pub struct TableRow<'a> {
    pub writer: Shared<'a>,
    pub table: &'a mut TableSink,
}

impl TableSink {
    /// Starts a row.
    #[inline]
    pub fn row<'a>(&'a mut self, writer: Shared<'a>) -> TableRow<'a> {
        self.start_row(writer);
        TableRow { writer, table: self }
    }
}

impl<'a> Sink for TableRow<'a> {
    type List = Never;
    type Record = Fields<'a>;
    type Payload = Cell<'a>;

    fn refuse(&self, shape: Shape) -> Error {
        Error::unsupported(format_args!("a row of a vertical block cannot be {shape}"))
            .help("use a struct or a map")
    }

    #[inline]
    fn record(self, kind: RecordKind) -> Result<Fields<'a>> {
        if kind == RecordKind::Struct(DESCRIBED) {
            return Err(described::misplaced());
        }
        self.table.note(kind);
        Ok(Fields {
            cells: self.table.cells,
            nulls: self.table.nulls,
            may_be_empty: true,
            path_len: None,
            writer: self.writer,
            table: self.table,
        })
    }

    fn variant(self, name: &'static str, _: VariantKind) -> Result<Cell<'a>> {
        self.table.has_maps = true;
        Cell::nested(self.writer, self.table, Key::Entry(name), false)
    }
}

/// The fields of a row, or of a struct within one.
pub struct Fields<'a> {
    writer: Shared<'a>,
    table: &'a mut TableSink,
    /// The length of this struct's dotted name in the table's `path`. It is `None` for the row
    /// itself.
    path_len: Option<usize>,
    /// The table's `cells` and `nulls` before the first field, to see what this struct has added.
    cells: usize,
    nulls: usize,
    /// Whether this struct reads back correctly if all its values are missing. One inside `Some`
    /// does not, for example, because it would read back as `None`.
    may_be_empty: bool,
}

impl Record for Fields<'_> {
    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        let is_nested = self.path_len.is_some() || !matches!(key, Key::Field(_));
        if is_nested || !self.table.has_rows {
            prepare(self.writer, self.table, self.path_len, key, TypeName::of::<T>())?;
        }
        value.write(Cell::new(self.writer, self.table, key, is_nested))
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.table.type_name = TypeName::default();
        nest(self.writer, self.table, self.path_len, Key::Field(name))?;
        Cell::new(self.writer, self.table, Key::Field(name), true).leave_out()
    }

    #[inline]
    fn end(self) -> Result<()> {
        if self.table.cells > self.cells { Ok(()) } else { self.end_without_value() }
    }
}

impl Fields<'_> {
    /// Ends a struct or a map that has written no value.
    fn end_without_value(self) -> Result<()> {
        let has_fields = self.table.nulls > self.nulls;
        if has_fields && self.table.is_log && self.table.heads.is_empty() {
            let error = Error::unsupported("this first row does not show the type of any column");
            return Err(error.help("give the log its columns with `set_columns`"));
        }
        if !self.may_be_empty || !has_fields || self.table.heads.is_empty() {
            let error = Error::unsupported(
                "a struct or map without a value leaves no trace in a vertical block",
            );
            return Err(error.help("give it a value, or leave it out"));
        }
        // The reader finds this struct only if its columns are marked as missing, and not ended.
        self.table.marks_all_gaps = true;
        Ok(())
    }
}

/// The slow path before a field that is nested or in the first row. It records the field's Rust
/// type, and builds and checks its column's name.
fn prepare(
    writer: Shared<'_>,
    table: &mut TableSink,
    path_len: Option<usize>,
    key: Key<'_>,
    type_name: TypeName,
) -> Result<()> {
    table.type_name = type_name;
    match (path_len, key) {
        (None, Key::Field(_)) => Cell::new(writer, table, key, false).claim(),
        _ => nest(writer, table, path_len, key),
    }
}

/// Sets the table's `path` to its own first `path_len` bytes, followed by `key`.
fn nest(
    writer: Shared<'_>,
    table: &mut TableSink,
    path_len: Option<usize>,
    key: Key<'_>,
) -> Result<()> {
    table.path.truncate(path_len.unwrap_or(0));
    Cell::nested(writer, table, key, path_len.is_some()).map(drop)
}

/// The sink for one field of a row.
pub struct Cell<'a> {
    writer: Shared<'a>,
    table: &'a mut TableSink,
    key: Key<'a>,
    /// Whether the column's name is the table's `path`, and not just the key.
    is_nested: bool,
    /// Whether the value is inside `Some`.
    is_optional: bool,
    /// Whether the value is inside a `Described`. The description is stored in the table.
    is_described: bool,
}

impl<'a> Cell<'a> {
    #[inline]
    fn new(writer: Shared<'a>, table: &'a mut TableSink, key: Key<'a>, is_nested: bool) -> Self {
        Self { writer, table, key, is_nested, is_optional: false, is_described: false }
    }

    /// Appends `key` to the table's `path`, and returns the cell with that name.
    fn nested(
        writer: Shared<'a>,
        table: &'a mut TableSink,
        key: Key<'a>,
        is_inner: bool,
    ) -> Result<Self> {
        check_key(key, writer.is_flattened || table.has_flatten)?;
        push_key(&mut table.path, key, is_inner);
        let mut cell = Self::new(writer, table, key, true);
        if !cell.table.has_rows {
            cell.claim()?;
        }
        Ok(cell)
    }

    fn description(&self) -> Option<String> {
        self.table.description.clone().filter(|_| self.is_described)
    }

    #[inline]
    fn name(&self) -> &str {
        if self.is_nested { &self.table.path } else { self.key.as_str() }
    }

    /// Whether this is a struct's field that is neither inside `Some` nor under `flatten`. The
    /// deserializer is told the name of such a field.
    fn is_plain_field(&self) -> bool {
        let is_flattened = self.writer.is_flattened || self.table.has_flatten;
        matches!(self.key, Key::Field(_)) && !self.is_optional && !is_flattened
    }

    /// The full name of this cell's column: the list's name, a dot, and the cell's own name.
    fn full_name(&self) -> String {
        let dot = if self.writer.name.is_empty() { "" } else { "." };
        format!("{}{dot}{}", self.writer.name, self.name())
    }

    /// Checks the name and reserves it. This is done even for a `None` or a struct, which gets no
    /// column, because its name can still clash with a field whose name has a dot.
    fn claim(&mut self) -> Result<()> {
        check_key(self.key, self.writer.is_flattened)?;
        let name = self.full_name();
        self.writer.claims.claim(&name, name.len() - self.key.as_str().len(), '.')
    }

    /// Sets the table's `path` to this cell's name, as the prefix for the fields inside it.
    fn descend(&mut self) -> Result<()> {
        if !self.is_nested {
            self.table.path.replace_range(.., self.key.as_str());
        }
        if self.description().is_some() { Err(described::misplaced()) } else { Ok(()) }
    }

    /// Finds or adds this cell's column, and checks that a value of this `kind` fits it.
    fn column(&mut self, kind: Kind) -> Result<usize> {
        let Some(column) = self.table.columns.find(self.name()) else {
            return self.add_column(kind);
        };
        let is_open = !self.table.has_head();
        let description = self.description();
        let head = &mut self.table.heads[column];
        // The column was reserved by a `None`, and this is its first value. Its type can still
        // change unless the head has been written.
        if !std::mem::replace(&mut self.table.is_settled[column], true) {
            head.kind = if is_open { kind } else { head.kind };
            head.description = description.clone();
        }
        if self.table.may_grow && head.description.is_none() {
            head.description = description.clone();
        }
        let problem = if column >= self.table.live_columns {
            format!(
                "the column {} has ended, and cannot resume; start a new log",
                quote(&head.name)
            )
        } else if head.kind != kind {
            format!(
                "a column of {}s cannot hold a {}; keep to one type",
                head.kind.noun(),
                kind.noun()
            )
        } else if self.is_described && description != head.description {
            let show = |it: &Option<String>| it.as_deref().map_or_else(|| "none".to_owned(), quote);
            format!(
                "a column has one description, which is {}, and this row has {}; give every row the same{}",
                show(&head.description),
                show(&description),
                if self.table.is_log { ", or start a new log" } else { "" }
            )
        } else {
            return Ok(column);
        };
        Err(Error::unsupported(problem))
    }

    fn add_column(&mut self, kind: Kind) -> Result<usize> {
        let name = self.full_name();
        if self.table.has_head() && !self.table.may_grow {
            return Err(no_column(&name, self.table.is_log));
        }
        // The earlier rows have no value for this column, so they have gaps.
        if self.table.has_rows {
            self.claim()?;
            self.table.marks_all_gaps = true;
            self.table.has_gaps = true;
        }
        write::check_name(&name, &self.writer.options.common.limits)?;
        let own = &name[name.len() - self.name().len()..];
        let column =
            self.table.columns.add(if self.is_nested { Key::Entry(own) } else { self.key });
        let description = self.description();
        self.table.heads.push(Head { name, kind, description });
        self.table.is_settled.push(true);
        self.table.live_columns += 1;
        Ok(column)
    }

    /// Records a field that has no value. In the first row, this reserves its column.
    fn leave_out(mut self) -> Result<()> {
        self.writer.out.leave_out(self.key.as_str());
        self.table.nulls += 1;
        self.table.marks_all_gaps |= self.is_described;
        // `None` does not show a column's type, but the Rust type's name may: `Option<f64>`. A log
        // needs that, because it writes its head right after the first row.
        let kind = std::mem::take(&mut self.table.type_name).held_by_option().map(kind_of);
        let reserves_column = !self.table.has_rows
            && (kind.is_some() || !self.table.is_log)
            && write::check_name(&self.full_name(), &self.writer.options.common.limits).is_ok();
        let is_described = self.is_described;
        match self.table.columns.find(self.name()) {
            Some(column) if is_described => {
                let is_settled = self.table.is_settled[column];
                self.column(self.table.heads[column].kind)?;
                self.table.is_settled[column] = is_settled || self.table.has_head();
                Ok(())
            }
            None if reserves_column || is_described => {
                let column = self.add_column(kind.unwrap_or(Kind::Number))?;
                self.table.is_settled[column] = false;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Whether the fast path applies: this field has already been checked for the next column.
    #[inline]
    fn is_checked(&self, kind: Kind) -> bool {
        !self.is_nested && !self.is_described && self.table.is_checked(self.key.as_str(), kind)
    }
}

/// The fast path, which appends a value that needs no checks.
#[inline(never)]
fn write_checked<'v>(
    writer: Shared<'_>,
    table: &mut TableSink,
    value: impl CommonScalar<'v>,
) -> Result<()> {
    table.cells += 1;
    write_in_place(writer, table, value.scalar())
}

/// Appends a value that belongs in the row's next column.
#[inline(always)]
fn write_in_place(writer: Shared<'_>, table: &mut TableSink, value: Scalar<'_>) -> Result<()> {
    let is_first = table.columns.placed == 0;
    table.columns.placed += 1;
    match value.text() {
        // Pushing the blank and the quote together saves much of the time for a short string.
        Some(text) if !is_first && write::is_plain(text) => {
            writer.out.text.push_str(" \"");
            writer.out.text.push_str(text);
            writer.out.text.push('"');
            Ok(())
        }
        _ => {
            if !is_first {
                writer.out.text.push(' ');
            }
            write::value(&mut writer.out.text, value, writer.options.raw_strings)
        }
    }
}

fn no_column(name: &str, is_log: bool) -> Error {
    Error::unsupported(format_args!(
        "the block has no column {}, and its head is written",
        quote(name)
    ))
    .help(match is_log {
        true => "if a first row may lack it, give a new log its columns with `set_columns`",
        false => "write a long table of differing rows with `to_string`",
    })
}

fn kind_of(held: OptionContent) -> Kind {
    match held {
        OptionContent::Bool => Kind::Bool,
        OptionContent::Number => Kind::Number,
        OptionContent::Text => Kind::String,
    }
}

impl Describable for Cell<'_> {
    fn describe(self, description: Option<String>) -> Result<Self> {
        if self.is_described {
            return Err(described::misplaced());
        }
        description.as_deref().map_or(Ok(()), |text| write::check_description(text, true))?;
        self.table.description = description;
        Ok(Self { is_described: true, ..self })
    }
}

impl<'a> Sink for Cell<'a> {
    type List = Never;
    type Record = Either<Fields<'a>, DescribedFields<Self>>;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        if let (Shape::Unit, Key::Flattened(name)) = (shape, self.key) {
            return flattened_unit("DDF", name);
        }
        Error::unsupported(format_args!("a row of a vertical block cannot hold {shape}"))
            .help("give each column one number, boolean or string")
    }

    fn scalar(mut self, value: Scalar<'_>) -> Result<()> {
        self.table.cells += 1;
        let kind = write::kind_of(value);
        let column =
            if self.is_checked(kind) { self.table.columns.placed } else { self.column(kind)? };
        // The value is not for the next column, so it is stored until the row ends.
        if column != self.table.columns.placed {
            let mut text = String::new();
            write::value(&mut text, value, self.writer.options.raw_strings)?;
            self.table.columns.put_aside(column, text);
            return Ok(());
        }
        if let (Key::Field(name), false) = (self.key, self.is_nested) {
            self.table.note_checked(name, kind);
        }
        write_in_place(self.writer, self.table, value)
    }

    #[inline]
    fn common_scalar<'v>(self, value: impl CommonScalar<'v>) -> Result<()> {
        match self.is_checked(write::kind_of(value.scalar())) {
            true => write_checked(self.writer, self.table, value),
            false => self.scalar(value.scalar()),
        }
    }

    fn null(self, shape: Shape) -> Result<()> {
        // A `Described<Option<T>>` that is `None` reads back only as a plain field of a struct.
        // Anywhere else the reader would leave the entry out, along with its description.
        let reads_back = !self.is_described || self.is_plain_field();
        if !self.key.omits(shape) || !reads_back {
            return Err(self.refuse(shape));
        }
        let is_first_of_log = self.table.is_log && !self.table.has_head();
        if is_first_of_log && !self.is_described && self.table.type_name.held_by_option().is_none()
        {
            let name = self.name().to_owned();
            self.table.untyped.get_or_insert(name);
        }
        self.leave_out()
    }

    #[inline]
    fn some(&mut self) {
        self.is_optional = true;
    }

    fn record(mut self, kind: RecordKind) -> Result<Self::Record> {
        if kind == RecordKind::Struct(DESCRIBED) {
            return Ok(Either::Right(DescribedFields::new(self)));
        }
        self.descend()?;
        let may_be_empty = self.is_plain_field() && matches!(kind, RecordKind::Struct(_));
        let Self { writer, table, .. } = self;
        table.note(kind);
        Ok(Either::Left(Fields {
            path_len: Some(table.path.len()),
            cells: table.cells,
            nulls: table.nulls,
            may_be_empty,
            writer,
            table,
        }))
    }

    fn variant(mut self, name: &'static str, _: VariantKind) -> Result<Self> {
        self.descend()?;
        Self::nested(self.writer, self.table, Key::Entry(name), true)
    }
}
