//! Serializes values as EVA.
//!
//! The root must be a struct or a map. Each of its fields that is itself a struct or a map becomes
//! a *unit*, which is a `#name#` section. The fields of a unit become *evas*, which are `<name>`
//! variables. The root's other fields, called plain fields here, become evas of the unit `##`. So
//! `Config { debug: true, server: Server { port: 80 } }` is written as:
//!
//! ```text
//! ##
//! <debug> true
//! #server#
//! <port> 80
//! ```
//!
//! This file has the sinks for the root and for a unit. `eva.rs` writes one eva, `table.rs` a list
//! of structs, and `row.rs` the cells of a row. `writer.rs` has the state that they share.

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
    Key, Keys, Nested, Never, Record, RecordKind, RecursionBudget, Scalar, Shape, Sink, VariantKind,
};
use crate::{Error, Result};

impl<W: Write> Writer<W> {
    pub(super) fn root(&mut self) -> Result<Root<'_>> {
        self.out.begin()?;
        Ok(Root(self))
    }
}

/// Serializes `value` as a file with the one unit `name`.
pub(super) fn write_unit<T: Serialize + ?Sized>(
    value: &T,
    name: &str,
    options: &Options,
) -> Result<String> {
    let mut writer = Writer::new(std::io::sink(), options, options.comments.is_some());
    writer.out.held = true;
    options.review(&mut writer.out, !name.is_empty());
    Nested::new(value, RecursionBudget::new(&writer.limits)).write(OnlyUnit(&mut writer, name))?;
    writer.out.end(&mut writer.target)?;
    Ok(writer.out.text)
}

fn refuse_root(what: &str, shape: Shape) -> Error {
    Error::unsupported(format_args!("{what} cannot be {shape}")).help("make it a field of a struct")
}

/// The sink for the whole file.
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
        Ok(File { writer: self.0, order: FieldOrder::default(), held })
    }
}

/// The sink for `to_unit`, with the unit's name.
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

/// Writes the fields of the root. Structs and maps become units, and the others become evas of
/// `##`.
pub struct File<'a> {
    writer: Shared<'a>,
    order: FieldOrder,
    /// The output's `held` flag from before this value, to restore after a deferred field.
    held: bool,
}

/// Keeps the root's plain fields together, although serde may alternate them with units.
///
/// `##` can appear only once in a file. So the kind of field that comes first is written straight
/// to the output, and the other kind is collected in a second buffer that is appended at the end.
#[derive(Default)]
struct FieldOrder {
    /// Whether the first field was a plain field. It is `None` before the first field.
    plain_first: Option<bool>,
    /// The text of the fields of the other kind.
    deferred: String,
    /// Whether the current field is being deferred. While it is, `deferred` and the output's text
    /// are swapped, so that the sinks write to the second buffer without knowing.
    is_deferring: bool,
    /// `Some(true)` once `##` is written for the root's plain fields, and `Some(false)` once it is
    /// written for a unit whose key is `""`.
    nameless: Option<bool>,
    /// Where the current eva of `##` begins.
    eva: Option<usize>,
}

impl File<'_> {
    fn end_field(&mut self) -> Result<()> {
        if let Some(start) = self.order.eva.take() {
            self.writer.end_eva(start)?;
        }
        if mem::take(&mut self.order.is_deferring) {
            mem::swap(&mut self.writer.out.text, &mut self.order.deferred);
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
        self.writer.out.text.push_str(&self.order.deferred);
        let Writer { has_nameless, out, target, .. } = self.writer;
        let had_nameless = *has_nameless;
        *has_nameless |= self.order.nameless.is_some();
        // The comments can bring a `##` of their own, for the fields that they suggest. Like any
        // other, it can appear only once in all the values of a serializer.
        out.end_with(target, &mut |text| {
            let start = if text.starts_with("##\n") {
                Some(0)
            } else {
                text.find("\n##\n").map(|at| at + 1)
            };
            match start {
                Some(start) if had_nameless => text.insert_str(start, "<! "),
                _ => *has_nameless |= start.is_some(),
            }
        })
    }
}

/// Returns an error for a plain field whose name is empty. When reading, a root field with that
/// name receives the whole unit `##`, so it can only be a struct or a map.
fn check_plain_field(key: Key<'_>) -> Result<()> {
    match key {
        Key::Field("") => {
            Err(Error::unsupported("a field with the empty name is the unit `##`")
                .help("rename it"))
        }
        _ => Ok(()),
    }
}

/// The sink for one field of the root.
struct Field<'a> {
    writer: Shared<'a>,
    order: &'a mut FieldOrder,
    key: Key<'a>,
}

impl<'a> Field<'a> {
    /// Prepares to write a plain field or a unit. It switches to the second buffer if necessary,
    /// and writes `##` before the first plain field.
    fn begin(&mut self, is_plain: bool) -> Result<()> {
        let is_first = self.order.plain_first.is_none();
        let out = &mut self.writer.out;
        if *self.order.plain_first.get_or_insert(is_plain) != is_plain {
            mem::swap(&mut out.text, &mut self.order.deferred);
            self.order.is_deferring = true;
            out.held = true;
        }
        let is_nameless = is_plain || self.key.as_str().is_empty();
        if is_nameless && self.writer.has_nameless {
            let error =
                Error::unsupported("an earlier value has written `##`, which can stand only once");
            return Err(error.help("start with a new serializer"));
        }
        let before = if is_nameless { self.order.nameless.replace(is_plain) } else { None };
        if before.is_some_and(|was_plain| was_plain != is_plain) {
            let error = Error::unsupported(
                "the unit with the empty name cannot stand beside plain fields of the root",
            );
            return Err(error.help("rename it"));
        }
        if before.is_none() && self.writer.pretty && !is_first {
            out.text.push('\n');
        }
        if before.is_none() && is_plain {
            write::unit_line(&mut out.text, "", false);
        }
        Ok(())
    }

    /// Begins a plain field, and returns the sink for its eva.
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

/// Writes the fields of a unit, one eva for each.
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
