//! The edit step: finds the differences between the old and the new value, and passes each one to
//! the format's [`Editor`].
//!
//! The walk goes as deep as it can, so that each edit is small. From
//! `{ db: { host: "a", port: 1 } }` to `{ db: { host: "a", port: 2 } }`, it only asks the editor to
//! replace the `1`. If the editor cannot do that, the walk falls back one level at a time: it
//! removes and adds the entry `port`, then replaces `db`, and so on up to the root.

use foldhash::{HashMap, HashSet};

use super::attempt::Attempt;
use super::editor::{Added, ChangeSite, Editor, Removed};
use super::entries::moved_entries;
use super::place::{Form, Place};
use super::plan::Item;
use super::splice::{Fate, NewItem};
use crate::core::ser::RecordKind;
use crate::services::value::{Kind, Value};
use crate::{Error, Result};

/// Walks an old and a new value together, and drives an editor.
pub struct Diff<'e, 't> {
    pub editor: &'e mut dyn Editor<'t>,
    pub attempt: Attempt,
}

impl Diff<'_, '_> {
    /// Edits the value at `at`. Returns `false` if that is impossible there, so that the caller
    /// must make a larger change.
    pub fn value(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        if at.old == at.new {
            return Ok(true);
        }
        let checkpoint = self.editor.edits().checkpoint();
        let is_whole = self.editor.edits_as_whole(at);
        // `None` means that the value cannot be edited part by part, and `Some(false)` that this
        // was tried and failed.
        let is_edited = match (at.old.kind(), at.new.kind(), &at.place.form) {
            (Kind::List, Kind::List, _) if is_whole => Some(self.editor.replace(at)?),
            _ if is_whole => return self.editor.replace(at),
            (Kind::Record(_), Kind::Record(_), Form::Entries) => Some(self.entries(at)?),
            (Kind::Variant(old, _), Kind::Variant(new, _), Form::Variant | Form::Entries)
                if old == new =>
            {
                Some(self.variant(at)?)
            }
            (Kind::List, Kind::List, Form::List) => {
                Some(!self.attempt.rewrites_lists && self.items(at)?)
            }
            _ => None,
        };
        if is_edited == Some(true) {
            return Ok(true);
        }
        // Discard any edits to the parts, because the whole value is about to be replaced.
        self.editor.edits().undo(checkpoint);
        if is_whole { Ok(false) } else { self.editor.replace(at) }
    }

    /// Edits the data of an enum whose variant stays the same.
    fn variant(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        let (Some((old, new)), [place]) =
            (at.old.parts().zip(at.new.parts()).next(), &at.place.parts[..])
        else {
            return Ok(false);
        };
        self.value(&at.part(place, old, new)).map_err(|error| error.in_field(new.name()))
    }

