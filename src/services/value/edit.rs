//! A copy of a value, with some of its parts changed.

use foldhash::HashSet;

use super::{Id, Pieces, Tree, Value};
use crate::Result;

/// What becomes of one part in the copy.
pub enum Edit<'a> {
    /// It stays, and its own parts are asked about.
    Keep,
    LeaveOut,
    Replace(Value<'a>),
}

impl<'a> Value<'a> {
    /// A copy in which each part is as `edit` says.
    pub fn edited(self, edit: &dyn Fn(Value<'a>) -> Edit<'a>) -> Result<Tree> {
        Tree::of_pieces(&self.pieces(edit))
    }

    /// This value, with these `fields` left to their defaults.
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
