#![doc = page!("epar")]

#[cfg(feature = "archive")]
mod archive;
mod de;
mod document;
mod edit;
mod file;
mod format;
mod keys;
mod lint;
mod marks;
mod name;
mod options;
mod parse;
mod ser;
#[cfg(feature = "schema")]
mod template;
mod write;
mod yaml;

#[cfg(feature = "archive")]
pub use archive::{Archiver, Entry, Skipped, list, pack, unpack};
pub use document::{Document, Section};
pub use file::File;
pub use options::Options;
use ser::Root;
use serde::de::DeserializeOwned;

use crate::services::api::format_api;
use crate::{Result, Warning};

impl Options {
    /// Reads a standalone YAML document with the parser that is used for metadata, in linear time
    /// and within the limits.
    ///
    /// Unlike in metadata, `<<` merges entries, and each tag gets a warning.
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

    /// Writes a standalone YAML document in the way that metadata is written, so that readers of
    /// YAML 1.1 and of YAML 1.2 get the same value.
    ///
    /// # Errors
    /// If YAML cannot hold the value.
    ///
    /// # Examples
    /// ```
    /// assert_eq!(plainform::epar::Options::new().to_yaml(&("no", 1e22))?, "- 'no'\n- 1.0e+22\n");
    /// # Ok::<(), plainform::Error>(())
    /// ```
    pub fn to_yaml<T: serde::Serialize + ?Sized>(&self, value: &T) -> crate::Result<String> {
        yaml::to_yaml(value)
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
crate::services::bridge::bridge_api!("EPAR", "epar");
