//! The public functions and types that every format has, with their documentation.
//!
//! `eva::from_str`, `ddf::from_str` and the rest are written once, here. Each format's module calls
//! `format_api!`, which defines them in that module. The macros only forward to ordinary generic
//! functions, which work for any [`Format`].
//!
//! | file | has |
//! |---|---|
//! | `format` | the [`Format`] trait, which each format implements |
//! | `functions`, `options`, `types` | the macros for the free functions, for the methods of `Options`, and for `Deserializer`, `Serializer` and `Document` |
//! | `deserializer`, `serializer` | the macros that implement serde's traits for those types |
//! | [`read`], [`edit`], `save` | the generic code for reading, for updating a text, and for saving a file |

mod deserializer;
pub(crate) mod edit;
mod format;
mod functions;
mod options;
pub(crate) mod read;
mod save;
mod serializer;
mod types;

pub(crate) use self::deserializer::impl_deserializer;
pub(crate) use self::format::{Format, Whole};
pub(crate) use self::functions::functions;
pub(crate) use self::options::options_methods;
pub(crate) use self::serializer::impl_serializer;
pub(crate) use self::types::types;
pub(crate) use crate::core::common::Common;

/// Defines a format's shared API.
///
/// `$setup` is the start of each doc example. It imports the module's items, and defines `Server`
/// and the `text` that the format writes for `Server { port: 80 }`.
///
/// The calling module must have an `Options` that implements [`Format`], a `ser::Writer`, and a
/// `Root`, which is the sink for a whole file.
macro_rules! format_api {
    ($setup:literal) => {
        crate::services::api::functions!($setup);
        crate::services::api::options_methods!();
        crate::services::api::types!($setup);
        crate::services::layers::layers_api!($setup);
        #[cfg(feature = "schema")]
        crate::services::schema::schema_api!();
    };
}

/// Implements `IntoIterator` for a reference to a type that has `iter`. The iterator is boxed so
/// that the type's storage stays private.
macro_rules! iterable {
    ($type:ty, $item:ty) => {
        impl<'a> IntoIterator for &'a $type {
            type Item = $item;
            type IntoIter = Box<dyn ExactSizeIterator<Item = $item> + Send + 'a>;

            fn into_iter(self) -> Self::IntoIter {
                Box::new(self.iter())
            }
        }
    };
}

pub(crate) use {format_api, iterable};
