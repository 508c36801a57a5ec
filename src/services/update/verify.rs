//! The check that a changed text has lost nothing.
//!
//! Reading the result back shows that it has the new value. It cannot show what became of the comments
//! and the [hidden data](super::hidden), since the type never sees those. So this walks the old text and
//! the result side by side, as the [`Plan`] pairs their parts. Whatever belonged to a part that still
//! exists must be found in that part. Every result passes here, however its editor has made it.

use std::ptr;

use foldhash::{HashMap, HashSet};

use super::alignment::{ReadAs, align};
use super::columns::{Block, BlockPlan};
use super::comments::{Comment, Owners};
use super::compare::{Change, entries, hold_the_same, is_blank, is_fully_read, item_places};
use super::editor::Editor;
use super::entries::moved_entries;
use super::hidden::{Hidden, describe_comment, written_out};
use super::pairing::{items_of, pair};
use super::place::{Form, Place};
use super::plan::{ListPlan, Plan};
use super::splice::Fate;
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::services::value::Value;
use crate::{Error, Result};

/// The text before a save, or the one after it.
pub struct Version<'a, 't> {
    pub text: &'t str,
    pub root: &'a Place,
    /// The value that it reads as.
    pub value: Value<'a>,
    pub editor: &'a dyn Editor<'t>,
}

/// Checks that the `new` text has all that the `old` one had beside its value, apart from what
/// belonged to a part that the `plan` removes. An error's span counts in the old text.
pub fn verify(plan: &Plan, old: &Version<'_, '_>, new: &Version<'_, '_>) -> Result<()> {
    let (old_comments, new_comments) = (old.editor.comments(), new.editor.comments());
    let blocks = if plan.blocks.is_empty() { Vec::new() } else { old.editor.blocks() };
    for block in &plan.blocks {
        verify_block(block, (old, &blocks[block.index], &old_comments), (new, &new_comments))?;
    }
    let blocks: Vec<&Block<'_>> = plan.blocks.iter().map(|block| &blocks[block.index]).collect();
    let is_on_row = |comment: &&Comment| blocks.iter().any(|block| block.row_of(comment).is_some());
    let mut walk = Walk {
        plan,
        old_text: old.text,
        new_text: new.text,
        old_owners: Owners::new(old.root, old_comments.iter().filter(|it| !is_on_row(it))),
        new_owners: Owners::new(new.root, &new_comments),
        checked_blocks: blocks.iter().map(|block| block.span.clone()).collect(),
        attached: Vec::new(),
        loose: Vec::new(),
        found: HashSet::default(),
    };
    walk.value(Part { place: old.root, old: old.value, new: new.value, result: Some(new.root) })?;
    walk.attached.append(&mut walk.loose);
    walk.find_comments(0, Some(new.root))?;
    match written_out((old.root, old.value, old.text), (new.root, new.value, new.text)) {
        Some(hidden) => Err(would_lose(&hidden.describe(), hidden.place.span.clone())),
        None => Ok(()),
    }
}

/// Checks a block that is read as columns: its hidden columns, and the comments on its rows.
fn verify_block(
    plan: &BlockPlan,
    (old, block, old_comments): (&Version<'_, '_>, &Block<'_>, &[Comment]),
    (new, new_comments): (&Version<'_, '_>, &[Comment]),
) -> Result<()> {
    if let Some(name) =
        plan.hidden.iter().find(|it| old.editor.cells_of(it) != new.editor.cells_of(it))
    {
        let what = format!("{}, which its type does not take", quote(name));
        return Err(would_lose(&what, block.span.start..block.span.start));
    }
    // The column may have left its block, to be written on one line. Its comments then only have to stay.
    let changed = new
        .editor
        .blocks()
        .into_iter()
        .find(|it| it.names.iter().any(|name| plan.known.iter().any(|known| known == name)));
    let row_in_result = |comment| changed.as_ref().and_then(|block| block.row_of(comment));
    let found: HashSet<_> =
        new_comments.iter().map(|it| (row_in_result(it), it.text(new.text))).collect();
    for comment in old_comments {
        let Some(row) = block.row_of(comment).and_then(|row| *plan.pairing.to.get(row)?) else {
            continue;
        };
        if !found.contains(&(changed.as_ref().map(|_| row), comment.text(old.text))) {
            return Err(lost_comment(comment, old.text));
        }
    }
    Ok(())
}

/// A part of the old value that still exists.
#[derive(Clone, Copy)]
struct Part<'a> {
    place: &'a Place,
    old: Value<'a>,
    new: Value<'a>,
    /// Where it stands in the result, unless that leaves it out.
    result: Option<&'a Place>,
}