    /// Edits a struct or map. Entries that exist before and after are edited in place where
    /// possible. All others are collected for a single call to `change_entries`.
    fn entries(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        let parts = |is_ignored: bool| {
            at.place.parts.iter().filter(move |place| (place.form == Form::Ignored) == is_ignored)
        };
        // Each entry is taken out of `places` when it is dealt with, so that only the entries that
        // the new value lacks remain at the end.
        let mut places: HashMap<&str, &Place> = parts(false).map(|it| (&*it.key, it)).collect();
        let ignored: HashSet<&str> = parts(true).map(|place| &*place.key).collect();
        let olds: HashMap<&str, Value<'_>> = at.old.parts().map(|old| (old.name(), old)).collect();
        let moved = moved_entries(at.old, at.new);
        let renamed = self.rename_entries(at, &mut places)?;
        let mut added = Vec::new();
        let mut removed = Vec::new();
        let mut after = None;

        for new in at.new.parts() {
            if let Some(place) = renamed.get(new.name()) {
                after = Some(*place);
                continue;
            }
            let old = olds.get(new.name()).copied();
            let place = places.remove(new.name());
            let is_same = old.map_or(new.is_left_out(), |old| old == new);
            let is_wanted = !new.is_left_out() || (new.is_none() && self.attempt.writes_nones);
            let is_moved = moved.contains(new.name());
            // `sides` supplies an empty value for a field that `skip_serializing_if` leaves out of
            // the old or the new value. The later attempts do without that, and so remove or
            // rewrite the whole field.
            let sides = place.filter(|_| !self.attempt.rewrites_skipped_fields);
            let sides = sides.and_then(|place| at.plan.sides(place, old, new));
            let is_kept = match (place, sides.or(old.filter(|_| is_wanted).zip(Some(new)))) {
                _ if is_same && !is_moved => true,
                (Some(place), Some((old, new))) if !is_moved => self
                    .value(&at.part(place, old, new))
                    .map_err(|error| error.in_field(new.name()))?,
                _ => false,
            };
            // The file has this key, but the type ignores it, as under `skip_deserializing`.
            // Writing it again could not change what is read.
            if !is_kept && is_wanted && place.is_none() && ignored.contains(new.name()) {
                return Err(misread(Some(new)).in_field(new.name()));
            }
            // An entry that could not be edited in place is removed, and added again at the same
            // position.
            let replaces = place.filter(|_| is_wanted && !is_moved);
            if !is_kept {
                let fate = replaces.and(old).map_or(Fate::Stay, |old| at.plan.fate(old, new));
                removed.extend(place.map(|place| Removed { place, fate }));
                let default =
                    old.filter(|_| place.is_none() && !self.attempt.writes_default_fields);
                added.extend(is_wanted.then_some(Added { value: new, default, after, replaces }));
            }
            after = place.filter(|_| is_kept).or(replaces).or(after);
        }
        for place in at.place.parts.iter().filter(|place| places.contains_key(&*place.key)) {
            let fate = |old: Value<'_>| if old.is_map_entry() { Fate::Go } else { Fate::Stay };
            removed.extend(olds.get(&*place.key).map(|old| Removed { place, fate: fate(*old) }));
        }
        if added.is_empty() && removed.is_empty() {
            return Ok(true);
        }
        // In an unordered map, a new key has no natural position among the others. Neither has a
        // new field if the file has only unknown names. Both go at the end.
        let is_map = matches!(at.new.kind(), Kind::Record(RecordKind::Map)) && !at.new.is_ordered();
        if is_map || at.place.parts.iter().all(|place| place.form == Form::Ignored) {
            let gone: HashSet<&str> = removed.iter().map(|place| &*place.key).collect();
            let last = at.place.parts.iter().rfind(|place| !gone.contains(&*place.key));
            for added in &mut added {
                added.after = last;
            }
        }
        // Sorting keeps the output independent of a `HashMap`'s iteration order.
        if is_map {
            added.sort_by_key(|added| added.value.name());
        }
        self.editor.change_entries(at, &added, &removed)
    }

    /// Changes the keys of the map entries that the plan says were renamed. Removes those entries
    /// from `places`, and returns them by their new keys.
    fn rename_entries<'a>(
        &mut self,
        at: &ChangeSite<'a>,
        places: &mut HashMap<&str, &'a Place>,
    ) -> Result<HashMap<&'a str, &'a Place>> {
        let mut renamed = HashMap::default();
        if self.attempt.rewrites_renamed_entries {
            return Ok(renamed);
        }
        for (old, new) in at.plan.renamed(at.old, at.new) {
            if let Some(&place) = places.get(old.name())
                && self.editor.rename(at, place, new)?
            {
                places.remove(old.name());
                renamed.insert(new.name(), place);
            }
        }
        Ok(renamed)
    }

    /// Edits a list. Each surviving item is edited first, and then the editor adds, removes and
    /// moves items as the plan says.
    fn items(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        let Some(planned) = at.plan.items(at.old, at.new) else { return Ok(false) };
        let mut items = Vec::with_capacity(planned.len());
        for &Item { from, old, new, index } in &planned {
            let checkpoint = self.editor.edits().checkpoint();
            let is_kept = match (from, old, new) {
                (Some(from), Some(old), Some(new)) => self
                    .value(&at.part(&at.place.parts[from], old, new))
                    .map_err(|error| error.in_item(index))?,
                _ => true,
            };
            let changes = checkpoint..self.editor.edits().checkpoint();
            items.push(NewItem { from, is_rewritten: !is_kept, changes });
        }
        // If every item was edited in place and is still at its index, nothing is left to do.
        let kept = items.iter().map(|item| item.from.filter(|_| !item.is_rewritten));
        if kept.eq((0..at.place.parts.len()).map(Some)) {
            return Ok(true);
        }
        let values: Vec<_> = planned.iter().map(|item| item.new).collect();
        self.editor.change_items(at, &items, &values)
    }
}

pub fn not_equal() -> Error {
    Error::unsupported("the text would not read back as this value")
}

/// Returns the error for a part that would read back as something other than `wanted`. `None` means
/// that the part should have been absent.
pub fn misread(wanted: Option<Value<'_>>) -> Error {
    let is_nothing = wanted.is_none_or(|wanted| {
        wanted.to_text().map_or(wanted.entries().next().is_none(), |text| text.is_empty())
    });
    not_equal().help(match is_nothing {
        true => "a `None` or an empty value needs a field whose default is that too",
        false => "its type does not read it as it writes it, as under `skip_deserializing` or with an untagged variant that an earlier one hides",
    })
}
