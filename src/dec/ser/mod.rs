//! Serializes Rust values as DEC.
//!
//! The output is always one literal, with no names or references. Every position in DEC can hold
//! any literal, so there is only one sink, [`LiteralSink`]. Lists, structs, maps and variants all
//! become DEC maps:
//!
//! | Rust | DEC |
//! |---|---|
//! | `vec![1, 2]` | `[ 1 2 ]` |
//! | `Size { width: 3 }` | `Size [ width: 3 ]` |
//! | `Shape::Point(1, 2)` | `Point [ 1 2 ]` |
//! | a map from `"a b"` to `1` | `[ entry [ "a b" 1 ] ]` |
//!
//! Serde makes no call at the end of a newtype variant. So each sink remembers the depth at which
//! it started, and the end of its value closes all the maps that have been opened since.

mod writer;

use std::io::Write;

use serde::Serialize;

pub use self::writer::Writer;
use self::writer::{DynWriter, Prefix, is_type};
use super::ITEMS;
use crate::core::ser::{
    CommonScalar, Key, Keys, List, Nested, Record, RecordKind, Scalar, Shape, Sink, VariantKind,
};
use crate::{Error, Result};

impl<W: Write> Writer<W> {
    pub(super) fn root(&mut self) -> Result<Root<'_>> {
        self.out.begin()?;
        Ok(LiteralSink::new(self, Prefix::Item, Context::default()))
    }
}

/// What a sink needs to know about the values that contain it.
#[derive(Clone, Copy, Default)]
struct Context {
    /// Whether the value is under `flatten`. Serde reads such a value into a buffer, which can lose
    /// type identifiers, so a variant is written as `[ Variant: … ]`.
    is_flattened: bool,
    /// Whether the value is directly inside `Some`.
    is_optional: bool,
}

/// The sink for the whole file.
pub type Root<'a> = LiteralSink<'a>;

/// The sink for one literal.
pub struct LiteralSink<'a> {
    writer: DynWriter<'a>,
    prefix: Prefix<'a>,
    /// How many maps stay open when the value ends.
    depth: usize,
    /// For a variant's data, the shape that can share the variant's brackets. This produces
    /// `Point [ 1 2 ]` instead of `Point [ [ 1 2 ] ]`.
    shares_brackets: Option<Shape>,
    context: Context,
}

impl<'a> LiteralSink<'a> {
    #[inline]
    fn new(writer: DynWriter<'a>, prefix: Prefix<'a>, context: Context) -> Self {
        Self {
            depth: writer.layout.depth,
            writer,
            prefix,
            shares_brackets: None,
            context: Context { is_optional: false, ..context },
        }
    }

    /// Writes what comes before the literal.
    #[inline]
    fn begin(&mut self, is_plain: bool) -> Result<()> {
        match self.prefix {
            Prefix::Written { .. } => {}
            Prefix::Item => self.writer.layout.next(&mut self.writer.out.text, is_plain),
            Prefix::Entry(key) => self.writer.entry(key.as_str(), is_plain)?,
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
    fn common_scalar<'v>(mut self, value: impl CommonScalar<'v>) -> Result<()> {
        self.begin(true)?;
        self.writer.usual_literal(value, self.depth)
    }

    fn null(mut self, shape: Shape) -> Result<()> {
        match self.prefix {
            Prefix::Written { is_field: true } if shape == Shape::None => {
                self.writer.remove_last_key();
                Ok(())
            }
            Prefix::Entry(key) if key.omits(shape) => {
                self.writer.out.leave_out(key.as_str());
                Ok(())
            }
            _ => {
                self.begin(true)?;
                self.writer.identifier("none");
                self.writer.end_value(self.depth)
            }
        }
    }

    #[inline]
    fn some(&mut self) {
        self.context.is_optional = true;
    }

    #[inline]
    fn list(mut self) -> Result<Items<'a>> {
        // The items of an `$items` field go straight into the struct's map, with no key or
        // brackets. `Some(vec![])` would then look the same as `None`, so inside `Some`, and under
        // `flatten`, the field is written like any other.
        let is_items = matches!(self.prefix, Prefix::Entry(Key::Field(ITEMS)))
            && !self.context.is_flattened
            && !self.context.is_optional;
        if !is_items && self.shares_brackets != Some(Shape::List) {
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
        if is_struct && self.shares_brackets == Some(Shape::Record) {
            // `Variant [ none ]` is read as `Variant(None)`, so it cannot also mean `Some` of a
            // struct whose `$items` are one `None`. This flag makes `$items` keep its key.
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
        // A tuple variant with fewer than two values would be read back from `Variant [ … ]` as a
        // newtype variant, so it is written as `[ Variant: … ]`.
        let by_type =
            is_type(name) && !self.context.is_flattened && !matches!(kind, VariantKind::Tuple(..2));
        self.writer.open(by_type.then_some(name))?;
        let shares_brackets = by_type.then_some(if matches!(kind, VariantKind::Tuple(_)) {
            Shape::List
        } else {
            Shape::Record
        });
        let prefix = if by_type { Prefix::Item } else { self.writer.key(Key::Entry(name)) };
        Ok(Self {
            prefix,
            shares_brackets,
            context: Context { is_optional: false, ..self.context },
            ..self
        })
    }
}

/// Writes the items of a list, as entries without keys.
pub struct Items<'a> {
    writer: DynWriter<'a>,
    /// How many maps stay open when the list ends. It is `None` for `$items`, which has no brackets
    /// to close.
    depth: Option<usize>,
    context: Context,
}

impl List for Items<'_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        value.write(LiteralSink::new(self.writer, Prefix::Item, self.context))
    }

    fn end(self) -> Result<()> {
        self.depth.map_or(Ok(()), |depth| self.writer.end_value(depth))
    }
}

/// Writes the fields of a struct or the entries of a map, with their keys.
pub struct Entries<'a> {
    writer: DynWriter<'a>,
    depth: usize,
    context: Context,
    /// If the map has no type, the offset at which it begins in the output.
    untyped_start: Option<usize>,
    /// For a map, the keys so far. A repeated key is an error, because it would be read back as a
    /// list.
    keys: Option<Box<Keys>>,
}

impl Record for Entries<'_> {
    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        if let Some(keys) = &mut self.keys {
            keys.claim(key)?;
        }
        let prefix = self.writer.key(key);
        value.write(LiteralSink::new(self.writer, prefix, self.context))
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        Ok(())
    }

    #[inline]
    fn end(self) -> Result<()> {
        if let Some(start) = self.untyped_start {
            self.writer.type_if_empty(start);
        }
        self.writer.end_value(self.depth)
    }
}
