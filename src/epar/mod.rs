#![doc = page!("epar")]

#[cfg(feature = "archive")]
mod archive;
mod de;
mod document;
mod file;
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

use crate::api::{Common, format_api};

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
}

format_api!(epar, "EPAR", "#EPAR: 0.1\ndelimiter: \"---\"\n...\n\n--- port\n\n80\n");

#[cfg(any(feature = "figment", feature = "config"))]
crate::layer::layer_api!("EPAR", "epar");
