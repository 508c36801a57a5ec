//! Serde's seven compound serializers, over a [`List`] or a [`Record`]. They build error paths.

use serde::Serialize;
use serde::ser;

use super::{Fuel, Key, List, Nested, Record, RecordKind, scalar_text};
use crate::type_names::TypeName;
use crate::{Error, Result};

#[cold]
fn in_variant(error: Error, variant: Option<&str>) -> Error {
    variant.into_iter().fold(error, Error::in_field)
}

/// A sequence, a tuple or a tuple variant that is being written.
pub struct Items<L> {
    list: L,
    index: usize,
    variant: Option<&'static str>,
    fuel: Fuel,
}

impl<L: List> Items<L> {
    #[inline]
    pub(super) fn new(list: L, variant: Option<&'static str>, fuel: Fuel) -> Self {
        Self { list, index: 0, variant, fuel }
    }
}

macro_rules! lists {
    ($($trait:ident $method:ident)*) => {$(
        impl<L: List> ser::$trait for Items<L> {
            type Ok = ();
            type Error = Error;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                let written = self.list.item(Nested::new(value, self.fuel));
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
    /// The key of a map, until its value comes.
    key: String,
    /// Whether it is a map of unknown length, as a struct with a flattened field is.
    is_open: bool,
    variant: Option<&'static str>,
    fuel: Fuel,
}

impl<R: Record> Entries<R> {
    #[inline]
    pub(super) fn new(record: R, variant: Option<&'static str>, fuel: Fuel) -> Self {
        Self { record, key: String::new(), is_open: false, variant, fuel }
    }

    #[inline]
    pub(super) fn of_map(record: R, kind: RecordKind, fuel: Fuel) -> Self {
        Self { is_open: kind == RecordKind::Flattened, ..Self::new(record, None, fuel) }
    }
}

macro_rules! structs {
    ($($trait:ident)*) => {$(
        impl<R: Record> ser::$trait for Entries<R> {
            type Ok = ();
            type Error = Error;

            #[inline(always)]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<()> {
                let written = self.record.field(Key::Field(name), Nested::new(value, self.fuel));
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
        scalar_text(Nested::new(key, self.fuel), &mut self.key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let written = self.record.field(Key::Entry(&self.key), Nested::new(value, self.fuel));
        written.map_err(|error| error.in_field(&self.key))
    }

    fn serialize_entry<K: Serialize + ?Sized, T: Serialize + ?Sized>(
        &mut self,
        key: &K,
        value: &T,
    ) -> Result<()> {
        self.serialize_key(key)?;

        let is_field = self.is_open && TypeName::of::<K>().is_str();
        let key = if is_field { Key::Flattened(&self.key) } else { Key::Entry(&self.key) };
        self.record
            .field(key, Nested::new(value, self.fuel))
            .map_err(|error| error.in_field(&self.key))
    }

    fn end(self) -> Result<()> {
        self.record.end()
    }
}
