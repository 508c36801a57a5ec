//! Writing serde values as DEC: one literal, and the entries of a map.

mod writer;

use std::io::Write;

use serde::Serialize;

pub use self::writer::Writer;
use self::writer::{Lead, Shared, is_type};
use super::ITEMS;
use crate::core::ser::{
    Key, Keys, List, Nested, Record, RecordKind, Scalar, Shape, Sink, Usual, VariantKind,
};
use crate::{Error, Result};

impl<W: Write> Writer<W> {
    pub(super) fn root(&mut self) -> Result<Root<'_>> {
        self.out.begin()?;
        Ok(LiteralSink::new(self, Lead::Item, Context::default()))
    }
}

/// What a value must know of those around it.
#[derive(Clone, Copy, Default)]
struct Context {
    /// Under `flatten` the reader asks for no types, so type identifiers would be lost.
    is_flattened: bool,
    /// Whether the value is directly inside `Some`.
    is_optional: bool,
}

/// The place of the whole file.
pub type Root<'a> = LiteralSink<'a>;

/// The place of one literal.
pub struct LiteralSink<'a> {
    writer: Shared<'a>,
    lead: Lead<'a>,
    /// The depth at which the value ends.
    depth: usize,
    /// The shape that needs no brackets of its own, since a variant's are open.
    merges: Option<Shape>,
    context: Context,
}

impl<'a> LiteralSink<'a> {
    #[inline]
    fn new(writer: Shared<'a>, lead: Lead<'a>, context: Context) -> Self {
        Self {
            depth: writer.layout.depth,
            writer,
            lead,
            merges: None,
            context: Context { is_optional: false, ..context },
        }
    }

    /// Writes what comes before the literal.
    #[inline(always)]
    fn begin(&mut self, is_plain: bool) -> Result<()> {
        match self.lead {
            Lead::Written { .. } => {}
            Lead::Item => self.writer.layout.next(&mut self.writer.out.text, is_plain),
            Lead::Entry(key) => self.writer.entry(key.as_str(), is_plain)?,
        }
        Ok(())
    }
}

impl<'a> Sink for LiteralSink<'a> {
    type List = Items<'a>;
    type Record = Entries<'a>;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        Error::unsupported(format_args!("DEC cannot hold {shape} here"))
    }

    fn scalar(mut self, value: Scalar<'_>) -> Result<()> {
        self.begin(true)?;
        self.writer.literal(value, self.depth)
    }

    #[inline]
    fn usual<'v>(mut self, value: impl Usual<'v>) -> Result<()> {
        self.begin(true)?;
        self.writer.usual_literal(value, self.depth)
    }

    fn null(mut self, shape: Shape) -> Result<()> {
        match self.lead {
            Lead::Written { is_field: true } if shape == Shape::None => {
                self.writer.take_back_key();
                Ok(())
            }
            Lead::Entry(key) if key.omits(shape) => {
                self.writer.out.leave_out(key.as_str());
                Ok(())
            }
            _ => {
                self.begin(true)?;
                self.writer.identifier("none");
                self.writer.done(self.depth)
            }
        }
    }

    #[inline]
    fn some(&mut self) {
        self.context.is_optional = true;
    }

    #[inline]
    fn list(mut self) -> Result<Items<'a>> {
        // `$items` leaves no trace when empty, so where that could mean `None` it is a plain key.
        let is_items = matches!(self.lead, Lead::Entry(Key::Field(ITEMS)))
            && !self.context.is_flattened
            && !self.context.is_optional;
        if !is_items && self.merges != Some(Shape::List) {
            self.begin(false)?;
            self.writer.open(None)?;
        }
        Ok(Items {
            writer: self.writer,
            depth: (!is_items).then_some(self.depth),
            context: self.context,
        })
    }

    #[inline(always)]
    fn record(mut self, kind: RecordKind) -> Result<Entries<'a>> {
        let mut untyped_start = None;
        let is_struct = matches!(kind, RecordKind::Struct(_));
        if is_struct && self.merges == Some(Shape::Record) {
            // `Variant [ none ]` would be `None`, and not a struct whose one item is.
            self.context.is_flattened |= self.context.is_optional;
        } else {
            self.begin(false)?;
            let name = match kind {
                RecordKind::Struct(name) if self.writer.struct_names && is_type(name) => Some(name),
                _ => None,
            };
            untyped_start = name.is_none().then_some(self.writer.out.text.len());
            self.writer.open(name)?;
        }
        self.context.is_flattened |= kind == RecordKind::Flattened;
        Ok(Entries {
            writer: self.writer,
            depth: self.depth,
            context: self.context,
            untyped_start,
            keys: (!is_struct).then(Box::default),
        })
    }

    fn variant(mut self, name: &'static str, kind: VariantKind) -> Result<Self> {
        self.begin(false)?;
        // With fewer than two values, `Variant [ … ]` would read as a newtype variant.
        let by_type =
            is_type(name) && !self.context.is_flattened && !matches!(kind, VariantKind::Tuple(..2));
        self.writer.open(by_type.then_some(name))?;
        let merges = by_type.then_some(if matches!(kind, VariantKind::Tuple(_)) {
            Shape::List
        } else {
            Shape::Record
        });
        let lead = if by_type { Lead::Item } else { self.writer.key(Key::Entry(name)) };
        Ok(Self { lead, merges, context: Context { is_optional: false, ..self.context }, ..self })
    }
}

/// Entries without keys.
pub struct Items<'a> {
    writer: Shared<'a>,
    /// The depth at which the list ends. `$items` has no brackets to close.
    depth: Option<usize>,
    context: Context,
}

impl List for Items<'_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        value.write(LiteralSink::new(self.writer, Lead::Item, self.context))
    }

    fn end(self) -> Result<()> {
        self.depth.map_or(Ok(()), |depth| self.writer.done(depth))
    }
}

/// Entries with keys.
pub struct Entries<'a> {
    writer: Shared<'a>,
    depth: usize,
    context: Context,
    /// Where the map begins, if it has no type.
    untyped_start: Option<usize>,
    /// A map's keys so far, of which a second would read as a list.
    keys: Option<Box<Keys>>,
}

impl Record for Entries<'_> {
    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        if let Some(keys) = &mut self.keys {
            keys.claim(key)?;
        }
        let lead = self.writer.key(key);
        value.write(LiteralSink::new(self.writer, lead, self.context))
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        Ok(())
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        if let Some(start) = self.untyped_start {
            self.writer.type_if_empty(start);
        }
        self.writer.done(self.depth)
    }
}
