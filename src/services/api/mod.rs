//! The functions and methods that every format has, with their documentation.
//!
//! `format_api!` gives them their names and their docs in each module. It only forwards, to
//! [`read`] and [`edit`], which work for any [`Format`].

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
/// `$setup` starts each example. It imports the module's items, and defines `Server` and the `text`
/// that is written for `Server { port: 80 }`.
///
/// The module's `Options` is a [`Format`], and it writes through its `ser::Writer` and that one's `Root`.
macro_rules! format_api {
    ($setup:literal) => {
        crate::services::api::functions!($setup);
        crate::services::api::options_methods!();
        crate::services::api::types!($setup);
    };
}

/// Lets `for` take a reference to a type that has `iter`. The box keeps its storage private.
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
