//! Reading EPAR into serde: the archive here, then a directory and a file.

mod archive;
mod directory;
mod file;

use self::archive::Archive;
use self::directory::Path;
use super::Options;
use crate::Result;
use crate::core::de::SourceSeed;

/// Gives `seed` the root directory of the archive in `text`.
#[inline]
pub fn read<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    seed: S,
) -> Result<S::Value> {
    let archive = Archive::of(text, &options.common.limits)?;
    seed.read(Path { archive: &archive, node: archive.tree.root() })
}
