//! The plan step: builds the [`Plan`], and fails a save whose result would depend on a guess.
//!
//! A wrong guess about which item is which cannot be detected by reading the result back, because
//! the type never sees the comments and cells that would end up with the wrong item. So where a
//! pairing is ambiguous, the planner looks at the comments and hidden data of the items involved.
//! If those differ, the save fails.
//!
//! For example, a file has the rows `alpha, 80, ann` and `alpha, 80, bob`, the type ignores the
//! third column, and the program removes one row. Either `ann` or `bob` must go, and nothing says
//! which, so that is an error. If both rows ended in `ann`, the choice would not matter and the
//! save would succeed.

use foldhash::HashMap;

use super::alignment::{ReadAs, align};
use super::carry::carried;
use super::comments::{Comment, Owners};
use super::compare::{ChangeKind, entries, item_places};
use super::entries::KeyChanges;
use super::hidden::{describe_comment, hidden_in};
use super::identities::Identities;
use super::pairing::{Pairing, items_of, pair};
use super::place::{Form, Place};
use super::plan::{ListPlan, Plan};
use crate::core::common::Identity;
use crate::core::error::hint::quote;
use crate::services::value::{Id, Tree, Value};
use crate::{Error, Result};

/// Walks the old and the new value, and fills in `plan`. `Planner::block`, for DDF tables, is in
/// `columns.rs`.
pub struct Planner<'a> {
    pub text: &'a str,
    pub owners: Owners<'a>,
    pub identities: Identities<'a>,
    pub is_strict: bool,
    /// A path that was passed to `Options::key` or `by_position` and names no list of the value.
    /// It may be a typo, so while there is one, lists without a path of their own are paired as
    /// under `strict`.
    pub stray_path: Option<&'a str>,
    /// The pairings that are already decided, by the ID of the old list. They come from `patch`, or
    /// from pairing the rows of a table that is read as columns.
    pub known: HashMap<Id, Pairing>,
    pub plan: Plan,
    /// Replacements for some new values, by their IDs. Each includes the hidden data that would
    /// otherwise be lost. See [`carry`](super::carry).
    pub carried: HashMap<Id, Tree>,
}

/// The comments and hidden data of one item or entry, which a wrong pairing would misplace.
#[derive(Default)]
pub struct AtStake<'t> {
    /// The hidden data and the comments, as they are written.
    texts: Vec<&'t str>,
    /// A description of the first of them, for an error message.
    description: Option<String>,
}

impl<'t> AtStake<'t> {
    pub fn add(&mut self, text: &'t str, describe: impl FnOnce() -> String) {
        self.texts.push(text);
        self.description.get_or_insert_with(describe);
    }

    pub fn add_comments<'c>(
        &mut self,
        comments: impl IntoIterator<Item = &'c Comment>,
        text: &'t str,
    ) {
        for comment in comments {
            self.add(comment.text(text), || describe_comment(comment.text(text)));
        }
    }
}

/// Finds the first old item whose comments or hidden data the `pairing` might give to the wrong
/// item. Returns its index and the error to report.
///
/// `at_stake` returns the comments and hidden data of the old item at an index.
pub fn first_ambiguous<'t>(
    pairing: &Pairing,
    is_strict: bool,
    at_stake: impl Fn(usize) -> AtStake<'t>,
) -> Option<(usize, Error)> {
    let assumed = pairing.assumed.iter().filter(|_| is_strict).map(|old| vec![Some(*old), None]);
    let ambiguous = |among: Vec<Option<usize>>| {
        let stakes: Vec<_> =
            among.iter().map(|old| old.map(&at_stake).unwrap_or_default()).collect();
        // If all the candidates have the same comments and hidden data, any choice gives the same
        // file.
        let is_harmless = stakes.iter().all(|stake| stake.texts == stakes[0].texts);
        let described =
            among.into_iter().zip(stakes).filter_map(|(old, it)| old.zip(it.description));
        described.filter(|_| !is_harmless).min()
    };
    let (old, what) =
        pairing.ambiguities.iter().cloned().chain(assumed).filter_map(ambiguous).min()?;
    let message = format!("which of the new items this is cannot be told, and it has {what}");
    Some((old, Error::unsupported(message).help(AMBIGUITY_HELP)))
}

/// The help text for an ambiguous pairing.
pub const AMBIGUITY_HELP: &str = "name the field that identifies an item with `Options::key`, use `Options::by_position` if items keep their places, or save one change at a time";

impl<'a> Planner<'a> {
    /// Plans the change from `old`, which is written at `place`, to `new`.
    pub fn value(&mut self, place: &'a Place, old: Value<'a>, new: Value<'a>) -> Result<()> {
        if old == new {
            return Ok(());
        }
        match ChangeKind::of(place, old, new) {
            // `change` responds to this error by planning again from a full trace.
            _ if place.form == Form::Untraced => Err(Error::interrupted()),
            ChangeKind::Entries => {
                let outer = self.stray_path;
                self.stray_path = self.identities.misdirected_at(new).or(outer);
                let planned = self.entries(place, old, new);
                self.stray_path = outer;
                planned
            }
            ChangeKind::Items => self.items(place, old, new),
            ChangeKind::Whole => Ok(()),
        }
    }

