//! A list as a matrix, or as a block if its items are records.

use serde::Serialize;

use super::Writer;
use super::row::TableRow;
use super::table::TableSink;
use super::{Variable, described};
use crate::core::number::write::finite;
use crate::core::ser::{List, Nested, Never, RecordKind, Scalar, Shape, Sink, VariantKind};
use crate::ddf::parse::Kind;
use crate::ddf::write::{self, Column, Head, Separators};
use crate::{Error, Result};

/// A list that is being written. Its first item says what form it takes.
pub struct Items<'a> {
    variable: Variable<'a>,
    /// The type of the values, once the first is written.
    kind: Option<Kind>,
    separators: Separators,
    /// Whether an inline row of numbers is under way, so that a float needs only a comma.
    in_numbers: bool,
    /// The values, if the matrix is to be a column of the last block.
    column: String,
    table: Option<Box<TableSink>>,
}

impl<'a> Items<'a> {
    pub fn new(variable: Variable<'a>) -> Self {
        let fits_block = !variable.description.as_ref().is_some_and(|text| text.contains('?'));
        let separators = Separators::new(variable.writer.options.vertical && fits_block);
        Self {
            variable,
            kind: None,
            separators,
            in_numbers: false,
            column: String::new(),
            table: None,
        }
    }

    #[inline]
    fn value(&mut self, value: Scalar<'_>) -> Result<()> {
        match value {
            Scalar::Float(float) if self.in_numbers && float.is_finite() => {
                let Writer { out, target, .. } = self.variable.writer;
                out.text.push_str(", ");
                finite(&mut out.text, float);
                out.spill(target)
            }
            // Matching again lets the compiler keep a float in its register above.
            Scalar::Float(float) => self.any_value(Scalar::Float(float)),
            _ => self.any_value(value),
        }
    }

    fn any_value(&mut self, value: Scalar<'_>) -> Result<()> {
        let kind = write::kind_of(value);
        if self.kind != Some(kind) {
            self.first_value(kind)?;
        }
        self.in_numbers = kind == Kind::Number && !self.separators.vertical;
        let writer = &mut *self.variable.writer;
        let out = if self.separators.vertical { &mut self.column } else { &mut writer.out.text };
        self.separators.next_value(out);
        write::value(out, value, writer.options.raw_strings)?;
        writer.out.spill(&mut writer.target)
    }

    #[cold]
    fn first_value(&mut self, kind: Kind) -> Result<()> {
        if let Some(first) = self.kind.replace(kind) {
            return Err(Error::unsupported(format_args!(
                "a matrix of {}s cannot hold a {}",
                first.noun(),
                kind.noun()
            ))
            .help("use a struct for values of several types"));
        }
        if self.variable.writer.name.is_empty() {
            return Err(self.variable.refuse(Shape::List));
        }
        if !self.separators.vertical {
            self.variable.writer.open_inline(kind, true);
        }
        Ok(())
    }
}

impl List for Items<'_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        value.write(MatrixItem(self))?;
        self.table.as_mut().map_or(Ok(()), |table| table.end_row(self.variable.writer))
    }

    fn end(mut self) -> Result<()> {
        let Variable { writer, description, is_last, .. } = self.variable;
        match (self.table, self.kind) {
            (Some(table), _) => table.end(writer)?,
            (None, None) if writer.name.is_empty() => TableSink::new(writer).end(writer)?,
            (None, Some(kind)) if self.separators.vertical => {
                self.separators.end(&mut self.column);
                writer.vertical.push(Column {
                    head: Head { name: writer.name.clone(), kind, description },
                    values: self.column,
                    gaps: Vec::new(),
                });
                writer.written += 1;
            }
            (None, kind) => {
                if kind.is_none() {
                    writer.open_inline(Kind::Number, true);
                    self.separators.vertical = false;
                }
                self.separators.end(&mut writer.out.text);
                write::close_inline(&mut writer.out.text, description.as_deref());
            }
        }
        writer.done(is_last)
    }
}

fn refuse_in_matrix(shape: Shape) -> Error {
    let help = match shape {
        Shape::None | Shape::InnerNone | Shape::Unit => {
            "a matrix has no gaps, so use NaN or another value"
        }
        _ => "make its items all single values, all lists of single values, or all structs",
    };
    Error::unsupported(format_args!("this matrix cannot hold {shape}")).help(help)
}

/// The place of one item of a list.
struct MatrixItem<'i, 'a>(&'i mut Items<'a>);

impl<'i> MatrixItem<'i, '_> {
    #[inline]
    fn row(self, shape: Shape) -> Result<TableRow<'i>> {
        let Items { variable, kind, table, .. } = self.0;
        if kind.is_some() {
            return Err(refuse_in_matrix(shape));
        }
        if variable.description.is_some() {
            return Err(described::misplaced());
        }
        Ok(table.get_or_insert_with(|| TableSink::boxed(variable.writer)).row(variable.writer))
    }
}

impl<'i, 'a> Sink for MatrixItem<'i, 'a> {
    type List = MatrixRow<'i, 'a>;
    type Record = <TableRow<'i> as Sink>::Record;
    type Payload = <TableRow<'i> as Sink>::Payload;

    fn refuse(&self, shape: Shape) -> Error {
        refuse_in_matrix(shape)
    }

    #[inline]
    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        if self.0.separators.rows() > 0 || self.0.table.is_some() {
            return Err(self.refuse(Shape::Scalar));
        }
        self.0.value(value)
    }

    fn list(self) -> Result<Self::List> {
        if self.0.separators.is_within_row() || self.0.table.is_some() {
            return Err(self.refuse(Shape::List));
        }
        Ok(MatrixRow { items: self.0 })
    }

    #[inline]
    fn record(self, kind: RecordKind) -> Result<Self::Record> {
        self.row(Shape::Record)?.record(kind)
    }

    fn variant(self, name: &'static str, kind: VariantKind) -> Result<Self::Payload> {
        self.row(Shape::Variant)?.variant(name, kind)
    }
}

/// One row of a 2D matrix.
struct MatrixRow<'i, 'a> {
    items: &'i mut Items<'a>,
}

impl List for MatrixRow<'_, '_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        value.write(RowValue(self.items))
    }

    fn end(self) -> Result<()> {
        if !self.items.separators.is_within_row() {
            return Err(write::empty_row());
        }
        self.items.separators.end_row();
        self.items.in_numbers = false;
        Ok(())
    }
}

struct RowValue<'i, 'a>(&'i mut Items<'a>);

impl Sink for RowValue<'_, '_> {
    type List = Never;
    type Record = Never;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        match shape {
            Shape::List => Error::unsupported("a matrix has no third dimension")
                .help("use a struct or map of 2D matrices"),
            _ => refuse_in_matrix(shape),
        }
    }

    #[inline]
    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        self.0.value(value)
    }
}
