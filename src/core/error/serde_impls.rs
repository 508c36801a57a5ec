//! The constructors that serde calls to make an error. Each sets a kind, shortens long values, and
//! records the error as a rejection.

use std::fmt::{Display, Write};

use serde::de::{self, Expected, Unexpected};
use serde::ser;

use super::hint::{is_short_and_plain, nearest, push_quoted, quote, shorten};
use super::{Alternatives, Error, ErrorKind, Reason};

impl ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        custom(message.to_string())
    }
}

impl de::Error for Error {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        let message = message.to_string();
        let wanted = Alternatives::for_custom(&message);
        custom(message).rejected_by_type(Reason::Nothing, wanted)
    }

    #[cold]
    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        rejected(ErrorKind::InvalidType, found, expected)
    }

    #[cold]
    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        rejected(ErrorKind::OutOfRange, found, expected)
    }

    #[cold]
    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        Self::mismatch(expected, super::hint::count(length, "value"))
            .rejected_by_type(Reason::Length(length), Alternatives::ANY)
    }

    #[cold]
    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        unknown("variant", name, known)
            .rejected_by_type(Reason::UnknownVariant, Alternatives::for_unknown_variant(name))
    }

    #[cold]
    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        // A hand-written enum may report an unknown variant as an unknown field.
        let wanted = Alternatives::for_other_fields(known.first().unwrap_or(&""))
            | Alternatives::for_unknown_variant(name);
        unknown("field", name, known)
            .rejected_by_type(Reason::UnknownField(name.to_owned()), wanted)
    }

    #[cold]
    fn missing_field(name: &'static str) -> Self {
        Self::with_message(ErrorKind::MissingField, ["missing field `", name, "`"].concat())
            .rejected_by_type(Reason::Missing(name), Alternatives::for_other_fields(name))
    }

    #[cold]
    fn duplicate_field(name: &'static str) -> Self {
        Self::duplicate("field", name).rejected_by_type(Reason::Twice(name), Alternatives::ANY)
    }
}

fn custom(message: String) -> Error {
    const MAX_LEN: usize = 240;
    let is_fine = is_short_and_plain(&message, MAX_LEN);
    let message = if is_fine { message } else { shorten(&message, MAX_LEN) };
    Error::with_message(ErrorKind::Custom, message)
}

/// An untagged enum makes such an error for each variant that does not match, and then drops it. So
/// the message is built in one allocation.
fn rejected(kind: ErrorKind, found: Unexpected<'_>, expected: &dyn Expected) -> Error {
    let mut message = String::with_capacity(96);
    message.push_str("expected ");
    let start = message.len();
    let _ = write!(message, "{expected}");
    let expected = start..message.len();
    let wanted = Alternatives::for_mismatch(found, &message[start..]);
    message.push_str(", found ");
    describe(found, &mut message);
    Error::with_message(kind, message)
        .rejected_by_type(Reason::Mismatch { found: found.into(), expected }, wanted)
}

fn describe(found: Unexpected<'_>, message: &mut String) {
    match found {
        Unexpected::Str(text) => {
            message.push_str("the string ");
            push_quoted(message, text);
        }
        Unexpected::Unit => message.push_str("no value"),
        // These two can hold any text.
        Unexpected::Char(_) | Unexpected::Other(_) => {
            message.push_str(&shorten(&found.to_string(), 80));
        }
        // The digits of a huge float would fill a line.
        Unexpected::Float(value) if value != 0.0 && !(1e-20..1e20).contains(&value.abs()) => {
            message.push_str(&shorten(&found.to_string(), 80));
        }
        _ => _ = write!(message, "{found}"),
    }
}

fn unknown(what: &str, name: &str, known: &[&str]) -> Error {
    const LISTED: usize = 12;
    let error = Error::new(ErrorKind::UnknownField, format_args!("unknown {what} {}", quote(name)));
    if let Some(near) = nearest(name, known) {
        return error.help(format_args!("did you mean {near}?"));
    }
    let listed: Vec<String> = known.iter().take(LISTED).map(|name| quote(name)).collect();
    let more = if known.len() > LISTED { ", …" } else { "" };
    error.maybe_help((!known.is_empty()).then(|| format!("expected {}{more}", listed.join(", "))))
}
