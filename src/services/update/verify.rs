//! The check that an edited file has kept its comments and hidden data.
//!
//! Reading the result back shows that it holds the new value. It cannot show what became of the
//! comments and the [hidden data](super::hidden), because the type never sees them. So this walks
//! the old file and the result side by side, matching their parts as the [`Plan`] says. Whatever
//! belonged to a part that still exists must be found in that same part.
//!
//! For example, if two rows swap positions but the comments above them do not, the result reads
//! back correctly and fails here. The check is the same for every editor. It is skipped only if the
//! old file has no comments and no hidden data.

use std::ptr;

use foldhash::{HashMap, HashSet};

use super::alignment::{ReadAs, align};
use super::columns::{Block, BlockPlan};
use super::comments::{Comment, Owners};
use super::compare::{ChangeKind, entries, hold_the_same, is_blank, is_fully_read, item_places};
use super::editor::Editor;
use super::entries::moved_entries;
use super::hidden::{Hidden, describe_comment, exposed_string};
use super::pairing::{items_of, pair};
use super::place::{Form, Place};
use super::plan::{ListPlan, Plan};
use super::splice::Fate;
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::services::value::Value;
use crate::{Error, Result};

/// The file before a save, or the file after it.
pub struct Version<'a, 't> {
    pub text: &'t str,
    pub root: &'a Place,
    /// The value that it reads as.
    pub value: Value<'a>,
    pub editor: &'a dyn Editor<'t>,
    /// Its comments. For the old file, those that `Options::comments` generates are left out.
    pub comments: &'a [Comment],
}

/// Checks that `new` has all the comments and hidden data of `old`, except those of the parts that
/// the `plan` removes. The span of an error refers to the old text.
pub fn verify(plan: &Plan, old: &Version<'_, '_>, new: &Version<'_, '_>) -> Result<()> {
    let blocks = if plan.blocks.is_empty() { Vec::new() } else { old.editor.blocks() };
    for block in &plan.blocks {
        verify_block(block, &blocks[block.index], old, new)?;
    }
    let blocks: Vec<&Block<'_>> = plan.blocks.iter().map(|block| &blocks[block.index]).collect();
    let is_on_row = |comment: &&Comment| blocks.iter().any(|block| block.row_of(comment).is_some());
    let mut walk = Walk {
        plan,
        old_text: old.text,
        new_text: new.text,
        old_owners: Owners::new(
            old.text,
            old.root,
            old.comments.iter().filter(|it| !is_on_row(it)),
        ),
        new_owners: Owners::new(new.text, new.root, new.comments),
        checked_blocks: blocks.iter().map(|block| block.span.clone()).collect(),
        attached: Vec::new(),
        loose: Vec::new(),
        found: HashSet::default(),
    };
    walk.value(Part { place: old.root, old: old.value, new: new.value, result: Some(new.root) })?;
    // The comments that no item or map entry has claimed may be anywhere in the result.
    walk.attached.append(&mut walk.loose);
    walk.find_comments(0, Some(new.root))?;
    match exposed_string((old.root, old.value, old.text), (new.root, new.value, new.text)) {
        Some(hidden) => Err(would_lose(&hidden.describe(), hidden.place.span.clone())),
        None => Ok(()),
    }
}

/// Checks a block that is read as columns: its hidden columns, and the comments on its rows.
fn verify_block(
    plan: &BlockPlan,
    block: &Block<'_>,
    old: &Version<'_, '_>,
    new: &Version<'_, '_>,
) -> Result<()> {
    if let Some(name) =
        plan.hidden.iter().find(|it| old.editor.cells_of(it) != new.editor.cells_of(it))
    {
        let what = format!("{}, which its type does not take", quote(name));
        return Err(would_lose(&what, block.span.start..block.span.start));
    }
    // The column may have left its block, to be written on one line. Its comments then only have to
    // stay.
    let changed = new
        .editor
        .blocks()
        .into_iter()
        .find(|it| it.names.iter().any(|name| plan.known.iter().any(|known| known == name)));
    let row_in_result = |comment| changed.as_ref().and_then(|block| block.row_of(comment));
    let found: HashSet<_> =
        new.comments.iter().map(|it| (row_in_result(it), it.text(new.text))).collect();
    for comment in old.comments {
        let Some(row) = block.row_of(comment).and_then(|row| *plan.pairing.to.get(row)?) else {
            continue;
        };
        if !found.contains(&(changed.as_ref().map(|_| row), comment.text(old.text))) {
            return Err(lost_comment(comment, old.text));
        }
    }
    Ok(())
}

/// A part of the old value that still exists in the new value.
#[derive(Clone, Copy)]
struct Part<'a> {
    place: &'a Place,
    old: Value<'a>,
    new: Value<'a>,
    /// Its place in the edited file, or `None` if that leaves it out.
    result: Option<&'a Place>,
}

