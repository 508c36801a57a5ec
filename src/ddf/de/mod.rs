//! Reading DDF into serde: the file here, then dotted names, a matrix, a block's rows and a value.

mod group;
mod matrix;
mod scope;
mod table;
mod value;

use serde::Deserialize;

use self::group::Group;
use self::scope::Scope;
pub use self::table::Table;
use super::parse::{File, Outline, Tokens};
use super::{Deserializer, lint};
use crate::Result;
use crate::de::again::Input;
use crate::de::{De, DynSeed, Seed};
use crate::error::Findings;

pub const ADVICE: &str =
    "write whole numbers without a point, and put `// rows of NAME` above a block of records";

impl<'de> Deserializer<'de> {
    pub(super) fn run<T>(
        &self,
        read: impl FnOnce(Group<'_, 'de, &'de str>) -> Result<T>,
    ) -> Result<T> {
        let (outline, tree) = Outline::of(self.text, &self.options)?;
        let file = File::new(outline, Tokens::new(self.text, 0, self.options.raw_strings));
        let scope = Scope::file(&file, &tree);
        let value = read(Group { scope: &scope, node: tree.root() })?;
        file.check_unread().map(|()| value)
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

    fn lint(&self) -> Findings {
        lint::whole(self.text, self.options.raw_strings)
    }

    fn advice(&self) -> &'static str {
        ADVICE
    }
}
