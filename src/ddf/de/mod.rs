//! Reading DDF into serde: the file here, then dotted names, a matrix, a block's rows and a value.

mod empty;
mod fields;
mod file;
mod group;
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

pub const ADVICE: &str =
    "write whole numbers without a point, and put `// rows of NAME` above a block of records";

/// Gives `seed` the variables of `text`, and then checks those that it has not read.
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
