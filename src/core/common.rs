//! The options that every format has. Each format's `Options` holds them in its field `common`.

use crate::Limits;

/// The values of the setters that all the `Options` types share.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Common {
    pub limits: Limits,
    /// The label of the encoding of inputs that have no byte-order mark. `None` means UTF-8.
    pub encoding: Option<String>,
    /// Whether the first warning becomes an error.
    pub strict: bool,
    /// The Unix permissions for a file that is created by saving.
    pub file_mode: Option<u32>,
    /// The paths passed to `Options::key` and `Options::by_position`, each with the way to identify
    /// the items of the list at that path.
    pub lists: Vec<(String, Identity)>,
}

/// How an update decides that an item of the new list is the same as an item of the old list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Identity {
    /// The two items have the same value in the field at this path.
    Key(String),
    /// The two items have the same index.
    Position,
}
