//! One row of a vertical block, with a column for each field.

use std::io::Write;

use serde::Serialize;

use super::described::{self, Describable, DescribedFields};
use super::{Table, Writer, check_key, push_key};
use crate::ddf::described::NAME as DESCRIBED;
use crate::ddf::parse::Kind;
use crate::ddf::write::{self, Head};
use crate::ser::{
    Either, Key, Nested, Never, Record, RecordKind, Scalar, Shape, Sink, VariantKind,
    flattened_unit,
};
use crate::{Error, Result};

/// The place of one row.
pub struct Row<'a, W> {
    pub writer: &'a mut Writer<W>,
    pub table: &'a mut Table,
}

impl<'a, W: Write> Sink for Row<'a, W> {
    type List = Never;
    type Record = Fields<'a, W>;
    type Payload = Cell<'a, W>;

    fn refuse(&self, shape: Shape) -> Error {
        Error::unsupported(format_args!("a row of a vertical block cannot be {shape}"))
            .help("use a struct or a map")
    }

    #[inline(always)]
    fn record(self, kind: RecordKind) -> Result<Fields<'a, W>> {
        if kind == RecordKind::Struct(DESCRIBED) {
            return Err(described::misplaced());
        }
        self.table.note(kind);
        Ok(Fields {
            cells: self.table.cells,
            path_len: None,
            writer: self.writer,
            table: self.table,
        })
    }

    fn variant(self, name: &'static str, _: VariantKind) -> Result<Cell<'a, W>> {
        self.table.has_maps = true;
        Cell::nested(self.writer, self.table, Key::Entry(name), false)?.claimed()
    }
}

/// The fields of a row, or of a struct within one.
pub struct Fields<'a, W> {
    writer: &'a mut Writer<W>,
    table: &'a mut Table,
    /// The length of the dotted name so far. `None` for the row itself.
    path_len: Option<usize>,
    /// The table's count before the first field.
    cells: usize,
}

impl<W: Write> Record for Fields<'_, W> {
    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        let cell = match (self.path_len, key) {
            (None, Key::Field(_)) => Cell {
                writer: self.writer,
                table: self.table,
                key,
                is_nested: false,
                may_omit: true,
                description: None,
            },
            (path_len, _) => {
                self.table.path.truncate(path_len.unwrap_or(0));
                Cell::nested(self.writer, self.table, key, path_len.is_some())?
            }
        };
        value.write(cell.claimed()?)
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        if !self.table.has_rows {
            self.table.path.truncate(self.path_len.unwrap_or(0));
            let is_inner = self.path_len.is_some();
            Cell::nested(self.writer, self.table, Key::Field(name), is_inner)?.claimed()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        if self.table.cells == self.cells {
            return Err(Error::unsupported(
                "a struct or map without a value leaves no trace in a vertical block",
            )
            .help("give it a value, or leave it out"));
        }
        Ok(())
    }
}

/// The place of one field of a row.
pub struct Cell<'a, W> {
    writer: &'a mut Writer<W>,
    table: &'a mut Table,
    key: Key<'a>,
    /// Whether the column's name is the table's `path`, and not just the key.
    is_nested: bool,
    may_omit: bool,
    /// `Some` for a `Described`, which may have no description.
    description: Option<Option<String>>,
}

impl<'a, W: Write> Cell<'a, W> {
    fn nested(
        writer: &'a mut Writer<W>,
        table: &'a mut Table,
        key: Key<'a>,
        is_inner: bool,
    ) -> Result<Self> {
        check_key(key, writer.is_flattened || table.has_flatten)?;
        push_key(&mut table.path, key, is_inner);
        Ok(Self { writer, table, key, is_nested: true, may_omit: true, description: None })
    }

    #[inline(always)]
    fn name(&self) -> &str {
        if self.is_nested { &self.table.path } else { self.key.as_str() }
    }

    /// The name of this cell's column: the table's, and then its own.
    fn full_name(&self) -> String {
        let dot = if self.writer.name.is_empty() { "" } else { "." };
        format!("{}{dot}{}", self.writer.name, self.name())
    }

    /// In the first row, checks and claims the name. One that gets no column, as that of a `None` or
    /// of a struct, can clash with a field that has a dot all the same.
    #[inline(always)]
    fn claimed(self) -> Result<Self> {
        if !self.table.has_rows {
            check_key(self.key, self.writer.is_flattened)?;
            let name = self.full_name();
            self.writer.claims.claim(&name, name.len() - self.key.as_str().len(), '.')?;
        }
        Ok(self)
    }

