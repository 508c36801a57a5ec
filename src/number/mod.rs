//! Numbers and booleans as text, in both directions.

mod any;
mod decimal;
mod read;
pub mod write;

pub use any::{Number, Plain, is_json_number};
pub use read::{Class, Primitive, whole_digits};
