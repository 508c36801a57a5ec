//! What reading again needs of a format.

use super::DynSeed;
use crate::{Limits, Result};

/// A value that can be read any number of times.
pub trait Input<'de> {
    /// Gives `seed` the value, from its start.
    fn read_root(&mut self, seed: DynSeed<'_, 'de>) -> Result<()>;

    /// The text that spans count in.
    fn text(&self) -> &'de str;

    fn limits(&self) -> Limits;

    /// How a person can write a value so that it needs no second reading.
    fn advice(&self) -> &'static str;

    /// Whether a string's last line break may be the file's, and no part of the value.
    fn has_one_line_files(&self) -> bool {
        false
    }
}
