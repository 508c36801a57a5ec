//! The names to which this crate gives a meaning of their own.

/// The name of the field that takes a map's entries without a key.
pub const ITEMS: &str = "$items";
/// The type of `entry [ "any key" value ]`, which stands for a key that is no symbol.
pub const ENTRY: &str = "entry";
/// The type of `map []`, which tells an empty map from an empty list.
pub const MAP: &str = "map";
/// The type that stands for none, where a bare identifier before the map would become its type.
pub const UNTYPED: &str = "_";
