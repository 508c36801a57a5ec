//! Changing a text as little as it takes to read as another value.
//!
//! [`trace`] notes where each part of the old value stands, [`merge`] finds what differs in the new,
//! and a format's [`Editor`] spells each change. The result is read back, and where it is not the
//! new value, all is tried again with more [`Thoroughness`].

mod aliases;
mod edits;
mod merge;
mod pairing;
mod place;
mod splice;
mod table;
mod trace;

use std::borrow::Cow;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::aliases::Aliases;
pub use self::edits::Edits;
use self::merge::Merge;
pub use self::merge::{Added, Editor, Outcome, Thoroughness};
pub use self::pairing::{pair, staying};
pub use self::place::{At, Form, Place};
pub use self::splice::{NewItem, Run, Style, spell_new};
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
    let old = reading.value(text)?;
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
            Ok(read) => Err(self.new.at_difference(read.root(), not_equal())),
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

fn not_equal() -> Error {
    Error::unsupported("the text would not read back as this value")
        .help("a `None` or an empty value needs a field whose default is that too")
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
