//! What a type says that it expects. It can say anything, so its words only propose a reading, which
//! it must then take, or choose among error messages. `derive-tests/tests/serde_words.rs` has serde's.

use super::plan::Reading;
use super::unit::Gauge;
use crate::core::de::Target;
use crate::core::number::Type;
use crate::speed::Request;

/// The types that hold a value with what stands around it, by their words.
const WRAPPERS: [(&str, Target); 3] = [
    ("a spanned value", Target::SPANNED),
    ("a `Described` value", Target::DESCRIBED),
    ("a `File` with its metadata", Target::FILE),
];

/// The readings for the wrappers that have had their say. Any map would take these, so none is tried unasked.
pub fn wrappers(gauge: &Gauge) -> Vec<Reading> {
    let reason = WRAPPERS.iter().filter(|(words, _)| gauge.expected.iter().any(|it| it == words));
    reason.map(|(_, target)| Reading::As(Request::Record(*target))).collect()
}

pub fn is_wrapper(reading: Reading) -> bool {
    WRAPPERS.iter().any(|(_, target)| reading == Reading::As(Request::Record(*target)))
}

/// The reading for a type of bytes. A `String` would take it too, so it is not tried unasked.
pub fn bytes(gauge: &Gauge) -> Option<Reading> {
    let is_bytes = |words: &String| words == "byte array" || words == "a borrowed byte array";
    gauge.expected.iter().any(is_bytes).then_some(Reading::As(Request::Bytes))
}

/// The reading for the name of a variant, which in DEC may be `true` or `none`. A `String` would take
/// that too, so it is not tried unasked.
pub fn name_of_variant(gauge: &Gauge) -> Option<Reading> {
    let is_enum = |words: &String| words == "variant identifier" || words == "string or map";
    gauge.expected.iter().any(is_enum).then_some(Reading::As(Request::Identifier))
}

/// Whether the type is serde's own `String`, which takes no number.
pub fn is_string(gauge: &Gauge) -> bool {
    gauge.expected == ["a string"]
}

/// Whether the type says that it is a struct or a tagged enum.
pub fn has_fields(gauge: &Gauge) -> bool {
    matches!(&gauge.expected[..], [only] if plain_ask(only).0 == Request::Record(Target::BUFFERED))
}

/// What a plain field that is `expected` like this asks a format for, and its words for a message.
pub fn plain_ask(expected: &str) -> (Request, &str) {
    let starts = |words: &[&str]| words.iter().any(|words| expected.starts_with(words));
    let number = Type::of_number(expected.strip_prefix("a nonzero ").unwrap_or(expected));
    let request = match (expected, number) {
        (_, Some(number)) => Request::Primitive(number),
        ("a boolean", _) => Request::Primitive(Type::Bool),
        ("a character", _) => Request::Primitive(Type::Char),
        ("string or map", _) => return (Request::Variant(&[]), "a variant"),
        ("variant identifier", _) => Request::Identifier,
        ("byte array", _) => Request::Bytes,
        ("a map", _) => Request::Record(Target::MAP),
        ("a string" | "a borrowed string" | "path string" | "a borrowed path", _) => {
            Request::String
        }
        _ if starts(&["unit"]) => Request::Unit,
        _ if starts(&["a sequence", "an array", "an empty array", "a tuple", "tuple "]) => {
            Request::List(None)
        }
        _ if starts(&["struct ", "internally tagged", "adjacently tagged"]) => {
            Request::Record(Target::BUFFERED)
        }
        _ => Request::Any,
    };
    (request, expected)
}
