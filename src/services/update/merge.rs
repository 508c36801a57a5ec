//! Finding what differs between the old value and the new, and handing that to a format's editor.

use foldhash::{HashMap, HashSet};

use super::attempt::Attempt;
use super::editor::{Added, At, Editor, Removed};
use super::entries::moved_entries;
use super::place::{Form, Place};
use super::plan::Item;
use super::splice::{Fate, NewItem};
use crate::core::ser::RecordKind;
use crate::services::value::{Kind, Value};
use crate::{Error, Result};

pub struct Merge<'e, 't> {
    pub editor: &'e mut dyn Editor<'t>,
    pub attempt: Attempt,
}

impl Merge<'_, '_> {
    /// Changes the text at `at`, and tells whether that could be done there.
    pub fn value(&mut self, at: &At<'_>) -> Result<bool> {
        if at.old == at.new {
            return Ok(true);
        }
        let mark = self.editor.edits().mark();
        let is_whole = self.editor.takes_whole(at);
        let is_merged = match (at.old.kind(), at.new.kind(), &at.place.form) {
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
        if is_merged == Some(true) {
            return Ok(true);
        }
        self.editor.edits().undo(mark);
        if is_whole { Ok(false) } else { self.editor.replace(at) }
    }

    fn variant(&mut self, at: &At<'_>) -> Result<bool> {
        let (Some((old, new)), [place]) =
            (at.old.parts().zip(at.new.parts()).next(), &at.place.parts[..])
        else {
            return Ok(false);
        };
        self.value(&at.part(place, old, new)).map_err(|error| error.in_field(new.name()))
    }

    fn entries(&mut self, at: &At<'_>) -> Result<bool> {
        let parts = |is_ignored: bool| {
            at.place.parts.iter().filter(move |place| (place.form == Form::Ignored) == is_ignored)
        };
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
            // The last attempts write a field that is skipped on one side as if the text did not have it.
            let sides = place.filter(|_| !self.attempt.rewrites_skipped_fields);
            let sides = sides.and_then(|place| at.plan.sides(place, old, new));
            let is_kept = match (place, sides.or(old.filter(|_| is_wanted).zip(Some(new)))) {
                _ if is_same && !is_moved => true,
                (Some(place), Some((old, new))) if !is_moved => self
                    .value(&at.part(place, old, new))
                    .map_err(|error| error.in_field(new.name()))?,
                _ => false,
            };
            if !is_kept && is_wanted && place.is_none() && ignored.contains(new.name()) {
                return Err(misread(Some(new)).in_field(new.name()));
            }
            let stead = place.filter(|_| is_wanted && !is_moved);
            if !is_kept {
                let fate = stead.and(old).map_or(Fate::Stay, |old| at.plan.fate(old, new));
                removed.extend(place.map(|place| Removed { place, fate }));
                let default =
                    old.filter(|_| place.is_none() && !self.attempt.writes_default_fields);
                added.extend(is_wanted.then_some(Added { value: new, default, after, stead }));
            }
            after = place.filter(|_| is_kept).or(stead).or(after);
        }
        for place in at.place.parts.iter().filter(|place| places.contains_key(&*place.key)) {
            let fate = |old: Value<'_>| if old.is_map_entry() { Fate::Go } else { Fate::Stay };
            removed.extend(olds.get(&*place.key).map(|old| Removed { place, fate: fate(*old) }));
        }
        if added.is_empty() && removed.is_empty() {
            return Ok(true);
        }
        // A new key of a map has no place among the others, nor has a field among unknown names.
        let is_map = matches!(at.new.kind(), Kind::Record(RecordKind::Map)) && !at.new.is_ordered();
        if is_map || at.place.parts.iter().all(|place| place.form == Form::Ignored) {
            let gone: HashSet<&str> = removed.iter().map(|place| &*place.key).collect();
            let last = at.place.parts.iter().rfind(|place| !gone.contains(&*place.key));
            for added in &mut added {
                added.after = last;
            }
        }
        if is_map {
            added.sort_by_key(|added| added.value.name());
        }
        self.editor.change_entries(at, &added, &removed)
    }

    /// Gives their new keys to the entries of a map that the plan has as renamed. Takes those out of
    /// `places`, and returns them by their new keys.
    fn rename_entries<'a>(
        &mut self,
        at: &At<'a>,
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

    fn items(&mut self, at: &At<'_>) -> Result<bool> {
        let Some(planned) = at.plan.items(at.old, at.new) else { return Ok(false) };
        let mut items = Vec::with_capacity(planned.len());
        for &Item { from, old, new, index } in &planned {
            let mark = self.editor.edits().mark();
            let is_kept = match (from, old, new) {
                (Some(from), Some(old), Some(new)) => self
                    .value(&at.part(&at.place.parts[from], old, new))
                    .map_err(|error| error.in_item(index))?,
                _ => true,
            };
            let changes = mark..self.editor.edits().mark();
            items.push(NewItem { from, is_respelled: !is_kept, changes });
        }
        let kept = items.iter().map(|item| item.from.filter(|_| !item.is_respelled));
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

/// The error for a part that is `wanted`, or is wanted to be left out, and would read as another.
pub fn misread(wanted: Option<Value<'_>>) -> Error {
    let is_nothing = wanted.is_none_or(|wanted| {
        wanted.to_text().map_or(wanted.entries().next().is_none(), |text| text.is_empty())
    });
    not_equal().help(match is_nothing {
        true => "a `None` or an empty value needs a field whose default is that too",
        false => "its type does not read it as it writes it, as under `skip_deserializing` or with an untagged variant that an earlier one hides",
    })
}
