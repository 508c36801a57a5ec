//! Saves a change of the settings into the last file.
//!
//! This is an ordinary `patch`, with two differences. The file is not a complete value, so it is always read
//! together with the other layers. And `patch` is shown only the part of the merged value that the file has or
//! that has changed, so it has no way to copy anything else into the file.

use std::cell::RefCell;
use std::path::Path;

use foldhash::HashMap;

use super::builder::{AnyFormat, Builder, Layer};
use super::changes::{Change, has_entries, value_at};
use super::keys::Decisions;
use super::origin::{self, Origin};
use super::overlay::Overlay;
use super::settings::Seed;
use super::variables::{Variable, Variables};
use crate::core::common::Common;
use crate::core::ser::Scalar;
use crate::services::comments::Job;
use crate::services::update::{self, Attempt, Detail, Editor, Form, Loader, Place};
use crate::services::value::{Pieces, Tree, Value};
use crate::{Error, ErrorKind, Result};

/// Reads layers into the user's type, and returns the value as a tree.
type LoadTree<'a> = &'a dyn Fn(&[Layer]) -> Result<(Tree, Decisions)>;

/// Everything that a save needs from the settings.
pub struct Save<'a> {
    pub format: &'a dyn AnyFormat,
    pub builder: &'a Builder,
    /// The layers that the program has loaded, which may have changed on disk since.
    pub old_layers: &'a [Layer],
    pub old_decisions: &'a Decisions,
    pub seed: Seed,
    pub load: LoadTree<'a>,
}

impl Save<'_> {
    /// Saves the difference between `before` and `after`. Returns the new layers, or `None` if there is no
    /// difference.
    pub fn run(&self, before: &Tree, after: &Tree) -> Result<Option<Vec<Layer>>> {
        let Some(mut change) = Change::between(Some(before.root()), Some(after.root())) else {
            return Ok(None);
        };
        let Some((index, path)) = self.builder.last_file() else {
            return Err(Error::unsupported("there is no file to save the settings into")
                .help("add one with `Layers::file`"));
        };
        self.add_fields_of_new_variants(&mut change, after.root())?;
        self.check_lists_from_variables(&change, before.root(), after.root())?;

        let common = self.format.common();
        let others = self.builder.read(common, Some(index))?;
        // With `strict`, the save fails if it is not certain which list item a comment belongs to.
        let options = Common { strict: true, ..common.clone() };
        let file = File { save: self, others: &others, index, path, change: &change, options };
        let saved = RefCell::new(None);
        let result = common.complete_file(path, &|text| {
            let new = file.patch(text, before, after)?;
            saved.replace(Some(file.check(&new)?));
            Ok(new)
        });
        result.map_err(|error| self.explain(error, &change, after.root(), (index, path)))?;
        Ok(saved.into_inner())
    }

    fn origin(&self, path: &[&str]) -> Option<Origin> {
        let overlay = Overlay::new(self.format, self.old_layers, self.old_decisions);
        origin::find(&overlay, &mut |source| (self.seed)(source), &path.join("."))
    }

    /// A changed string may be the tag of an enum. The new variant then inherits nothing from lower layers, so
    /// even the fields that are equal in both variants have to be written.
    ///
    /// To find those fields, this puts the changed strings on top of the layers, and sees which entries stop
    /// counting.
    fn add_fields_of_new_variants(&self, change: &mut Change, after: Value<'_>) -> Result<()> {
        let words = change.paths().into_iter().filter_map(|path| {
            let (Scalar::Str(text) | Scalar::Variant(text)) = value_at(after, &path)?.scalar()?
            else {
                return None;
            };
            let variable = Variable { name: String::new(), text: text.to_owned() };
            Some((path.into_iter().map(str::to_owned).collect(), variable))
        });
        let words = Variables::new(None, words, &self.format.common().limits)?;
        if words.all.is_empty() {
            return Ok(());
        }
        let layers = [self.old_layers, &[Layer::Variables(words.into())]].concat();
        let mut decisions = Decisions::default();
        // This fails if the new variant has required fields, but the decisions are made before that.
        let _ = super::load::read(self.format, &layers, &mut decisions, &mut { self.seed });
        let top = self.old_layers.len();
        decisions.keys_replaced_by(top).for_each(|(path, key)| change.add(path, key));
        Ok(())
    }

    /// A list is saved as a whole. Returns an error if that would copy items from a variable into the file.
    fn check_lists_from_variables(
        &self,
        change: &Change,
        before: Value<'_>,
        after: Value<'_>,
    ) -> Result<()> {
        for path in change.paths() {
            let Some((old, new)) = value_at(before, &path).zip(value_at(after, &path)) else {
                continue;
            };
            let keeps_something = match old.is_list() {
                true => old.parts().any(|old| new.parts().any(|new| new == old)),
                false => old == new,
            };
            if keeps_something
                && let Some(origin) = self.origin(&path).filter(|it| it.variable().is_some())
            {
                let message = format!("saving this would copy a value from {origin} into the file");
                return Err(at_path(Error::unsupported(message), &path));
            }
        }
        Ok(())
    }

    /// Replaces `error` with a better one if another layer is the reason why the change cannot be saved.
    fn explain(
        &self,
        error: Error,
        change: &Change,
        after: Value<'_>,
        (index, file): (usize, &Path),
    ) -> Error {
        if !matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::Conflict) {
            return error;
        }
        let paths = change.paths();
        for path in &paths {
            if let Some(origin) = self.origin(path).filter(|origin| origin.layer > index) {
                let message = format!(
                    "the change would have no effect, because {origin} overrides this file"
                );
                return at_path(Error::unsupported(message), path).in_file(file);
            }
        }
        // Look below the file, since a removed entry can be in both.
        let lower = &self.old_layers[..index];
        for path in paths.iter().filter(|path| value_at(after, path).is_none()) {
            let below = [&self.old_layers[index..], lower].concat();
            let Ok((_, decisions)) = (self.load)(&below) else { continue };
            let overlay = Overlay::new(self.format, &below, &decisions);
            let origin = origin::find(&overlay, &mut |source| (self.seed)(source), &path.join("."));
            if let Some(origin) = origin.filter(|it| it.layer >= below.len() - lower.len())
                && error.kind() == ErrorKind::Unsupported
            {
                let message = format!("this cannot be removed, because {origin} sets it");
                return at_path(Error::unsupported(message), path).in_file(file);
            }
        }
        error
    }
}

