//! The part of serialization that all formats share. It mirrors [`crate::core::de`].
//!
//! What these formats can write depends on the position: EVA's root may be a struct, for example,
//! but a cell may not. Implementing serde's `Serializer` for each position would take about thirty
//! methods each, most of which would only return an error. So the work is split:
//!
//! 1. A format implements [`Sink`] for each position, with only the methods for what is allowed
//!    there. The other methods return the error from [`Sink::refuse`].
//! 2. For a list, a struct or a map, the sink returns a [`List`] or a [`Record`]. That receives
//!    each element as a [`Nested`] value, and writes it to the sink for the element's position.
//! 3. [`Ser`] wraps any sink as a `Serializer`. It also adds the path to errors, and limits
//!    recursion.
//!
//! `src/ini/ser.rs` is a complete example in a hundred lines.

mod adapter;
mod columns;
mod discard;
mod json_number;
mod key;
mod output;
mod scalar;

use serde::Serialize;

pub use adapter::{Nested, RecursionBudget, Ser};
pub use columns::{Columns, Widths, align, aligned};
pub use discard::check_nesting;
pub use key::{Key, Keys};
pub use output::Output;
pub use scalar::{CommonScalar, Scalar};

use crate::core::type_names::TypeName;
use crate::{Error, Result};

/// The kind of value that is being written, for deciding whether a position allows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    None,
    /// `None` inside a newtype or `Some`. Unlike a plain `None`, it cannot be written by leaving
    /// the field out, because a missing field would not be read back as this value.
    InnerNone,
    Unit,
    List,
    Record,
    Variant,
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Scalar => "a single value",
            Self::None => "`None`",
            Self::InnerNone => "`None` inside a newtype or `Some`",
            Self::Unit => "null or `()`",
            Self::List => "a list",
            Self::Record => "a struct or map",
            Self::Variant => "a variant with data",
        })
    }
}

/// The error for a `()` under the key `name` in a struct with `flatten`. Serde writes a flattened
/// unit variant in this way, with the variant's name as the key.
pub fn flattened_unit(format: &str, name: &str) -> Error {
    let name = crate::core::error::hint::quote(name);
    Error::unsupported(format_args!(
        "{format} has no value for {name}, a flattened unit variant or `()`"
    ))
    .help("give the enum a field of its own, or a tag with `#[serde(tag = \"…\")]`")
}

/// What kind of Rust value a [`Record`] comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    /// A struct with this name. The name is empty for a struct variant.
    Struct(&'static str),
    Map,
    /// A map of unknown length, which is how serde serializes a struct with a flattened field.
    Flattened,
}

/// What kind of data an enum variant has. A unit variant is a [`Scalar`] instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariantKind {
    Newtype,
    Tuple(usize),
    Struct,
}

/// A position in the output where one value can be written.
///
/// By default, the methods that write return an error, so a sink implements only those for the
/// values that it supports. It uses [`Never`] for the associated types that it does not need.
pub trait Sink: Sized {
    type List: List;
    type Record: Record;
    /// The sink for the data of an enum variant.
    type Payload: Sink;

    /// Builds the error for a value that is not allowed at this position, with advice on what to
    /// do.
    fn refuse(&self, shape: Shape) -> Error;

    fn scalar(self, _value: Scalar<'_>) -> Result<()> {
        Err(self.refuse(Shape::Scalar))
    }

    /// Like [`scalar`](Self::scalar), but generic over the most common types. A sink that receives
    /// very many values, such as a table's cell, overrides this to get code specialized for each
    /// type.
    #[inline]
    fn common_scalar<'a>(self, value: impl CommonScalar<'a>) -> Result<()> {
        self.scalar(value.scalar())
    }

    /// Writes `None` or `()`.
    fn null(self, shape: Shape) -> Result<()> {
        Err(self.refuse(shape))
    }

    /// Called before a value that is inside `Some`.
    #[inline]
    fn some(&mut self) {}

    /// Called before a list or a map that is serialized with `collect_seq` or `collect_map`.
    /// `_name` is the name of the collection's type, which shows whether it is a `HashSet`, for
    /// example.
    #[inline]
    fn collection(&mut self, _name: TypeName) {}

    /// Called before a list that is a tuple or an array.
    #[inline]
    fn tuple(&mut self) {}

    /// Writes bytes as a list of numbers. A format that has a better representation overrides this.
    fn bytes(self, bytes: &[u8], budget: RecursionBudget) -> Result<()> {
        bytes.serialize(Ser::new(self, budget))
    }

    fn list(self) -> Result<Self::List> {
        Err(self.refuse(Shape::List))
    }

    fn record(self, _kind: RecordKind) -> Result<Self::Record> {
        Err(self.refuse(Shape::Record))
    }

    fn variant(self, _name: &'static str, _kind: VariantKind) -> Result<Self::Payload> {
        Err(self.refuse(Shape::Variant))
    }
}

/// A sequence or tuple that is being written.
pub trait List {
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()>;

    fn end(self) -> Result<()>;
}

/// A struct or map that is being written.
pub trait Record {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()>;

    /// Called for a field that `skip_serializing_if` leaves out.
    #[inline]
    fn skip(&mut self, _name: &'static str) -> Result<()> {
        Ok(())
    }

    fn end(self) -> Result<()>;
}

/// A type without values, for the `List`, `Record` or `Payload` of a sink that does not support
/// them.
#[derive(Debug)]
pub enum Never {}

impl Sink for Never {
    type List = Self;
    type Record = Self;
    type Payload = Self;

    fn refuse(&self, _: Shape) -> Error {
        match *self {}
    }
}

impl List for Never {
    fn item<T: Serialize + ?Sized>(&mut self, _: Nested<'_, T>) -> Result<()> {
        match *self {}
    }

    fn end(self) -> Result<()> {
        match self {}
    }
}

impl Record for Never {
    fn field<T: Serialize + ?Sized>(&mut self, _: Key<'_>, _: Nested<'_, T>) -> Result<()> {
        match *self {}
    }

    fn end(self) -> Result<()> {
        match self {}
    }
}

/// One of two record types, for a sink that decides at run time how to write a record.
pub enum Either<A, B> {
    Left(A),
    Right(B),
}

impl<A: Record, B: Record> Record for Either<A, B> {
    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        match self {
            Self::Left(record) => record.field(key, value),
            Self::Right(record) => record.field(key, value),
        }
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        match self {
            Self::Left(record) => record.skip(name),
            Self::Right(record) => record.skip(name),
        }
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        match self {
            Self::Left(record) => record.end(),
            Self::Right(record) => record.end(),
        }
    }
}
