//! Numbers and booleans as text, in both directions.

mod any;
mod decimal;
mod read;
mod types;
pub mod write;

pub use any::{Number, float_with_digits, is_json_number};
pub use decimal::end_of_digits;
pub use read::{Primitive, whole_digits};
pub use types::{Class, Plain, Type};
