//! The options that every format has.

use crate::Limits;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Common {
    pub limits: Limits,
    pub encoding: Option<String>,
    pub strict: bool,
    /// The Unix permissions of a file that a save creates.
    pub file_mode: Option<u32>,
}
