//! [`File`], which lets a Rust type read and write a section's metadata along with its content.
//!
//! Serde has no notion of metadata on a value. So `File` is an ordinary struct with a reserved
//! name, which EPAR's serializer and deserializer recognize and treat as one file instead of a
//! directory.

use serde::{Deserialize, Serialize};

/// The struct name by which the serializer and the deserializer recognize [`File`].
pub(super) const NAME: &str = "$plainform::File";

/// A file's text, with its section's metadata as your own type `M`.
///
/// `M` gets the archive's `defaults` too. It does not get `line-break` and `line-breaks-at-end`,
/// which have already been applied to the content. To other formats, this is a struct with the
/// fields `metadata` and `content`.
///
/// ```
/// use std::collections::BTreeMap;
///
/// use plainform::epar::{self, File};
///
/// #[derive(serde::Deserialize)]
/// struct Mode {
///     executable: bool,
/// }
///
/// let archive = "#EPAR: 0.1\n\n--- run.sh\nexecutable: true\n...\n\nmake\n";
/// let files: BTreeMap<String, File<Mode>> = epar::from_str(archive)?;
/// assert!(files["run.sh"].metadata().executable);
/// assert_eq!(files["run.sh"].content(), "make\n");
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename = "$plainform::File", expecting = "a `File` with its metadata")]
pub struct File<M> {
    // The serializer needs the metadata before the content.
    metadata: M,
    content: String,
}

impl<M> File<M> {
    /// A file with this text and this metadata.
    pub fn new(content: impl Into<String>, metadata: M) -> Self {
        Self { metadata, content: content.into() }
    }

    /// The text.
    pub fn content(&self) -> &str {
        &self.content
    }

    /// A mutable reference to the text.
    pub fn content_mut(&mut self) -> &mut String {
        &mut self.content
    }

    /// The metadata.
    pub fn metadata(&self) -> &M {
        &self.metadata
    }

    /// A mutable reference to the metadata.
    pub fn metadata_mut(&mut self) -> &mut M {
        &mut self.metadata
    }

    /// The text and the metadata.
    pub fn into_parts(self) -> (String, M) {
        (self.content, self.metadata)
    }
}
