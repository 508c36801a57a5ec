//! Implements serde's `Serializer` and its seven compound serializers on top of [`Sink`].
//!
//! [`Ser`] maps each of serde's methods to one of the sink's few. [`Items`] wraps a format's
//! [`List`], and [`Entries`] wraps its [`Record`]. When writing an element fails, these two add its
//! index or its key to the error's path, so no format has to track paths itself.

use std::convert::identity;

use serde::ser::{self, SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};

use super::json_number;
use super::{Either, Key, List, Never, Record, RecordKind, Scalar, Shape, Sink, VariantKind};
use crate::core::type_names::TypeName;
use crate::{Error, ErrorKind, Limits, Result};

/// How many more levels of nested `serialize` calls are allowed.
///
/// Each format checks the depth of what it writes, but `Some` and newtypes write nothing. A long
/// chain of `struct Link(Option<Box<Link>>)` would overflow the stack without getting any deeper in
/// the output. This counts those calls too, and so allows several for each level of the depth
/// limit.
#[derive(Clone, Copy, Debug)]
pub struct RecursionBudget(usize);

impl RecursionBudget {
    pub fn new(limits: &Limits) -> Self {
        Self(limits.depth().saturating_mul(4).saturating_add(16))
    }
}

/// An element of a list or a record that has not been serialized yet. The format chooses a sink for
/// it, and calls [`write`](Self::write).
pub struct Nested<'a, T: ?Sized> {
    value: &'a T,
    budget: RecursionBudget,
}

impl<'a, T: Serialize + ?Sized> Nested<'a, T> {
    #[inline]
    pub fn new(value: &'a T, budget: RecursionBudget) -> Self {
        Self { value, budget }
    }

    #[inline]
    pub fn write(self, sink: impl Sink) -> Result<()> {
        self.write_with(sink, Shape::None)
    }

    #[inline(always)]
    fn write_with(self, sink: impl Sink, none: Shape) -> Result<()> {
        match self.budget.0.checked_sub(1) {
            Some(left) => self.value.serialize(Ser { sink, budget: RecursionBudget(left), none }),
            None => Err(out_of_fuel()),
        }
    }

    /// Returns the value itself, so that it can be passed to another library's serializer.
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
    budget: RecursionBudget,
    /// What to report a `None` as: [`Shape::InnerNone`] inside `Some` or a newtype, and otherwise
    /// [`Shape::None`].
    none: Shape,
}

