//! Lets a generated [`Type`] be used where serde needs a `Deserialize` type, such as under
//! `flatten`.
//!
//! A generated type is a `DeserializeSeed`, and derived code has no way to pass a seed on. So
//! [`Seeded`] gets its type from a thread-local variable instead.

use std::cell::RefCell;

use serde::de::DeserializeSeed;
use serde::{Deserialize, Deserializer, Serialize};

use crate::Field;
use crate::shape::{Type, Value};

thread_local! {
    /// The type that [`Seeded`] deserializes as.
    pub static SEED: RefCell<Type> = const { RefCell::new(Type::Unit) };
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Flattened {
    #[serde(flatten)]
    pub field: Field<Seeded>,
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Seeded(pub Value);

impl<'de> Deserialize<'de> for Seeded {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        SEED.with_borrow(|root| root.deserialize(deserializer)).map(Self)
    }
}