    /// Makes the table's `path` this cell's name, for the fields within it.
    fn descend(&mut self) -> Result<()> {
        if !self.is_nested {
            self.table.path.replace_range(.., self.key.as_str());
        }
        if matches!(self.description, Some(Some(_))) { Err(described::misplaced()) } else { Ok(()) }
    }

    /// Finds or adds this cell's column, and checks the value against it.
    fn column(&mut self, kind: Kind) -> Result<usize> {
        let Some(column) = self.table.columns.find(self.name()) else {
            return self.add_column(kind);
        };
        let head = &self.table.heads[column];
        let problem = if self.table.ended[column] {
            return Err(gap());
        } else if head.kind != kind {
            format!(
                "a column of {}s cannot hold a {}; keep to one type",
                head.kind.noun(),
                kind.noun()
            )
        } else if self.description.as_ref().is_some_and(|text| *text != head.description) {
            "a column has one description; give every row the same".to_owned()
        } else {
            return Ok(column);
        };
        Err(Error::unsupported(problem))
    }

    fn add_column(&mut self, kind: Kind) -> Result<usize> {
        if self.table.has_rows {
            return Err(gap());
        }
        let name = self.full_name();
        write::check_name(&name, &self.writer.options.common.limits)?;
        let own = &name[name.len() - self.name().len()..];
        let column =
            self.table.columns.add(if self.is_nested { Key::Entry(own) } else { self.key });
        self.table.heads.push(Head { name, kind, description: self.description.take().flatten() });
        self.table.ended.push(false);
        self.table.live += 1;
        Ok(column)
    }

    #[inline(always)]
    fn write_in_place(self, value: Scalar<'_>) -> Result<()> {
        if self.table.columns.placed > 0 {
            self.writer.out.text.push(' ');
        }
        self.table.columns.placed += 1;
        write::value(&mut self.writer.out.text, value, self.writer.options.raw_strings)
    }

    fn write_anywhere(mut self, value: Scalar<'_>) -> Result<()> {
        let column = self.column(write::kind_of(value))?;
        if column == self.table.columns.placed {
            return self.write_in_place(value);
        }
        let mut text = String::new();
        write::value(&mut text, value, self.writer.options.raw_strings)?;
        self.table.columns.put_aside(column, text);
        Ok(())
    }
}

fn gap() -> Error {
    Error::unsupported("an earlier row has no value in this column, and a column cannot have a gap")
        .help("give every row a value, such as NaN")
}

impl<W: Write> Describable for Cell<'_, W> {
    fn describe(self, description: Option<String>) -> Result<Self> {
        if self.description.is_some() {
            return Err(described::misplaced());
        }
        description.as_deref().map_or(Ok(()), |text| write::check_description(text, true))?;
        Ok(Self { may_omit: false, description: Some(description), ..self })
    }
}

impl<'a, W: Write> Sink for Cell<'a, W> {
    type List = Never;
    type Record = Either<Fields<'a, W>, DescribedFields<Self>>;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        if let (Shape::Unit, Key::Flattened(name)) = (shape, self.key) {
            return flattened_unit("DDF", name);
        }
        Error::unsupported(format_args!("a row of a vertical block cannot hold {shape}"))
            .help("give each column one number, boolean or string")
    }

    #[inline(always)]
    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        self.table.cells += 1;
        let next = self.table.columns.placed;
        let fits = self.table.columns.is_next(self.name())
            && self.table.heads[next].kind == write::kind_of(value)
            && !self.table.ended[next]
            && self.description.is_none();
        if fits { self.write_in_place(value) } else { self.write_anywhere(value) }
    }

    fn null(self, shape: Shape) -> Result<()> {
        if self.may_omit && self.key.omits(shape) { Ok(()) } else { Err(self.refuse(shape)) }
    }

    #[inline]
    fn some(&mut self) {
        self.table.first_optional.get_or_insert(self.table.columns.placed);
    }

    fn record(mut self, kind: RecordKind) -> Result<Self::Record> {
        if kind == RecordKind::Struct(DESCRIBED) {
            return Ok(Either::Right(DescribedFields::new(self)));
        }
        self.descend()?;
        let Self { writer, table, .. } = self;
        table.note(kind);
        Ok(Either::Left(Fields {
            path_len: Some(table.path.len()),
            cells: table.cells,
            writer,
            table,
        }))
    }

    fn variant(mut self, name: &'static str, _: VariantKind) -> Result<Self> {
        self.descend()?;
        Self::nested(self.writer, self.table, Key::Entry(name), true)?.claimed()
    }
}
