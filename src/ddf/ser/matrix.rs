//! Serializes a list. Its first item decides the form:
//!
//! | items | written as |
//! |---|---|
//! | single values | a 1D matrix: `m<d> a [1, 2]` |
//! | lists | a 2D matrix: `m<d> a [1, 2; 3, 4]` |
//! | structs, maps or variants with data | a vertical block, by `table.rs` and `row.rs` |
//!
//! A statement starts with the type of its values, so nothing is written before the first value
//! arrives.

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

/// The state of a list that is being written.
pub struct Items<'a> {
    variable: Variable<'a>,
    /// The type of the values, once the first is written.
    kind: Option<Kind>,
    separators: Separators,
    /// Whether the current row is inline and already has a number. The next float then needs only a
    /// comma before it, which is the fast path.
    in_numbers: bool,
    /// With `Options::vertical`, the values so far. They become a column of the file's last block.
    column: String,
    /// The block, if the items turned out to be its rows.
    table: Option<Box<TableSink>>,
}

impl<'a> Items<'a> {
    pub fn new(variable: Variable<'a>) -> Self {
        // A description in a block cannot contain `?`, so such a matrix stays inline.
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
            // Rebuilding the `Scalar` here lets the compiler keep the float in a register in the
            // arm above.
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

    /// Starts the matrix at its first value. If it has already started, `kind` differs from the
    /// earlier values, which is an error.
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
            // An empty list at the root can only be a list of rows, so it is an empty block.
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
                // An empty list has no value to show its type, so it is written as `m<d> name []`.
                if kind.is_none() {
                    writer.open_inline(Kind::Number, true);
                    self.separators.vertical = false;
                }
                self.separators.end(&mut writer.out.text);
                write::close_inline(&mut writer.out.text, description.as_deref());
            }
        }
        writer.end_value(is_last)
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

/// The sink for one item of a list.
struct MatrixItem<'i, 'a>(&'i mut Items<'a>);

impl<'i> MatrixItem<'i, '_> {
    /// Treats the item as a row of a vertical block, and opens the block if this is the first row.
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

/// The sink for one value in a row of a 2D matrix.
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
