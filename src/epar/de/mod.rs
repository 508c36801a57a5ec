//! Deserializes an EPAR archive as a tree of directories and files.
//!
//! The sections `--- port` and `--- pages/a.html` fill a struct with a field `port`, and a field
//! `pages` that is itself a struct or a map.
//!
//! 1. `archive` parses all the sections and builds a tree from their names. This must come first,
//!    because the files of a directory need not be next to each other.
//! 2. `directory` reads a node of that tree as a struct or a map.
//! 3. `file` reads one file as a string, bytes or a single value.

mod archive;
mod directory;
mod file;

use self::archive::Archive;
use self::directory::Path;
use super::Options;
use crate::Result;
use crate::core::de::SourceSeed;

/// Passes the root directory of the archive in `text` to `seed`.
#[inline]
pub fn read<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    seed: S,
) -> Result<S::Value> {
    let archive = Archive::of(text, &options.common.limits)?;
    seed.read(Path { archive: &archive, node: archive.tree.root() })
}