impl<S> Ser<S> {
    #[inline]
    pub fn new(sink: S, budget: RecursionBudget) -> Self {
        Self { sink, budget, none: Shape::None }
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) $sink_method:ident($convert:path))*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Result<()> {
            self.sink.$sink_method($convert(value))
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
    type SerializeStruct = Entries<Either<S::Record, JsonNumber<S>>>;
    type SerializeStructVariant = Entries<<S::Payload as Sink>::Record>;

    scalars! {
        serialize_bool(bool) common_scalar(identity) serialize_str(&str) common_scalar(identity)
        serialize_i8(i8) common_scalar(i64::from) serialize_u8(u8) common_scalar(u64::from)
        serialize_i16(i16) common_scalar(i64::from) serialize_u16(u16) common_scalar(u64::from)
        serialize_i32(i32) common_scalar(i64::from) serialize_u32(u32) common_scalar(u64::from)
        serialize_i64(i64) common_scalar(identity) serialize_u64(u64) common_scalar(identity)
        serialize_i128(i128) scalar(Scalar::Signed128) serialize_u128(u128) scalar(Scalar::Unsigned128)
        serialize_f32(f32) scalar(Scalar::Float32) serialize_f64(f64) common_scalar(identity)
    }

    fn serialize_char(self, value: char) -> Result<()> {
        self.sink.scalar(Scalar::Char(value.encode_utf8(&mut [0; 4])))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<()> {
        self.sink.bytes(bytes, self.budget)
    }

    #[inline]
    fn serialize_none(self) -> Result<()> {
        self.sink.null(self.none)
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(mut self, value: &T) -> Result<()> {
        self.sink.some();
        Nested::new(value, self.budget).write_with(self.sink, Shape::InnerNone)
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
        Nested::new(value, self.budget).write_with(self.sink, Shape::InnerNone)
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
            .and_then(|payload| Nested::new(value, self.budget).write(payload))
            .map_err(|error| error.in_field(name))
    }

    #[inline]
    fn serialize_seq(self, _: Option<usize>) -> Result<Self::SerializeSeq> {
        Ok(Items::new(self.sink.list()?, None, self.budget))
    }

    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(mut self, items: I) -> Result<()> {
        self.sink.collection(TypeName::of::<I>());
        let mut list = self.serialize_seq(None)?;
        items.into_iter().try_for_each(|item| list.serialize_element(&item))?;
        list.end()
    }

    #[inline]
    fn serialize_tuple(mut self, _: usize) -> Result<Self::SerializeTuple> {
        self.sink.tuple();
        self.serialize_seq(None)
    }

    #[inline]
    fn serialize_tuple_struct(
        self,
        _: &'static str,
        len: usize,
    ) -> Result<Self::SerializeTupleStruct> {
        self.serialize_tuple(len)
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
        Ok(Items::new(list, Some(name), self.budget))
    }

    #[inline]
    fn serialize_map(self, len: Option<usize>) -> Result<Self::SerializeMap> {
        let kind = if len.is_some() { RecordKind::Map } else { RecordKind::Flattened };
        Ok(Entries::of_map(self.sink.record(kind)?, kind, self.budget))
    }

    #[inline]
    fn collect_map<K, V, I>(mut self, entries: I) -> Result<()>
    where
        K: Serialize,
        V: Serialize,
        I: IntoIterator<Item = (K, V)>,
    {
        self.sink.collection(TypeName::of::<I>());
        let mut entries = entries.into_iter();
        let (lower, upper) = entries.size_hint();
        let mut map = self.serialize_map(upper.filter(|upper| *upper == lower))?;
        entries.try_for_each(|(key, value)| map.serialize_entry(&key, &value))?;
        map.end()
    }

    #[inline(always)]
    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Self::SerializeStruct> {
        let record = match name {
            json_number::NAME => Either::Right(JsonNumber { sink: self.sink, number: None }),
            _ => Either::Left(self.sink.record(RecordKind::Struct(name))?),
        };
        Ok(Entries::new(record, None, self.budget))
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
        Ok(Entries::new(record, Some(name), self.budget))
    }
}

/// Adds the name of the enum variant, if there is one, to the front of the error's path.
#[cold]
fn in_variant(error: Error, variant: Option<&str>) -> Error {
    variant.into_iter().fold(error, Error::in_field)
}

/// A sequence, a tuple or a tuple variant that is being written.
pub struct Items<L> {
    list: L,
    index: usize,
    variant: Option<&'static str>,
    budget: RecursionBudget,
}

impl<L: List> Items<L> {
    #[inline]
    fn new(list: L, variant: Option<&'static str>, budget: RecursionBudget) -> Self {
        Self { list, index: 0, variant, budget }
    }
}

macro_rules! lists {
    ($($trait:ident $method:ident)*) => {$(
        impl<L: List> ser::$trait for Items<L> {
            type Ok = ();
            type Error = Error;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                let written = self.list.item(Nested::new(value, self.budget));
                written.map_err(|error| in_variant(error.in_item(self.index), self.variant))?;
                self.index += 1;
                Ok(())
            }

            #[inline]
            fn end(self) -> Result<()> {
                self.list.end().map_err(|error| in_variant(error, self.variant))
            }
        }
    )*};
}

lists! {
    SerializeSeq serialize_element SerializeTuple serialize_element
    SerializeTupleStruct serialize_field SerializeTupleVariant serialize_field
}

/// A map, a struct or a struct variant that is being written.
pub struct Entries<R> {
    record: R,
    /// The current key of a map, as text. It is kept here until the value is serialized.
    key: String,
    /// Whether this is a map of unknown length, which may be a struct with a flattened field.
    may_be_flattened: bool,
    variant: Option<&'static str>,
    budget: RecursionBudget,
}

impl<R: Record> Entries<R> {
    #[inline]
    fn new(record: R, variant: Option<&'static str>, budget: RecursionBudget) -> Self {
        Self { record, key: String::new(), may_be_flattened: false, variant, budget }
    }

    #[inline]
    fn of_map(record: R, kind: RecordKind, budget: RecursionBudget) -> Self {
        Self { may_be_flattened: kind == RecordKind::Flattened, ..Self::new(record, None, budget) }
    }
}

macro_rules! structs {
    ($($trait:ident)*) => {$(
        impl<R: Record> ser::$trait for Entries<R> {
            type Ok = ();
            type Error = Error;

            #[inline(always)]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<()> {
                let written = self.record.field(Key::Field(name), Nested::new(value, self.budget));
                written.map_err(|error| in_variant(error.in_field(name), self.variant))
            }

            fn skip_field(&mut self, name: &'static str) -> Result<()> {
                self.record.skip(name).map_err(|error| in_variant(error.in_field(name), self.variant))
            }

            #[inline(always)]
            fn end(self) -> Result<()> {
                self.record.end().map_err(|error| in_variant(error, self.variant))
            }
        }
    )*};
}

