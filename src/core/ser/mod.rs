//! What all four serializers share.
//!
//! This mirrors [`crate::core::de`]: a format implements [`Sink`] for each place where a value can
//! stand, and [`Ser`] turns any sink into a `Serializer`.

mod adapter;
mod columns;
mod discard;
mod json_number;
mod key;
mod output;
mod scalar;

use serde::Serialize;

pub use adapter::{Fuel, Nested, Ser};
pub use columns::{Columns, Widths, align, aligned};
pub use discard::check_nesting;
pub use key::{Key, Keys};
pub use output::Output;
pub use scalar::{Scalar, Usual};

use crate::core::type_names::TypeName;
use crate::{Error, Result};

/// What kind of value a sink is offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    None,
    /// `None` inside a newtype or `Some`, which a missing field does not read as.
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

/// The refusal of `()` under `flatten`, where serde gives a unit variant as that, after its `name`.
pub fn flattened_unit(format: &str, name: &str) -> Error {
    let name = crate::core::error::hint::quote(name);
    Error::unsupported(format_args!(
        "{format} has no value for {name}, a flattened unit variant or `()`"
    ))
    .help("give the enum a field of its own, or a tag with `#[serde(tag = \"…\")]`")
}

/// What a record is in Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    Struct(&'static str),
    Map,
    /// A map of unknown length, which is how serde gives a struct with a flattened field.
    Flattened,
}

/// What a variant holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariantKind {
    Newtype,
    Tuple(usize),
    Struct,
}

/// A place in the output for one value. What a sink does not implement is refused.
pub trait Sink: Sized {
    type List: List;
    type Record: Record;
    /// The place for a variant's data.
    type Payload: Sink;

    /// The error for a value that cannot stand here, with the way out.
    fn refuse(&self, shape: Shape) -> Error;

    fn scalar(self, _value: Scalar<'_>) -> Result<()> {
        Err(self.refuse(Shape::Scalar))
    }

    /// As [`scalar`](Self::scalar), for a sink that gets so many that it pays to know their type.
    #[inline]
    fn usual<'a>(self, value: impl Usual<'a>) -> Result<()> {
        self.scalar(value.scalar())
    }

    /// Writes `None` or `()`.
    fn null(self, shape: Shape) -> Result<()> {
        Err(self.refuse(shape))
    }

    /// Hears that the value to come is inside `Some`.
    #[inline]
    fn some(&mut self) {}

    /// Hears the name of the type that the list or the map to come is made from.
    #[inline]
    fn collection(&mut self, _name: TypeName) {}

    /// Hears that the list to come is a tuple or an array.
    #[inline]
    fn tuple(&mut self) {}

    /// Bytes are a list of numbers, unless the format has a better way.
    fn bytes(self, bytes: &[u8], fuel: Fuel) -> Result<()> {
        bytes.serialize(Ser::new(self, fuel))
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

    /// Hears of a field that `skip_serializing_if` leaves out.
    #[inline]
    fn skip(&mut self, _name: &'static str) -> Result<()> {
        Ok(())
    }

    fn end(self) -> Result<()>;
}

/// The list, record or payload of a sink that refuses them.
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

/// One of two records, for a sink that writes them in two ways.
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
