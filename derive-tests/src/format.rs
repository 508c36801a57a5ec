//! An enum of the four formats, so that a test can be written once and run with all of them.

use std::fmt::Debug;

use plainform::{Error, ErrorKind, Result, Warning, ddf, dec, epar, eva};
use serde::de::{DeserializeOwned, DeserializeSeed};
use serde::{Deserialize, Serialize};

/// One of the four formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Eva,
    Ddf,
    Dec,
    Epar,
}

/// Every format.
pub const ALL: [Format; 4] = [Format::Eva, Format::Ddf, Format::Dec, Format::Epar];

/// Evaluates `$body` with `$module` as the module of `$format`.
#[macro_export]
macro_rules! in_format {
    ($format:expr, $module:ident => $body:expr) => {
        match $format {
            $crate::Format::Eva => {
                use plainform::eva as $module;
                $body
            }
            $crate::Format::Ddf => {
                use plainform::ddf as $module;
                $body
            }
            $crate::Format::Dec => {
                use plainform::dec as $module;
                $body
            }
            $crate::Format::Epar => {
                use plainform::epar as $module;
                $body
            }
        }
    };
}

impl Format {
    /// The format's `to_string`.
    pub fn write<T: Serialize + ?Sized>(self, value: &T) -> Result<String> {
        in_format!(self, format => format::to_string(value))
    }

    /// The format's `to_string_pretty`.
    pub fn write_pretty<T: Serialize + ?Sized>(self, value: &T) -> Result<String> {
        in_format!(self, format => format::to_string_pretty(value))
    }

    /// The format's `from_str`.
    pub fn read<'a, T: Deserialize<'a>>(self, text: &'a str) -> Result<T> {
        in_format!(self, format => format::from_str(text))
    }

    /// The format's `from_str_with_warnings`.
    pub fn read_with_warnings<'a, T: Deserialize<'a>>(
        self,
        text: &'a str,
    ) -> Result<(T, Vec<Warning>)> {
        in_format!(self, format => format::from_str_with_warnings(text))
    }

    /// The format's `from_str` under `Options::strict`.
    pub fn read_strictly<'a, T: Deserialize<'a>>(self, text: &'a str) -> Result<T> {
        in_format!(self, format => format::Options::new().strict(true).from_str(text))
    }

    /// The format's `update`.
    pub fn update<T: Serialize + DeserializeOwned>(self, text: &str, value: &T) -> Result<String> {
        in_format!(self, format => format::update(text, value))
    }

    /// The format's `patch`.
    pub fn patch<T: Serialize + DeserializeOwned>(
        self,
        text: &str,
        before: &T,
        after: &T,
    ) -> Result<String> {
        in_format!(self, format => format::patch(text, before, after))
    }

    /// Returns `body`, preceded by the first line that this format requires, if any.
    pub fn file(self, body: &str) -> String {
        match self {
            Self::Eva | Self::Dec => body.to_owned(),
            Self::Ddf => format!("#VERSION 2.0\n{body}"),
            Self::Epar => format!("#EPAR: 0.1\n\n{body}"),
        }
    }

    /// Reads through the format's `Deserializer`.
    pub fn read_seed<'a, S: DeserializeSeed<'a>>(self, text: &'a str, seed: S) -> Result<S::Value> {
        in_format!(self, format => seed.deserialize(&mut format::Deserializer::from_str(text)))
    }

    /// Reads a `Document`, and writes it again.
    pub fn rewrite(self, text: &str) -> Result<String> {
        match self {
            Self::Eva => text.parse::<eva::Document>().map(|document| document.to_string()),
            Self::Ddf => text.parse::<ddf::Document>().map(|document| document.to_string()),
            Self::Dec => text.parse::<dec::Document>().map(|document| document.to_string()),
            Self::Epar => text.parse::<epar::Document>().map(|document| document.to_string()),
        }
    }
}

/// Wraps any value in a struct, which every format accepts as the root of a file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Field<T> {
    /// The value.
    pub value: T,
}

/// Asserts that `value` is written validly in each of `formats` and reads back equal: plain,
/// pretty, and after a `Document` has rewritten it.
#[track_caller]
pub fn assert_round_trip<T: Serialize + DeserializeOwned + Debug + PartialEq>(
    formats: &[Format],
    value: &T,
) {
    for &format in formats {
        for text in [format.write(value), format.write_pretty(value)] {
            let text = text.unwrap_or_else(|error| panic!("{format:?} refuses {value:?}: {error}"));
            crate::spec::assert_valid(format, &text);
            for text in [format.rewrite(&text).unwrap(), text] {
                let read: T = format
                    .read(&text)
                    .unwrap_or_else(|error| panic!("{format:?}: {error}\n{text}"));
                assert_eq!(&read, value, "{format:?}:\n{text}");
            }
        }
    }
}

/// Asserts that writing `value` fails at `path` in each of `formats`, with a message that suggests
/// an alternative.
#[track_caller]
pub fn assert_refused<T: Serialize + Debug>(formats: &[Format], value: &T, path: &str) {
    for &format in formats {
        let error: Error = format.write(value).expect_err(&format!("{format:?} takes {value:?}"));
        assert_eq!(
            (error.kind(), error.path().unwrap_or_default()),
            (ErrorKind::Unsupported, path),
            "{format:?}: {error}"
        );
        assert!(error.message().contains("; "), "{format:?} gives no way out: {error}");
    }
}

/// Asserts that `result` is an error on `line` whose message has these `words`.
#[track_caller]
pub fn assert_error<T: Debug>(result: Result<T>, line: usize, words: &str) {
    let error = result.expect_err(words);
    assert!(error.line() == Some(line) && error.to_string().contains(words), "{error}");
}