fn at_path(error: Error, path: &[&str]) -> Error {
    path.iter().rev().fold(error, |error, key| error.in_field(key))
}

/// The file that is being saved into, as `update` needs to see it.
struct File<'a> {
    save: &'a Save<'a>,
    /// All layers as they are now, with a missing file in the position of this one.
    others: &'a [Layer],
    index: usize,
    path: &'a Path,
    change: &'a Change,
    options: Common,
}

impl File<'_> {
    /// Returns `text` with the change applied.
    fn patch(&self, text: &str, before: &Tree, after: &Tree) -> Result<String> {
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
        let (_, place) = self.read(text, Detail::Known)?;
        let before =
            Tree::of_pieces(&visible(before.root(), Some(&place), Some(self.change), false))?;
        let after = Tree::of_pieces(&visible(after.root(), Some(&place), Some(self.change), true))?;
        let new = update::patch(self, &|value| format.write(value), text, (&before, &after))?;
        let job = Job::Changed { loader: self, old: text, new: &new };
        format.add_comments(job).unwrap_or_else(|| Ok(new.clone()))
    }

    /// Returns the layers with `text` as the file, after checking that no higher layer overrides the change.
    fn check(&self, text: &str) -> Result<Vec<Layer>> {
        let mut layers = self.others.to_vec();
        layers[self.index] = Layer::text(self.path, Some(text.into()));
        let (real, _) = (self.save.load)(&layers)?;
        let (wanted, _) = (self.save.load)(&self.on_top(text))?;
        let differs =
            |path: &&Vec<&str>| value_at(real.root(), path) != value_at(wanted.root(), path);
        match self.change.paths().iter().find(differs) {
            Some(path) => {
                Err(at_path(Error::unsupported("a higher layer overrides this change"), path))
            }
            None => Ok(layers),
        }
    }

    /// The layers with `text` above all others. Each value that the file has then comes from the file.
    fn on_top(&self, text: &str) -> Vec<Layer> {
        let file = Layer::Text { name: self.path.to_owned(), text: Some(text.into()) };
        [self.others, &[file]].concat()
    }

    /// Returns the merged value, and the places of those parts of it that `text` has.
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

/// The part of `value` that `patch` may see: what the file has at `place`, and what the `change` is about.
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

impl Loader for File<'_> {
    fn options(&self) -> &Common {
        &self.options
    }

    fn value(&self, text: &str) -> Result<Tree> {
        let (tree, place) = self.read(text, Detail::Known)?;
        Tree::of_pieces(&visible(tree.root(), Some(&place), Some(self.change), false))
    }

    fn places(&self, text: &str, _: Value<'_>, detail: Detail<'_>) -> Result<Place> {
        let detail = if let Detail::All = detail { Detail::All } else { Detail::Known };
        Ok(self.read(text, detail)?.1)
    }

    fn comments_of_type(&self, text: &str) -> Result<String> {
        let comments = self.save.format.add_comments(Job::List { loader: self, text });
        comments.unwrap_or_else(|| Ok(String::new()))
    }

    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>> {
        self.save.format.editor(text, attempt)
    }
}
