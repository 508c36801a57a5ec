//! Serde's `Serializer`, written once.

use std::convert::identity;

use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};

use super::{Entries, Items, RecordKind, Scalar, Shape, Sink, VariantKind};
use crate::type_names::TypeName;
use crate::{Error, ErrorKind, Limits, Result};

/// How many more values may open inside each other.
///
/// A format counts the levels that it writes. This counts the calls, `Some` and newtypes too, so
/// that no value overflows the stack without writing anything.
#[derive(Clone, Copy, Debug)]
pub struct Fuel(usize);

impl Fuel {
    pub fn new(limits: &Limits) -> Self {
        Self(limits.depth().saturating_mul(4).saturating_add(16))
    }
}

/// A value inside a list or record, waiting for its sink.
pub struct Nested<'a, T: ?Sized> {
    value: &'a T,
    fuel: Fuel,
}

impl<'a, T: Serialize + ?Sized> Nested<'a, T> {
    #[inline]
    pub fn new(value: &'a T, fuel: Fuel) -> Self {
        Self { value, fuel }
    }

    #[inline(always)]
    pub fn write(self, sink: impl Sink) -> Result<()> {
        self.write_with(sink, Shape::None)
    }

    #[inline(always)]
    fn write_with(self, sink: impl Sink, none: Shape) -> Result<()> {
        match self.fuel.0.checked_sub(1) {
            Some(left) => self.value.serialize(Ser { sink, fuel: Fuel(left), none }),
            None => Err(out_of_fuel()),
        }
    }

    /// The value itself, for another library's serializer.
    pub fn value(&self) -> &'a T {
        self.value
    }
}

#[cold]
fn out_of_fuel() -> Error {
    Error::new(ErrorKind::Limit, "the value nests deeper than the depth limit")
        .help("`Limits::with_depth` raises it")
}

/// A [`Sink`] as a serde `Serializer`.
pub struct Ser<S> {
    sink: S,
    fuel: Fuel,
    /// What `None` is here.
    none: Shape,
}

impl<S> Ser<S> {
    #[inline]
    pub fn new(sink: S, fuel: Fuel) -> Self {
        Self { sink, fuel, none: Shape::None }
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) $way:ident($convert:path))*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Result<()> {
            self.sink.$way($convert(value))
        }
    )*};
}

