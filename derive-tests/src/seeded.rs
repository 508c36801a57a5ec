//! A generated type in the places that pass no seed on.

use std::cell::RefCell;

use serde::de::DeserializeSeed;
use serde::{Deserialize, Deserializer, Serialize};

use crate::Field;
use crate::shape::{Type, Value};

thread_local! {
    /// The type of [`Seeded`].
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
