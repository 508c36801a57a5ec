//! The second tier: the traits of [`crate::core::de`] behind `dyn`, and the direct way around that.
//!
//! Serde compiles a type anew for each `Deserializer` that it meets, and a format has one for each
//! place where a value can stand. So a type reads most places as an [`Erased`], and is compiled once.
//! That costs a call for each value, so the places on the way to a table opt out with [`Direct`]:
//! without it, records take three to five times as long. Code that is not generic can also stand
//! between an `Erased` and the format, which is how a text is read again and traced.

mod format_side;
mod traits;
mod type_side;

pub use self::format_side::hide_entries;
pub use self::traits::{
    Direct, DynEntries, DynItems, DynSeed, DynSource, DynVisitor, Entry, Request, Visit,
};
pub use self::type_side::{
    Erased, Expecting, erased_list, erased_record, list, read, record, variant, with_seed,
};