impl<S: Sink> Serializer for Ser<S> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Items<S::List>;
    type SerializeTuple = Items<S::List>;
    type SerializeTupleStruct = Items<S::List>;
    type SerializeTupleVariant = Items<<S::Payload as Sink>::List>;
    type SerializeMap = Entries<S::Record>;
    type SerializeStruct = Entries<S::Record>;
    type SerializeStructVariant = Entries<<S::Payload as Sink>::Record>;

    scalars! {
        serialize_bool(bool) usual(identity) serialize_str(&str) usual(identity)
        serialize_i8(i8) usual(i64::from) serialize_u8(u8) usual(u64::from)
        serialize_i16(i16) usual(i64::from) serialize_u16(u16) usual(u64::from)
        serialize_i32(i32) usual(i64::from) serialize_u32(u32) usual(u64::from)
        serialize_i64(i64) usual(identity) serialize_u64(u64) usual(identity)
        serialize_i128(i128) scalar(Scalar::Signed128) serialize_u128(u128) scalar(Scalar::Unsigned128)
        serialize_f32(f32) scalar(Scalar::Float32) serialize_f64(f64) usual(identity)
    }

    fn serialize_char(self, value: char) -> Result<()> {
        self.sink.scalar(Scalar::Char(value.encode_utf8(&mut [0; 4])))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<()> {
        self.sink.bytes(bytes, self.fuel)
    }

    #[inline]
    fn serialize_none(self) -> Result<()> {
        self.sink.null(self.none)
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(mut self, value: &T) -> Result<()> {
        self.sink.some();
        Nested::new(value, self.fuel).write_with(self.sink, Shape::InnerNone)
    }

    fn serialize_unit(self) -> Result<()> {
        self.sink.null(Shape::Unit)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<()> {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(self, _: &'static str, _: u32, name: &'static str) -> Result<()> {
        self.sink.scalar(Scalar::Variant(name))
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<()> {
        Nested::new(value, self.fuel).write_with(self.sink, Shape::InnerNone)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        value: &T,
    ) -> Result<()> {
        let payload = self.sink.variant(name, VariantKind::Newtype);
        payload
            .and_then(|payload| Nested::new(value, self.fuel).write(payload))
            .map_err(|error| error.in_field(name))
    }

    #[inline]
    fn serialize_seq(self, _: Option<usize>) -> Result<Self::SerializeSeq> {
        Ok(Items::new(self.sink.list()?, None, self.fuel))
    }

    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(mut self, items: I) -> Result<()> {
        self.sink.collection(TypeName::of::<I>());
        let mut list = self.serialize_seq(None)?;
        items.into_iter().try_for_each(|item| list.serialize_element(&item))?;
        list.end()
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Self::SerializeTuple> {
        self.serialize_seq(None)
    }

    #[inline]
    fn serialize_tuple_struct(
        self,
        _: &'static str,
        _: usize,
    ) -> Result<Self::SerializeTupleStruct> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        len: usize,
    ) -> Result<Self::SerializeTupleVariant> {
        let list = self.sink.variant(name, VariantKind::Tuple(len)).and_then(Sink::list);
        let list = list.map_err(|error| error.in_field(name))?;
        Ok(Items::new(list, Some(name), self.fuel))
    }

    #[inline]
    fn serialize_map(self, len: Option<usize>) -> Result<Self::SerializeMap> {
        let kind = if len.is_some() { RecordKind::Map } else { RecordKind::Flattened };
        Ok(Entries::of_map(self.sink.record(kind)?, kind, self.fuel))
    }

    #[inline(always)]
    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Self::SerializeStruct> {
        Ok(Entries::new(self.sink.record(RecordKind::Struct(name))?, None, self.fuel))
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Self::SerializeStructVariant> {
        let record = self.sink.variant(name, VariantKind::Struct);
        let record = record
            .and_then(|payload| payload.record(RecordKind::Struct("")))
            .map_err(|error| error.in_field(name))?;
        Ok(Entries::new(record, Some(name), self.fuel))
    }
}

/// Makes a format's public `Serializer` a serde one.
///
/// The type has a method `root`, which gives `$root`, the sink of the whole file, in a [`Ser`].
macro_rules! impl_serializer {
    ($type:ident, $root:ident) => {
        impl<'a, W: std::io::Write> serde::Serializer for &'a mut $type<W> {
            type Ok = ();
            type Error = $crate::Error;

            $crate::ser::impl_serializer! { @types $root
                SerializeSeq SerializeTuple SerializeTupleStruct SerializeTupleVariant
                SerializeMap SerializeStruct SerializeStructVariant
            }

            $crate::ser::impl_serializer! { @methods
                serialize_bool(v: bool) Ok serialize_char(v: char) Ok
                serialize_i8(v: i8) Ok serialize_i16(v: i16) Ok serialize_i32(v: i32) Ok
                serialize_u8(v: u8) Ok serialize_u16(v: u16) Ok serialize_u32(v: u32) Ok
                serialize_i64(v: i64) Ok serialize_i128(v: i128) Ok serialize_f32(v: f32) Ok
                serialize_u64(v: u64) Ok serialize_u128(v: u128) Ok serialize_f64(v: f64) Ok
                serialize_str(v: &str) Ok serialize_bytes(v: &[u8]) Ok
                serialize_none() Ok serialize_some<T>(v: &T) Ok serialize_unit() Ok
                serialize_unit_struct(name: &'static str) Ok
                serialize_unit_variant(name: &'static str, index: u32, variant: &'static str) Ok
                serialize_newtype_struct<T>(name: &'static str, v: &T) Ok
                serialize_newtype_variant<T>(name: &'static str, index: u32, variant: &'static str, v: &T) Ok
                serialize_seq(len: Option<usize>) SerializeSeq
                serialize_tuple(len: usize) SerializeTuple
                serialize_tuple_struct(name: &'static str, len: usize) SerializeTupleStruct
                serialize_tuple_variant(name: &'static str, index: u32, variant: &'static str, len: usize) SerializeTupleVariant
                serialize_map(len: Option<usize>) SerializeMap
                serialize_struct(name: &'static str, len: usize) SerializeStruct
                serialize_struct_variant(name: &'static str, index: u32, variant: &'static str, len: usize) SerializeStructVariant
            }
        }
    };
    (@types $root:ident $($name:ident)*) => {
        $(type $name = <$crate::ser::Ser<$root<'a>> as serde::Serializer>::$name;)*
    };
    (@methods $($method:ident $(<$T:ident>)? ($($argument:ident: $type:ty),*) $output:ident)*) => {$(
        fn $method $(<$T: serde::Serialize + ?Sized>)? (self, $($argument: $type),*) -> $crate::Result<Self::$output> {
            self.root()?.$method($($argument),*)
        }
    )*};
}
pub(crate) use impl_serializer;
