//! Writing serde values as DDF: variables and dotted names here, then a matrix and a block.

mod described;
mod matrix;
mod row;
mod table;

use std::io::Write;

use serde::Serialize;

use self::described::{Describable, DescribedFields};
use self::matrix::Items;
pub use self::table::Table;
use super::Options;
use super::parse::{EMPTY_MAP, Kind};
use super::write::{self, Column};
use crate::names::{Claims, Siblings};
use crate::ser::{
    Either, Key, Nested, Output, Record, RecordKind, Scalar, Shape, Sink, VariantKind,
    flattened_unit,
};
use crate::{Error, Result};

/// The state that all sinks of one serializer share.
pub struct Writer<W: ?Sized> {
    options: Options,
    pretty: bool,
    /// The dotted name of the current value.
    name: String,
    /// The names in the rows of blocks.
    pub(super) claims: Claims,
    /// Whether the current value is under `flatten`, where a reader knows no field's name.
    is_flattened: bool,
    /// How many variables are written.
    written: usize,
    /// The matrices that wait for the last block, under [`Options::vertical`].
    vertical: Vec<Column>,
    pub(super) out: Output,
    pub(super) target: W,
}

/// The writer as its sinks have it. With `dyn` in it, they are compiled once.
pub type Shared<'a> = &'a mut Writer<dyn Write + 'a>;

impl<W: Write> Writer<W> {
    pub(super) fn new(target: W, options: &Options, pretty: bool) -> Self {
        Self {
            out: Output::new(),
            target,
            options: options.clone(),
            pretty,
            name: String::with_capacity(64),
            claims: Claims::default(),
            is_flattened: false,
            written: 0,
            vertical: Vec::new(),
        }
    }

    pub(super) fn preamble(&mut self) -> Result<()> {
        self.options.header.as_deref().map_or(Ok(()), write::check_header)?;
        write::preamble(&mut self.out.text, "2.0", self.options.header.as_deref());
        Ok(())
    }

    pub(super) fn root(&mut self) -> Result<Root<'_>> {
        self.out.begin_only()?;
        self.preamble()?;
        Ok(Variable { writer: self, key: None, description: None, is_last: true })
    }
}

impl Writer<dyn Write + '_> {
    /// Adds `key` to the current name.
    fn enter(&mut self, key: Key<'_>) -> Result<()> {
        check_key(key, self.is_flattened)?;
        let is_inner = !self.name.is_empty();
        push_key(&mut self.name, key, is_inner);
        write::check_name(&self.name, &self.options.common.limits)
    }

    /// Sets a statement off from those before it, in pretty text.
    fn blank_line(&mut self) {
        if self.pretty && !self.out.text.ends_with("\n\n") {
            self.out.text.push('\n');
        }
    }

    fn open_inline(&mut self, kind: Kind, is_matrix: bool) {
        if self.pretty && (self.written == 0 || self.out.text.ends_with("\n#VERTICAL\n")) {
            self.blank_line();
        }
        self.written += 1;
        write::open_inline(&mut self.out.text, kind, is_matrix, &self.name);
    }

    /// Ends a value. The last one ends the file.
    fn done(&mut self, is_last: bool) -> Result<()> {
        if !is_last {
            return if self.pretty { Ok(()) } else { self.out.spill(&mut self.target) };
        }
        if !self.vertical.is_empty() {
            self.blank_line();
            write::open_block(&mut self.out.text, None);
            write::columns(&mut self.out.text, std::mem::take(&mut self.vertical), self.pretty);
            write::close_block(&mut self.out.text);
        }
        self.out.end(&mut self.target)
    }
}

/// Refuses a dot in a key, unless a reader will know the key as the name of a field.
fn check_key(key: Key<'_>, is_flattened: bool) -> Result<()> {
    if (is_flattened || !matches!(key, Key::Field(_))) && key.as_str().contains('.') {
        return Err(Error::unsupported("a key with a dot would read back as a nested map")
            .help("rename it, or nest the map"));
    }
    Ok(())
}

/// Appends `key` to a dotted `name`.
fn push_key(name: &mut String, key: Key<'_>, is_inner: bool) {
    if is_inner {
        name.push('.');
    }
    name.push_str(key.as_str());
}

/// The place of the whole file.
pub type Root<'a> = Variable<'a>;

/// The place of the value that has the writer's current name.
pub struct Variable<'a> {
    writer: Shared<'a>,
    /// `None` at the root, and where a value cannot be left out.
    key: Option<Key<'a>>,
    description: Option<String>,
    is_last: bool,
}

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
        if self.key.is_some_and(|key| key.omits(shape)) { Ok(()) } else { Err(self.refuse(shape)) }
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
