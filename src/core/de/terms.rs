//! The small types that appear in the methods of [`Source`](super::Source) and
//! [`Entries`](super::Entries).

use super::Text;
use crate::core::error::Span;
use crate::core::type_names::TypeName;

/// The names of a struct's fields or of an enum's variants.
pub type Names = &'static [&'static str];

/// Returns the same number for all names of one field of a derived struct, so that it shows which names are
/// aliases of each other. It returns `None` if the struct rejects the name, or is not derived. It
/// works the same way for the variants of an enum.
pub type FieldId = fn(&str) -> Option<u64>;

/// The struct or map that is being deserialized.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// The struct's name. It is `None` for a map, and for a struct with a flattened field, which
    /// serde requests as a map.
    pub name: Option<&'static str>,
    pub fields: Names,
}

impl Target {
    pub const MAP: Self = Self { name: None, fields: &[] };
    /// A struct behind serde's buffer. Its fields are not known.
    pub const BUFFERED: Self = Self { name: Some("$buffered"), fields: &[] };

    /// `serde_spanned::Spanned`, with the private names that its `Deserialize` uses.
    pub const SPANNED: Self = Self {
        name: Some("$__serde_spanned_private_Spanned"),
        fields: &[
            "$__serde_spanned_private_start",
            "$__serde_spanned_private_end",
            "$__serde_spanned_private_value",
        ],
    };

    /// `ddf::Described`.
    pub const DESCRIBED: Self =
        Self { name: Some("$plainform::Described"), fields: &["description", "value"] };

    /// `epar::File`.
    pub const FILE: Self =
        Self { name: Some("$plainform::File"), fields: &["metadata", "content"] };

    pub fn is_map(self) -> bool {
        self.name.is_none()
    }

    /// Whether the fields are known, and none of `names` is one of them.
    pub fn takes_none<N: AsRef<str>>(self, names: impl IntoIterator<Item = N>) -> bool {
        !self.fields.is_empty()
            && !names.into_iter().any(|name| self.fields.contains(&name.as_ref()))
    }
}

/// The reason why a value could be misread if it is passed with its inferred type. Only the type
/// that reads it can decide what is meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ambiguity {
    /// Rows of names, which may be a table with a header, or `key, value` pairs. If they were
    /// passed as lists, a struct would accept each row by position, including the header.
    Rows {
        span: Span,
        advice: &'static str,
    },
    /// A list that is probably just a list, but could be the entries of a struct, like the header
    /// `city, 2020`.
    MayBeEntries,
    /// A row with one cell. It is meant as a single value, but a struct would accept it as a list
    /// of its fields.
    OneCell,
    /// An empty cell, or a row that has only an empty cell. It can mean `""` or `None`.
    Blank,
    /// Entries that are nested for a struct and flat for a map, like DDF's `db.port`.
    Nesting,
    /// A bare `inf`, `-inf` or `NaN`. It is inferred as a string, but it is also how these floats
    /// are written.
    NotFinite,
    Stray(Box<Stray>),
    /// A DEC identifier that is not declared. That is fine for the name of a variant, but gets a
    /// warning if a string receives it.
    Undeclared(Span),
}

impl Ambiguity {
    /// Whether this matters for the type called `name`. For example, only an untagged enum could
    /// accept a row of one cell or an `inf` in two ways, and such an enum reads into serde's
    /// buffer.
    pub fn concerns(&self, name: TypeName) -> bool {
        match self {
            Self::OneCell | Self::NotFinite | Self::Undeclared(_) => name.is_serde_buffer(),
            _ => !name.accepts_inferred_types(),
        }
    }
}

/// An entry that is a mistake if the type ignores it, such as a DEC value without a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stray {
    pub span: Span,
    pub message: String,
    /// The key that the author may have meant it to have. If this is set, the entry is a mistake
    /// only if the struct has a field of that name.
    pub key: Option<String>,
    /// The warning to give if a real map accepts the entry.
    pub if_taken: Option<&'static str>,
}

/// How a key has been read. This tells a format more about the type than `deserialize_map` did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyRead {
    /// As the name of a field. So the type is a struct with a flattened field, and not a real map.
    Field,
    /// As a number, a boolean or a character.
    Primitive,
}

/// The result of [`Entries::advance`](super::Entries::advance).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    End,
    Key,
    /// There is an entry, but its key depends on what its value is read as. So the value must be
    /// read first.
    Value,
}

impl Next {
    #[inline]
    pub fn key_if(has_entry: bool) -> Self {
        if has_entry { Self::Key } else { Self::End }
    }
}

/// A name as it is written in the input.
#[derive(Clone, Debug)]
pub struct WrittenName {
    pub text: String,
    pub span: Span,
}

/// An enum's variant: its name, and the source of its data.
pub struct Variant<'de, 'a, S> {
    pub name: Text<'de, 'a>,
    /// The span of the name. It is `None` if the name is the whole value.
    pub span: Option<Span>,
    pub variants: Names,
    pub payload: S,
}
