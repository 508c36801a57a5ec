//! Rules 3 to 5 of [`pairing`](super::pairing), for the items that have no equal item and no item
//! with the same key in the other list.
//!
//! These rules go by position. Indices shift when items are added or removed, so positions are
//! measured against the items that are already paired and have not moved. Those divide both lists
//! into *stretches*, and two items are at the same position if they are in the same stretch. From
//! `[a, b, c, d]` to `[a, X, c, Y, Z]`, one stretch has `b` and `X`, and another has `d`, `Y` and
//! `Z`.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use super::fields::{Field, FieldKind, shared};
use super::pairing::{Lists, Pairing, staying};
use crate::services::value::Value;

/// The most items that one item is compared with. If there are more, its pairing counts as
/// ambiguous, so that the time stays linear and nothing is guessed.
const MAX_COMPARISONS: usize = 64;

/// An item that rules 1 and 2 have left unpaired.
struct Item {
    index: usize,
    /// Its fields, sorted, and without the key.
    fields: Vec<Field>,
    /// Whether it is a single value, or has only one field.
    is_single: bool,
    stretch: usize,
}

/// The old and the new items of one stretch.
#[derive(Default)]
struct Stretch<'i> {
    olds: Vec<&'i Item>,
    news: Vec<&'i Item>,
}

/// The unpaired items of both lists.
pub struct Leftovers<'l, 'a> {
    lists: &'l Lists<'l, 'a>,
    key: Option<Field>,
    olds: Vec<Item>,
    news: Vec<Item>,
    /// Whether any paired item has moved. If so, the stretches could also have been drawn
    /// differently.
    has_moves: bool,
}

impl<'l, 'a> Leftovers<'l, 'a> {
    pub fn new(lists: &'l Lists<'l, 'a>, pairing: &Pairing, key: Option<Field>) -> Self {
        let stays = staying(&pairing.from);
        let has_moves =
            pairing.from.iter().zip(&stays).any(|(from, stays)| from.is_some() && !stays);
        let unpaired =
            |items: &[_], partners: &[Option<usize>], ends_stretch: &dyn Fn(usize) -> bool| {
                let (mut unpaired, mut stretch) = (Vec::new(), 0);
                for (index, partner) in partners.iter().enumerate() {
                    if partner.is_none() {
                        let mut fields = lists.fields.of(items[index]);
                        fields.retain(|field| key.is_none_or(|key| key.name != field.name));
                        let is_single = lists.fields.in_order(items[index]).len() <= 1;
                        unpaired.push(Item { index, fields, is_single, stretch });
                    } else if lists.has_order && ends_stretch(index) {
                        stretch += 1;
                    }
                }
                unpaired
            };
        let olds =
            unpaired(lists.old, &pairing.to, &|old| pairing.to[old].is_some_and(|new| stays[new]));
        let news = unpaired(lists.new, &pairing.from, &|new| stays[new]);
        Self { lists, key, olds, news, has_moves }
    }

    /// Applies rules 3 to 5, and adds the results to `pairing`.
    pub fn pair(&self, pairing: &mut Pairing) {
        // A scalar in a set has neither a position nor other fields, so it cannot have been edited.
        // It can only be removed or added.
        let are_single = self.olds.iter().chain(&self.news).all(|item| item.is_single);
        if self.news.is_empty() || (are_single && !self.lists.has_order) {
            return;
        }
        pairing.assumed.extend(self.olds.iter().map(|old| old.index));
        let mut stretches = BTreeMap::<usize, Stretch<'_>>::new();
        self.olds.iter().for_each(|old| stretches.entry(old.stretch).or_default().olds.push(old));
        self.news.iter().for_each(|new| stretches.entry(new.stretch).or_default().news.push(new));
        stretches.retain(|_, stretch| !stretch.olds.is_empty() && !stretch.news.is_empty());

        match self.key.map(|key| key.kind) {
            Some(FieldKind::Text) => {
                for stretch in stretches.values() {
                    self.pair_renamed(stretch, pairing);
                    self.flag_shifted_rows(stretch, pairing);
                }
            }
            Some(_) => {
                for stretch in stretches.values() {
                    self.pair_renamed(stretch, pairing);
                    pair_as_ambiguous(stretch, pairing);
                }
                self.flag_renumbered(pairing);
            }
            None => {
                for stretch in stretches.values() {
                    self.pair_in_place(stretch, pairing);
                    pair_as_ambiguous(stretch, pairing);
                }
                self.flag_closer_items(pairing);
            }
        }
    }

