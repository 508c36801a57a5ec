//! The second tier: object-safe versions of the traits in [`crate::core::de`], to keep compile
//! times low.
//!
//! Serde's traits are generic, so a type's `Deserialize` is compiled again for each `Deserializer`
//! that it is used with. Each of our formats has many, one for each position where a value can
//! appear. To avoid that, most sources are turned into a `dyn` [`DynSource`] and wrapped in
//! [`Erased`], so that the type sees only one `Deserializer`.
//!
//! A call then travels like this. `type_side` turns the type's generic call into a [`Request`].
//! `format_side` calls the matching method of the real source, and turns the result into a
//! [`Visit`]. `type_side` passes that to the type's visitor.
//!
//! This costs a dynamic call for each value, and would make reading a large table three to five
//! times slower. So the sources on the way to a table opt out, with [`Direct`].
//!
//! There is a second benefit. Code that is not generic can sit between an `Erased` and the format,
//! and watch or change every value. Retries and `update` rely on that.

mod format_side;
mod traits;
mod type_side;

pub use self::format_side::hide_entries;
pub use self::traits::{
    Direct, DynEntries, DynItems, DynSeed, DynSource, DynVisitor, Entry, Request, Visit,
};
pub use self::type_side::{
    Erased, erased_list, erased_record, list, read, record, skip, variant, with_seed,
};
