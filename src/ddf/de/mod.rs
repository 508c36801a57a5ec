//! Reading DDF into serde: the file here, then dotted names, a matrix, a block's rows and a value.

mod fields;
mod file;
mod group;
mod matrix;
mod scope;
mod split;
mod table;
mod value;

use serde::Deserialize;

use self::file::Variables;
use self::group::Group;
pub use self::table::Table;
use super::parse::{File, Outline, Tokens};
use super::{Deserializer, lint};
use crate::Result;
use crate::again::{Input, Linted};
use crate::de::{De, DynSeed, Seed};
use crate::error::Findings;

pub const ADVICE: &str =
    "write whole numbers without a point, and put `// rows of NAME` above a block of records";

impl<'de> Deserializer<'de> {
    pub(super) fn run<T>(
        &self,
        read: impl FnOnce(Group<'_, Variables<'de>>) -> Result<T>,
    ) -> Result<T> {
        let variables = self.variables()?;
        let value = read(Group { scope: &variables, node: variables.tree.root() })?;
        variables.file.check_unread().map(|()| value)
    }

    fn variables(&self) -> Result<Variables<'de>> {
        let (outline, tree) = Outline::of(self.text, &self.options)?;
        Ok(Variables {
            file: File::new(outline, Tokens::new(self.text, 0, self.options.raw_strings)),
            tree,
        })
    }

    pub(super) fn read<T: Deserialize<'de>>(&self) -> Result<T> {
        self.run(|root| T::deserialize(De(root)))
    }
}

impl<'de> Input<'de> for Deserializer<'de> {
    fn give(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.run(|root| seed.read(root))
    }

    fn text(&self) -> &'de str {
        self.text
    }

    fn advice(&self) -> &'static str {
        ADVICE
    }
}

impl<'de> Linted<'de> for Deserializer<'de> {
    fn lint(&self) -> Findings {
        lint::whole(self.text, self.options.raw_strings)
    }
}
