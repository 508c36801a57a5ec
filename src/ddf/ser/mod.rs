//! Serializes values as DDF.
//!
//! DDF has a flat list of variables, so nested structs and maps are written with dotted names.
//! `Config { debug: true, server: Server { port: 80 } }` becomes:
//!
//! ```text
//! #VERSION 2.0
//! b debug true
//! d server.port 80
//! ```
//!
//! The writer keeps the current dotted name, and each level of nesting appends its key to it. This
//! file has the sink for one named value, [`Variable`]. `matrix.rs` writes lists, `table.rs` and
//! `row.rs` write a list of structs as a vertical block, and `described.rs` adds descriptions.

mod described;
mod matrix;
mod row;
mod table;
mod writer;

use std::io::Write;

use serde::Serialize;

use self::described::{Describable, DescribedFields};
use self::matrix::Items;
pub use self::table::TableSink;
pub use self::writer::{Shared, Variable, Writer};
use self::writer::{check_key, push_key};
use super::parse::{EMPTY_MAP, Kind};
use super::write;
use crate::core::names::Siblings;
use crate::core::ser::{
    Either, Key, Nested, Record, RecordKind, Scalar, Shape, Sink, VariantKind, flattened_unit,
};
use crate::{Error, Result};

impl<W: Write> Writer<W> {
    pub(super) fn root(&mut self) -> Result<Root<'_>> {
        self.out.begin_only()?;
        self.preamble()?;
        Ok(Variable {
            writer: self,
            key: None,
            description: None,
            is_described: false,
            is_last: true,
        })
    }
}

/// The sink for the whole file, which is a variable with the empty name.
pub type Root<'a> = Variable<'a>;

impl Variable<'_> {
    fn refuse_description(&self) -> Result<()> {
        if self.description.is_some() { Err(described::misplaced()) } else { Ok(()) }
    }
}

impl Describable for Variable<'_> {
    fn describe(self, description: Option<String>) -> Result<Self> {
        self.refuse_description()?;
        description.as_deref().map_or(Ok(()), |text| write::check_description(text, false))?;
        Ok(Self { key: None, description, is_described: true, ..self })
    }
}

impl<'a> Sink for Variable<'a> {
    type List = Items<'a>;
    type Record = Either<Group<'a>, DescribedFields<Self>>;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        if self.writer.name.is_empty() {
            return Error::unsupported(format_args!("a DDF file cannot be {shape}"))
                .help("make it a field of a struct");
        }
        // Under `flatten`, serde passes a unit variant as an entry with its name and the value
        // `()`.
        if let (Shape::Unit, Some(Key::Flattened(name))) = (shape, self.key) {
            return flattened_unit("DDF", name);
        }
        Error::unsupported(format_args!("DDF has no value for {shape}")).help(match shape {
            Shape::None if self.is_described => {
                "for a single variable, use `Option<Described<T>>` instead of `Described<Option<T>>`"
            }
            _ => "leave it out; only a struct's field that is `None` is left out for you",
        })
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        if self.writer.name.is_empty() {
            return Err(self.refuse(Shape::Scalar));
        }
        self.writer.open_inline(write::kind_of(value), false);
        write::value(&mut self.writer.out.text, value, self.writer.options.raw_strings)?;
        write::close_inline(&mut self.writer.out.text, self.description.as_deref());
        self.writer.end_value(self.is_last)
    }

    fn null(self, shape: Shape) -> Result<()> {
        let key = self.key.filter(|key| key.omits(shape)).ok_or_else(|| self.refuse(shape))?;
        self.writer.out.leave_out(key.as_str());
        Ok(())
    }

    fn list(self) -> Result<Items<'a>> {
        Ok(Items::new(self))
    }

    fn record(self, kind: RecordKind) -> Result<Self::Record> {
        if kind == RecordKind::Struct(super::described::NAME) {
            return Ok(Either::Right(DescribedFields::new(self)));
        }
        self.refuse_description()?;
        let was_flattened = self.writer.is_flattened;
        self.writer.is_flattened |= kind == RecordKind::Flattened;
        Ok(Either::Left(Group {
            keys: Siblings::default(),
            was_flattened,
            written: self.writer.written,
            name_len: self.writer.name.len(),
            writer: self.writer,
            is_last: self.is_last,
        }))
    }

    fn variant(self, name: &'static str, _: VariantKind) -> Result<Self> {
        self.refuse_description()?;
        // A variant with data is one more part of the name: `d shape.Circle 2`.
        self.writer.enter(Key::Entry(name))?;
        Ok(Self { key: None, ..self })
    }
}

/// Writes a struct or a map as variables whose names share a prefix.
pub struct Group<'a> {
    writer: Shared<'a>,
    keys: Siblings,
    /// The length of that prefix in the writer's `name`.
    name_len: usize,
    /// How many variables had been written before the first field.
    written: usize,
    was_flattened: bool,
    is_last: bool,
}

impl Group<'_> {
    /// Sets the writer's name to that of the field `key`, and checks that no sibling clashes with
    /// it.
    #[inline]
    fn enter(&mut self, key: Key<'_>) -> Result<()> {
        self.writer.name.truncate(self.name_len);
        push_key(&mut self.writer.name, key, self.name_len > 0);
        self.keys.claim(key, &self.writer.name, b'.')
    }

    /// Returns the sink for the field `key`.
    fn field_sink<'k>(&'k mut self, key: Key<'k>) -> Result<Variable<'k>> {
        check_key(key, self.writer.is_flattened)?;
        self.enter(key)?;
        write::check_name(&self.writer.name, &self.writer.options.common.limits)?;
        Ok(Variable {
            writer: self.writer,
            key: Some(key),
            description: None,
            is_described: false,
            is_last: false,
        })
    }
}

impl Record for Group<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        value.write(self.field_sink(key)?)
    }

    /// A reader still looks for a field that was skipped, so its name must not clash with another.
    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        self.enter(Key::Field(name))
    }

    fn end(self) -> Result<()> {
        self.writer.name.truncate(self.name_len);
        self.writer.is_flattened = self.was_flattened;
        // Without any variable the struct or map would vanish, so write `[] // an empty map`.
        if self.writer.written == self.written && self.name_len > 0 {
            self.writer.open_inline(Kind::Number, true);
            self.writer.out.text.extend(["] ", EMPTY_MAP, "\n"]);
        }
        self.writer.end_value(self.is_last)
    }
}