struct Walk<'a> {
    plan: &'a Plan,
    old_text: &'a str,
    new_text: &'a str,
    old_owners: Owners<'a>,
    new_owners: Owners<'a>,
    /// The blocks whose hidden columns have been checked already.
    checked_blocks: Vec<Span>,
    /// The old comments that are still to be found: in the item or the entry that is being walked, and
    /// anywhere in the result.
    attached: Vec<&'a Comment>,
    loose: Vec<&'a Comment>,
    /// The comments of the result that have been taken for an old one.
    found: HashSet<*const Comment>,
}

impl<'a> Walk<'a> {
    fn value(&mut self, part: Part<'a>) -> Result<()> {
        let Part { place, old, new, result } = part;
        let change = Change::of(place, old, new);
        // Another kind of value has none of the old one's parts, so the comments among those may go.
        let is_replaced =
            change == Change::Whole && old != new && self.plan.fate(old, new) == Fate::Replaced;
        let is_rewritten = change == Change::Whole && old != new;
        for comment in self.old_owners.of(place).to_vec() {
            let start =
                if place.key_span.is_empty() { place.span.start } else { place.key_span.start };
            match (start..place.span.end).contains(&comment.span.start) {
                true if is_replaced => {}
                true if is_rewritten => self.loose.push(comment),
                _ => self.expect([comment]),
            }
        }
        match change {
            _ if place.form == Form::Unseen || result.is_some_and(|it| it.form == Form::Unseen) => {
                self.whole(part, true)
            }
            Change::Entries => self.entries(part),
            Change::Items => match self.list_plan(part)? {
                Some(list) => self.items(part, &list),
                None if new.parts().next().is_none() && old != new => Ok(()),
                None => self.whole(part, false),
            },
            Change::Whole if is_replaced => Ok(()),
            Change::Whole => self.whole(part, false),
        }
    }

    /// Checks a value whose parts cannot be followed one by one. One that `is_unseen` has not been looked
    /// into, so only the same text shows that nothing is lost.
    fn whole(&mut self, Part { place, old, new, result }: Part<'a>, is_unseen: bool) -> Result<()> {
        let mut inner = Vec::new();
        place.parts.iter().for_each(|part| self.old_owners.gather(part, &mut inner));
        self.loose.extend(inner);
        // A new single value is meant to replace the old text, whatever that was. So is a new struct
        // for a string that was read as one. But an item that is added to an empty list is not meant to
        // replace a text that the type has failed to read, as `DefaultOnError` does.
        let are_containers = old.scalar().is_none() && (new.is_list() || new.is_record());
        let is_overwritten =
            old != new && !(are_containers && (!place.is_single() || old.parts().next().is_none()));
        match is_unseen || !(is_overwritten || is_fully_read(place, old)) {
            true => self.find_hidden(Hidden { place, written_as: Some(old) }, result),
            false => Ok(()),
        }
    }

