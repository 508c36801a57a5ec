//! Merging three lists for `patch`, item by item.

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};

use super::conflict::{Cause, Conflict, Step};
use super::fields::{FieldKind, Fields, field_at};
use super::pairing::{Lists, Pairing, pair};
use super::patch::{Author, Merger, Sides};
use crate::core::common::Identity;
use crate::services::value::{Kind, Pieces, Value};

/// One side's list, and how it has come from the one that was loaded.
struct Side<'a> {
    items: Vec<Value<'a>>,
    pairing: Pairing,
}

/// An item that one side has added.
struct Addition {
    /// Its index in that side's list.
    index: usize,
    /// The loaded item that follows it, of those that both sides still have.
    next: Option<usize>,
}

impl<'a> Side<'a> {
    /// What this side has made of the `loaded` item.
    fn get(&self, loaded: usize) -> Option<Value<'a>> {
        self.pairing.to[loaded].map(|index| self.items[index])
    }

    fn has_changed(&self, index: usize, loaded: &[Value<'a>]) -> bool {
        self.get(index).is_none_or(|item| !item.matches(loaded[index]))
    }

    /// The loaded items that the `other` side has too, in this side's order.
    fn order(&self, other: &Self) -> Vec<usize> {
        let loaded = self.pairing.from.iter().flatten().copied();
        loaded.filter(|loaded| other.get(*loaded).is_some()).collect()
    }

    fn additions(&self, other: &Self) -> Vec<Addition> {
        let mut next = None;
        let mut additions = Vec::new();
        for (index, from) in self.pairing.from.iter().enumerate().rev() {
            match from {
                Some(from) if other.get(*from).is_some() => next = Some(*from),
                Some(_) => {}
                None => additions.push(Addition { index, next }),
            }
        }
        additions.reverse();
        additions
    }

    /// A loaded item that the `other` side has changed, though it is not certain what this side has made
    /// of it, and the reason.
    fn doubtful(
        &self,
        other: &Self,
        loaded: &[Value<'a>],
        is_strict: bool,
    ) -> Option<(usize, Cause)> {
        let is_at_stake = |old: &usize| {
            other.has_changed(*old, loaded)
                && (self.get(*old).is_none() || self.get(*old) != other.get(*old))
        };
        if let Some(old) = self.pairing.renamed.iter().copied().find(is_at_stake) {
            return Some((old, Cause::BothChanged));
        }
        // It makes no difference which of several equal numbers is meant.
        let are_same_scalar = |among: &&Vec<Option<usize>>| {
            let value =
                |old: &Option<usize>| old.map(|old| loaded[old]).filter(|it| it.scalar().is_some());
            among.iter().all(|old| value(old).is_some() && value(old) == value(&among[0]))
        };
        let ambiguous =
            self.pairing.ambiguities.iter().filter(|it| !are_same_scalar(it)).flatten().flatten();
        let assumed = self.pairing.assumed.iter().filter(|_| is_strict);
        ambiguous
            .chain(assumed)
            .copied()
            .filter(is_at_stake)
            .min()
            .map(|old| (old, Cause::Ambiguous))
    }
}

impl<'a> Merger<'a> {
    pub fn items(&mut self, sides: Sides<'a>) -> Result<Pieces<'a>, Conflict> {
        let Sides { before, after, file } = sides;
        let identity = self.identities.current().or(is_tuple(sides).then_some(&Identity::Position));
        let side = |list: Value<'a>| match pair(before, list, identity) {
            Ok(pairing) => Ok(Side { items: list.parts().collect(), pairing }),
            Err(error) => Err(Conflict::from(Cause::Unpaired(error))),
        };
        let loaded: Vec<Value<'a>> = before.parts().collect();
        let (own, theirs) = (side(after)?, side(file)?);
        let step = |index: usize| theirs.pairing.to[index].map_or(Step::Gone(index), Step::Index);
        let doubtful =
            |a: &Side<'a>, b| a.doubtful(b, &loaded, self.is_strict).filter(|_| after != file);
        if let Some((index, cause)) = doubtful(&own, &theirs).or(doubtful(&theirs, &own)) {
            return Err(Conflict::from(cause).under(step(index)));
        }
        let mut kept = Vec::with_capacity(loaded.len());
        for (index, item) in loaded.iter().enumerate() {
            self.identities.enter_item(index);
            let merged =
                self.part([Some(*item), own.get(index), theirs.get(index)], Author::Person);
            self.identities.leave();
            kept.push(merged.map_err(|conflict| conflict.under(step(index)))?);
        }
        let order = match (own.order(&theirs), theirs.order(&own)) {
            (own, theirs) if own.is_sorted() || own == theirs || file.has_no_order() => theirs,
            (own, theirs) if theirs.is_sorted() => own,
            _ => return Err(Conflict::default()),
        };

        let (mut own_new, their_new) = (own.additions(&theirs), theirs.additions(&own));
        for twice in added_twice(&loaded, (&own, &mut own_new), &theirs) {
            kept[twice] = None;
        }
        if let Some(index) = same_key(identity, (&own, &own_new), (&theirs, &their_new)) {
            return Err(Conflict::default().under(Step::Index(index)));
        }
        // Each merged item, and its index in the file's list if it has one.
        let mut added = HashMap::<Option<usize>, Vec<(Pieces<'a>, Option<usize>)>>::default();
        for Addition { index, next } in their_new {
            added.entry(next).or_default().push((Pieces::Whole(theirs.items[index]), Some(index)));
        }
        for Addition { index, next } in own_new {
            added.entry(next).or_default().push((Pieces::Whole(own.items[index]), None));
        }
        let mut merged = Vec::new();
        for next in order.into_iter().map(Some).chain([None]) {
            merged.extend(added.remove(&next).unwrap_or_default());
            merged
                .extend(next.and_then(|next| Some((kept[next].take()?, theirs.pairing.to[next]))));
        }

        // Where the program's own changes are ambiguous, the planner sees whether hidden data is at stake.
        let in_file = own.pairing.for_other_olds(theirs.items.len(), |old| theirs.pairing.to[old]);
        let mut pairing = Pairing::new(theirs.items.len(), merged.len());
        (pairing.ambiguities, pairing.assumed) = (in_file.ambiguities, in_file.assumed);
        for (new, (_, from)) in merged.iter().enumerate() {
            from.iter().for_each(|from| pairing.join(*from, new));
        }
        self.pairings.insert(file.id(), pairing);
        Ok(Pieces::Parts(file, merged.into_iter().map(|(item, _)| item).collect()))
    }
}

/// Whether these are tuples, whose parts are told by their positions. An array of structs is a list.
fn is_tuple(Sides { before, after, file }: Sides<'_>) -> bool {
    let has_length_of_file = |list: Value<'_>| list.parts().count() == file.parts().count();
    let has_structs =
        file.parts().all(|it| matches!(it.kind(), Kind::Record(_) | Kind::Variant(..)));
    file.is_tuple() && !has_structs && has_length_of_file(before) && has_length_of_file(after)
}

/// Makes an item that both sides have brought into the list stand once, whether they have added it or
/// have changed another item into it.
///
/// It takes such items out of the program's `additions`. Where the program has changed an item into one
/// that the file has added, it returns the loaded item, which is to go.
fn added_twice<'a>(
    loaded: &[Value<'a>],
    (own, additions): (&Side<'a>, &mut Vec<Addition>),
    theirs: &Side<'a>,
) -> Vec<usize> {
    let hasher = RandomState::default();
    // The file's new values, each with whether it is an addition.
    let mut new_in_file = HashMap::<u64, Vec<bool>>::default();
    for (item, from) in theirs.items.iter().zip(&theirs.pairing.from) {
        if from
            .is_none_or(|from| theirs.has_changed(from, loaded) && !own.has_changed(from, loaded))
        {
            new_in_file.entry(item.digest(&hasher)).or_default().push(from.is_none());
        }
    }
    additions.retain(|it| {
        new_in_file.get_mut(&own.items[it.index].digest(&hasher)).and_then(Vec::pop).is_none()
    });
    let mut is_added_in_file = |item: Value<'_>| {
        new_in_file
            .get_mut(&item.digest(&hasher))
            .and_then(|all| all.pop_if(|is_added| *is_added))
            .is_some()
    };
    let changed = (0..loaded.len())
        .filter(|it| own.has_changed(*it, loaded) && !theirs.has_changed(*it, loaded));
    changed.filter(|index| own.get(*index).is_some_and(&mut is_added_in_file)).collect()
}

/// The index of an item that the file has added, if the program has added a different one with its key.
/// Without an `identity`, only a text counts as a key here.
fn same_key<'a>(
    identity: Option<&Identity>,
    (own, own_new): (&Side<'a>, &[Addition]),
    (theirs, their_new): (&Side<'a>, &[Addition]),
) -> Option<usize> {
    own_new.first().and(their_new.first())?;
    let lists =
        Lists { old: &own.items, new: &theirs.items, has_order: true, fields: Fields::default() };
    let found =
        identity.is_none().then(|| lists.key()).flatten().filter(|it| it.kind == FieldKind::Text);
    let key = |item: Value<'_>| match identity {
        Some(Identity::Key(path)) => Some(field_at(item, path)?.digest(&lists.fields.hasher)),
        _ => Some(lists.fields.get(item, found?.name)?.value),
    };
    let keys: HashSet<u64> = own_new.iter().filter_map(|it| key(own.items[it.index])).collect();
    let mut indices = their_new.iter().map(|it| it.index);
    indices.find(|index| key(theirs.items[*index]).is_some_and(|key| keys.contains(&key)))
}
