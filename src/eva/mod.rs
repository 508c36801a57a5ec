// The page `docs/eva.md` is this module's documentation. To read the code, start with `parse`,
// which explains the format and its terms. `de` and `ser` connect it to serde, `write` has the
// quoting rules, and `format.rs` joins these parts to functions such as `from_str`.

#![doc = page!("eva")]

mod de;
mod document;
mod edit;
mod format;
mod lines;
mod lint;
mod marks;
mod options;
mod parse;
mod row_reader;
mod ser;
mod table;
#[cfg(feature = "schema")]
mod template;
mod write;

use serde::{Deserialize, Serialize};

pub use document::{Document, Eva, Unit};
pub use options::Options;
pub use row_reader::RowReader;
use ser::Root;
pub use table::{TableReader, TableWriter};

use crate::Result;
use crate::services::api::format_api;

format_api!(
    r###"use plainform::eva::*;

#[derive(serde::Serialize, serde::Deserialize)]
struct Server {
    port: u16,
}

let text = "##\n<port> 80\n";"###
);

#[cfg(any(feature = "figment", feature = "config"))]
crate::services::bridge::bridge_api!("EVA", "eva");

/// Reads only the unit (the `#name#` section) called `name`, and stops at its end.
///
/// # Errors
/// The same as for [`from_str`], and if the input has no such unit.
///
/// # Examples
/// ```
/// #[derive(serde::Deserialize)]
/// struct Shop {
///     open: (u8, u8),
/// }
///
/// let shop: Shop = plainform::eva::from_unit("#bakery#\n<open> 6, 14\n", "bakery")?;
/// assert_eq!(shop.open, (6, 14));
/// # Ok::<(), plainform::Error>(())
/// ```
pub fn from_unit<'a, T: Deserialize<'a>>(text: &'a str, name: &str) -> Result<T> {
    Options::new().from_unit(text, name)
}

/// Writes a struct or map as the unit called `name`.
///
/// # Errors
/// The same as for [`to_string`].
///
/// # Examples
/// ```
/// let shop = std::collections::BTreeMap::from([("open", (6, 14))]);
/// assert_eq!(plainform::eva::to_unit(&shop, "bakery")?, "#bakery#\n<open> 6, 14\n");
/// # Ok::<(), plainform::Error>(())
/// ```
pub fn to_unit<T: Serialize + ?Sized>(value: &T, name: &str) -> Result<String> {
    Options::new().to_unit(value, name)
}

#[allow(clippy::wrong_self_convention, reason = "named after the functions that they configure")]
impl Options {
    /// [`from_unit`] with these options.
    ///
    /// # Errors
    /// The same as for [`from_unit`].
    pub fn from_unit<'a, T: Deserialize<'a>>(&self, text: &'a str, name: &str) -> Result<T> {
        de::read_unit(text, name, self)
    }

    /// [`to_unit`] with these options.
    ///
    /// # Errors
    /// The same as for [`to_unit`].
    pub fn to_unit<T: Serialize + ?Sized>(&self, value: &T, name: &str) -> Result<String> {
        ser::write_unit(value, name, self)
    }
}
