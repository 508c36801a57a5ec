//! Finds the fields whose type hides their value when it is serialized, for example as `***`.
//!
//! `complete` must not write such a field, because `***` would then be loaded as the password.
//! Reading the result back does not catch this, because the type serializes `***` as `***` again.
//! So each string is tested: the file gets `***x` instead, and if that is read and still serializes
//! as `***`, the field is redacted.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::{Loader, Write};
use crate::core::ser::Scalar;
use crate::services::value::{Edit, Id, Tree, Value};
use crate::{Limits, Result};

/// Returns the redacted fields of `whole`, among the strings at or below the `candidates`.
pub fn redacted_fields(
    loader: &dyn Loader,
    write: Write<'_>,
    whole: Value<'_>,
    candidates: &HashSet<Id>,
) -> HashSet<Id> {
    if candidates.is_empty() {
        return HashSet::default();
    }
    let mut groups = HashMap::default();
    gather(whole, 0, false, candidates, &mut groups);
    let mut redacted = HashSet::default();
    for group in groups.into_values() {
        // Some types show the start of a secret and some show its end, so try a change at each end.
        // A type that rejects the changed text, as an IP address does, is not hiding anything.
        for (start, end) in [("", "x"), ("x", "")] {
            redacted
                .extend(unaffected(loader, write, whole, &group, (start, end)).unwrap_or_default());
        }
    }
    redacted
}

/// Adds each string field at or below `value` to the group for its `path`, which is a hash. Fields
/// at the same path in all items of a list have the same type, so they are tried together.
fn gather<'a>(
    value: Value<'a>,
    path: u64,
    is_candidate: bool,
    candidates: &HashSet<Id>,
    groups: &mut HashMap<u64, Vec<(Id, &'a str)>>,
) {
    let is_candidate = is_candidate || candidates.contains(&value.id());
    match value.scalar() {
        Some(Scalar::Str(text)) if is_candidate && value.is_field() => {
            groups.entry(path).or_default().push((value.id(), text));
        }
        _ if value.is_wrapper() || value.has_no_order() => {}
        _ => {
            for part in value.entries() {
                let path =
                    FixedState::default().hash_one((path, part.is_field().then(|| part.name())));
                gather(part, path, is_candidate, candidates, groups);
            }
        }
    }
}

/// Returns the `fields` that still serialize as before after `start` and `end` are added to their
/// texts.
fn unaffected(
    loader: &dyn Loader,
    write: Write<'_>,
    whole: Value<'_>,
    fields: &[(Id, &str)],
    (start, end): (&str, &str),
) -> Result<Vec<Id>> {
    let changed = |(id, text): &(Id, &str)| {
        Ok((*id, Tree::of(&[start, text, end].concat(), &Limits::new())?))
    };
    let changed: HashMap<Id, Tree> = fields.iter().map(changed).collect::<Result<_>>()?;
    let edit =
        |part: Value<'_>| changed.get(&part.id()).map_or(Edit::Keep, |it| Edit::Replace(it.root()));
    let read = loader.value(&write(whole.edited(&edit)?.root())?)?;

    fn find(own: Value<'_>, read: Value<'_>, changed: &HashMap<Id, Tree>, found: &mut Vec<Id>) {
        if changed.contains_key(&own.id()) {
            found.extend((own == read).then(|| own.id()));
        } else if own.is_list() {
            own.parts().zip(read.parts()).for_each(|(own, read)| find(own, read, changed, found));
        } else if own.parts().next().is_some() {
            let others = read.by_name();
            for part in own.entries() {
                others
                    .get(part.name())
                    .into_iter()
                    .for_each(|read| find(part, *read, changed, found));
            }
        }
    }
    let mut found = Vec::new();
    find(whole, read.root(), &changed, &mut found);
    Ok(found)
}
