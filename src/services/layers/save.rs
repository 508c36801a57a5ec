//! Saves a change of the settings into the last file.
//!
//! This file works out what has changed, and explains a failure. [`last_file`](super::last_file) makes the edit.

use std::cell::RefCell;
use std::path::Path;

use super::builder::{AnyFormat, Builder, Layer};
use super::changes::{Change, reordered_map, value_at};
use super::keys::Decisions;
use super::last_file::LastFile;
use super::origin::{self, Origin};
use super::overlay::Overlay;
use super::settings::Seed;
use super::variables::{Variable, Variables};
use crate::core::common::Common;
use crate::core::ser::Scalar;
use crate::services::value::{Tree, Value};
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
        if let Some(path) = reordered_map(before.root(), after.root()) {
            let error = Error::unsupported(
                "layers merge a map by its keys, so a new order of its entries cannot be saved",
            );
            return Err(error.help("use a list if the order matters").in_fields(&path));
        }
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
        let options = &options;
        let file = LastFile { save: self, others: &others, index, path, change: &change, options };
        let saved = RefCell::new(None);
        let result = common.complete_file(path, &|text| {
            let (new, layers) = file.save(text, before, after)?;
            saved.replace(Some(layers));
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
    /// To find those fields, this puts the changed strings on top of the layers, and sees which
    /// entries of lower layers are then dropped from the merge.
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
                return Err(Error::unsupported(message).in_fields(&path));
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
                return Error::unsupported(message).in_fields(path).in_file(file);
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
                return Error::unsupported(message).in_fields(path).in_file(file);
            }
        }
        error
    }
}

pub const RELOAD_HELP: &str = "call `reload`, and make the change again";
