//! Decides whether another interpretation of a value could satisfy a type that has rejected it.
//!
//! An untagged enum rejects values all the time, and most of that means nothing: `"ssh"` is not a
//! `u16`, however it is interpreted. But `90210` may be the text that a `String` wants. So each
//! rejection says which kinds of alternative could help it, and each format says which kinds the
//! values so far have had. Only a rejection for which the two overlap is worth a retry.
//!
//! All we know about what a type wants is its `expecting` text. We trust the texts of serde's own
//! primitives, strings, maps and structs. For any other text, we assume that anything could help.

use std::ops::BitOr;

use serde::de::Unexpected;

use crate::core::number::Type;

/// A set of ways in which values could be read differently.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alternatives(u64);

impl Alternatives {
    pub const NONE: Self = Self(0);
    /// A type has called `deserialize_any`, so the format had to infer the type.
    pub const UNTYPED: Self = Self(1);
    /// A string can be read with or without its last line break, like a file in an EPAR archive.
    pub const LINE_BREAK: Self = Self(1 << 1);
    /// An empty cell can be passed as a value, or left out.
    pub const EMPTY_CELL: Self = Self(1 << 2);
    /// EVA's cells and rows can be one string, a list or a struct.
    pub const ROWS: Self = Self(1 << 3);
    /// A value that was passed as a map could also be a single value, or a different map. For
    /// example, DEC's `point [ 1 2 ]` is passed as one entry with the key `point`.
    pub const ENTRIES: Self = Self(1 << 4);

    /// How many bits the constants take. The others are for [`type_before_key`](Self::type_before_key).
    const KINDS: u32 = 5;
    /// Any alternative could help.
    pub const ANY: Self = Self(Self::UNTYPED.0 | Self::LINE_BREAK.0 | Self::EMPTY_CELL.0);

    /// A DEC map whose first key is `key` has a type name, as in `square [ width: 1 ]`. If an enum
    /// rejects `width` as a variant, the type name `square` could be the variant instead.
    ///
    /// The key is hashed to one bit. Two keys can share a bit, which only costs an unnecessary
    /// retry.
    pub fn type_before_key(key: &str) -> Self {
        let hash =
            key.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        Self(1 << (Self::KINDS + hash % (u64::BITS - Self::KINDS)))
    }

    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// What could help a type that has `expected` one thing and `found` another.
    pub fn for_mismatch(found: Unexpected<'_>, expected: &str) -> Self {
        let reads_as =
            |text: &str, wanted: Type| text.is_empty() || wanted.parse(text.trim_ascii()).is_some();
        let is_number =
            matches!(found, Unexpected::Unsigned(_) | Unexpected::Signed(_) | Unexpected::Float(_));
        match (found, Wanted::of(expected)) {
            (_, Wanted::Other) => Self::ANY,
            (Unexpected::Float(value), Wanted::Integer) if value.fract() != 0.0 => Self::NONE,
            (Unexpected::Bool(_), Wanted::Integer | Wanted::Float) => Self::NONE,
            (Unexpected::Str(text), Wanted::Integer | Wanted::Float)
                if !reads_as(text, Type::F64) =>
            {
                Self::NONE
            }
            (Unexpected::Str(text), Wanted::Bool) if !reads_as(text, Type::Bool) => Self::NONE,
            (Unexpected::Str(text), Wanted::Unit) if !text.is_empty() => Self::NONE,
            (Unexpected::Str(_), Wanted::Record) => Self::ROWS,
            (Unexpected::Bool(_), Wanted::Unit) => Self::NONE,
            (_, Wanted::Unit | Wanted::Bool) if is_number => Self::NONE,
            (Unexpected::Seq | Unexpected::Map, Wanted::Record) => Self::ANY,
            (Unexpected::Seq, _) => Self::ROWS | Self::ENTRIES,
            (Unexpected::Map, _) => Self::ENTRIES,
            _ => Self::ANY,
        }
    }

    /// What could help a struct that reports a missing or an unknown field. `field` is the name of
    /// any one of its fields.
    pub fn for_other_fields(field: &str) -> Self {
        // The fields of `Spanned`, and DEC's `$items`, do not come from keys in the input.
        let is_special = field.starts_with("$__") || field == "$items";
        if is_special { Self::ANY } else { Self::EMPTY_CELL | Self::ENTRIES }
    }

    /// What could help an enum that has no variant of this `name`.
    pub fn for_unknown_variant(name: &str) -> Self {
        let as_written =
            if name.ends_with(['\n', '\r']) || name.is_empty() { Self::ANY } else { Self::NONE };
        as_written | Self::LINE_BREAK | Self::ROWS | Self::ENTRIES | Self::type_before_key(name)
    }

    /// What could help a type that has made an error with its own `message`.
    pub fn for_custom(message: &str) -> Self {
        // This is only a summary. Each variant has already made its own rejection.
        let is_summary = message.starts_with("data did not match any variant of untagged enum ");
        if is_summary { Self::NONE } else { Self::ANY }
    }
}

impl BitOr for Alternatives {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// What a type wants, according to serde's `expecting` texts. `derive-tests/tests/serde_words.rs`
/// checks these.
#[derive(Clone, Copy)]
enum Wanted {
    Integer,
    Float,
    Bool,
    String,
    Unit,
    /// A struct or a map.
    Record,
    Other,
}

impl Wanted {
    fn of(expected: &str) -> Self {
        match expected {
            "a string" => Self::String,
            "a boolean" => Self::Bool,
            "unit" => Self::Unit,
            "a map" => Self::Record,
            _ if expected.starts_with("unit variant ") => Self::Unit,
            _ if expected.starts_with("struct ") => Self::Record,
            "f32" | "f64" => Self::Float,
            _ if Type::of_number(expected).is_some() => Self::Integer,
            _ => Self::Other,
        }
    }
}
