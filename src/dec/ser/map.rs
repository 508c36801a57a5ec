//! The entries of a map that is open.

use serde::Serialize;

use super::{Context, Lead, Shared, Value};
use crate::Result;

use crate::ser::{Key, Keys, List, Nested, Record};

/// Entries without keys.
pub struct Items<'a> {
    pub(super) writer: Shared<'a>,
    /// The depth at which the list ends. `$items` has no brackets to close.
    pub(super) depth: Option<usize>,
    pub(super) context: Context,
}

impl List for Items<'_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        value.write(Value::new(self.writer, Lead::Item, self.context))
    }

    fn end(self) -> Result<()> {
        self.depth.map_or(Ok(()), |depth| self.writer.done(depth))
    }
}

/// Entries with keys.
pub struct Entries<'a> {
    pub(super) writer: Shared<'a>,
    pub(super) depth: usize,
    pub(super) context: Context,
    /// Where the map begins, if it has no type.
    pub(super) untyped_start: Option<usize>,
    /// A map's keys so far, of which a second would read as a list.
    pub(super) keys: Option<Box<Keys>>,
}

impl Record for Entries<'_> {
    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        if let Some(keys) = &mut self.keys {
            keys.claim(key)?;
        }
        let lead = self.writer.key(key);
        value.write(Value::new(self.writer, lead, self.context))
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        if let Some(start) = self.untyped_start {
            self.writer.type_if_empty(start);
        }
        self.writer.done(self.depth)
    }
}
