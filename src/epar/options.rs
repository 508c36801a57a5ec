//! The options for reading and writing EPAR.

use crate::core::common::Common;
use crate::services::comments::Commenter;

/// Options for reading and writing EPAR. The module's functions are also available as its methods.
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
    pub(super) common: Common,
    pub(super) comments: Option<Commenter<Self>>,
    pub(super) binary: bool,
}

impl Options {
    /// Sets whether content that is not UTF-8 is written as base64. By default, such content is an
    /// error.
    ///
    /// Other readers of EPAR extract the base64 as text.
    #[must_use]
    pub fn binary(mut self, binary: bool) -> Self {
        self.binary = binary;
        self
    }
}
