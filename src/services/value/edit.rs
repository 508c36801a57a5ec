//! Makes a copy of a [`Value`] with some parts replaced or left out.
//!
//! A save uses such copies to test a type, for example to see whether it can still be read without
//! a certain field.

use foldhash::HashSet;

use super::{Id, Pieces, Tree, Value};
use crate::Result;

/// What happens to one part in the copy.
pub enum Edit<'a> {
    /// The part is kept, and the callback is asked about each of its own parts.
    Keep,
    LeaveOut,
    Replace(Value<'a>),
}

impl<'a> Value<'a> {
    /// Returns a copy in which each part is treated as `edit` says.
    pub fn edited(self, edit: &dyn Fn(Value<'a>) -> Edit<'a>) -> Result<Tree> {
        Tree::of_pieces(&self.pieces(edit))
    }

    /// Returns this value with these `fields` left to their defaults.
    pub fn without(self, fields: &HashSet<Id>) -> Pieces<'a> {
        self.pieces(&|part| if fields.contains(&part.id()) { Edit::LeaveOut } else { Edit::Keep })
    }

    fn pieces(self, edit: &dyn Fn(Value<'a>) -> Edit<'a>) -> Pieces<'a> {
        match edit(self) {
            Edit::Keep if self.parts().next().is_none() || self.is_default() => Pieces::Whole(self),
            Edit::Keep => Pieces::Parts(self, self.parts().map(|part| part.pieces(edit)).collect()),
            Edit::LeaveOut => Pieces::LeftOut(self),
            Edit::Replace(other) => Pieces::Replaced(self, other),
        }
    }
}
