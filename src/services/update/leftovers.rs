//! Rules 3 to 5 of [`pairing`](super::pairing), for the items that have neither an equal nor the same
//! key in the other list.
//!
//! These rules go by an item's place. The paired items that keep their order divide both lists into
//! gaps, and two items stand in one place if they are in the same gap. From `[a, b, c, d]` to
//! `[a, X, c, Y, Z]`, one gap has `b` and `X`, and another has `d`, `Y` and `Z`.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use super::fields::{Field, FieldKind, shared};
use super::pairing::{Lists, Pairing, staying};

/// How many other items one item is compared with. If there are more to compare, its pairing counts
/// as ambiguous, so that the time stays linear and nothing is guessed.
const MAX_COMPARISONS: usize = 64;

/// An item without a partner.
struct Item {
    index: usize,
    /// Its fields, sorted, and without the key.
    fields: Vec<Field>,
    /// Whether it is a single value, or has only one field.
    is_single: bool,
    gap: usize,
}

/// The old and the new items of one gap.
#[derive(Default)]
struct Gap<'i> {
    olds: Vec<&'i Item>,
    news: Vec<&'i Item>,
}

pub struct Leftovers<'l, 'a> {
    lists: &'l Lists<'l, 'a>,
    key: Option<Field>,
    olds: Vec<Item>,
    news: Vec<Item>,
    /// Whether any paired item has moved, so that the gaps could have been drawn in another way.
    has_moves: bool,
}

impl<'l, 'a> Leftovers<'l, 'a> {
    pub fn new(lists: &'l Lists<'l, 'a>, pairing: &Pairing, key: Option<Field>) -> Self {
        let stays = staying(&pairing.from);
        let has_moves =
            pairing.from.iter().zip(&stays).any(|(from, stays)| from.is_some() && !stays);
        let unpaired =
            |items: &[_], partners: &[Option<usize>], ends_gap: &dyn Fn(usize) -> bool| {
                let (mut unpaired, mut gap) = (Vec::new(), 0);
                for (index, partner) in partners.iter().enumerate() {
                    if partner.is_none() {
                        let mut fields = lists.fields.of(items[index]);
                        fields.retain(|field| key.is_none_or(|key| key.name != field.name));
                        let is_single = lists.fields.in_order(items[index]).len() <= 1;
                        unpaired.push(Item { index, fields, is_single, gap });
                    } else if lists.has_order && ends_gap(index) {
                        gap += 1;
                    }
                }
                unpaired
            };
        let olds =
            unpaired(lists.old, &pairing.to, &|old| pairing.to[old].is_some_and(|new| stays[new]));
        let news = unpaired(lists.new, &pairing.from, &|new| stays[new]);
        Self { lists, key, olds, news, has_moves }
    }

    pub fn pair(&self, pairing: &mut Pairing) {
        // A single value in a set is nothing but its value, so it cannot have been edited.
        let are_single = self.olds.iter().chain(&self.news).all(|item| item.is_single);
        if self.news.is_empty() || (are_single && !self.lists.has_order) {
            return;
        }
        pairing.assumed.extend(self.olds.iter().map(|old| old.index));
        let mut gaps = BTreeMap::<usize, Gap<'_>>::new();
        self.olds.iter().for_each(|old| gaps.entry(old.gap).or_default().olds.push(old));
        self.news.iter().for_each(|new| gaps.entry(new.gap).or_default().news.push(new));
        gaps.retain(|_, gap| !gap.olds.is_empty() && !gap.news.is_empty());

        match self.key.map(|key| key.kind) {
            Some(FieldKind::Text) => gaps.values().for_each(|gap| self.pair_renamed(gap, pairing)),
            Some(_) => {
                for gap in gaps.values() {
                    self.pair_renamed(gap, pairing);
                    pair_as_ambiguous(gap, pairing);
                }
                self.note_renumbered(pairing);
            }
            None => {
                for gap in gaps.values() {
                    self.pair_in_place(gap, pairing);
                    pair_as_ambiguous(gap, pairing);
                }
                self.note_closer_items(pairing);
            }
        }
    }

