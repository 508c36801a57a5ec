//! Finding what differs between the old value and the new, and handing that to a format's editor.

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};

use super::editor::{Added, Editor, Removed, Thoroughness};
use super::pairing::staying;
use super::place::{At, Form, Place, check_pairing};
use super::splice::{Fate, NewItem};
use crate::core::ser::{Key, RecordKind};
use crate::services::value::{Kind, Value};
use crate::{Error, Result};

pub struct Merge<'e, 't> {
    pub editor: &'e mut dyn Editor<'t>,
    pub thoroughness: Thoroughness,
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
                Some(self.thoroughness < Thoroughness::Lists && self.items(at)?)
            }
            _ => None,
        };
        if is_merged == Some(true) {
            return Ok(true);
        }
        // The unknown names inside its parts go with those, if none of them is left.
        let has_unknown = match at.new.entries().next() {
            Some(_) => at.place.has_ignored(),
            None => at.place.parts.iter().any(|part| part.form == Form::Ignored),
        };
        if is_merged.is_some() && has_unknown {
            let message =
                "this would have to be written anew, and lose names that its type does not take";
            return Err(Error::unsupported(message)
                .help("change it by hand, or take those names out")
                .at(at.place.span.clone()));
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
        self.value(&At { place, old, new, outer: Some(at) })
            .map_err(|error| error.in_field(new.name()))
    }

    fn entries(&mut self, at: &At<'_>) -> Result<bool> {
        let parts = |is_ignored: bool| {
            at.place.parts.iter().filter(move |place| (place.form == Form::Ignored) == is_ignored)
        };
        let mut places: HashMap<&str, &Place> = parts(false).map(|it| (&*it.key, it)).collect();
        let ignored: HashSet<&str> = parts(true).map(|place| &*place.key).collect();
        let olds: HashMap<&str, Value<'_>> = at.old.parts().map(|old| (old.name(), old)).collect();
        let moved = moved_entries(at);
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
            let is_wanted =
                !new.is_left_out() || (new.is_none() && self.thoroughness >= Thoroughness::Nones);
            let is_moved = moved.contains(new.name());
            let is_kept = match (place, old) {
                _ if is_same && !is_moved => true,
                (Some(place), Some(old)) if is_wanted && !is_moved => self
                    .value(&At { place, old, new, outer: Some(at) })
                    .map_err(|error| error.in_field(new.name()))?,
                _ => false,
            };
            if !is_kept && is_wanted && place.is_none() && ignored.contains(new.name()) {
                return Err(misread(Some(new)).in_field(new.name()));
            }
            let stead = place.filter(|_| is_wanted && !is_moved);
            if !is_kept {
                let fate = stead.and(old).map_or(Fate::Stay, |old| fate_under(old, new));
                removed.extend(place.map(|place| Removed { place, fate }));
                let default =
                    old.filter(|_| place.is_none() && self.thoroughness == Thoroughness::Least);
                added.extend(is_wanted.then_some(Added { value: new, default, after, stead }));
            }
            after = place.filter(|_| is_kept).or(stead).or(after);
        }
        for place in at.place.parts.iter().filter(|place| places.contains_key(&*place.key)) {
            let fate = |old| if is_of_map(old) { Fate::Go } else { Fate::Stay };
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

    /// Renames each entry of a map that is gone, if it alone has the value of one that is new. Gives
    /// those that it takes out of `places`, by their new keys.
    fn rename_entries<'a>(
        &mut self,
        at: &At<'a>,
        places: &mut HashMap<&str, &'a Place>,
    ) -> Result<HashMap<&'a str, &'a Place>> {
        let mut renamed = HashMap::default();
        if self.thoroughness > Thoroughness::Full {
            return Ok(renamed);
        }
        for (old, new) in renamed_entries(at.old, at.new) {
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
        let Some(olds) = in_text_order(at.old, at.place) else { return Ok(false) };
        let mut news: Vec<Value<'_>> = at.new.parts().collect();
        let pairing = at.pair(&olds, &news);
        check_pairing(&pairing, at.place, self.editor.edits().text)?;
        let mut from = pairing.from;
        // The order of a set is the text's own.
        if at.new.is_set() || !at.old.parts().eq(olds.iter().copied()) {
            let mut paired: Vec<_> = from.into_iter().zip(news).collect();
            paired.sort_by_key(|(from, _)| from.unwrap_or(usize::MAX));
            (from, news) = paired.into_iter().unzip();
        }

        let mut items = Vec::with_capacity(news.len());
        for (index, (from, &new)) in from.into_iter().zip(&news).enumerate() {
            let mark = self.editor.edits().mark();
            let change = |from: usize| {
                if at.place.parts[from].form == Form::Unseen {
                    return Ok(true);
                }
                self.value(&At {
                    place: &at.place.parts[from],
                    old: olds[from],
                    new,
                    outer: Some(at),
                })
            };
            let is_kept = from.map(change).transpose().map_err(|error| error.in_item(index))?;
            items.push(NewItem {
                from,
                is_respelled: is_kept == Some(false),
                changes: mark..self.editor.edits().mark(),
            });
        }
        let kept = items.iter().map(|item| item.from.filter(|_| !item.is_respelled));
        if kept.eq((0..olds.len()).map(Some)) {
            return Ok(true);
        }
        self.editor.change_items(at, &items, &news)
    }
}

