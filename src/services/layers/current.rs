//! What the layers hold at the moment of a save, and what the change would destroy there.
//!
//! `patch` protects what is in the last file. But a value that is written into that file also hides the
//! value of a lower layer, and the checks here protect that one.

use super::changes::{Change, has_entries, value_at};
use super::save::RELOAD_HELP;
use crate::services::update::{Form, Place, hidden_in};
use crate::services::value::{Tree, Value};
use crate::{Error, ErrorKind, Result};

/// The layers as they are on disk now, before the change.
pub struct Current {
    pub value: Tree,
    /// The positions of the values that any layer has.
    pub all: Place,
    /// The positions of the values that the last file has.
    pub own: Place,
}

impl Current {
    /// The paths of the changed structs and maps that no layer has as named entries.
    pub fn unmerged<'c>(&self, change: &'c Change, before: Value<'_>) -> Vec<Vec<&'c str>> {
        let is_merged = |path: &[&str]| {
            place_at(&self.own, path).is_some()
                || place_at(&self.all, path).is_some_and(|place| place.form != Form::List)
        };
        let mut found = Vec::new();
        for mut path in change.paths() {
            let Some(length) = (1..path.len()).find(|&n| !is_merged(&path[..n])) else { continue };
            path.truncate(length);
            // If a person has deleted the struct meanwhile, it must not come back.
            if found.last() != Some(&path)
                && value_at(self.value.root(), &path) == value_at(before, &path)
            {
                found.push(path);
            }
        }
        found
    }

    /// Checks each list or struct that the `change` copies from a lower layer into the file.
    pub fn check_copies(&self, change: &Change, before: Value<'_>, after: Value<'_>) -> Result<()> {
        for path in change.paths().iter().filter(|path| place_at(&self.own, path).is_none()) {
            let (Some(place), Some(now), Some(new)) = (
                place_at(&self.all, path),
                value_at(self.value.root(), path),
                value_at(after, path),
            ) else {
                continue;
            };
            if now.is_list() && now != new && value_at(before, path) != Some(now) {
                let message = "this list has changed in a lower layer since it was loaded";
                let error = Error::new(ErrorKind::Conflict, message);
                return Err(error.help(RELOAD_HELP).in_fields(path));
            }
            if !now.is_list() && !has_entries(now) {
                continue;
            }
            // An unknown name means nothing to the program, and stays in the lower layer.
            let mut hidden = hidden_in(place, now, "").into_iter();
            let lost = hidden.find(|hidden| match hidden.written_as {
                Some(written) => contains(new, written),
                None => {
                    hidden.place.form != Form::Ignored
                        && new.is_list()
                        && new.parts().next().is_some()
                }
            });
            if let Some(lost) = lost {
                let message = format!(
                    "this comes from a lower layer, and copying it into the file would lose {}",
                    lost.describe()
                );
                return Err(Error::unsupported(message).in_fields(path));
            }
        }
        Ok(())
    }
}

/// The position of the value at `path` inside `place`.
fn place_at<'p>(place: &'p Place, path: &[&str]) -> Option<&'p Place> {
    path.iter().try_fold(place, |place, key| place.parts.iter().find(|part| part.key == *key))
}

/// Whether `wanted` is `value`, or is inside it at any depth.
fn contains(value: Value<'_>, wanted: Value<'_>) -> bool {
    value == wanted || value.parts().any(|part| contains(part, wanted))
}