    /// Plans each entry that a struct or map keeps, and then finds the renamed ones.
    fn entries(&mut self, place: &'a Place, old: Value<'a>, new: Value<'a>) -> Result<()> {
        let news: HashMap<&str, Value<'a>> = new.parts().map(|part| (part.name(), part)).collect();
        for (place, part) in entries(place, old).filter(|(place, _)| place.form != Form::Ignored) {
            let Some(&new_part) = news.get(&*place.key) else { continue };
            // An `Option` that is now skipped has become `None`, and its hidden data goes with it.
            // A skipped list or struct still exists, so it stays in the file if it has hidden data.
            let is_emptied = |part: &Value<'_>| {
                new_part.is_skipped() && !part.is_some() && (part.is_list() || part.is_record())
            };
            let emptied =
                part.filter(|it| is_emptied(it) && !hidden_in(place, *it, self.text).is_empty());
            self.plan.emptied.extend(emptied.map(Value::id));
            let Some((part, new_part)) = self.plan.sides(place, part, new_part) else { continue };
            self.identities.enter_entry(part.name(), old);
            let planned = self.value(place, part, new_part);
            self.identities.leave();
            planned.map_err(|error| error.in_field(part.name()))?;
        }
        let changes = KeyChanges::of(old, new);
        if !changes.renamed.is_empty() || !changes.added.is_empty() {
            self.check_keys(place, old, &changes)?;
            let names =
                changes.renamed.iter().map(|(a, b)| (a.name().to_owned(), b.name().to_owned()));
            self.plan.renames.insert(old.id(), names.collect());
        }
        Ok(())
    }

    /// Returns an error if an entry of the `old` map has comments or hidden data, and it is unclear
    /// whether the entry was removed or renamed.
    fn check_keys(&self, place: &Place, old: Value<'_>, changes: &KeyChanges<'_>) -> Result<()> {
        let places: HashMap<&str, &Place> = place.parts.iter().map(|it| (&*it.key, it)).collect();
        let with_place = |entry| Some((*places.get(Value::name(entry))?, entry));
        let renamed = changes.renamed.iter().map(|(old, _)| *old).filter(|_| self.is_strict);
        for (place, entry) in
            changes.ambiguous(old).into_iter().chain(renamed).filter_map(with_place)
        {
            if let Some(what) = self.at_stake(place, entry).description {
                let message = format!(
                    "whether this entry is removed or renamed cannot be told, and it has {what}"
                );
                let help = match self.is_strict {
                    true => "save the removal first, or rename it without `strict`",
                    false => {
                        "save the removal or the new key first, and any other change after that"
                    }
                };
                let error = Error::unsupported(message).help(help);
                return Err(error.at(place.key_span.clone()).in_field(entry.name()));
            }
        }
        Ok(())
    }

    /// Pairs the items of a list, checks that nothing depends on an ambiguous pair, and plans the
    /// change inside each pair.
    fn items(&mut self, place: &'a Place, old: Value<'a>, new: Value<'a>) -> Result<()> {
        let places = item_places(place);
        // Without an alignment the list gets no plan, and so is rewritten as a whole. But if the
        // alignment may have failed only for lack of a full trace, ask for one.
        let Some(read) = align(place, old) else {
            let is_traced =
                places.iter().all(|item| item.form != Form::Untraced || item.span.end == 0);
            return if is_traced { Ok(()) } else { Err(Error::interrupted()) };
        };
        // `complete` only adds fields, so every item keeps its index.
        let identity = match new.is_completion() && !new.has_no_order() {
            true => Some(&Identity::Position),
            false => self.identities.current(),
        };
        let pairing = match self.known.remove(&old.id()) {
            Some(pairing) => pairing,
            None => pair(old, new, identity).map_err(|error| error.at(place.span.clone()))?,
        };
        let (olds, news) = (items_of(old), items_of(new));
        let mut place_of = vec![place; olds.len()];
        for (place, read) in places.iter().zip(&read) {
            if let ReadAs::Item(index) = read {
                place_of[*index] = place;
            }
        }

        let at_stake = |index: usize| self.at_stake(place_of[index], olds[index]);
        // A misspelled path may have been meant for this list.
        let stray = self.stray_path.filter(|_| identity.is_none());
        if let Some((index, error)) =
            first_ambiguous(&pairing, self.is_strict || stray.is_some(), at_stake)
        {
            let error = error
                .maybe_help(stray.map(|path| format!("the value has no list at {}", quote(path))));
            return Err(error.at(place_of[index].span.clone()).in_item(index));
        }
        for (index, from) in pairing.from.iter().enumerate() {
            let Some(from) = *from else { continue };
            self.identities.enter_item(index);
            let planned = self.value(place_of[from], olds[from], news[index]);
            self.identities.leave();
            planned.map_err(|error| error.in_item(index))?;
        }

        let are_lists = place.form == Form::List && old.is_list() && new.is_list();
        self.plan.lists.insert(old.id(), ListPlan { read, pairing, are_lists });
        if !are_lists && !hidden_in(place, old, self.text).is_empty() {
            self.carried.insert(new.id(), carried(&self.plan, place, (old, new), self.text)?);
        }
        Ok(())
    }

    /// Collects the comments and hidden data at and below `place`, which was read as `value`.
    fn at_stake(&self, place: &Place, value: Value<'_>) -> AtStake<'a> {
        let hidden = hidden_in(place, value, self.text);
        let spans = hidden.iter().flat_map(|it| [&it.place.key_span, &it.place.span]);
        let mut at_stake = AtStake {
            texts: spans.map(|span| &self.text[span.clone()]).collect(),
            description: hidden.first().map(|it| it.describe()),
        };
        let mut comments = Vec::new();
        self.owners.gather(place, &mut comments);
        at_stake.add_comments(comments, self.text);
        at_stake
    }
}
