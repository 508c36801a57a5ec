//! Reading DDF into serde: the file here, then dotted names, a matrix, a block's rows and a value.

mod group;
mod matrix;
mod table;
mod value;

use serde::Deserialize;

use self::group::{Group, Scope};
pub use self::table::Table;
use super::Deserializer;
use super::parse::{File, Outline, Tokens};
use crate::de::De;
use crate::{Error, Result};

impl<'de> Deserializer<'de> {
    pub(super) fn run<T>(
        &self,
        read: impl FnOnce(Group<'_, 'de, &'de str>) -> Result<T>,
    ) -> Result<T> {
        let run = || {
            let (outline, tree) = Outline::of(self.text, &self.options)?;
            let file = File::new(outline, Tokens::new(self.text, 0, self.options.raw_strings));
            let scope = Scope::file(&file, &tree);
            let value = read(Group { scope: &scope, node: tree.root() })?;
            file.check_unread().map(|()| value)
        };
        run().map_err(|error: Error| error.locate(self.text))
    }

    pub(super) fn read<T: Deserialize<'de>>(&self) -> Result<T> {
        self.run(|root| T::deserialize(De(root)))
    }
}
