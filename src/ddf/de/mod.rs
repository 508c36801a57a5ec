//! Deserializes DDF.
//!
//! The file's outline is parsed first, and its dotted names are arranged in a tree. The target type
//! then walks that tree, and each value is parsed when the type asks for it.
//!
//! | file | reads | example |
//! |---|---|---|
//! | `group.rs` | a node of the tree, as whatever its type asks for | `server` in `d server.port 80` |
//! | `value.rs` | one number, boolean or string | `80` |
//! | `matrix.rs` | a matrix as a list | `[1, 2; 3, 4]` |
//! | `table.rs` | a vertical block as a list of rows | a `Vec<Point>` |
//! | `inline.rs` | inline matrices as the columns of such a list | `m<d> freq [10, 100]` |
//! | `fields.rs` | a row whose columns are plain fields | `10 20.1` |
//!
//! Dotted names appear both in the file and in the columns of a block, so `group.rs` works on the
//! trait in `scope.rs`. `file.rs` implements it for the file, and `split.rs` for one row.
//! `empty.rs` checks for one particular editing mistake.

mod empty;
mod fields;
mod file;
mod group;
mod inline;
mod matrix;
mod scope;
mod split;
mod table;
mod value;

use self::file::Variables;
use self::group::Group;
pub use self::table::TableSource;
use super::Options;
use super::parse::{File, Outline, Tokens};
use crate::Result;
use crate::core::de::SourceSeed;

/// The help for a value that is ambiguous: how to write it so that its inferred type is right.
pub const ADVICE: &str =
    "write whole numbers without a point, and put `// rows of NAME` above a block of records";

/// Lets `seed` deserialize the variables of `text`, and then checks those that it did not read.
#[inline]
pub fn read<'de, S: SourceSeed<'de>>(
    text: &'de str,
    options: &Options,
    seed: S,
) -> Result<S::Value> {
    let variables = variables(text, options)?;
    let value = seed.read(Group { scope: &variables, node: variables.tree.root() })?;
    variables.file.check_unread().map(|()| value)
}

fn variables<'de>(text: &'de str, options: &Options) -> Result<Variables<'de>> {
    let (outline, tree) = Outline::of(text, options)?;
    Ok(Variables { file: File::new(outline, Tokens::new(text, 0, options.raw_strings)), tree })
}