    fn entries(&mut self, Part { place, old, new, result }: Part<'a>) -> Result<()> {
        // The result may have a single struct as a list of one.
        let results = result.and_then(|it| item_places(it).first()).map_or(&[][..], |it| &it.parts);
        let results: HashMap<&str, &Place> = results.iter().map(|it| (&*it.key, it)).collect();
        let mut news: HashMap<&str, Value<'a>> =
            new.parts().map(|part| (part.name(), part)).collect();
        news.extend(self.plan.renamed(old, new).into_iter().map(|(old, new)| (old.name(), new)));
        // A `Document` moves an entry by removing it and adding it again.
        let moved = moved_entries(old, new);
        for (place, part) in entries(place, old) {
            let new = news.get(&*place.key).copied().filter(|_| place.form != Form::Ignored);
            let sides = new.and_then(|new| self.plan.sides(place, part, new));
            match (sides, part, new.filter(|new| !new.is_left_out())) {
                (Some((old, new)), ..) if !moved.contains(old.name()) => {
                    let part = Part { place, old, new, result: results.get(new.name()).copied() };
                    let checked =
                        if old.is_map_entry() { self.owner(part) } else { self.value(part) };
                    checked.map_err(|error| error.in_field(old.name()))?;
                }
                (None, None, None) => {
                    let mut comments = Vec::new();
                    self.old_owners.gather(place, &mut comments);
                    self.expect(comments);
                    if !is_blank(place, self.old_text) && !self.is_checked_column(place) {
                        let result = results.get(&*place.key).or(results.get(place.written_key()));
                        self.find_hidden(Hidden { place, written_as: None }, result.copied())?;
                    }
                }
                // The type has skipped its old value, and the new one is written over that.
                (None, None, Some(_)) => {
                    if let Some(place) = first_ignored(place, self.old_text) {
                        self.find_hidden(Hidden { place, written_as: None }, None)?;
                    }
                }
                // It is removed.
                _ => {}
            }
        }
        Ok(())
    }

    fn is_checked_column(&self, place: &Place) -> bool {
        self.checked_blocks
            .iter()
            .any(|it| it.start <= place.span.start && place.span.end <= it.end)
    }

    /// The plan for a list. One that has not changed has none yet, though its text may have changed.
    fn list_plan(&self, Part { place, old, new, .. }: Part<'a>) -> Result<Option<ListPlan>> {
        if old != new {
            return Ok(self.plan.lists.get(&old.id()).cloned());
        }
        let pairing = pair(old, new, None)?;
        Ok(align(place, old).map(|read| ListPlan { read, pairing, are_lists: true }))
    }

    fn items(&mut self, Part { place, old, new, result }: Part<'a>, list: &ListPlan) -> Result<()> {
        let (olds, news) = (items_of(old), items_of(new));
        let mut results = vec![None; news.len()];
        let mut skipped = Vec::new();
        let read = result.and_then(|result| align(result, new)).unwrap_or_default();
        for (result, read) in result.map_or(&[][..], item_places).iter().zip(read) {
            match read {
                ReadAs::Item(index) => results[index] = Some(result),
                ReadAs::Repeat(_) => {}
                ReadAs::Skipped => skipped.push(result),
            }
        }
        let mut skipped = skipped.into_iter();
        let mut of_removed = Vec::new();
        for (at, (item, read)) in item_places(place).iter().zip(&list.read).enumerate() {
            match *read {
                ReadAs::Item(index) => {
                    let Some(to) = list.pairing.to[index] else {
                        of_removed.extend(
                            self.old_owners.of(item).iter().filter(|_| !ptr::eq(item, place)),
                        );
                        continue;
                    };
                    let part =
                        Part { place: item, old: olds[index], new: news[to], result: results[to] };
                    // A single value that becomes an item has the comments of a field, which stay above it.
                    let checked = match (ptr::eq(item, place), new.is_list()) {
                        (true, _) => self.parts_of_single(part),
                        (false, false) => self.value(part),
                        (false, true) => self.owner(part),
                    };
                    checked.map_err(|error| error.in_item(to))?;
                }
                ReadAs::Repeat(_) => {}
                ReadAs::Skipped => {
                    let (first, result) = (self.attached.len(), skipped.next());
                    self.old_owners.gather(item, &mut self.attached);
                    self.find_hidden(Hidden { place: item, written_as: None }, result)
                        .and_then(|()| self.find_comments(first, result))
                        .map_err(|error| error.in_item(at))?;
                }
            }
        }
        self.check_not_inherited(&of_removed, results.into_iter().flatten())
    }

