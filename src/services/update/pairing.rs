//! Finds which item of the new list is which item of the old list.
//!
//! Two lists of values cannot show whether a row was edited or replaced. A program can say so with
//! an [`Identity`] (`Options::key` or `by_position`). Otherwise these rules apply, which
//! `docs/editing.md` shows with examples:
//!
//! 1. Equal items are the same item.
//! 2. Items with the same key are the same item. The key is the first field, if that is a string or
//!    a number that every item has and that is unique within each list. Otherwise it is the first
//!    such string field. The tag of an enum is never the key.
//! 3. An item with a new key is a renamed item, if it is at that item's position and nothing else
//!    in it has changed.
//! 4. In a list without a key, an item is the old item at its position, if they share a value.
//! 5. Any other item is a removal and an addition. But without a string key, an old and a new item
//!    at the same position are paired, and recorded as ambiguous.
//!
//! From `[(ann, 1), (bob, 2)]` to `[(bob, 7), (ann, 1)]`, rule 1 pairs `ann` and rule 2 pairs
//! `bob`.
//!
//! This file has the first two rules, and [`leftovers`](super::leftovers) has the others. Where the
//! rules leave a choice, the [`Pairing`] makes one and records it as ambiguous. The caller decides
//! whether that is an error, because only the caller knows whether anything depends on it.

use foldhash::{HashMap, HashSet};

use super::fields::{Field, FieldKind, FieldName, Fields, field_at};
use super::leftovers::Leftovers;
use crate::core::common::Identity;
use crate::core::error::hint::quote;
use crate::services::value::{Kind, Value};
use crate::{Error, Result};

/// Which new item of a list is which old one.
#[derive(Clone, Debug, Default)]
pub struct Pairing {
    /// For each new item, the index that it had in the old list, or `None` if it was added.
    pub from: Vec<Option<usize>>,
    /// For each old item, its index in the new list, or `None` if it was removed.
    pub to: Vec<Option<usize>>,
    /// The choices that were guesses. Each lists the old items that were candidates. `None` as a
    /// candidate means that the new item may be an addition.
    pub ambiguities: Vec<Vec<Option<usize>>>,
    /// The old items that were paired or removed by rules 3 to 5, which `strict` does not accept.
    pub assumed: Vec<usize>,
    /// The old items that rule 3 found to have a new key.
    pub renamed: Vec<usize>,
}

/// The old and the new items of one list.
pub struct Lists<'l, 'a> {
    pub old: &'l [Value<'a>],
    pub new: &'l [Value<'a>],
    /// Whether the positions of the items mean anything. In a set they do not.
    pub has_order: bool,
    pub fields: Fields,
}

/// Pairs the items of the `old` list with those of the `new` list. A value that is not a list
/// counts as a list of one item.
///
/// Returns an error if `identity` names a field that no item has.
pub fn pair(old: Value<'_>, new: Value<'_>, identity: Option<&Identity>) -> Result<Pairing> {
    let (olds, news) = (items_of(old), items_of(new));
    let lists = Lists {
        old: &olds,
        new: &news,
        has_order: !old.has_no_order() && !new.has_no_order(),
        fields: Fields::default(),
    };
    match identity {
        Some(Identity::Key(field)) => lists.pair_by_field(field),
        Some(Identity::Position) => Ok(Pairing::by_position(olds.len(), news.len())),
        None if is_mixed_tuple(old) && is_mixed_tuple(new) => {
            Ok(Pairing::by_position(olds.len(), news.len()))
        }
        None => Ok(lists.pair_by_rules()),
    }
}

