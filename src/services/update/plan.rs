//! The [`Plan`]: which item or entry of the new value continues which one in the file.
//!
//! The [`Planner`](super::planner::Planner) decides this once, before anything is edited. The
//! editors follow the plan, and [`verify`](super::verify) checks their result against it. Struct
//! fields and unchanged map keys need no plan, because they are matched by name.

use foldhash::{HashMap, HashSet};

use super::alignment::ReadAs;
use super::columns::BlockPlan;
use super::pairing::{Pairing, items_of, staying};
use super::place::{Form, Place};
use super::splice::Fate;
use crate::services::value::{Id, Kind, Value};

/// What happens to each list and map that changes, by the [`Id`] of its old value.
#[derive(Default)]
pub struct Plan {
    pub(super) lists: HashMap<Id, ListPlan>,
    /// The old and the new key of each entry that is renamed.
    pub(super) renames: HashMap<Id, Vec<(String, String)>>,
    /// The DDF tables that are read as one list for each column.
    pub(super) blocks: Vec<BlockPlan>,
    /// The fields that `skip_serializing_if` now leaves out, but that stay in the file because they
    /// contain hidden data.
    pub(super) emptied: HashSet<Id>,
}

/// What happens to the items of one list.
#[derive(Clone)]
pub struct ListPlan {
    /// Relates the items in the file to the items of the old value.
    pub read: Vec<ReadAs>,
    /// Relates the items of the old value to those of the new value.
    pub pairing: Pairing,
    /// Whether the file, the old value and the new value all have a list here. If one of them has a
    /// single value instead, as `OneOrMany` allows, the file cannot be edited item by item.
    pub are_lists: bool,
}

/// One item that the list will have in the edited file.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    /// The index that the item had in the file, or `None` if it is new.
    pub from: Option<usize>,
    /// Its old and its new value. An item that the type dropped while loading has neither.
    pub old: Option<Value<'a>>,
    pub new: Option<Value<'a>>,
    /// The index of `new` in its list.
    pub index: usize,
}

impl Plan {
    /// Returns the items that the edited list will have, or `None` if it cannot be edited item by
    /// item.
    pub fn items<'a>(&self, old: Value<'a>, new: Value<'a>) -> Option<Vec<Item<'a>>> {
        Some(self.lists.get(&old.id()).filter(|list| list.are_lists)?.items(old, new))
    }

    /// Returns the old and the new value to compare for the entry at `place`, or `None` if the
    /// entry is removed or cannot be edited in place.
    ///
    /// If `skip_serializing_if` leaves the field out of the old or the new value, the file may
    /// still have it, with unknown fields or columns inside. The value that is missing is then
    /// represented by an empty value of the same kind as the other one.
    pub fn sides<'a>(
        &self,
        place: &Place,
        old: Option<Value<'a>>,
        new: Value<'a>,
    ) -> Option<(Value<'a>, Value<'a>)> {
        // If the old list was not serialized, we want to treat it as empty. When the file has
        // items, that can be right only if the type dropped them all, as `VecSkipError` does. Such
        // a type has to buffer its items, so it reads them untyped.
        let may_be_empty = || place.parts.iter().all(|item| item.is_untyped);
        match (old.filter(|old| !old.is_skipped()), &place.form) {
            (Some(old), _) if self.emptied.contains(&old.id()) => Some((old, old.emptied())),
            _ if new.is_left_out() => None,
            (Some(old), _) => Some((old, new)),
            (None, Form::Entries) if new.is_record() && !new.is_wrapper() => {
                Some((new.emptied(), new))
            }
            (None, Form::List) if new.is_list() && may_be_empty() => Some((new.emptied(), new)),
            (None, Form::Single(_)) if new.scalar().is_some() => Some((new.emptied(), new)),
            (None, _) => None,
        }
    }

    /// Returns each renamed entry of the `old` map, with its counterpart in `new`.
    pub fn renamed<'a>(&self, old: Value<'a>, new: Value<'a>) -> Vec<(Value<'a>, Value<'a>)> {
        let Some(renames) = self.renames.get(&old.id()) else { return Vec::new() };
        let (olds, news) = (old.by_name(), new.by_name());
        renames
            .iter()
            .filter_map(|(old, new)| Some((*olds.get(&**old)?, *news.get(&**new)?)))
            .collect()
    }

    /// Returns the old row for each new row of the table at `index`, or `None` if the table has no
    /// plan and its rows stay where they are.
    pub fn rows_of_block(&self, index: usize) -> Option<&[Option<usize>]> {
        self.blocks.iter().find(|block| block.index == index).map(|block| &*block.pairing.from)
    }

    /// Returns what happens to the comments of `old` if it is rewritten as `new`.
    pub fn fate(&self, old: Value<'_>, new: Value<'_>) -> Fate {
        let has_item_left = |list: &ListPlan| list.pairing.from.iter().any(Option::is_some);
        let is_same_kind = match (old.kind(), new.kind()) {
            _ if self.lists.get(&old.id()).is_some_and(has_item_left) => true,
            (Kind::List, Kind::List) => new.entries().next().is_some(),
            // An emptied map loses its comments, but those of a struct still describe its settings.
            (Kind::Record(_), Kind::Record(_)) => {
                new.entries().next().is_some() || !old.entries().any(Value::is_map_entry)
            }
            (Kind::Variant(old, _), Kind::Variant(new, _)) => old == new,
            _ => old.entries().next().is_none(),
        };
        if is_same_kind { Fate::Rewritten } else { Fate::Replaced }
    }
}

