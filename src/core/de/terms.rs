//! What a source is asked for, and what it tells beside its value.

use super::Text;
use crate::core::error::Span;
use crate::core::type_names::TypeName;

/// The names of a struct's fields or of an enum's variants.
pub type Names = &'static [&'static str];

/// The struct or map that is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// The struct's name. A map has none, and nor has a struct with a flattened field.
    pub name: Option<&'static str>,
    pub fields: Names,
}

impl Target {
    pub const MAP: Self = Self { name: None, fields: &[] };
    /// A struct behind serde's buffer, which does not tell its fields.
    pub const BUFFERED: Self = Self { name: Some("$buffered"), fields: &[] };

    /// `serde_spanned::Spanned`, by the names that its `Deserialize` has for its parts.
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

    /// Whether its fields are known, and none of `names` is among them.
    pub fn takes_none<N: AsRef<str>>(self, names: impl IntoIterator<Item = N>) -> bool {
        !self.fields.is_empty()
            && !names.into_iter().any(|name| self.fields.contains(&name.as_ref()))
    }
}

/// A value that only its type can tell from another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ambiguity {
    /// Rows that may be records or keys. A struct would take them by position, header and all.
    Rows {
        span: Span,
        advice: &'static str,
    },
    /// A list that is most likely one, but may be a struct's entries, as the header `city, 2020` is.
    MayBeEntries,
    /// A row of one cell, which a struct would take by position though it is meant as a single value.
    OneCell,
    /// An empty cell, which is `""` or `None`, or a row that has no other.
    Blank,
    /// Entries that a struct would nest in another way than a map does.
    Nesting,
    /// A bare `inf`, `-inf` or `NaN`. It looks like text, and is also how a writer spells these floats.
    NotFinite,
    Stray(Box<Stray>),
    /// A word that refers to nothing. It may name a variant, but a string that takes it gets a warning.
    Undeclared(Span),
}

impl Ambiguity {
    /// Whether it is worth asking the type called `name`. Only an untagged enum, which reads into
    /// serde's buffer, could take a row of one cell or an `inf` in two ways.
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
    /// The key that it may have been meant to have. It is then a mistake only if that is a field.
    pub key: Option<String>,
    /// The warning for it, should a map take it.
    pub if_taken: Option<&'static str>,
}

/// What a key is read as, where that tells a format more than the request for a map has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyRead {
    /// The name of a field, by a struct that has asked as a map does, for its flattened field.
    Field,
    /// A number, a boolean or a character.
    Primitive,
}

/// What [`Entries::advance`] has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    End,
    Key,
    /// An entry whose key depends on what its value is read as, so that the value comes first.
    Value,
}

impl Next {
    #[inline]
    pub fn key_if(has_entry: bool) -> Self {
        if has_entry { Self::Key } else { Self::End }
    }
}

/// A name in the text.
#[derive(Clone, Debug)]
pub struct WrittenName {
    pub text: String,
    pub span: Span,
}

/// An enum's variant: its name, and the source of its data.
pub struct Variant<'de, 'a, S> {
    pub name: Text<'de, 'a>,
    /// Where the name stands, unless it is the whole value.
    pub span: Option<Span>,
    pub variants: Names,
    pub payload: S,
}