    /// Checks that none of the `items` of the result has got one of these `comments` of removed items.
    fn check_not_inherited(
        &self,
        comments: &[&Comment],
        items: impl Iterator<Item = &'a Place>,
    ) -> Result<()> {
        let attached = comments.iter().filter(|comment| comment.is_attached);
        let removed: HashMap<&str, &Comment> =
            attached.map(|it| (it.text(self.old_text), *it)).collect();
        let own =
            items.take_while(|_| !removed.is_empty()).flat_map(|item| self.new_owners.of(item));
        let mut foreign =
            own.filter(|it| it.is_attached && !self.found.contains(&ptr::from_ref(**it)));
        match foreign.find_map(|comment| removed.get(comment.text(self.new_text))) {
            Some(comment) => Err(lost_comment(comment, self.old_text)),
            None => Ok(()),
        }
    }

    /// Checks a single value as the item that it is read as or becomes. Its own comments are expected already.
    fn parts_of_single(&mut self, part: Part<'a>) -> Result<()> {
        match Change::of(part.place, part.old, part.new) {
            Change::Entries => self.entries(part),
            _ => self.whole(part, false),
        }
    }

    /// Checks an item of a list or an entry of a map, which must keep the comments in it for itself.
    fn owner(&mut self, part: Part<'a>) -> Result<()> {
        let first = self.attached.len();
        self.value(part)?;
        self.find_comments(first, part.result)
    }

    fn expect(&mut self, comments: impl IntoIterator<Item = &'a Comment>) {
        for comment in comments {
            if comment.is_attached { &mut self.attached } else { &mut self.loose }.push(comment);
        }
    }

    /// Finds the expected comments from the one at `first` on, in the part of the result at `result`.
    fn find_comments(&mut self, first: usize, result: Option<&Place>) -> Result<()> {
        if self.attached.len() == first {
            return Ok(());
        }
        let mut inside = Vec::new();
        result.into_iter().for_each(|result| self.new_owners.gather(result, &mut inside));
        let mut available = HashMap::<&str, Vec<&Comment>>::default();
        for comment in inside.into_iter().filter(|it| !self.found.contains(&ptr::from_ref(*it))) {
            available.entry(comment.text(self.new_text)).or_default().push(comment);
        }
        for comment in self.attached.drain(first..) {
            let same = available.get_mut(comment.text(self.old_text)).and_then(Vec::pop);
            self.found.insert(same.ok_or_else(|| lost_comment(comment, self.old_text))?);
        }
        Ok(())
    }

    fn find_hidden(&self, hidden: Hidden<'_, '_>, result: Option<&Place>) -> Result<()> {
        let place = hidden.place;
        let is_same = |result: &Place| {
            let text = &self.old_text[place.span.clone()];
            (!text.is_empty() && *text == self.new_text[result.span.clone()])
                || hold_the_same(place, result)
        };
        match result.is_some_and(is_same) {
            true => Ok(()),
            false => Err(would_lose(&hidden.describe(), place.span.clone())),
        }
    }
}

/// The first part at or under `place` that its type has not taken.
fn first_ignored<'p>(place: &'p Place, text: &str) -> Option<&'p Place> {
    let is_ignored = matches!(place.form, Form::Ignored | Form::Rejected) && !is_blank(place, text);
    is_ignored
        .then_some(place)
        .or_else(|| place.parts.iter().find_map(|part| first_ignored(part, text)))
}

fn lost_comment(comment: &Comment, text: &str) -> Error {
    would_lose(&describe_comment(comment.text(text)), comment.span.clone())
}

fn would_lose(what: &str, span: Span) -> Error {
    Error::unsupported(format_args!("this change would lose or misplace {what}"))
        .help("change the file by hand, or take that out of it first")
        .at(span)
}
