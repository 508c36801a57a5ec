//! Which part of the new value is which part of the text.
//!
//! A [`Planner`](super::planner::Planner) decides that once, before anything is written. The editors
//! follow the plan, and [`verify`](super::verify) holds their result against it.

use foldhash::{HashMap, HashSet};

use super::alignment::ReadAs;
use super::columns::BlockPlan;
use super::pairing::{Pairing, items_of, staying};
use super::place::{Form, Place};
use super::splice::Fate;
use crate::services::value::{Id, Kind, Value};

/// What becomes of the lists and maps that change. Each is found by the [`Id`] of its old value.
#[derive(Default)]
pub struct Plan {
    pub(super) lists: HashMap<Id, ListPlan>,
    /// The old and the new key of each entry that is renamed.
    pub(super) renames: HashMap<Id, Vec<(String, String)>>,
    pub(super) blocks: Vec<BlockPlan>,
    /// The fields that `skip_serializing_if` now leaves out, and that stay in the text for their hidden data.
    pub(super) emptied: HashSet<Id>,
}

/// What becomes of the items of one list.
#[derive(Clone)]
pub struct ListPlan {
    /// What each item of the text was read as.
    pub read: Vec<ReadAs>,
    pub pairing: Pairing,
    /// Whether the text, the old value and the new one are all lists. Otherwise one of them is a single
    /// value, and the text cannot be changed item by item.
    pub are_lists: bool,
}

/// One item of a list, as the text is to have it.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    /// Its index in the text as that was, unless it is new.
    pub from: Option<usize>,
    /// Its old and its new value. An item that the type has skipped has neither.
    pub old: Option<Value<'a>>,
    pub new: Option<Value<'a>>,
    /// The index of `new` in its list.
    pub index: usize,
}

impl Plan {
    /// The items that the text of the `old` list is to have, if it can be changed item by item.
    pub fn items<'a>(&self, old: Value<'a>, new: Value<'a>) -> Option<Vec<Item<'a>>> {
        Some(self.lists.get(&old.id()).filter(|list| list.are_lists)?.items(old, new))
    }

    /// The old and the new value of the entry at `place`, if it lives on and can be changed part by part.
    ///
    /// `skip_serializing_if` hides a value, though the text may have its struct with unknown names, or its table
    /// with unknown columns. An empty value of the other side's kind then stands for it.
    pub fn sides<'a>(
        &self,
        place: &Place,
        old: Option<Value<'a>>,
        new: Value<'a>,
    ) -> Option<(Value<'a>, Value<'a>)> {
        // Only a buffer lets a type skip items. Any other list has all that the text has.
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

    /// The renamed entries of the `old` map, each with the entry that it is in the `new`.
    pub fn renamed<'a>(&self, old: Value<'a>, new: Value<'a>) -> Vec<(Value<'a>, Value<'a>)> {
        let Some(renames) = self.renames.get(&old.id()) else { return Vec::new() };
        let (olds, news) = (old.by_name(), new.by_name());
        renames
            .iter()
            .filter_map(|(old, new)| Some((*olds.get(&**old)?, *news.get(&**new)?)))
            .collect()
    }

    /// For each new row of the block at `index`, the old row that it is. `None` if the rows stay where
    /// they are.
    pub fn rows_of_block(&self, index: usize) -> Option<&[Option<usize>]> {
        self.blocks.iter().find(|block| block.index == index).map(|block| &*block.pairing.from)
    }

    /// What becomes of the comments of an `old` value that is written anew as `new`.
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
        if is_same_kind { Fate::Respelled } else { Fate::Replaced }
    }
}

impl ListPlan {
    /// The items that the text of the `old` list is to have.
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
        // Where the type decides the order, as a set does, the text keeps its own.
        if new.is_set() || !in_text.is_sorted() {
            items.sort_by_key(|item| item.from.unwrap_or(usize::MAX));
        }
        if self.read.len() == olds.len() {
            return items;
        }

        // The items that the value lacks stay where they are. A repeat would undo a change of its item.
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
