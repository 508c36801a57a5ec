//! What can be learned from a type's `expecting` text, such as "a string".
//!
//! A type can say anything there. So the solver relies only on the texts that serde's and this
//! crate's own types use. It uses them to propose interpretations, to rule some out without a
//! probe, and to choose between error messages. `derive-tests/tests/serde_words.rs` checks that
//! serde still uses the texts listed here.

use super::Baseline;
use crate::core::de::Target;
use crate::core::number::Type;
use crate::services::retry::plan::Interpretation;
use crate::speed::Request;

/// The types that wrap a value together with something from its surroundings, such as its span.
const WRAPPERS: [(&str, Target); 3] = [
    ("a spanned value", Target::SPANNED),
    ("a `Described` value", Target::DESCRIBED),
    ("a `File` with its metadata", Target::FILE),
];

/// The interpretations for the wrapper types that are expected here.
///
/// A wrapper is passed as a map, which any real map would accept too. So these are tried only if the
/// type has asked for them by name.
pub fn as_wrappers(baseline: &Baseline) -> Vec<Interpretation> {
    let named = WRAPPERS.iter().filter(|(text, _)| baseline.expected.iter().any(|it| it == text));
    named.map(|(_, target)| Interpretation::As(Request::Record(*target))).collect()
}

pub fn is_wrapper(interpretation: Interpretation) -> bool {
    let is_it = |target: Target| interpretation == Interpretation::As(Request::Record(target));
    WRAPPERS.iter().any(|(_, target)| is_it(*target))
}

/// The interpretation as bytes, if bytes are expected. A `String` would accept bytes too, so this is
/// not tried otherwise.
pub fn as_bytes(baseline: &Baseline) -> Option<Interpretation> {
    let is_bytes = |text: &String| text == "byte array" || text == "a borrowed byte array";
    baseline.expected.iter().any(is_bytes).then_some(Interpretation::As(Request::Bytes))
}

/// The interpretation as the name of a variant, if an enum is expected. In DEC, this turns even `true`
/// and `none` into text. A `String` would accept that too, so it is not tried otherwise.
pub fn as_variant_name(baseline: &Baseline) -> Option<Interpretation> {
    let is_enum = |text: &String| text == "variant identifier" || text == "string or map";
    baseline.expected.iter().any(is_enum).then_some(Interpretation::As(Request::Identifier))
}

/// Whether the type is the standard `String`, which accepts no number.
pub fn is_string(baseline: &Baseline) -> bool {
    baseline.expected == ["a string"]
}

/// Whether one of the `expected` texts is that of an array with this `length`, and no other variant of
/// an untagged enum may want a list there. The second text is that of the `serde_with` crate's arrays.
pub fn is_array(expected: &[String], length: usize) -> bool {
    let texts = [format!("an array of length {length}"), format!("an array of size {length}")];
    let lists: Vec<&String> = expected.iter().filter(|text| may_want(text, true)).collect();
    matches!(lists[..], [only] if texts.contains(only))
}

/// How many variants of an untagged enum may want this kind of container here. It is a list if `is_list`,
/// and otherwise a map or a struct.
pub fn count_containers(baseline: &Baseline, is_list: bool) -> usize {
    baseline.expected.iter().filter(|text| may_want(text, is_list)).count()
}

/// Whether a type with this `expected` text may want that kind of container. An unknown text can mean
/// anything.
fn may_want(expected: &str, is_list: bool) -> bool {
    match request_for(expected).0 {
        Request::Any => true,
        Request::List(_) => is_list,
        Request::Record(_) => !is_list,
        _ => false,
    }
}

/// Whether the type says that it is a struct or a tagged enum.
pub fn has_fields(baseline: &Baseline) -> bool {
    let is_struct = |text: &str| request_for(text).0 == Request::Record(Target::BUFFERED);
    matches!(&baseline.expected[..], [only] if is_struct(only))
}

/// Returns the request that a type with this `expected` text would make outside serde's buffer, and the
/// text to use for it in an error message. For an unknown text, the request is [`Request::Any`].
pub fn request_for(expected: &str) -> (Request, &str) {
    let starts = |texts: &[&str]| texts.iter().any(|text| expected.starts_with(text));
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