structs!(SerializeStruct SerializeStructVariant);

impl<R: Record> ser::SerializeMap for Entries<R> {
    type Ok = ();
    type Error = Error;

    fn serialize_key<K: Serialize + ?Sized>(&mut self, key: &K) -> Result<()> {
        self.key.clear();
        scalar_text(Nested::new(key, self.budget), &mut self.key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let written = self.record.field(Key::Entry(&self.key), Nested::new(value, self.budget));
        written.map_err(|error| error.in_field(&self.key))
    }

    fn serialize_entry<K: Serialize + ?Sized, T: Serialize + ?Sized>(
        &mut self,
        key: &K,
        value: &T,
    ) -> Result<()> {
        self.serialize_key(key)?;

        // Serde passes the field names of a struct with `flatten` as `str`, whereas the keys of a
        // real map have a type such as `String` or `&str`. Only a field may be left out when it is
        // `None`.
        let is_field = self.may_be_flattened && TypeName::of::<K>().is_str();
        let key = if is_field { Key::Flattened(&self.key) } else { Key::Entry(&self.key) };
        self.record
            .field(key, Nested::new(value, self.budget))
            .map_err(|error| error.in_field(&self.key))
    }

    fn end(self) -> Result<()> {
        self.record.end()
    }
}

/// Appends the text of a scalar `value` to `out`.
fn scalar_text<T: Serialize + ?Sized>(value: Nested<'_, T>, out: &mut String) -> Result<()> {
    value.write(KeySink(out))
}

/// Receives the struct that represents a [`json_number`], and writes it to `sink` as a number.
pub struct JsonNumber<S> {
    sink: S,
    number: Option<Scalar<'static>>,
}

impl<S: Sink> Record for JsonNumber<S> {
    fn field<T: Serialize + ?Sized>(&mut self, _: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        let mut digits = String::new();
        scalar_text(value, &mut digits).map(|()| self.number = json_number::scalar(&digits))
    }

    /// The number is written here and not in `field`, so that the path of an error does not include
    /// the name of `serde_json`'s private field.
    fn end(self) -> Result<()> {
        self.sink.scalar(self.number.ok_or_else(json_number::too_large)?)
    }
}

/// The sink for a map's key. It accepts only scalars, and appends their text to the string.
struct KeySink<'a>(&'a mut String);

impl Sink for KeySink<'_> {
    type List = Never;
    type Record = Never;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        Error::unsupported(format_args!("{shape} cannot be a key"))
            .help("use a string, a number, a boolean or a unit variant")
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        value.write(self.0);
        Ok(())
    }
}