/// Whether `entry` is one of a map, and not a field of a struct.
fn is_of_map(entry: Value<'_>) -> bool {
    matches!(entry.key(), Key::Entry(_))
}

/// What becomes of the comments of an `old` value that is written anew as `new`.
pub fn fate_under(old: Value<'_>, new: Value<'_>) -> Fate {
    let is_same_kind = match (old.kind(), new.kind()) {
        (Kind::List, Kind::List) => new.entries().next().is_some(),
        // An emptied map loses its comments, but those of a struct still describe its settings.
        (Kind::Record(_), Kind::Record(_)) => {
            new.entries().next().is_some() || !old.entries().any(is_of_map)
        }
        (Kind::Variant(old, _), Kind::Variant(new, _)) => old == new,
        _ => old.entries().next().is_none(),
    };
    if is_same_kind { Fate::Respelled } else { Fate::Replaced }
}

/// Each entry that only the `old` map has with the one that only the `new` has, if no other such has their value.
pub fn renamed_entries<'a>(old: Value<'a>, new: Value<'a>) -> Vec<(Value<'a>, Value<'a>)> {
    if !old.entries().any(is_of_map) {
        return Vec::new();
    }
    let hasher = RandomState::default();
    let mut by_value = HashMap::<u64, [Vec<Value<'a>>; 2]>::default();
    for (side, (own, other)) in [(old, new), (new, old)].into_iter().enumerate() {
        let others: HashSet<&str> = other.parts().map(Value::name).collect();
        for entry in own.entries().filter(|it| is_of_map(*it) && !others.contains(it.name())) {
            by_value.entry(entry.digest(&hasher)).or_default()[side].push(entry);
        }
    }
    let only = |[olds, news]: [Vec<Value<'a>>; 2]| match (&olds[..], &news[..]) {
        ([old], [new]) => Some((*old, *new)),
        _ => None,
    };
    by_value.into_values().filter_map(only).collect()
}

/// The names of the entries that have changed places, where their order counts.
fn moved_entries<'a>(at: &At<'a>) -> HashSet<&'a str> {
    if !at.new.is_ordered() {
        return HashSet::default();
    }
    let indices: HashMap<&str, usize> = at.old.entries().map(Value::name).zip(0..).collect();
    let from: Vec<_> = at.new.entries().map(|new| indices.get(new.name()).copied()).collect();
    let entries = at.new.entries().zip(&from).zip(staying(&from));
    entries
        .filter(|((_, from), stays)| from.is_some() && !stays)
        .map(|((new, _), _)| new.name())
        .collect()
}

/// The item of `list` that each of its `place`'s parts was read as. A set has them in another order.
pub fn in_text_order<'a>(list: Value<'a>, place: &Place) -> Option<Vec<Value<'a>>> {
    let items: Vec<Value<'a>> = list.parts().collect();
    let by_text = || {
        let mut by_text: HashMap<String, Value<'a>> =
            items.iter().map(|item| Some((item.to_text()?, *item))).collect::<Option<_>>()?;
        let find = |part: &Place| {
            if let Form::Single(text) = &part.form { by_text.remove(text) } else { None }
        };
        place.parts.iter().map(find).collect::<Option<Vec<_>>>()
    };
    (items.len() == place.parts.len()).then(|| by_text().unwrap_or_else(|| items.clone()))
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
