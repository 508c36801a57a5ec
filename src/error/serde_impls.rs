//! Serde's own errors, with a kind each and with long values cut short.

use std::fmt::Display;

use serde::de::{self, Expected, Unexpected};
use serde::ser;

use super::hint::{nearest, quote, shorten};
use super::{Error, ErrorKind};

impl ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        de::Error::custom(message)
    }
}

impl de::Error for Error {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        Self::new(ErrorKind::Custom, shorten(&message.to_string(), 240))
    }

    #[cold]
    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::mismatch(expected, describe(found))
    }

    #[cold]
    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let mut error = Self::invalid_type(found, expected);
        error.0.kind = ErrorKind::OutOfRange;
        error
    }

    #[cold]
    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        Self::mismatch(expected, super::hint::count(length, "value"))
    }

    #[cold]
    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        unknown("variant", name, known)
    }

    #[cold]
    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        unknown("field", name, known)
    }

    #[cold]
    fn missing_field(name: &'static str) -> Self {
        let mut error = Self::new(ErrorKind::MissingField, format_args!("missing field `{name}`"));
        error.0.missing = Some(name);
        error
    }

    #[cold]
    fn duplicate_field(name: &'static str) -> Self {
        Self::duplicate("field", name)
    }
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
