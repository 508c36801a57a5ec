//! A file as one layer of settings, for the crates `figment` and `config`.

/// Defines a format's `Format`. The first of the `$extension`s is its own.
macro_rules! layer_api {
    ($name:literal, $($extension:literal),+) => {
        /// This format for the crates `figment` and `config`, behind the features of those names.
        ///
        /// With `figment::providers::Format` in scope, `Format::file(path)` is a provider. For
        /// `config`, pass it to `config::File::new`. Both keep a file's values without their types:
        /// see [Types](crate::manual::types).
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct Format;

        #[cfg(feature = "figment")]
        impl figment::providers::Format for Format {
            type Error = $crate::Error;

            const NAME: &'static str = $name;

            fn from_str<T: serde::de::DeserializeOwned>(text: &str) -> $crate::Result<T> {
                $crate::de::again::read_layer(&mut Deserializer::from_str(text))
            }

            fn from_path<T: serde::de::DeserializeOwned>(path: &std::path::Path) -> $crate::Result<T> {
                Options::new().common.with_file(path, Self::from_str)
            }
        }

        #[cfg(feature = "config")]
        impl config::Format for Format {
            fn parse(&self, origin: Option<&String>, text: &str) -> $crate::layer::Parsed {
                $crate::layer::parse(origin, &mut Deserializer::from_str(text))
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

pub(crate) use layer_api;
#[cfg(feature = "config")]
pub use values::{Parsed, parse};

#[cfg(feature = "config")]
mod values {
    use config::{Map, Value, ValueKind};

    use crate::de::again::{self, Input};

    pub type Parsed = Result<Map<String, Value>, Box<dyn std::error::Error + Send + Sync>>;

    /// The settings of `input`, each with the `origin` that `config` names in its errors.
    pub fn parse(origin: Option<&String>, input: &mut dyn Input<'_>) -> Parsed {
        Ok(table_from(origin, again::read_layer(input)?))
    }

    fn table_from(origin: Option<&String>, table: Map<String, Value>) -> Map<String, Value> {
        table.into_iter().map(|(key, value)| (key, value_from(origin, value))).collect()
    }

    fn value_from(origin: Option<&String>, value: Value) -> Value {
        let kind = match value.kind {
            ValueKind::Table(table) => ValueKind::Table(table_from(origin, table)),
            ValueKind::Array(items) => {
                ValueKind::Array(items.into_iter().map(|item| value_from(origin, item)).collect())
            }
            single => single,
        };
        Value::new(origin, kind)
    }
}