impl ListPlan {
    /// Returns the items that the edited list will have, in file order. That includes the items
    /// which the type skipped.
    pub fn items<'a>(&self, old: Value<'a>, new: Value<'a>) -> Vec<Item<'a>> {
        let (olds, news) = (items_of(old), items_of(new));
        let mut in_text = vec![0; olds.len()];
        for (at, read) in self.read.iter().enumerate() {
            if let ReadAs::Item(index) = read {
                in_text[*index] = at;
            }
        }
        let item = |(index, (new, from)): (usize, (&Value<'a>, &Option<usize>))| Item {
            from: from.map(|from| in_text[from]),
            old: from.map(|from| olds[from]),
            new: Some(*new),
            index,
        };
        let mut items: Vec<Item<'a>> =
            news.iter().zip(&self.pairing.from).enumerate().map(item).collect();
        // If the type chooses the order, as a hash set or a sorted collection does, keep the file's
        // order and put new items last.
        if new.is_hash_set() || !in_text.is_sorted() {
            items.sort_by_key(|item| item.from.unwrap_or(usize::MAX));
        }
        if self.read.len() == olds.len() {
            return items;
        }

        // Items that are in the file but not in the value stay where they are. A duplicate is
        // dropped if its item was changed or removed, because it would bring the old value back.
        let is_kept = |at: &usize| match self.read[*at] {
            ReadAs::Item(_) => false,
            ReadAs::Repeat(index) => {
                self.pairing.to[index].is_some_and(|to| news[to] == olds[index])
            }
            ReadAs::Skipped => true,
        };
        let mut unread = (0..self.read.len()).filter(is_kept).peekable();
        let stays = staying(&items.iter().map(|item| item.from).collect::<Vec<_>>());
        let mut later_staying =
            items.iter().zip(&stays).filter_map(|(it, stays)| it.from.filter(|_| *stays));
        let mut all = Vec::with_capacity(self.read.len());
        let mut add_unread = |all: &mut Vec<Item<'a>>| {
            let end = later_staying.next().unwrap_or(usize::MAX);
            while let Some(at) = unread.next_if(|at| *at < end) {
                all.push(Item { from: Some(at), old: None, new: None, index: at });
            }
        };
        add_unread(&mut all);
        for (item, stays) in items.iter().zip(&stays) {
            all.push(*item);
            if *stays {
                add_unread(&mut all);
            }
        }
        all
    }
}
