//! Writing serde values as EVA: the file and its units here, then an eva, a table and a row.

mod eva;
mod row;
mod table;
mod writer;

use std::io::Write;
use std::mem;

use serde::Serialize;

use self::eva::Eva;
pub use self::writer::{Shared, Writer};
use super::{Options, write};
use crate::core::ser::{
    Fuel, Key, Keys, Nested, Never, Record, RecordKind, Scalar, Shape, Sink, VariantKind,
};
use crate::{Error, Result};

impl<W: Write> Writer<W> {
    pub(super) fn root(&mut self) -> Result<Root<'_>> {
        self.out.begin()?;
        Ok(Root(self))
    }
}

pub(super) fn write_unit<T: Serialize + ?Sized>(
    value: &T,
    name: &str,
    options: &Options,
) -> Result<String> {
    let mut writer = Writer::new(std::io::sink(), options, options.comments.is_some());
    writer.out.held = true;
    options.review(&mut writer.out, !name.is_empty());
    Nested::new(value, Fuel::new(&writer.limits)).write(OnlyUnit(&mut writer, name))?;
    writer.out.end(&mut writer.target)?;
    Ok(writer.out.text)
}

fn refuse_root(what: &str, shape: Shape) -> Error {
    Error::unsupported(format_args!("{what} cannot be {shape}")).help("make it a field of a struct")
}

/// The place of the whole file.
pub struct Root<'a>(Shared<'a>);

impl<'a> Sink for Root<'a> {
    type List = Never;
    type Record = File<'a>;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        refuse_root("an EVA file", shape)
    }

    fn record(self, _: RecordKind) -> Result<File<'a>> {
        let held = self.0.out.held;
        Ok(File { writer: self.0, order: Order::default(), held })
    }
}

struct OnlyUnit<'a>(Shared<'a>, &'a str);

impl<'a> Sink for OnlyUnit<'a> {
    type List = Never;
    type Record = Unit<'a>;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        refuse_root("a unit", shape)
    }

    fn record(self, _: RecordKind) -> Result<Unit<'a>> {
        Unit::open(self.0, self.1, false)
    }
}

/// The fields of the root. Structs and maps are units, and the others evas of `##`.
pub struct File<'a> {
    writer: Shared<'a>,
    order: Order,
    held: bool,
}

/// `##` can stand only once, so the kind of field that comes first is written as it comes, and
/// the other kind is put aside until the end.
#[derive(Default)]
struct Order {
    flat_first: Option<bool>,
    aside: String,
    is_aside: bool,
    /// Whether `##` is written, and if so whether it holds the root's own fields.
    nameless: Option<bool>,
    /// Where the current eva of `##` begins.
    eva: Option<usize>,
}

impl File<'_> {
    fn end_field(&mut self) -> Result<()> {
        if let Some(start) = self.order.eva.take() {
            self.writer.end_eva(start)?;
        }
        if mem::take(&mut self.order.is_aside) {
            mem::swap(&mut self.writer.out.text, &mut self.order.aside);
            self.writer.out.held = self.held;
        }
        Ok(())
    }
}

impl Record for File<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        self.writer.keys.claim(key)?;
        value.write(Field { writer: self.writer, order: &mut self.order, key })?;
        self.end_field()
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        check_plain_field(Key::Field(name))
    }

    fn end(self) -> Result<()> {
        self.writer.out.text.push_str(&self.order.aside);
        self.writer.has_nameless |= self.order.nameless.is_some();
        self.writer.out.end(&mut self.writer.target)
    }
}

/// A reader gives `##` to a root field with the empty name, so that can be nothing but a unit.
fn check_plain_field(key: Key<'_>) -> Result<()> {
    match key {
        Key::Field("") => {
            Err(Error::unsupported("a field with the empty name is the unit `##`")
                .help("rename it"))
        }
        _ => Ok(()),
    }
}

/// The place of one field of the root.
struct Field<'a> {
    writer: Shared<'a>,
    order: &'a mut Order,
    key: Key<'a>,
}

impl<'a> Field<'a> {
    fn begin(&mut self, is_flat: bool) -> Result<()> {
        let is_first = self.order.flat_first.is_none();
        let out = &mut self.writer.out;
        if *self.order.flat_first.get_or_insert(is_flat) != is_flat {
            mem::swap(&mut out.text, &mut self.order.aside);
            self.order.is_aside = true;
            out.held = true;
        }
        let is_nameless = is_flat || self.key.as_str().is_empty();
        if is_nameless && self.writer.has_nameless {
            let error =
                Error::unsupported("an earlier value has written `##`, which can stand only once");
            return Err(error.help("start with a new serializer"));
        }
        let before = if is_nameless { self.order.nameless.replace(is_flat) } else { None };
        if before.is_some_and(|was_flat| was_flat != is_flat) {
            let error = Error::unsupported(
                "the unit with the empty name cannot stand beside plain fields of the root",
            );
            return Err(error.help("rename it"));
        }
        if before.is_none() && self.writer.pretty && !is_first {
            out.text.push('\n');
        }
        if before.is_none() && is_flat {
            write::unit_line(&mut out.text, "", false);
        }
        Ok(())
    }

    fn eva(mut self) -> Result<Eva<'a>> {
        check_plain_field(self.key)?;
        self.begin(true)?;
        self.order.eva = Some(self.writer.out.text.len());
        Ok(Eva { writer: self.writer, key: self.key })
    }
}

impl<'a> Sink for Field<'a> {
    type List = <Eva<'a> as Sink>::List;
    type Record = Unit<'a>;
    type Payload = <Eva<'a> as Sink>::Payload;

    fn refuse(&self, shape: Shape) -> Error {
        refuse_root("a unit", shape)
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        self.eva()?.scalar(value)
    }

    fn null(self, shape: Shape) -> Result<()> {
        if !self.key.omits(shape) {
            return self.eva()?.null(shape);
        }
        self.writer.out.leave_out(self.key.as_str());
        check_plain_field(self.key)
    }

    fn list(self) -> Result<Self::List> {
        self.eva()?.list()
    }

    fn record(mut self, _: RecordKind) -> Result<Unit<'a>> {
        self.begin(false)?;
        Unit::open(self.writer, self.key.as_str(), self.key.as_str().is_empty())
    }

    fn variant(self, name: &'static str, kind: VariantKind) -> Result<Self::Payload> {
        self.eva()?.variant(name, kind)
    }
}

/// The evas of a unit.
struct Unit<'a> {
    writer: Shared<'a>,
    keys: Keys,
}

impl<'a> Unit<'a> {
    fn open(writer: Shared<'a>, name: &str, marked: bool) -> Result<Self> {
        write::check_unit_name(name)?;
        write::unit_line(&mut writer.out.text, name, marked);
        Ok(Self { writer, keys: Keys::default() })
    }
}

impl Record for Unit<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        self.keys.claim(key)?;
        let start = self.writer.out.text.len();
        value.write(Eva { writer: self.writer, key })?;
        self.writer.end_eva(start)
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        Ok(())
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}
