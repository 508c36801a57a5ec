//! Saves a value into an existing file by editing only the parts of the file that differ.
//!
//! This is the code behind `update`, `patch` and `complete`. It works on strings and is the same
//! for every format. (`services::file` does the I/O, and each format's `edit` directory knows its
//! syntax.) `docs/editing.md` describes the behaviour for users.
//!
//! Serializing the value again would be simpler, but it would destroy everything that the file has
//! and the value does not: layout, comments, and *hidden data* such as a column that the type
//! ignores. All of that has to survive a save, and has to stay with the right list item.
//!
//! # An example
//!
//! A program loads this EVA file into a `Config { servers: Vec<Server> }`, where a `Server` has a
//! `name` and a `port`. The `owner` column is hidden data, and `<!` starts a comment.
//!
//! ```text
//! ##
//! <servers>
//! name, port, owner
//! <! Being retired.
//! alpha, 80, ann
//! <! Behind the proxy.
//! beta, 81, bob
//! ```
//!
//! The program removes `alpha`, sets the port of `beta` to 8081, and calls [`update`]. From there,
//! a save has five steps. [`change::change`] runs all but the first.
//!
//! 1. **Read.** The file is deserialized into a `Config` again, which gives the *old value*. The
//!    old value and the program's *new value* are both serialized into a [`Tree`], so that the
//!    remaining steps can compare them without knowing their type. Here the old list is
//!    `[(alpha, 80), (beta, 81)]` and the new one is `[(beta, 8081)]`.
//! 2. **Trace.** [`trace`] deserializes the file once more, and records where each value is
//!    written. The result is a tree of [`Place`]s. It says which bytes hold `81`, for example, and
//!    that the type ignored `ann` and `bob`.
//! 3. **Plan.** The [`planner`] decides which new item is which old item. Going by index would turn
//!    the row of `alpha` into `beta`, and give it the wrong owner and comment. Instead, [`pairing`]
//!    sees that the names are unique and matches the items by name. So the plan is to remove row 0
//!    and to edit row 1. If the match is ambiguous and a comment or hidden data depends on it, the
//!    save fails here. Nothing has been edited yet.
//! 4. **Edit.** [`diff`] walks the old value, the new value and the places together, and passes
//!    each difference to the format's [`Editor`]. EVA's editor records two text [`Edits`]: replace
//!    `81` with `8081`, and delete the row of `alpha` with the comment above it. Every other byte
//!    is copied.
//! 5. **Check.** The edited text is deserialized, and must equal the new value. That says nothing
//!    about what the type cannot see, so [`verify`] also checks that `bob` and
//!    `<! Behind the proxy.` are still with `beta`. It does not look for `ann` or the other
//!    comment, because the plan removed their row.
//!
//! ```text
//! ##
//! <servers>
//! name, port, owner
//! <! Behind the proxy.
//! beta, 8081, bob
//! ```
//!
//! If step 4 or 5 fails, both are repeated on the original text with the next [`Attempt`], which
//! rewrites more of the file. If all four attempts fail, the caller gets an error and no text.
//! Because of step 5, an editor does not need to foresee every way in which a type could misread
//! its output. After a successful attempt, [`order`] moves the entries of any map whose order has
//! changed.
//!
//! # The other entry points
//!
//! - [`patch()`] gets the value as the program loaded it and as it is now. It merges the program's
//!   changes with those that a person has made to the file meanwhile, and saves the merged value by
//!   the steps above.
//! - [`complete()`] writes the fields that the file leaves to their defaults. It removes those
//!   fields from the old value, so that the steps above see them as additions.
//! - [`new_file`] has the versions of all three for a file that does not exist yet.
//!
//! # Where to find what
//!
//! | job | files |
//! |---|---|
//! | run the steps | `change`, `attempt`, `order` |
//! | trace | `trace`, `place`, `aliases` |
//! | match the file with the old value | `alignment`, `compare`, `hidden`, `comments` |
//! | match the old value with the new | `pairing`, `leftovers`, `fields`, `identities`, `entries` |
//! | plan | `planner`, `plan`, `columns`, `carry` |
//! | edit | `diff`, `editor`, and the editors' helpers `edits`, `splice` and `table` |
//! | check | `verify` |
//! | `patch` | `patch`, `patch_lists`, `patch_columns`, `conflict`, `required` |
//! | `complete` | `complete`, `redaction` |
//!
//! # Terms
//!
//! - A *part* of a value is one of its direct children. It is an *item* in a list, and an *entry*
//!   in a struct or map. `Value::parts` returns all of them. `Value::entries` omits the fields that
//!   a writer leaves out, and despite its name it works on lists too.
//! - A *skipped item* was dropped while loading (`ReadAs::Skipped`). A *skipped field* is left out
//!   by `skip_serializing_if` (`Value::is_skipped`). A value that the trace passes over is
//!   *untraced*.
//! - A *wrapper* (`Value::is_wrapper`) is one of this crate's own structs, such as `Described` or
//!   `File`, which a format writes as a single value.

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
mod diff;
mod editor;
mod edits;
mod entries;
mod fields;
mod hidden;
mod identities;
mod leftovers;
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
pub use self::diff::Diff;
pub use self::editor::{Added, ChangeSite, Editor, Outcome, Removed};
pub use self::edits::Edits;
pub use self::fields::after_step;
pub use self::hidden::hidden_in;
pub use self::new_file::{complete_new, patch_new, required_text, update_new};
pub use self::pairing::staying;
pub use self::patch::patch;
pub use self::place::{Detail, Form, Place};
pub use self::plan::Item;
pub use self::splice::{Fate, NewItem, Siblings, Style, write_new_items};
pub use self::table::TableChange;
use self::trace::Focus;
use crate::core::common::Common;
use crate::core::de::Input;
use crate::core::de::{De, DynSeed, Erased};
use crate::services::field_names::use_of_entry;
use crate::services::retry::Inspector;
use crate::services::value::{Tree, Value};
use crate::speed::DynSource;
use crate::{Error, Limits, Result};