/// The state of the side-by-side walk.
struct Walk<'a> {
    plan: &'a Plan,
    old_text: &'a str,
    new_text: &'a str,
    old_owners: Owners<'a>,
    new_owners: Owners<'a>,
    /// The blocks whose hidden columns have been checked already.
    checked_blocks: Vec<Span>,
    /// The old comments that must still be found in the item or map entry that is being walked.
    attached: Vec<&'a Comment>,
    /// The old comments that must still be found anywhere in the result.
    loose: Vec<&'a Comment>,
    /// The comments in the result that have been matched with an old one. Each can match only once.
    found: HashSet<*const Comment>,
}

impl<'a> Walk<'a> {
    /// Checks the hidden data in one value, and adds its comments to those that must be found.
    fn value(&mut self, part: Part<'a>) -> Result<()> {
        let Part { place, old, new, result } = part;
        let change = ChangeKind::of(place, old, new);
        // A different kind of value has none of the old value's parts, so the comments among those
        // parts may go.
        let is_replaced =
            change == ChangeKind::Whole && old != new && self.plan.fate(old, new) == Fate::Replaced;
        let is_rewritten = change == ChangeKind::Whole && old != new;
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
            _ if place.form == Form::Untraced
                || result.is_some_and(|it| it.form == Form::Untraced) =>
            {
                self.whole(part, true)
            }
            ChangeKind::Entries => self.entries(part),
            ChangeKind::Items => match self.list_plan(part)? {
                Some(list) => self.items(part, &list),
                None if new.parts().next().is_none() && old != new => Ok(()),
                None => self.whole(part, false),
            },
            ChangeKind::Whole if is_replaced => Ok(()),
            ChangeKind::Whole => self.whole(part, false),
        }
    }

    /// Checks a value whose parts cannot be matched one by one. If it `is_untraced`, its contents
    /// are unknown, so only identical text proves that nothing was lost.
    fn whole(
        &mut self,
        Part { place, old, new, result }: Part<'a>,
        is_untraced: bool,
    ) -> Result<()> {
        let mut inner = Vec::new();
        place.parts.iter().for_each(|part| self.old_owners.gather(part, &mut inner));
        self.loose.extend(inner);
        // A new scalar overwrites the old text on purpose, whatever that text was. The same goes
        // for a new struct, if the old one was parsed from a string. But adding an item to an empty
        // list is not meant to replace text that the type failed to read, as happens with
        // `DefaultOnError`.
        let are_containers = old.scalar().is_none() && (new.is_list() || new.is_record());
        let is_overwritten =
            old != new && !(are_containers && (!place.is_single() || old.parts().next().is_none()));
        match is_untraced || !(is_overwritten || is_fully_read(place, old)) {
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
                // Neither value has this entry, so it is hidden data and must be unchanged.
                (None, None, None) => {
                    let mut comments = Vec::new();
                    self.old_owners.gather(place, &mut comments);
                    self.expect(comments);
                    if !is_blank(place, self.old_text) && !self.is_checked_column(place) {
                        let result = results.get(&*place.key).or(results.get(place.written_key()));
                        self.find_hidden(Hidden { place, written_as: None }, result.copied())?;
                    }
                }
                // The old value was not serialized, and the new one overwrites it. That is fine
                // unless the type ignored something inside it.
                (None, None, Some(_)) => {
                    if let Some(place) = first_ignored(place, self.old_text) {
                        self.find_hidden(Hidden { place, written_as: None }, None)?;
                    }
                }
                // The entry is removed, so nothing of it has to be found.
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

    /// Returns the plan for a list. The planner skips unchanged lists, but their text may still
    /// have been rewritten, so they are paired here.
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
                    // A single value that becomes an item has the comments of a field, which stay
                    // above it.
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

    /// Checks that none of the `items` in the result has inherited one of these `comments`, which
    /// belonged to removed items.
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

    /// Checks a single value that is read as a list item or becomes one. Its own comments have
    /// already been added to those that must be found.
    fn parts_of_single(&mut self, part: Part<'a>) -> Result<()> {
        match ChangeKind::of(part.place, part.old, part.new) {
            ChangeKind::Entries => self.entries(part),
            _ => self.whole(part, false),
        }
    }

    /// Checks a list item or a map entry. Unlike a struct field, it owns its comments, so they must
    /// be found inside this same item or entry in the result.
    fn owner(&mut self, part: Part<'a>) -> Result<()> {
        let first = self.attached.len();
        self.value(part)?;
        self.find_comments(first, part.result)
    }

    /// Adds `comments` to those that must be found in the result.
    fn expect(&mut self, comments: impl IntoIterator<Item = &'a Comment>) {
        for comment in comments {
            if comment.is_attached { &mut self.attached } else { &mut self.loose }.push(comment);
        }
    }

    /// Checks that the comments in `attached[first..]` are at or below `result`, and removes them
    /// from that list.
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

    /// Checks that `result` has the same text as the `hidden` data, or the same values.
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

/// Returns the first part at or below `place` that the type ignored or rejected.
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
