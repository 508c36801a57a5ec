//! A seed that calls a random `deserialize_*` method for each value, which no single derived type
//! would do.
//!
//! It accepts whatever it is passed. Sometimes it reads nothing, stops early or swallows an error,
//! all of which a hand-written `Deserialize` is allowed to do.

use std::cell::Cell;
use std::fmt;

use serde::Deserializer;
use serde::de::{DeserializeSeed, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

const NAMES: &[&str] = &["id", "name", "x", "$items"];

/// The seed. It holds the state of its random number generator.
#[derive(Clone, Copy, Debug)]
pub struct Whim<'a>(pub &'a Cell<u64>);

impl Whim<'_> {
    fn below(self, bound: u64) -> u64 {
        self.0.set(self.0.get().wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
        (self.0.get() >> 33) % bound
    }

    fn goes_on(self) -> bool {
        self.below(16) > 0
    }
}

impl<'de> DeserializeSeed<'de> for Whim<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        let result = match self.below(24) {
            0 => Ok(()),
            1 => source.deserialize_ignored_any(self),
            2 => source.deserialize_bool(self),
            3 => source.deserialize_i64(self),
            4 => source.deserialize_char(self),
            5 => source.deserialize_str(self),
            6 => source.deserialize_bytes(self),
            7 => source.deserialize_unit(self),
            8 => source.deserialize_tuple(2, self),
            9 | 10 => source.deserialize_option(self),
            11 | 12 => source.deserialize_enum("Whim", NAMES, self),
            13..=15 => source.deserialize_seq(self),
            16..=18 => source.deserialize_struct("Whim", NAMES, self),
            19 | 20 => source.deserialize_map(self),
            _ => source.deserialize_any(self),
        };
        if self.below(2) == 0 { Ok(()) } else { result }
    }
}

macro_rules! take {
    ($($visit:ident $type:ty),*) => {$(
        fn $visit<E>(self, _: $type) -> Result<(), E> {
            Ok(())
        }
    )*};
}

impl<'de> Visitor<'de> for Whim<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("anything")
    }

    take!(visit_bool bool, visit_i64 i64, visit_u64 u64, visit_f64 f64, visit_str &str, visit_bytes &[u8]);

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        self.deserialize(source)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(self)?.is_some() && self.goes_on() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while entries.next_entry_seed(self, self)?.is_some() && self.goes_on() {}
        Ok(())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, variant: A) -> Result<(), A::Error> {
        let ((), data) = variant.variant_seed(self)?;
        match self.below(4) {
            0 => data.unit_variant(),
            1 => data.newtype_variant_seed(self),
            2 => data.tuple_variant(2, self),
            _ => data.struct_variant(NAMES, self),
        }
    }
}
