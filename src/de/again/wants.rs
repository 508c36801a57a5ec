//! What serde's words for a type mean. `derive-tests/tests/serde_words.rs` holds serde to them.

use serde::de::Expected;

use crate::de::erased::Ask;
use crate::de::{Doubt, Target};
use crate::number::Type;

/// What a type wants, by what it says that it expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    /// Whatever it is given, as `serde_json::Value` does.
    Anything,
    Single(Ask),
    List,
    Tuple,
    Struct,
    /// An enum with a tag, which also takes a list that starts with that.
    Tagged,
    /// An enum with a field for its tag and one for its data.
    Adjacent,
    Map,
    Variant,
    /// A value with what stands around it, such as its span, as the fields of this struct.
    Wrapper(Target),
    /// Words of the type's own. Most such types are read from a string.
    Unknown,
}

impl Want {
    pub fn of(expected: &str) -> Self {
        let expected = expected.strip_prefix("a nonzero ").unwrap_or(expected);
        let starts = |words: &[&str]| words.iter().any(|words| expected.starts_with(words));
        if let Some(number) = Type::of_number(expected) {
            return Self::Single(Ask::Primitive(number));
        }
        match expected {
            "a boolean" => Self::Single(Ask::Primitive(Type::Bool)),
            "a character" => Self::Single(Ask::Primitive(Type::Char)),
            "a string" | "a borrowed string" | "path string" | "a borrowed path" => {
                Self::Single(Ask::String)
            }
            "byte array" | "a borrowed byte array" => Self::Single(Ask::Bytes),
            "variant identifier" => Self::Single(Ask::Identifier),
            "a spanned value" => Self::Wrapper(Target::SPANNED),
            "a `Described` value" => Self::Wrapper(Target::DESCRIBED),
            "a `File` with its metadata" => Self::Wrapper(Target::FILE),
            "a map" => Self::Map,
            "string or map" => Self::Variant,
            _ if starts(&["unit"]) => Self::Single(Ask::Unit),
            _ if starts(&["a sequence", "an array", "an empty array"]) => Self::List,
            _ if starts(&["a tuple", "tuple "]) => Self::Tuple,
            _ if starts(&["struct "]) => Self::Struct,
            _ if starts(&["internally tagged"]) => Self::Tagged,
            _ if starts(&["adjacently tagged"]) => Self::Adjacent,
            _ if starts(&["any "]) => Self::Anything,
            _ => Self::Unknown,
        }
    }

    /// What to ask a format for, the likeliest first.
    pub fn asks(self) -> Vec<Ask> {
        match self {
            Self::Anything => Vec::new(),
            Self::Single(ask) => vec![ask],
            Self::List | Self::Tuple => vec![Ask::List(None)],
            Self::Struct | Self::Tagged | Self::Adjacent => vec![Ask::Record(Target::BUFFERED)],
            Self::Map => vec![Ask::Record(Target::MAP)],
            Self::Variant => vec![Ask::Variant(&[])],
            Self::Wrapper(target) => vec![Ask::Record(target)],
            Self::Unknown => vec![Ask::String, Ask::List(None), Ask::Record(Target::BUFFERED)],
        }
    }

    pub fn has_entries(self) -> bool {
        matches!(self, Self::Struct | Self::Tagged | Self::Adjacent | Self::Map)
    }
}

/// Whether a visitor might take the value in `doubt` wrongly. `is_buffer` is its own word on that.
pub fn may_be_misled(doubt: &Doubt, is_buffer: bool, visitor: &dyn Expected) -> bool {
    let hides_fields =
        || matches!(Want::of(&visitor.to_string()), Want::Struct | Want::Tagged | Want::Adjacent);
    is_buffer || (*doubt == Doubt::Nesting && hides_fields())
}
