//! The options that every format has.

use crate::Limits;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Common {
    pub limits: Limits,
    pub encoding: Option<String>,
    pub strict: bool,
    /// The Unix permissions of a file that a save creates.
    pub file_mode: Option<u32>,
    /// The lists whose items the program has said how to recognize, each by its path.
    pub lists: Vec<(String, Identity)>,
}

/// What makes an item of a list the same item after a change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Identity {
    /// The value of the field at this path.
    Key(String),
    /// Its index.
    Position,
}