    /// Returns whether `new` is unambiguously at the position of `old`. Both are in this `stretch`.
    fn is_clear_place(&self, stretch: &Stretch<'_>, old: &Item, new: &Item) -> bool {
        self.lists.has_order
            && stretch.olds.len() == stretch.news.len()
            && (!self.has_moves || old.index == new.index)
    }

    /// Rule 3: pairs the items that are at the same position and differ only in their key.
    fn pair_renamed(&self, stretch: &Stretch<'_>, pairing: &mut Pairing) {
        for (old, new) in stretch.olds.iter().zip(&stretch.news) {
            if old.fields == new.fields && self.is_clear_place(stretch, old, new) {
                pairing.join(old.index, new.index);
                pairing.renamed.push(old.index);
            }
        }
        // If such items are in the same stretch but not clearly at the same position, it may or may
        // not be a rename.
        let hash = |item: &Item| self.lists.fields.hasher.hash_one(&item.fields);
        let news = stretch.news.iter().filter(|new| pairing.from[new.index].is_none());
        let news: HashSet<u64> = news.map(|new| hash(new)).collect();
        for old in &stretch.olds {
            if pairing.to[old.index].is_none() && news.contains(&hash(old)) {
                pairing.add_ambiguity(old.index);
            }
        }
    }

    /// Records an ambiguity for an item that is itself a list, if its key may only have moved to
    /// another cell. From `[de, fr, it]` to `[fr, it]`, the new first cell is not a new name.
    fn flag_shifted_rows(&self, stretch: &Stretch<'_>, pairing: &mut Pairing) {
        let key_of = |item: Value<'_>| {
            let key = self.lists.fields.get(item, self.key?.name)?;
            (item.is_list() && !item.is_tuple()).then_some(key.value)
        };
        let (mut new_keys, mut new_cells) = (HashSet::default(), HashSet::default());
        for new in stretch.news.iter().filter(|new| pairing.from[new.index].is_none()) {
            new_keys.extend(key_of(self.lists.new[new.index]));
            new_cells.extend(new.fields.iter().map(|cell| cell.value));
        }
        for old in &stretch.olds {
            if pairing.to[old.index].is_none()
                && let Some(key) = key_of(self.lists.old[old.index])
                && (new_cells.contains(&key)
                    || old.fields.iter().any(|cell| new_keys.contains(&cell.value)))
            {
                pairing.add_ambiguity(old.index);
            }
        }
    }

    /// Rule 4: in a list without a key, pairs the items that are at the same position and share a
    /// value.
    fn pair_in_place(&self, stretch: &Stretch<'_>, pairing: &mut Pairing) {
        for (old, new) in stretch.olds.iter().zip(&stretch.news) {
            let common = shared(&old.fields, &new.fields);
            let is_clear = self.is_clear_place(stretch, old, new);
            // Two scalars have no other field to share, so their position has to be enough.
            if common == 0 && !(is_clear && old.is_single && new.is_single) {
                continue;
            }
            pairing.join(old.index, new.index);
            if is_clear {
                continue;
            }
            // The position is unclear, as in a stretch that has grown or shrunk. The pair is
            // ambiguous if another item of the stretch matches at least as well.
            if stretch.olds.len() + stretch.news.len() > MAX_COMPARISONS {
                pairing.add_ambiguity(old.index);
                continue;
            }
            let is_rival = |rival: &Item, own: &Item, partner: &Item| {
                rival.index != own.index && shared(&rival.fields, &partner.fields) >= common
            };
            for rival in stretch.olds.iter().filter(|rival| is_rival(rival, old, new)) {
                pairing.ambiguities.push(vec![Some(old.index), Some(rival.index)]);
            }
            if stretch.news.iter().any(|rival| is_rival(rival, new, old)) {
                pairing.add_ambiguity(old.index);
            }
        }
    }

    /// The second half of rule 4. Records an ambiguity for an item that shares more values with
    /// another item than with the one at its position, because it may have been moved and edited.
    fn flag_closer_items(&self, pairing: &mut Pairing) {
        for (new, old) in closer_items(&self.news, &self.olds, &pairing.from) {
            pairing.ambiguities.push(vec![old, pairing.from[new]]);
        }
        for (old, new) in closer_items(&self.olds, &self.news, &pairing.to) {
            pairing.ambiguities.push(vec![Some(old), new.and_then(|new| pairing.from[new])]);
        }
    }

    /// With a numeric key, records an ambiguity for a removed item that shares the value of another
    /// unique field with an added item. It may only have been renumbered.
    fn flag_renumbered(&self, pairing: &mut Pairing) {
        let news = self.news.iter().filter(|new| pairing.from[new.index].is_none());
        let added: HashSet<Field> = news.flat_map(|new| new.fields.iter().copied()).collect();
        let is_added = |field: &&Field| field.kind != FieldKind::Other && added.contains(field);
        let removed: Vec<&Item> =
            self.olds.iter().filter(|old| pairing.to[old.index].is_none()).collect();
        let names = removed.iter().flat_map(|old| &old.fields).filter(is_added).map(|it| it.name);
        let distinct = self.lists.fields.distinct([self.lists.old, self.lists.new], names);
        for old in removed {
            if old.fields.iter().filter(is_added).any(|field| distinct.contains(&field.name)) {
                pairing.add_ambiguity(old.index);
            }
        }
    }
}

