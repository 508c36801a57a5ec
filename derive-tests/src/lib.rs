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

/// Returns `true` for one in `count` inputs of a fuzzer, to pick those that get a large case.
///
/// It goes by a hash of the whole input. If one byte chose the size, the fuzzer would keep the large
/// cases for their coverage, and spend its time on variations of them.
pub fn is_one_in(count: u64, input: &[u8]) -> bool {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

    BuildHasherDefault::<DefaultHasher>::new().hash_one(input).is_multiple_of(count)
}