/// Returns the items of a list. Any other value counts as a list of one, as `OneOrMany` writes it.
pub fn items_of(value: Value<'_>) -> Vec<Value<'_>> {
    if value.is_list() { value.parts().collect() } else { vec![value] }
}

/// Returns whether `value` is a tuple of different types, whose parts cannot swap positions. Serde
/// serializes tuples and arrays alike, so only the parts can show the difference.
fn is_mixed_tuple(value: Value<'_>) -> bool {
    let is_alike = |a: Value<'_>, b: Value<'_>| match (a.kind(), b.kind()) {
        (Kind::Record(a), Kind::Record(b)) => a == b,
        (Kind::Record(_) | Kind::List, Kind::Scalar(_) | Kind::Record(_)) => false,
        (Kind::Scalar(_) | Kind::Record(_), Kind::Record(_) | Kind::List) => false,
        _ => true,
    };
    value.is_tuple() && !value.parts().zip(value.parts().skip(1)).all(|(a, b)| is_alike(a, b))
}

/// Returns the lengths of the common prefix and the common suffix of `old` and `new`. The two do
/// not overlap.
pub fn same_ends<T: PartialEq>(old: &[T], new: &[T]) -> (usize, usize) {
    let first = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let ends = old[first..].iter().rev().zip(new[first..].iter().rev());
    (first, ends.take_while(|(a, b)| a == b).count())
}

impl Pairing {
    /// Creates a pairing in which no item is paired yet.
    pub fn new(old_len: usize, new_len: usize) -> Self {
        Self { from: vec![None; new_len], to: vec![None; old_len], ..Self::default() }
    }

    /// Creates a pairing of the items that have the same index.
    pub fn by_position(old_len: usize, new_len: usize) -> Self {
        let mut pairing = Self::new(old_len, new_len);
        (0..old_len.min(new_len)).for_each(|index| pairing.join(index, index));
        pairing
    }

    pub fn join(&mut self, old: usize, new: usize) {
        self.from[new] = Some(old);
        self.to[old] = Some(new);
    }

    /// Records that the `old` item may have been edited, or may have been replaced.
    pub fn add_ambiguity(&mut self, old: usize) {
        self.ambiguities.push(vec![Some(old), None]);
    }

    pub fn unpaired_olds(&self) -> Vec<usize> {
        (0..self.to.len()).filter(|old| self.to[*old].is_none()).collect()
    }

    pub fn unpaired_news(&self) -> Vec<usize> {
        (0..self.from.len()).filter(|new| self.from[*new].is_none()).collect()
    }

    /// Pairs the unpaired items that have the same hash. Several with one hash are paired in order.
    fn join_same(
        &mut self,
        old_hash: impl Fn(usize) -> Option<u64>,
        new_hash: impl Fn(usize) -> Option<u64>,
    ) {
        let (olds, news) = (self.unpaired_olds(), self.unpaired_news());
        if olds.is_empty() || news.is_empty() {
            return;
        }
        let mut waiting = HashMap::<Option<u64>, Vec<usize>>::default();
        for old in olds.into_iter().rev() {
            waiting.entry(old_hash(old)).or_default().push(old);
        }
        for new in news {
            if let Some(old) = waiting.get_mut(&new_hash(new)).and_then(Vec::pop) {
                self.join(old, new);
            }
        }
    }

    /// Translates this pairing to a different old list, of `len` items. `index_of` maps each old
    /// index to its index in that list, or to `None` if the item is not in it.
    pub fn for_other_olds(&self, len: usize, index_of: impl Fn(usize) -> Option<usize>) -> Self {
        let mut other = Self::new(len, self.from.len());
        for (new, old) in self.from.iter().enumerate() {
            old.and_then(&index_of).into_iter().for_each(|old| other.join(old, new));
        }
        let among =
            |olds: &Vec<Option<usize>>| olds.iter().map(|it| it.and_then(&index_of)).collect();
        other.ambiguities = self.ambiguities.iter().map(among).collect();
        other.assumed = self.assumed.iter().filter_map(|old| index_of(*old)).collect();
        other
    }
}

impl Lists<'_, '_> {
    /// Pairs by the field at `path`, as `Options::key` asks.
    fn pair_by_field(&self, path: &str) -> Result<Pairing> {
        let keys = |items: &[Value<'_>]| -> Vec<Option<u64>> {
            let key = |item: &Value<'_>| Some(field_at(*item, path)?.digest(&self.fields.hasher));
            items.iter().map(key).collect()
        };
        let (old_keys, new_keys) = (keys(self.old), keys(self.new));
        if !self.old.is_empty() && old_keys.iter().chain(&new_keys).all(Option::is_none) {
            let message = format!("`Options::key` names {}, which no item has", quote(path));
            return Err(Error::unsupported(message).help("name a field as its type writes it"));
        }
        // Pair equal items first, which settles most cases in which a key appears twice.
        let mut pairing = self.pair_equal();
        let mut by_key = HashMap::<Option<u64>, [Vec<Option<usize>>; 2]>::default();
        for old in pairing.unpaired_olds() {
            by_key.entry(old_keys[old]).or_default()[0].push(Some(old));
        }
        for new in pairing.unpaired_news() {
            by_key.entry(new_keys[new]).or_default()[1].push(Some(new));
        }
        for [mut olds, news] in by_key.into_values() {
            // The key is on both sides, and more than once on at least one of them.
            if olds.len() * news.len() > 1 {
                olds.extend((news.len() > olds.len()).then_some(None));
                pairing.ambiguities.push(olds);
            }
        }
        pairing.join_same(|old| old_keys[old], |new| new_keys[new]);
        self.flag_repeated_items(&mut pairing);
        Ok(pairing)
    }

    fn pair_by_rules(&self) -> Pairing {
        let mut pairing = self.pair_equal();
        if pairing.to.contains(&None) && pairing.from.contains(&None) {
            let key = self.key();
            if let Some(key) = key {
                self.pair_by_key(&mut pairing, key);
            }
            Leftovers::new(self, &pairing, key).pair(&mut pairing);
        }
        self.flag_repeated_items(&mut pairing);
        pairing
    }

    /// Rule 1. Of several equal items, those that have not moved are paired first.
    fn pair_equal(&self) -> Pairing {
        let Self { old, new, .. } = *self;
        let mut pairing = Pairing::new(old.len(), new.len());
        if old.len() == new.len() {
            (0..old.len()).filter(|at| old[*at] == new[*at]).for_each(|at| pairing.join(at, at));
        } else {
            let (first, last) = same_ends(old, new);
            (0..first).for_each(|index| pairing.join(index, index));
            (1..=last).for_each(|back| pairing.join(old.len() - back, new.len() - back));
        }
        let hash = |item: Value<'_>| Some(item.digest(&self.fields.hasher));
        pairing.join_same(|index| hash(old[index]), |index| hash(new[index]));
        pairing
    }

    /// Records an ambiguity if one of several equal items was removed or changed, because it could
    /// have been any of them. From `[a, a]` to `[a]`, either item may be the one that is gone.
    ///
    /// The exception is when all of them kept their indices, as from `[a, a]` to `[a, b]`.
    fn flag_repeated_items(&self, pairing: &mut Pairing) {
        let is_unchanged =
            |old: usize| pairing.to[old].is_some_and(|new| self.new[new] == self.old[old]);
        let hash = |old: usize| self.old[old].digest(&self.fields.hasher);
        let changed: HashSet<u64> =
            (0..self.old.len()).filter(|old| !is_unchanged(*old)).map(hash).collect();
        if changed.is_empty() {
            return;
        }
        let mut groups = HashMap::<u64, Vec<usize>>::default();
        for (old, hash) in (0..self.old.len()).map(|old| (old, hash(old))) {
            if changed.contains(&hash) {
                groups.entry(hash).or_default().push(old);
            }
        }
        let may_be_in_place = self.has_order && self.old.len() == self.new.len();
        for group in groups.into_values().filter(|group| group.len() > 1) {
            let is_in_place =
                may_be_in_place && group.iter().all(|it| pairing.to[*it] == Some(*it));
            if !is_in_place && group.iter().any(|old| pairing.to[*old].is_some()) {
                pairing.ambiguities.push(group.into_iter().map(Some).collect());
            }
        }
    }

    /// Returns the field that rule 2 uses as the key, if there is one. The candidates are the
    /// fields of the first old item. Only the name and the kind of the result matter, and not its
    /// value.
    pub fn key(&self) -> Option<Field> {
        let fields = self.fields.in_order(*self.old.first()?);
        let distinct = |names: Vec<FieldName>| self.fields.distinct([self.old, self.new], names);
        let first = *fields.first()?;
        if matches!(first.kind, FieldKind::Text | FieldKind::Number)
            && !distinct(vec![first.name]).is_empty()
        {
            return Some(first);
        }
        let mut texts = fields.into_iter().skip(1).filter(|field| field.kind == FieldKind::Text);
        let distinct = distinct(texts.clone().map(|field| field.name).collect());
        texts.find(|field| distinct.contains(&field.name))
    }

    /// Rule 2.
    fn pair_by_key(&self, pairing: &mut Pairing, key: Field) {
        let changed = (pairing.unpaired_olds(), pairing.unpaired_news());
        let key_of = |item: Value<'_>| Some(self.fields.get(item, key.name)?.value);
        pairing.join_same(|old| key_of(self.old[old]), |new| key_of(self.new[new]));
        if key.kind == FieldKind::Number {
            self.flag_other_keys(pairing, changed);
        }
    }

    /// Records an ambiguity where another unique field would pair the changed items differently
    /// from a numeric key.
    ///
    /// The number may be a rank or a line number that was reassigned, and not an ID. From
    /// `[(1, ann), (2, bob)]` to `[(1, bob), (2, cy)]`, the number and the name disagree.
    fn flag_other_keys(&self, pairing: &mut Pairing, (olds, news): (Vec<usize>, Vec<usize>)) {
        let mut holders = HashMap::<Field, usize>::default();
        for old in olds {
            holders.extend(self.fields.of(self.old[old]).into_iter().map(|field| (field, old)));
        }
        let mut disagreements = Vec::new();
        for new in news {
            for field in self.fields.of(self.new[new]) {
                let other = holders.get(&field).filter(|old| pairing.from[new] != Some(**old));
                // Where the key has paired neither, the later rules decide.
                let other = other.filter(|old| pairing.from[new].or(pairing.to[**old]).is_some());
                if let (Some(old), FieldKind::Text | FieldKind::Number) = (other, field.kind) {
                    disagreements.push((field.name, *old, pairing.from[new]));
                }
            }
        }
        let names = disagreements.iter().map(|(name, ..)| *name);
        let distinct = self.fields.distinct([self.old, self.new], names);
        for (name, by_other_field, by_key) in disagreements {
            if distinct.contains(&name) {
                pairing.ambiguities.push(vec![Some(by_other_field), by_key]);
            }
        }
    }
}

/// Returns, for each new item, whether it can stay where it is in the file. `from` has the old
/// index of each.
///
/// To move as few items as possible, this finds a longest increasing subsequence of the old
/// indices. For `[2, 0, 1]`, the last two stay and only the first is moved.
pub fn staying(from: &[Option<usize>]) -> Vec<bool> {
    // `ends[n]` is the item that ends the best subsequence of length `n + 1`, and `before` has each
    // item's predecessor in its subsequence.
    let (mut ends, mut before): (Vec<usize>, _) = (Vec::new(), vec![None; from.len()]);
    for new in (0..from.len()).filter(|new| from[*new].is_some()) {
        let length = ends.partition_point(|end| from[*end] < from[new]);
        before[new] = length.checked_sub(1).map(|shorter| ends[shorter]);
        match ends.get_mut(length) {
            Some(end) => *end = new,
            None => ends.push(new),
        }
    }
    let mut stays = vec![false; from.len()];
    for new in std::iter::successors(ends.last().copied(), |new| before[*new]) {
        stays[new] = true;
    }
    stays
}