/// Rule 5 for a list without a string key, where a removal and an addition at one position look the
/// same as an edit.
///
/// The items are recorded as ambiguous, but paired anyway. If nothing depends on the choice,
/// editing in place changes the file least.
fn pair_as_ambiguous(stretch: &Stretch<'_>, pairing: &mut Pairing) {
    let indices = |items: &[&Item], partners: &[Option<usize>]| -> Vec<usize> {
        items.iter().map(|item| item.index).filter(|index| partners[*index].is_none()).collect()
    };
    let (olds, news) = (indices(&stretch.olds, &pairing.to), indices(&stretch.news, &pairing.from));
    if !news.is_empty() {
        olds.iter().for_each(|old| pairing.add_ambiguity(*old));
    }
    olds.into_iter().zip(news).for_each(|(old, new)| pairing.join(old, new));
}

/// Finds the `items` that share more values with one of the `others` than with their partner.
/// Returns the index of each, with the index of that other item, or `None` if there were too many
/// to compare.
fn closer_items(
    items: &[Item],
    others: &[Item],
    partners: &[Option<usize>],
) -> Vec<(usize, Option<usize>)> {
    let mut holders = HashMap::<Field, Vec<&Item>>::default();
    for other in others {
        other.fields.iter().for_each(|field| holders.entry(*field).or_default().push(other));
    }
    let mut found = Vec::new();
    for item in items {
        let partner = partners[item.index]
            .and_then(|partner| others.binary_search_by_key(&partner, |other| other.index).ok());
        let partner = partner.map_or(&[][..], |at| &others[at].fields);
        // To share more, another item must have a value that the partner lacks.
        let lacking: Vec<&Field> =
            item.fields.iter().filter(|field| partner.binary_search(field).is_err()).collect();
        // If the partner lacks only one value, a closer item would have all of this item's values,
        // and rule 1 has already paired such items.
        if lacking.len() <= 1 && !partner.is_empty() {
            continue;
        }
        let common = item.fields.len() - lacking.len();
        let mut candidates = lacking.into_iter().filter_map(|field| holders.get(field)).flatten();
        let is_closer = |other: &&&Item| shared(&item.fields, &other.fields) > common;
        match candidates.by_ref().take(MAX_COMPARISONS).find(is_closer) {
            Some(closer) => found.push((item.index, Some(closer.index))),
            None if candidates.next().is_some() => found.push((item.index, None)),
            None => {}
        }
    }
    found
}