    /// Whether there is no doubt that `new` stands in the place of `old`, both of this `gap`.
    fn is_clear_place(&self, gap: &Gap<'_>, old: &Item, new: &Item) -> bool {
        self.lists.has_order
            && gap.olds.len() == gap.news.len()
            && (!self.has_moves || old.index == new.index)
    }

    /// Rule 3.
    fn pair_renamed(&self, gap: &Gap<'_>, pairing: &mut Pairing) {
        for (old, new) in gap.olds.iter().zip(&gap.news) {
            if old.fields == new.fields && self.is_clear_place(gap, old, new) {
                pairing.join(old.index, new.index);
                pairing.renamed.push(old.index);
            }
        }
        // An item that differs only in its key, and is nearly in the old one's place, may be that one.
        let hash = |item: &Item| self.lists.fields.hasher.hash_one(&item.fields);
        let news = gap.news.iter().filter(|new| pairing.from[new.index].is_none());
        let news: HashSet<u64> = news.map(|new| hash(new)).collect();
        for old in &gap.olds {
            if pairing.to[old.index].is_none() && news.contains(&hash(old)) {
                pairing.add_ambiguity(old.index);
            }
        }
    }

    /// Rule 4.
    fn pair_in_place(&self, gap: &Gap<'_>, pairing: &mut Pairing) {
        for (old, new) in gap.olds.iter().zip(&gap.news) {
            let common = shared(&old.fields, &new.fields);
            let is_clear = self.is_clear_place(gap, old, new);
            // Two single values have nothing else to share.
            if common == 0 && !(is_clear && old.is_single && new.is_single) {
                continue;
            }
            pairing.join(old.index, new.index);
            if is_clear {
                continue;
            }
            // The gap has grown or shrunk, so each of its items has as good a claim to the place.
            if gap.olds.len() + gap.news.len() > MAX_COMPARISONS {
                pairing.add_ambiguity(old.index);
                continue;
            }
            let is_rival = |rival: &Item, own: &Item, partner: &Item| {
                rival.index != own.index && shared(&rival.fields, &partner.fields) >= common
            };
            for rival in gap.olds.iter().filter(|rival| is_rival(rival, old, new)) {
                pairing.ambiguities.push(vec![Some(old.index), Some(rival.index)]);
            }
            if gap.news.iter().any(|rival| is_rival(rival, new, old)) {
                pairing.add_ambiguity(old.index);
            }
        }
    }

    /// The second half of rule 4: an item that shares more with another than with the one in its
    /// place may have been moved and edited.
    fn note_closer_items(&self, pairing: &mut Pairing) {
        for (new, old) in closer_items(&self.news, &self.olds, &pairing.from) {
            pairing.ambiguities.push(vec![old, pairing.from[new]]);
        }
        for (old, new) in closer_items(&self.olds, &self.news, &pairing.to) {
            pairing.ambiguities.push(vec![Some(old), new.and_then(|new| pairing.from[new])]);
        }
    }

    /// Under a number as the key, an item that is gone may be a new one with another number, if they
    /// have the same value in another distinct field.
    fn note_renumbered(&self, pairing: &mut Pairing) {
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

/// Rule 5, where there is no text to tell a removal and an addition in one place from an edit.
///
/// They are paired all the same. If nothing depends on it, an edit in place changes the text least.
fn pair_as_ambiguous(gap: &Gap<'_>, pairing: &mut Pairing) {
    let indices = |items: &[&Item], partners: &[Option<usize>]| -> Vec<usize> {
        items.iter().map(|item| item.index).filter(|index| partners[*index].is_none()).collect()
    };
    let (olds, news) = (indices(&gap.olds, &pairing.to), indices(&gap.news, &pairing.from));
    if !news.is_empty() {
        olds.iter().for_each(|old| pairing.add_ambiguity(*old));
    }
    olds.into_iter().zip(news).for_each(|(old, new)| pairing.join(old, new));
}

/// Each of `items` that shares more with one of the `others` than with its partner, and that other.
/// `None` stands for others that were too many to compare.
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
        // To share more, another must have a value that the partner lacks.
        let lacking: Vec<&Field> =
            item.fields.iter().filter(|field| partner.binary_search(field).is_err()).collect();
        // With only one such, the other would have all of this item's values, and rule 1 has taken those.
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
