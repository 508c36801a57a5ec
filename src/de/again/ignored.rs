//! The names that a type ignores.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashSet;

use super::search::{Exhausted, Search};
use super::site::{Role, Site, Step};
use super::watch::{Act, Probe};
use crate::de::WrittenName;
use crate::de::erased::{Ask, DynEntries};
use crate::error::Findings;
use crate::error::hint::{nearest, quote};
use crate::{Error, ErrorKind};

/// The most names of each kind that one pass keeps.
const MOST: usize = 1000;

/// An entry that the type has skipped, or has left to serde's buffer.
#[derive(Debug)]
pub struct Name {
    path: Vec<Step>,
    written: WrittenName,
    /// The field that was likely meant, quoted.
    near: Option<String>,
    is_buffered: bool,
}

/// The entries of a pass that may have been ignored.
#[derive(Debug, Default)]
pub struct Names {
    pub all: Vec<Name>,
    /// Hashes of their paths without the indices, since a column is one name for all its rows.
    seen: HashSet<u64>,
}

impl Names {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// Notes the entry at `site`, inside which the names from `mark` on were found.
    pub fn note(
        &mut self,
        mark: usize,
        site: &Site<'_>,
        outer: Option<Ask>,
        entries: &dyn DynEntries<'_>,
    ) {
        let key = entries.current_key().as_str();
        // A key that depends on its value is known only now.
        for inner in &mut self.all[mark..] {
            inner.path[site.depth - 1].key.get_or_insert_with(|| key.to_owned());
        }
        let fields = match outer {
            Some(Ask::Record(target)) if !target.is_map() => Some(target.fields),
            _ => None,
        };
        let is_skipped = site.asked.get() == Some(Ask::Skip)
            && fields.is_some_and(|fields| !fields.contains(&key));
        let is_buffered = site.is_buffered.get()
            && site.role == Role::Field
            && !fields.is_some_and(|fields| fields.contains(&key));
        if !(is_skipped || is_buffered) || self.all.len() >= MOST || !self.is_new(site) {
            return;
        }
        if let Some(written) = entries.current().name() {
            let near = fields.and_then(|fields| {
                nearest(written.text.trim(), fields).or_else(|| {
                    fields.contains(&written.text.trim()).then(|| quote(written.text.trim()))
                })
            });
            // What is around a name comes before it.
            self.all.insert(mark, Name { path: site.path(), written, near, is_buffered });
        }
    }

    fn is_new(&mut self, site: &Site<'_>) -> bool {
        let mut hasher = self.seen.hasher().build_hasher();
        for site in site.outwards() {
            match site.role {
                Role::Item => {}
                Role::Slot | Role::Value => site.index.hash(&mut hasher),
                Role::Field | Role::Part => site.key.hash(&mut hasher),
            }
        }
        self.seen.insert(hasher.finish())
    }
}

impl Search<'_, '_> {
    /// Warns of those among `names` that the type ignores, as far as the work is in bounds.
    #[cold]
    pub fn ignored(mut self, names: Names) -> Findings {
        let mut ignored: Vec<Name> = Vec::new();
        for mut name in names.all {
            if name.is_buffered {
                let is_inside =
                    ignored.last().is_some_and(|outer| name.path.starts_with(&outer.path));
                if is_inside || !matches!(self.is_ignored(&name.path), Ok(true)) {
                    continue;
                }
                name.near = self.nearest_field(&name).ok().flatten();
                name.is_buffered = false;
            }
            ignored.push(name);
        }
        describe(&ignored)
    }

    /// Whether the type takes a stand-in for each value at `path` without a word.
    #[cold]
    pub(super) fn is_ignored(&mut self, path: &[Step]) -> Result<bool, Exhausted> {
        for samples in [true, false] {
            self.samples = samples;
            let pass = self.try_out(&Probe { path, is_for_all: true, act: Act::StandIn })?;
            if pass.result.is_err() || !pass.log.expected.is_empty() {
                return Ok(false);
            }
            if !pass.log.is_cut {
                break;
            }
        }
        Ok(true)
    }

    /// The buffer does not tell a struct's fields, so this offers it the names that are one slip away.
    #[cold]
    fn nearest_field(&mut self, name: &Name) -> Result<Option<String>, Exhausted> {
        let slips = slips(&name.written.text);
        let mut left = &slips[..];
        let mut has_field = |keys: &[String]| {
            let pass = self.probe(&name.path, Act::Follow(keys.to_vec()))?;
            Ok(pass.result.is_err() || !pass.log.expected.is_empty())
        };
        if left.is_empty() || !has_field(left)? {
            return Ok(None);
        }
        while left.len() > 1 {
            let (first, second) = left.split_at(left.len() / 2);
            left = if has_field(first)? { first } else { second };
        }
        Ok(Some(quote(&left[0])))
    }
}

/// What `name` could be a slip of: in another case, or with one letter swapped, lost, added or wrong.
fn slips(name: &str) -> Vec<String> {
    if !name.is_ascii() || !(2..=32).contains(&name.len()) {
        return Vec::new();
    }
    let mut slips = vec![name.trim().to_ascii_lowercase()];
    for at in 0..=name.len() {
        let (before, after) = name.split_at(at);
        if let [a, b, ..] = after.as_bytes() {
            slips.push(format!("{before}{}{}{}", char::from(*b), char::from(*a), &after[2..]));
        }
        let rest = after.get(1..);
        slips.extend(rest.map(|rest| format!("{before}{rest}")));
        for letter in ('a'..='z').chain(['_', '-']) {
            slips.push(format!("{before}{letter}{after}"));
            slips.extend(rest.map(|rest| format!("{before}{letter}{rest}")));
        }
    }
    slips.retain(|slip| slip != name);
    slips
}

/// The warnings for those among `names` that are known to be ignored.
pub fn describe(names: &[Name]) -> Findings {
    let mut findings = Findings::default();
    for Name { path, written, near, .. } in names.iter().filter(|name| !name.is_buffered) {
        let mut path = path.clone();
        if let Some(last) = path.last_mut() {
            last.key = Some(written.text.clone());
        }
        let error = Error::new(ErrorKind::UnknownField, "no field has this name, so it is ignored");
        let error = in_path(
            error.maybe_help(near.as_ref().map(|near| format!("did you mean {near}?"))),
            &path,
        );
        findings.push_at(written.span.clone(), error.path().unwrap_or_default(), error.message());
    }
    findings
}

/// Gives `error` the path that it would get in coming out of the value at `path`.
pub fn in_path(error: Error, path: &[Step]) -> Error {
    path.iter().rev().fold(error, |error, step| match (step.role, &step.key) {
        (Role::Part, _) => error,
        (_, Some(key)) => error.in_field(key),
        (_, None) => error.in_item(step.index),
    })
}
