//! Changing a text as little as it takes to read as another value.
//!
//! A save has four steps, which [`change`] runs:
//!
//! 1. [`trace`] reads the text into the type, and notes where each part of the old value stands.
//! 2. The [`planner`] decides which new item of each list is which old one, by the rules in [`pairing`].
//!    If that is ambiguous and a comment or [`hidden`] data depends on it, the save fails here.
//! 3. [`merge`] finds what differs, and a format's [`Editor`] spells each change.
//! 4. The result is read back, and [`verify`] checks that it has lost nothing. If either fails, step 3 is
//!    tried again with the next [`Attempt`].
//!
//! [`patch`] first merges three values into one, and [`complete`] first hides from the old value what
//! the text leaves out. Both then go on with these steps.

mod aliases;
mod alignment;
mod attempt;
mod carry;
mod change;
mod columns;
mod comments;
mod compare;
mod complete;
mod conflict;
mod editor;
mod edits;
mod entries;
mod fields;
mod hidden;
mod identities;
mod leftovers;
mod merge;
mod new_file;
mod order;
mod pairing;
mod patch;
mod patch_columns;
mod patch_lists;
mod place;
mod plan;
mod planner;
mod redaction;
mod required;
mod splice;
mod table;
mod trace;
mod verify;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::aliases::Aliases;
pub use self::attempt::Attempt;
pub use self::columns::Block;
pub use self::comments::{Comment, CommentLines};
pub use self::complete::complete;
pub use self::editor::{Added, At, Editor, Outcome, Removed};
pub use self::edits::Edits;
pub use self::fields::after_step;
pub use self::merge::Merge;
pub use self::new_file::{complete_new, patch_new, required_text, update_new};
pub use self::pairing::staying;
pub use self::patch::patch;
pub use self::place::{Detail, Form, Place};
pub use self::plan::Item;
pub use self::splice::{Fate, NewItem, Run, Style, spell_new};
pub use self::table::TableChange;
use self::trace::Focus;
use crate::core::common::Common;
use crate::core::de::Input;
use crate::core::de::{De, DynSeed, Erased};
use crate::services::retry::Reader;
use crate::services::value::{Tree, Value};
use crate::speed::DynSource;
use crate::{Error, Limits, Result};

/// A way of reading a text: as a type of the user's, or as a `Document`.
pub trait Loader {
    fn options(&self) -> &Common;

    /// What `text` reads as.
    fn value(&self, text: &str) -> Result<Tree>;

    /// Where the parts of the `value` stand that `text` reads as.
    fn places(&self, text: &str, value: Value<'_>, detail: Detail<'_>) -> Result<Place>;

    /// The lines of comments that `Options::comments` has for the values of `text`. They describe a type
    /// and not one item, and a save writes them where they are missing, so nothing depends on them.
    fn comments_of_type(&self, _text: &str) -> Result<String> {
        Ok(String::new())
    }

    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>>;
}

/// A format's `to_string`.
pub type Write<'a> = &'a dyn Fn(Value<'_>) -> Result<String>;

/// `text`, changed to read as `new`.
pub fn update(loader: &dyn Loader, text: &str, new: &Tree) -> Result<String> {
    change::change(loader, text, (&loader.value(text)?, new), Default::default())
}

pub fn too_many_references() -> Error {
    Error::unsupported("too many references would need a value of their own")
        .help("change it by hand")
}

/// Where the parts of the `value` stand that `seed` reads from `input`.
pub fn places<'de>(
    input: &mut dyn Input<'de>,
    seed: DynSeed<'_, 'de>,
    value: Value<'_>,
    detail: Detail<'_>,
) -> Result<Place> {
    let mut place = Place::default();
    let mut reader = Reader::new(input);
    reader.read(seed, &mut |seed, root| {
        trace::trace(root, seed, Focus::new(value, detail)).map(|traced| place = traced)
    })?;
    Aliases::new(&mut |path| reader.field(seed, path)).resolve(&mut place, value);
    Ok(place)
}

/// Where the parts of `input` stand, for a reader that takes each as what it looks like.
pub fn places_without_type(input: &mut dyn Input<'_>) -> Result<Place> {
    let mut place = Place::default();
    input.read_root(&mut |root| {
        trace::trace(root, &mut trace::take_all, Focus::default()).map(|it| place = it)
    })?;
    Ok(place)
}

/// A seed that reads a `T`, and drops it.
pub fn seed<T: DeserializeOwned>(source: &mut dyn DynSource<'_>) -> Result<()> {
    T::deserialize(De(Erased(source))).map(drop)
}

/// `value` as a tree in which the order of entries counts, as it does in a `Document`.
pub fn ordered<T: Serialize + ?Sized>(value: &T) -> Result<Tree> {
    let mut tree = Tree::of(value, &Limits::new().with_depth(usize::MAX))?;
    tree.is_ordered = true;
    Ok(tree)
}
