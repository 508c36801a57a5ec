//! Writing serde values as DDF: variables and dotted names here, then a matrix and a block.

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
        Ok(Variable { writer: self, key: None, description: None, is_last: true })
    }
}

/// The place of the whole file.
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
        Ok(Self { key: None, description, ..self })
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
        // Under `flatten`, a unit variant comes as its name with `()`.
        if let (Shape::Unit, Some(Key::Flattened(name))) = (shape, self.key) {
            return flattened_unit("DDF", name);
        }
        Error::unsupported(format_args!("DDF has no value for {shape}"))
            .help("leave it out; only a struct's field that is `None` is left out for you")
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        if self.writer.name.is_empty() {
            return Err(self.refuse(Shape::Scalar));
        }
        self.writer.open_inline(write::kind_of(value), false);
        write::value(&mut self.writer.out.text, value, self.writer.options.raw_strings)?;
        write::close_inline(&mut self.writer.out.text, self.description.as_deref());
        self.writer.done(self.is_last)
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
        self.writer.enter(Key::Entry(name))?;
        Ok(Self { key: None, ..self })
    }
}

/// A struct or map, as variables whose names start alike.
pub struct Group<'a> {
    writer: Shared<'a>,
    keys: Siblings,
    name_len: usize,
    /// The writer's count before the first field.
    written: usize,
    was_flattened: bool,
    is_last: bool,
}

impl Group<'_> {
    /// Makes the writer's name that of the field called `key`, and claims it.
    #[inline]
    fn enter(&mut self, key: Key<'_>) -> Result<()> {
        self.writer.name.truncate(self.name_len);
        push_key(&mut self.writer.name, key, self.name_len > 0);
        self.keys.claim(key, &self.writer.name, b'.')
    }

    /// Gives the place of the field called `key`.
    fn place<'k>(&'k mut self, key: Key<'k>) -> Result<Variable<'k>> {
        check_key(key, self.writer.is_flattened)?;
        self.enter(key)?;
        write::check_name(&self.writer.name, &self.writer.options.common.limits)?;
        Ok(Variable { writer: self.writer, key: Some(key), description: None, is_last: false })
    }
}

impl Record for Group<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        value.write(self.place(key)?)
    }

    /// A reader still looks for a skipped field, so its name can clash.
    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        self.enter(Key::Field(name))
    }

    fn end(self) -> Result<()> {
        self.writer.name.truncate(self.name_len);
        self.writer.is_flattened = self.was_flattened;
        if self.writer.written == self.written && self.name_len > 0 {
            self.writer.open_inline(Kind::Number, true);
            self.writer.out.text.extend(["] ", EMPTY_MAP, "\n"]);
        }
        self.writer.done(self.is_last)
    }
}
