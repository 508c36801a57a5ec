//! Changing a text as little as it takes to read as another value.
//!
//! [`trace`] notes where each part of the old value stands, [`merge`] finds what differs in the new,
//! and a format's [`Editor`] spells each change. The result is read back, and where it is not the
//! new value, all is tried again with more [`Thoroughness`].

mod aliases;
mod complete;
mod editor;
mod edits;
mod facts;
mod merge;
mod pairing;
mod patch;
mod place;
mod splice;
mod table;
mod trace;

use std::borrow::Cow;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::aliases::Aliases;
pub use self::editor::{Added, Editor, Outcome, Removed, Thoroughness};
pub use self::edits::Edits;
pub use self::merge::fate_under;
use self::merge::{Merge, misread, not_equal};
pub use self::pairing::{pair, staying};
pub use self::place::{At, Form, Place};
pub use self::splice::{Fate, NewItem, Run, Style, spell_new};
pub use self::table::TableChange;
use crate::core::de::{De, DynSeed, Erased};
use crate::services::again::{Input, Reader};
use crate::services::value::{Tree, Value};
use crate::speed::DynSource;
use crate::{Error, Limits, Result};

/// A way of reading a text: as a type of the user's, or as a `Document`.
pub trait Reading {
    /// What `text` reads as.
    fn value(&self, text: &str) -> Result<Tree>;

    /// Where the parts of its `old` value stand. Those that a `new` one shares may be left out.
    fn places(&self, text: &str, old: Value<'_>, new: Option<Value<'_>>) -> Result<Place>;

    fn editor<'t>(
        &'t self,
        text: &'t str,
        thoroughness: Thoroughness,
    ) -> Result<Box<dyn Editor<'t> + 't>>;
}

/// `text`, changed to read as `new`.
pub fn update(reading: &dyn Reading, text: &str, new: &Tree, limits: &Limits) -> Result<String> {
    change(reading, text, &reading.value(text)?, new, limits)
}

/// `text`, with the changes that lead from `before` to `after`.
pub fn patch(
    reading: &dyn Reading,
    text: &str,
    (before, after): (&Tree, &Tree),
    limits: &Limits,
) -> Result<String> {
    let old = reading.value(text)?;
    match patch::merge(before.root(), after.root(), old.root()) {
        Ok(merged) => change(reading, text, &old, &Tree::of_pieces(&merged)?, limits),
        Err(conflict) => {
            Err(conflict.into_error(&reading.places(text, old.root(), None)?).locate(text))
        }
    }
}

/// `text`, with the fields spelled out that it leaves to their defaults.
pub fn complete(reading: &dyn Reading, text: &str, limits: &Limits) -> Result<String> {
    let mut full = reading.value(text)?;
    full.is_completion = true;
    let place = reading.places(text, full.root(), None)?;
    change(
        reading,
        text,
        &Tree::of_pieces(&complete::spelled_out(full.root(), &place))?,
        &full,
        limits,
    )
}

/// `text`, which reads as `old`, changed to read as `new`.
fn change(
    reading: &dyn Reading,
    text: &str,
    old: &Tree,
    new: &Tree,
    limits: &Limits,
) -> Result<String> {
    if old.root() == new.root() {
        return Ok(text.to_owned());
    }
    let mut first_error = None;
    for thoroughness in
        [Thoroughness::Least, Thoroughness::Full, Thoroughness::Nones, Thoroughness::Lists]
    {
        let attempt = Attempt { reading, old: old.root(), new: new.root(), thoroughness };
        match attempt.change(text, limits).and_then(|changed| attempt.check(changed)) {
            Ok(changed) => return Ok(changed),
            // The second attempt has the better error, since the first skips what has not changed.
            Err(error) if thoroughness <= Thoroughness::Full => first_error = Some(error),
            Err(_) => {}
        }
    }
    Err(first_error.unwrap_or_else(not_equal))
}

struct Attempt<'a> {
    reading: &'a dyn Reading,
    old: Value<'a>,
    new: Value<'a>,
    thoroughness: Thoroughness,
}

impl Attempt<'_> {
    fn change(&self, text: &str, limits: &Limits) -> Result<String> {
        let Self { reading, old, new, thoroughness } = *self;
        let most = text.len().saturating_add(limits.expansion(text.len()));
        let mut text = Cow::Borrowed(text);
        for _ in 0..=limits.depth().saturating_mul(2) {
            let merge = || {
                let place = reading.places(
                    &text,
                    old,
                    (thoroughness == Thoroughness::Least).then_some(new),
                )?;
                let mut editor = reading.editor(&text, thoroughness)?;
                let at = At { place: &place, old, new, outer: None };
                match (Merge { editor: &mut *editor, thoroughness }).value(&at)? {
                    true => editor.finish(),
                    false => Err(not_equal()),
                }
            };
            match merge()
                .map_err(|error| if error.span().is_some() { error.locate(&text) } else { error })?
            {
                Outcome::Done(changed) => return Ok(changed),
                Outcome::Prepared(prepared) if prepared.len() > most => break,
                Outcome::Prepared(prepared) => text = prepared.into(),
            }
        }
        Err(too_many_references())
    }

    fn check(&self, changed: String) -> Result<String> {
        match self.reading.value(&changed) {
            Ok(read) if self.new == read.root() => Ok(changed),
            Ok(read) => Err(self.new.at_difference(read.root(), &misread)),
            Err(error) => {
                let refusal = Error::unsupported(format_args!(
                    "the text would not read back: {}",
                    error.message()
                ));
                Err(refusal.with_path_of(&error))
            }
        }
    }
}

pub fn too_many_references() -> Error {
    Error::unsupported("too many references would need a value of their own")
        .help("change it by hand")
}

/// Where the parts of the `old` value stand, which `seed` reads from `input`. Those that a `new` one
/// shares may be left out.
pub fn places<'de>(
    input: &mut dyn Input<'de>,
    seed: DynSeed<'_, 'de>,
    old: Value<'_>,
    new: Option<Value<'_>>,
) -> Result<Place> {
    let mut place = Place::default();
    let mut reader = Reader::new(input);
    let change = new.map(|new| (old, new));
    reader.read(seed, &mut |seed, root| {
        trace::trace(root, seed, change).map(|traced| place = traced)
    })?;
    Aliases::new(&mut |path| reader.field(seed, path)).resolve(&mut place, old);
    Ok(place)
}

/// Where the parts of `input` stand, for a reader that takes each as what it looks like.
pub fn places_as_they_look(input: &mut dyn Input<'_>) -> Result<Place> {
    let mut place = Place::default();
    input.give(&mut |root| trace::trace(root, &mut trace::take_all, None).map(|it| place = it))?;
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
