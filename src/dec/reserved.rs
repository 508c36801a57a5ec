//! The names to which this crate gives a special meaning. To other DEC readers, `entry`, `map` and
//! `_` are ordinary type identifiers.

/// A struct field with this name receives all the entries of a map that have no key.
pub const ITEMS: &str = "$items";
/// The type of `entry [ "any key" value ]`, which represents an entry whose key is not a symbol and
/// so cannot be written as `key: value`.
pub const ENTRY: &str = "entry";
/// The type of `map []`, which distinguishes an empty map from the empty list `[]`.
pub const MAP: &str = "map";
/// The type that means "no type". In `[ true [ 1 ] ]`, the identifier `true` would become the type
/// of the inner map, so the writer produces `[ true _ [ 1 ] ]`.
pub const UNTYPED: &str = "_";
