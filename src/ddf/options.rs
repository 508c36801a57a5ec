//! The options for reading and writing DDF.
//!
//! Those that only DDF has are defined here. The methods that all formats share, such as `limits`,
//! are added by `format_api!` in `mod.rs`.

use crate::core::common::Common;
use crate::services::comments::Commenter;

/// Options for reading and writing DDF. The module's functions are also available as its methods.
///
/// ```
/// use std::collections::BTreeMap;
///
/// let sweep = BTreeMap::from([("volts", [1.5, 3.0])]);
/// let options = plainform::ddf::Options::new().header("Bench 2").vertical(true);
/// assert_eq!(
///     options.to_string(&sweep)?,
///     "#VERSION 2.0\n#HEADER\nBench 2\n#HEADER\n#VERTICAL\nm<d>\nvolts\n1.5\n3.0\n#VERTICAL\n",
/// );
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub(super) common: Common,
    pub(super) comments: Option<Commenter<Self>>,
    pub(super) header: Option<String>,
    pub(super) vertical: bool,
    pub(super) raw_strings: bool,
    pub(super) open_block: bool,
}

impl Options {
    /// Writes `text` as the file's header, between two `#HEADER` lines.
    #[must_use]
    pub fn header(mut self, text: impl Into<String>) -> Self {
        self.header = Some(text.into());
        self
    }

    /// Writes matrices as the columns of one vertical block at the end, longest first.
    #[must_use]
    pub fn vertical(mut self, vertical: bool) -> Self {
        self.vertical = vertical;
        self
    }

    /// Reads every backslash in a string literally, as in `"\theta"`, unless a quote follows it.
    ///
    /// The writer then escapes only quotes, and returns an error for a string that would not read
    /// back unchanged.
    #[must_use]
    pub fn raw_strings(mut self, raw: bool) -> Self {
        self.raw_strings = raw;
        self
    }

    /// Accepts a last vertical block that is not closed, as in a log that is still growing.
    ///
    /// A last line without a line break is then an error of the kind
    /// [`ErrorKind::Torn`](crate::ErrorKind).
    #[must_use]
    pub fn open_block(mut self, accept: bool) -> Self {
        self.open_block = accept;
        self
    }
}
