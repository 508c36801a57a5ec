//! Helpers and property checks that are shared by the tests of derived types and the fuzz targets.
//!
//! Most checks take a format and arbitrary bytes, build a test case from the bytes, and panic if a
//! property does not hold. That lets a property test and a fuzz target call the same function.

pub mod checking;
pub mod commenting;
pub mod exactness;
mod format;
pub mod identity;
pub mod layering;
pub mod mapping;
mod plain;
pub mod properties;
pub mod saving;
mod seeded;
pub mod shape;
mod spec;
pub mod tables;
pub mod trees;
pub mod updates;
mod whim;
pub mod work;

pub use format::{ALL, Field, Format, assert_error, assert_refused, assert_round_trip};
