//! The adapters that let the crates `figment` and `config` load a file in one of our formats.

#[cfg_attr(not(all(feature = "figment", feature = "config")), allow(dead_code))]
pub mod interpret;

use serde::de::DeserializeOwned;

use crate::core::de::notes::NotesGuard;
use crate::services::api::{Format, Whole};
use crate::services::retry::plan::Plan;
use crate::services::retry::{self, Interpret, Session};
use crate::{Error, Result};

/// Reads `text` into `T`, which is the other crate's tree of values.
pub fn read<T: DeserializeOwned>(
    format: impl Format,
    text: &str,
    interpret: Interpret,
) -> Result<T> {
    let format = &format.for_layer(text).map_err(|error| error.locate(text))?;
    let input = &mut Whole { format, text };
    let _notes = NotesGuard::open(false, 0);
    let session = Session::new(input).with_interpret(interpret);
    let mut value = None;
    retry::final_pass(&session, input, &mut Plan::default(), &mut retry::seed_into(&mut value))
        .map_err(|error| error.locate(text))?;
    value.ok_or_else(Error::read_twice)
}

/// Defines the public type `Format` in a format's module. The first `$extension` is the usual one.
macro_rules! bridge_api {
    ($name:literal, $($extension:literal),+) => {
        /// This format for the crates `figment` and `config`, behind the features of those names.
        ///
        /// With `figment::providers::Format` in scope, `Format::file(path)` is a provider. For
        /// `config`, pass it to `config::File::new`. Both keep a file's values without their types:
        /// see [Layers](crate::manual::layers#figment-and-config).
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct Format;

        #[cfg(feature = "figment")]
        impl figment::providers::Format for Format {
            type Error = $crate::Error;

            const NAME: &'static str = $name;

            fn from_str<T: serde::de::DeserializeOwned>(text: &str) -> $crate::Result<T> {
                $crate::services::bridge::read(Options::new(), text, $crate::services::bridge::interpret::for_figment)
            }

            fn from_path<T: serde::de::DeserializeOwned>(path: &std::path::Path) -> $crate::Result<T> {
                Options::new().common.with_file(path, Self::from_str)
            }
        }

        #[cfg(feature = "config")]
        impl config::Format for Format {
            fn parse(&self, origin: Option<&String>, text: &str) -> $crate::services::bridge::Parsed {
                $crate::services::bridge::parse(origin, Options::new(), text)
            }
        }

        #[cfg(feature = "config")]
        impl config::FileStoredFormat for Format {
            fn file_extensions(&self) -> &'static [&'static str] {
                &[$($extension),+]
            }
        }
    };
}

pub(crate) use bridge_api;
#[cfg(feature = "config")]
pub use values::{Parsed, parse};

#[cfg(feature = "config")]
mod values {
    use std::fmt;

    use config::{Map, Value, ValueKind};
    use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};

    use crate::services::api::Format;

    pub type Parsed = Result<Map<String, Value>, Box<dyn std::error::Error + Send + Sync>>;

    /// The settings of `text`, each with the `origin` that `config` names in its errors.
    pub fn parse(origin: Option<&String>, format: impl Format, text: &str) -> Parsed {
        // config reads a file itself, and replaces the bytes that are not UTF-8 with U+FFFD.
        if let Some(at) = text.find(char::REPLACEMENT_CHARACTER)
            && let Some(Ok(bytes)) = origin.map(std::fs::read)
            && str::from_utf8(&bytes).is_err()
        {
            let error = crate::Error::new(crate::ErrorKind::Encoding, "this is not UTF-8 text");
            return Err(error.help("save the file as UTF-8").at(at..at).locate(text).into());
        }
        let table: Map<String, Setting> = super::read(format, text, super::interpret::for_config)?;
        Ok(table.into_iter().map(|(key, setting)| (key, setting.into_value(origin))).collect())
    }

    /// A value of `config`, whose own `Deserialize` rejects a number beyond `i64`.
    enum Setting {
        Single(ValueKind),
        List(Vec<Setting>),
        Table(Vec<(String, Setting)>),
    }

    impl Setting {
        fn into_value(self, origin: Option<&String>) -> Value {
            let kind = match self {
                Self::Single(kind) => kind,
                Self::List(items) => ValueKind::Array(
                    items.into_iter().map(|item| item.into_value(origin)).collect(),
                ),
                Self::Table(entries) => ValueKind::Table(
                    entries
                        .into_iter()
                        .map(|(key, value)| (key, value.into_value(origin)))
                        .collect(),
                ),
            };
            Value::new(origin, kind)
        }
    }

    impl<'de> Deserialize<'de> for Setting {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            deserializer.deserialize_any(SettingVisitor)
        }
    }

    struct SettingVisitor;

    impl<'de> Visitor<'de> for SettingVisitor {
        type Value = Setting;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a setting")
        }

        fn visit_unit<E>(self) -> Result<Setting, E> {
            Ok(Setting::Single(ValueKind::Nil))
        }

        fn visit_bool<E>(self, value: bool) -> Result<Setting, E> {
            Ok(Setting::Single(value.into()))
        }

        fn visit_i64<E>(self, value: i64) -> Result<Setting, E> {
            Ok(Setting::Single(value.into()))
        }

        fn visit_u64<E>(self, value: u64) -> Result<Setting, E> {
            Ok(Setting::Single(i64::try_from(value).map_or(value.into(), ValueKind::I64)))
        }

        fn visit_i128<E>(self, value: i128) -> Result<Setting, E> {
            Ok(Setting::Single(value.into()))
        }

        fn visit_u128<E>(self, value: u128) -> Result<Setting, E> {
            Ok(Setting::Single(value.into()))
        }

        fn visit_f64<E>(self, value: f64) -> Result<Setting, E> {
            Ok(Setting::Single(value.into()))
        }

        fn visit_str<E: Error>(self, value: &str) -> Result<Setting, E> {
            Ok(Setting::Single(value.into()))
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Setting, A::Error> {
            std::iter::from_fn(|| items.next_element().transpose())
                .collect::<Result<_, _>>()
                .map(Setting::List)
        }

        fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Setting, A::Error> {
            std::iter::from_fn(|| entries.next_entry().transpose())
                .collect::<Result<_, _>>()
                .map(Setting::Table)
        }
    }
}
