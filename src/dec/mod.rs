#![doc = page!("dec")]

mod de;
mod document;
mod edit;
mod exact;
mod format;
mod lint;
mod parse;
mod ser;
mod value;
mod write;

pub use document::Document;
use ser::Root;
pub use value::{Declaration, Literal, Map};

use crate::api::{Common, format_api};

/// The name of the field that takes a map's entries without a key.
const ITEMS: &str = "$items";
/// The type of `entry [ "any key" value ]`, which stands for a key that is no symbol.
const ENTRY: &str = "entry";
/// The type of `map []`, which tells an empty map from an empty list.
const MAP: &str = "map";
/// The type that stands for none, where a bare identifier before the map would become its type.
const UNTYPED: &str = "_";

/// How to read and write DEC. It has the module's functions as methods.
///
/// ```
/// let options = plainform::dec::Options::new().undefined_as_text(true);
/// let days: Vec<String> = options.from_str("[ monday 2012-08-12 ]")?;
/// assert_eq!(days, ["monday", "2012-08-12"]);
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    common: Common,
    struct_names: bool,
    undefined_as_text: bool,
    /// Set only while a text is read for `figment` or `config`.
    is_layer: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            common: Common::default(),
            struct_names: true,
            undefined_as_text: false,
            is_layer: false,
        }
    }
}

impl Options {
    /// Whether a type identifier can be a struct's name, as by default, or only an enum's variant.
    ///
    /// With `false`, the writer leaves struct names out, and a reader that asks for no type gets
    /// every typed map as `{type: payload}`.
    #[must_use]
    pub fn struct_names(mut self, names: bool) -> Self {
        self.struct_names = names;
        self
    }

    /// Reads an identifier that the file does not declare as its text, where a string is wanted.
    #[must_use]
    pub fn undefined_as_text(mut self, as_text: bool) -> Self {
        self.undefined_as_text = as_text;
        self
    }
}

format_api!(
    r###"use plainform::dec::*;

#[derive(serde::Serialize, serde::Deserialize)]
struct Server {
    port: u16,
}

let text = "Server [ port: 80 ]\n";"###
);

#[cfg(any(feature = "figment", feature = "config"))]
crate::layer::layer_api!("DEC", "dec");
