//! Edits the last file, so that the layers load as the changed value.
//!
//! This is an ordinary `patch`, with two differences. The file is not a complete value, so it is always read
//! together with the other layers. And `patch` is shown only the part of the merged value that the file has or
//! that has changed, so it has no way to copy anything else into the file.

use std::path::Path;

use foldhash::HashMap;

use super::builder::Layer;
use super::changes::{Change, has_entries, value_at};
use super::current::Current;
use super::overlay::Overlay;
use super::placement::below_suggestions;
use super::save::{RELOAD_HELP, Save};
use crate::core::common::Common;
use crate::services::comments::Job;
use crate::services::update::{self, Attempt, Detail, Editor, Form, Loader, Place};
use crate::services::value::{Pieces, Tree, Value};
use crate::{Error, Result};

/// The file that is being saved into, as `update` needs to see it.
#[derive(Clone, Copy)]
pub struct LastFile<'a> {
    pub save: &'a Save<'a>,
    /// All layers as they are now. The layer of the file being saved is treated as a missing file.
    pub others: &'a [Layer],
    pub index: usize,
    pub path: &'a Path,
    pub change: &'a Change,
    pub options: &'a Common,
}

impl LastFile<'_> {
    /// Returns `text` with the change applied, and all layers as they are with that text.
    pub fn save(&self, text: &str, before: &Tree, after: &Tree) -> Result<(String, Vec<Layer>)> {
        let format = self.save.format;
        let empty;
        let text = match Layer::text(self.path, Some(text.into())).is_present() {
            true => text,
            false => {
                empty = format
                    .write(Tree::of_pieces(&Pieces::Parts(after.root(), Vec::new()))?.root())?;
                &empty
            }
        };
        let current = self.current(text)?;
        let first = self.write(text, &current, before, after);
        // A struct that no layer has comes from a default, and a struct that is written as a list
        // cannot be merged. In both cases, writing one field hides the old values of the other
        // fields. If that has changed them, write the whole struct.
        let saved = first.as_ref().ok().map(|(_, _, value)| value.root());
        let mut whole = self.change.clone();
        for path in current.unmerged(self.change, before.root()) {
            if saved.is_none_or(|saved| value_at(saved, &path) != value_at(after.root(), &path)) {
                whole.replace(&path);
            }
        }
        let result = match whole == *self.change {
            true => first,
            false => LastFile { change: &whole, ..*self }.write(text, &current, before, after),
        };
        result.map(|(text, layers, _)| (text, layers))
    }

    /// Reads the layers as they are now, with `text` as the file.
    fn current(&self, text: &str) -> Result<Current> {
        let layers = self.on_top(text);
        let (value, decisions) = (self.save.load)(&layers)?;
        let overlay = Overlay::new(self.save.format, &layers, &decisions);
        let seed = self.save.seed;
        let all = update::places(&mut &overlay, &mut |it| seed(it), value.root(), Detail::Known)?;
        let mut own = all.clone();
        keep_top_layer(&overlay, &mut own, &mut Vec::new());
        Ok(Current { value, all, own })
    }

    /// Applies and checks the change. Returns the new text, the new layers and their value.
    fn write(
        &self,
        text: &str,
        current: &Current,
        before: &Tree,
        after: &Tree,
    ) -> Result<(String, Vec<Layer>, Tree)> {
        current.check_copies(self.change, before.root(), after.root())?;
        let new = self.patch(text, before, after).or_else(|error| {
            if !self.change.removes() {
                return Err(error);
            }
            // A new struct is written without its `None` fields, but here they have to hide the values of a
            // lower layer. So add the struct empty, and then edit it.
            let structs = LastFile { change: &self.change.without_values(), ..*self };
            let text = structs.patch(text, before, before);
            text.and_then(|text| self.patch(&text, before, after)).map_err(|_| error)
        })?;
        let (layers, value) = self.check(&new)?;
        Ok((new, layers, value))
    }

    /// Returns `text` with the change applied.
    fn patch(&self, text: &str, before: &Tree, after: &Tree) -> Result<String> {
        let format = self.save.format;
        let (_, place) = self.read(text, Detail::Known)?;
        let before =
            Tree::of_pieces(&visible(before.root(), Some(&place), Some(self.change), false))?;
        let after = Tree::of_pieces(&visible(after.root(), Some(&place), Some(self.change), true))?;
        let new = update::patch(self, &|value| format.write(value), text, (&before, &after))?;
        let job = Job::Changed { loader: self, old: text, new: &new };
        format.add_comments(job).unwrap_or_else(|| self.place_new_values(&new, &place))
    }

    /// Moves each value of `text` that has no position in `old` below the commented-out line for
    /// its setting.
    fn place_new_values(&self, text: &str, old: &Place) -> Result<String> {
        let (_, new) = self.read(text, Detail::Known)?;
        let moved = below_suggestions(&*self.save.format.annotator(text)?, old, &new);
        let reads_the_same =
            || Some(self.value(&moved).ok()?.root() == self.value(text).ok()?.root());
        Ok(if moved != text && reads_the_same() == Some(true) { moved } else { text.to_owned() })
    }

    /// Returns the layers with `text` as the file, and their value. Checks that no higher layer overrides the
    /// change.
    fn check(&self, text: &str) -> Result<(Vec<Layer>, Tree)> {
        let mut layers = self.others.to_vec();
        layers[self.index] = Layer::text(self.path, Some(text.into()));
        let (real, _) = (self.save.load)(&layers)?;
        let (wanted, _) = (self.save.load)(&self.on_top(text))?;
        let differs =
            |path: &&Vec<&str>| value_at(real.root(), path) != value_at(wanted.root(), path);
        match self.change.paths().iter().find(differs) {
            Some(path) => {
                Err(Error::unsupported("a higher layer overrides this change").in_fields(path))
            }
            None => Ok((layers, real)),
        }
    }

    /// The layers with `text` above all others. Each value that the file has then comes from the file.
    fn on_top(&self, text: &str) -> Vec<Layer> {
        let file = Layer::Text { name: self.path.to_owned(), text: Some(text.into()) };
        [self.others, &[file]].concat()
    }

    /// Returns the merged value, and the positions of the parts of it that `text` has.
    fn read(&self, text: &str, detail: Detail<'_>) -> Result<(Tree, Place)> {
        let layers = self.on_top(text);
        let (tree, decisions) = (self.save.load)(&layers)?;
        let overlay = Overlay::new(self.save.format, &layers, &decisions);
        let seed = self.save.seed;
        let mut place = update::places(&mut &overlay, &mut |it| seed(it), tree.root(), detail)?;
        keep_top_layer(&overlay, &mut place, &mut Vec::new());
        Ok((tree, place))
    }
}

