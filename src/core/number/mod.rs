//! Converts numbers and booleans from and to text.
//!
//! - [`Primitive`] parses a value whose type is known at compile time. Its fast path is
//!   [`decimal`].
//! - [`Type`] and [`Plain`] describe the same types and their values at run time.
//! - [`Number`] parses a number whose type has to be inferred.
//! - [`mod@write`] formats numbers.

mod any;
mod decimal;
mod read;
mod types;
pub mod write;

pub use any::{Number, float_with_digits, is_json_number};
pub use decimal::end_of_digits;
pub use read::{Primitive, whole_digits};
pub use types::{Class, Plain, Type};
