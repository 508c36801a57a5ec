#![doc = page!("epar")]

#[cfg(feature = "archive")]
mod archive;
mod de;
mod document;
mod edit;
mod file;
mod format;
mod lint;
mod marks;
mod name;
mod parse;
mod ser;
mod write;
mod yaml;

#[cfg(feature = "archive")]
pub use archive::{Archiver, Entry, Skipped, list, pack, unpack};
pub use document::{Document, Section};
pub use file::File;
use ser::Root;
use serde::de::DeserializeOwned;

use crate::api::{Common, format_api};
use crate::{Result, Warning};

/// How to read and write EPAR. It has the module's functions as methods.
///
/// ```
/// use std::ffi::CString;
///
/// let files = std::collections::BTreeMap::from([("icon", CString::new([0xff, 0xd8])?)]);
/// let archive = plainform::epar::Options::new().binary(true).to_string(&files)?;
/// assert!(archive.ends_with("--- icon\ncontent-encoding: base64\n...\n\n/9g=\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    common: Common,
    binary: bool,
}

impl Options {
    /// Writes content that is not UTF-8 as base64, where it would else be refused.
    ///
    /// Other readers of EPAR extract the base64 as text.
    #[must_use]
    pub fn binary(mut self, binary: bool) -> Self {
        self.binary = binary;
        self
    }

    /// Reads a YAML document on its own as metadata is read, in linear time and within the limits.
    ///
    /// Unlike there, `<<` merges; and a tag gets a warning.
    ///
    /// # Errors
    /// If the text is not one valid document, does not fit `T`, or exceeds the limits.
    ///
    /// # Examples
    /// ```
    /// let (versions, _): (Vec<String>, _) = plainform::epar::Options::new().from_yaml("[1.10]")?;
    /// assert_eq!(versions, ["1.10"]);
    /// # Ok::<(), plainform::Error>(())
    /// ```
    #[allow(clippy::wrong_self_convention, reason = "named as the other ways of reading are")]
    pub fn from_yaml<T: DeserializeOwned>(&self, text: &str) -> Result<(T, Vec<Warning>)> {
        let (value, warnings) =
            yaml::from_yaml(text, &self.common.limits).map_err(|error| error.locate(text))?;
        warnings.check(self.common.strict)?;
        Ok((value, warnings.into_vec()))
    }
}

format_api!(
    r###"use plainform::epar::*;

#[derive(serde::Serialize, serde::Deserialize)]
struct Server {
    port: u16,
}

let text = "#EPAR: 0.1\ndelimiter: \"---\"\n...\n\n--- port\n\n80\n";"###
);

#[cfg(any(feature = "figment", feature = "config"))]
crate::layer::layer_api!("EPAR", "epar");
