//! The constructors that serde calls to make an error. Each sets a kind, shortens long values, and
//! records the error as a rejection.

use std::fmt::Display;

use serde::de::{self, Expected, Unexpected};
use serde::ser;

use super::hint::{nearest, quote, shorten};
use super::{Alternatives, Error, ErrorKind, Reason};

impl ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        custom(&message.to_string())
    }
}

impl de::Error for Error {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        let message = message.to_string();
        custom(&message).rejected_by_type(Reason::Nothing, Alternatives::for_custom(&message))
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
        Self::new(ErrorKind::MissingField, format_args!("missing field `{name}`"))
            .rejected_by_type(Reason::Missing(name), Alternatives::for_other_fields(name))
    }

    #[cold]
    fn duplicate_field(name: &'static str) -> Self {
        Self::duplicate("field", name).rejected_by_type(Reason::Twice(name), Alternatives::ANY)
    }
}

fn custom(message: &str) -> Error {
    Error::new(ErrorKind::Custom, shorten(message, 240))
}

fn rejected(kind: ErrorKind, found: Unexpected<'_>, expected: &dyn Expected) -> Error {
    let expected = expected.to_string();
    let message = ["expected ", &expected, ", found ", &describe(found)].concat();
    let wanted = Alternatives::for_mismatch(found, &expected);
    Error::with_message(kind, message)
        .rejected_by_type(Reason::Mismatch { found: found.into(), expected }, wanted)
}

fn describe(found: Unexpected<'_>) -> String {
    match found {
        Unexpected::Str(text) => format!("the string {}", quote(text)),
        Unexpected::Unit => "no value".to_owned(),
        other => shorten(&other.to_string(), 80),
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
