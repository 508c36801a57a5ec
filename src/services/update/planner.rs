//! Making the [`Plan`], and refusing a save whose result would rest on a guess.
//!
//! A wrong guess about which item is which cannot be found later by reading the result back, because
//! the type never sees the comments and cells that would go to the wrong item. So where a pairing is
//! ambiguous, the planner looks at what the items in question hold beside their values. If they differ
//! in that, the save fails.

use foldhash::HashMap;

use super::alignment::{ReadAs, align};
use super::carry::carried;
use super::comments::{Comment, Owners};
use super::compare::{Change, entries, item_places};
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

pub struct Planner<'a> {
    pub text: &'a str,
    pub owners: Owners<'a>,
    pub identities: Identities<'a>,
    pub is_strict: bool,
    /// A path of `Options::key` or `by_position` that names no field of the value.
    pub stray_path: Option<&'a str>,
    /// The pairings that are settled already, by the old list: those that `patch` has found, and those
    /// of the columns of one table.
    pub known: HashMap<Id, Pairing>,
    pub plan: Plan,
    /// What is written in the stead of some new values, so that their hidden data is not lost.
    pub carried: HashMap<Id, Tree>,
}

/// What one item or entry has in the text beside its value.
#[derive(Default)]
pub struct AtStake<'t> {
    /// The hidden data and the comments, as they are written.
    texts: Vec<&'t str>,
    /// The first of them, in words for an error.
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

/// The first old item that has something `at_stake` which the `pairing` may give to the wrong item,
/// and the error for that.
pub fn first_doubtful<'t>(
    pairing: &Pairing,
    is_strict: bool,
    at_stake: impl Fn(usize) -> AtStake<'t>,
) -> Option<(usize, Error)> {
    let assumed = pairing.assumed.iter().filter(|_| is_strict).map(|old| vec![Some(*old), None]);
    let doubtful = |among: Vec<Option<usize>>| {
        let stakes: Vec<_> =
            among.iter().map(|old| old.map(&at_stake).unwrap_or_default()).collect();
        let is_harmless = stakes.iter().all(|stake| stake.texts == stakes[0].texts);
        let described =
            among.into_iter().zip(stakes).filter_map(|(old, it)| old.zip(it.description));
        described.filter(|_| !is_harmless).min()
    };
    let (old, what) =
        pairing.ambiguities.iter().cloned().chain(assumed).filter_map(doubtful).min()?;
    let message = format!("which of the new items this is cannot be told, and it has {what}");
    Some((old, Error::unsupported(message).help(HOW_TO_TELL)))
}

/// The way out of an ambiguous pairing.
pub const HOW_TO_TELL: &str = "name the field that identifies an item with `Options::key`, use `Options::by_position` if items keep their places, or save one change at a time";

impl<'a> Planner<'a> {
    /// Plans the change from `old`, which stands at `place`, to `new`.
    pub fn value(&mut self, place: &'a Place, old: Value<'a>, new: Value<'a>) -> Result<()> {
        if old == new {
            return Ok(());
        }
        match Change::of(place, old, new) {
            _ if place.form == Form::Unseen => Err(Error::interrupted()),
            Change::Entries => self.entries(place, old, new),
            Change::Items => self.items(place, old, new),
            Change::Whole => Ok(()),
        }
    }

    fn entries(&mut self, place: &'a Place, old: Value<'a>, new: Value<'a>) -> Result<()> {
        let news: HashMap<&str, Value<'a>> = new.parts().map(|part| (part.name(), part)).collect();
        for (place, part) in entries(place, old).filter(|(place, _)| place.form != Form::Ignored) {
            let Some(&new_part) = news.get(&*place.key) else { continue };
            // A skipped `Option` is `None`, and takes all that it had with it. Any other value still exists.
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

    /// Refuses to remove an entry of the `old` map with all that it has, if it may have been renamed.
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

    fn items(&mut self, place: &'a Place, old: Value<'a>, new: Value<'a>) -> Result<()> {
        let places = item_places(place);
        let Some(read) = align(place, old) else {
            let is_seen = places.iter().all(|item| item.form != Form::Unseen || item.span.end == 0);
            return if is_seen { Ok(()) } else { Err(Error::interrupted()) };
        };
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
        // A path that leads nowhere may have been meant for this list.
        let stray = self.stray_path.filter(|_| identity.is_none());
        if let Some((index, error)) =
            first_doubtful(&pairing, self.is_strict || stray.is_some(), at_stake)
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