/// Removes from `place`, which is at `path`, the parts that come from another layer than the top one.
fn keep_top_layer(overlay: &Overlay<'_>, place: &mut Place, path: &mut Vec<String>) {
    if let Some(content) = &mut place.content {
        keep_top_layer(overlay, content, path);
    }
    let Some(keys) = overlay.keys_at(path) else { return };
    place.parts.retain_mut(|part| {
        let Some(merged) = keys.get(part.written_key()) else { return false };
        let Some(own) = merged.written.last().filter(|it| it.layer + 1 == overlay.layers.len())
        else {
            return false;
        };
        part.alias = (*own.key != part.key).then(|| own.key.to_string());
        if merged.written.len() > 1 {
            path.push(merged.key.to_string());
            keep_top_layer(overlay, part, path);
            path.pop();
        }
        true
    });
}

/// Returns the part of `value` that is passed to `patch`: the values that the file has at `place`,
/// and those that `change` affects.
///
/// A changed value that the file does not have is visible only in the value after the change (`is_after`), so
/// that `patch` adds it. A removed one is always visible, so that reading back shows whether it is gone.
fn visible<'a>(
    value: Value<'a>,
    place: Option<&Place>,
    change: Option<&Change>,
    is_after: bool,
) -> Pieces<'a> {
    let is_split =
        place.is_none_or(|place| !matches!(place.form, Form::Single(_) | Form::Rejected));
    if !has_entries(value)
        || !is_split
        || matches!(change, Some(Change::Replaced | Change::Removed))
    {
        return Pieces::Whole(value);
    }
    let places: HashMap<&str, &Place> =
        place.iter().flat_map(|place| &place.parts).map(|part| (&*part.key, part)).collect();
    let parts = value.parts().filter_map(|part| {
        let (place, change) =
            (places.get(part.name()).copied(), change.and_then(|it| it.get(part.name())));
        if place.is_some() || change.is_some_and(|change| is_after || change.removes()) {
            return Some(visible(part, place, change, is_after));
        }
        part.is_field().then_some(Pieces::LeftOut(part))
    });
    Pieces::Parts(value, parts.collect())
}

impl Loader for LastFile<'_> {
    fn options(&self) -> &Common {
        self.options
    }

    fn value(&self, text: &str) -> Result<Tree> {
        let (tree, place) = self.read(text, Detail::Known)?;
        Tree::of_pieces(&visible(tree.root(), Some(&place), Some(self.change), false))
    }

    fn places(&self, text: &str, _: Value<'_>, detail: Detail<'_>) -> Result<Place> {
        let detail = if let Detail::All = detail { Detail::All } else { Detail::Known };
        Ok(self.read(text, detail)?.1)
    }

    fn conflict_help(&self) -> &'static str {
        RELOAD_HELP
    }

    fn comments_of_type(&self, text: &str) -> Result<String> {
        let comments = self.save.format.add_comments(Job::List { loader: self, text });
        comments.unwrap_or_else(|| Ok(String::new()))
    }

    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>> {
        self.save.format.editor(text, attempt)
    }
}