/// Everything that a save needs to know about the format and the type. One implementation reads a
/// user's type (`AsType` in `services::api`), and each format has another for its `Document`.
pub trait Loader {
    fn options(&self) -> &Common;

    /// Deserializes `text`, and returns the result as a tree.
    fn value(&self, text: &str) -> Result<Tree>;

    /// Returns where each part of `value` is written in `text`. `value` must be the result of
    /// reading `text`.
    fn places(&self, text: &str, value: Value<'_>, detail: Detail<'_>) -> Result<Place>;

    /// Returns the comment lines that `Options::comments` would write for the values in `text`.
    /// They describe the type and not a particular item, and a save writes them where they are
    /// missing, so they never make a pairing ambiguous.
    fn comments_of_type(&self, _text: &str) -> Result<String> {
        Ok(String::new())
    }

    /// Returns the advice for a value that both the program and the file have changed.
    fn conflict_help(&self) -> &'static str {
        "load the file again, or let `update` overwrite it"
    }

    /// Creates the format's editor for one `attempt` at changing `text`.
    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>>;
}

/// A format's `to_string`.
pub type Write<'a> = &'a dyn Fn(Value<'_>) -> Result<String>;

/// Returns `text`, edited so that it reads as `new`.
pub fn update(loader: &dyn Loader, text: &str, new: &Tree) -> Result<String> {
    change::change(loader, text, (&loader.value(text)?, new), Default::default())
}

/// The error for a DEC file in which replacing references with copies would exceed the limits.
pub fn too_many_references() -> Error {
    Error::unsupported("too many references would need a value of their own")
        .help("change it by hand")
}

/// Returns where each part of `value` is written in `input`. `seed` deserializes the user's type,
/// and `value` is what it produced from this input before.
pub fn places<'de>(
    input: &mut dyn Input<'de>,
    seed: DynSeed<'_, 'de>,
    value: Value<'_>,
    detail: Detail<'_>,
) -> Result<Place> {
    let mut place = Place::default();
    let mut inspector = Inspector::new(input);
    inspector.read(seed, &mut |seed, root| {
        trace::trace(root, seed, Focus::new(value, detail)).map(|traced| place = traced)
    })?;
    Aliases::new(&mut |path| use_of_entry(&mut inspector, seed, path)).resolve(&mut place, value);
    Ok(place)
}

/// Returns where each value that `seed` reads is written. The keys are those of the input, even if they are
/// aliases.
pub fn places_as_written<'de>(
    inspector: &mut Inspector<'_, 'de>,
    seed: DynSeed<'_, 'de>,
) -> Result<Place> {
    let mut place = Place::default();
    inspector.read(seed, &mut |seed, root| {
        trace::trace(root, seed, Focus::default()).map(|traced| place = traced)
    })?;
    Ok(place)
}

/// Returns where each value is written in `input`, reading each as its inferred type.
pub fn places_without_type(input: &mut dyn Input<'_>) -> Result<Place> {
    let mut place = Place::default();
    input.read_root(&mut |root| {
        trace::trace(root, &mut trace::accept_all, Focus::default()).map(|it| place = it)
    })?;
    Ok(place)
}

/// Deserializes a `T` and drops it. Tracing only needs the calls that `T` makes, not its result.
pub fn seed<T: DeserializeOwned>(source: &mut dyn DynSource<'_>) -> Result<()> {
    T::deserialize(De(Erased(source))).map(drop)
}

/// Converts `value` to a tree in which the order of entries matters, as it does in a `Document`.
pub fn ordered<T: Serialize + ?Sized>(value: &T) -> Result<Tree> {
    let mut tree = Tree::of(value, &Limits::new().with_depth(usize::MAX))?;
    tree.is_ordered = true;
    Ok(tree)
}
