//! An input that can be read more than once, which is what a retry needs.

use super::DynSeed;
use crate::{Limits, Result};

/// A whole file, or one row of a stream, that can be read any number of times.
pub trait Input<'de> {
    /// Starts from the beginning, and lets `seed` read the root value.
    fn read_root(&mut self, seed: DynSeed<'_, 'de>) -> Result<()>;

    /// The text that the spans of errors and warnings refer to.
    fn text(&self) -> &'de str;

    fn limits(&self) -> Limits;

    /// Advice for an error message: how to write values so that they need no retry.
    fn advice(&self) -> &'static str;

    /// Whether values are files, as in EPAR. The line break that ends a file may or may not be part
    /// of the string that it holds.
    fn has_one_line_files(&self) -> bool {
        false
    }
}
