//! The three-way merge behind `patch`.
//!
//! There are three versions of the value: what the program loaded (`before`), what it changed that
//! to (`after`), and what the file holds now (`file`), which a person may have edited meanwhile.
//!
//! ```text
//! before: { port: 80, host: "a" }
//! after:  { port: 81, host: "a" }    the program changed `port`
//! file:   { port: 80, host: "b" }    a person changed `host`
//! merged: { port: 81, host: "b" }
//! ```
//!
//! The merged value is then saved like any other. If both sides have changed a value in different
//! ways, the result is a [`Conflict`].
//!
//! A field that the file leaves out needs care. It has its default in `file`, but nobody wrote that
//! default, so it is not a person's change and never conflicts. If the program has changed such a
//! field, the field is written even if its new value is the default, because `before` may have had
//! a different value from another layer of settings.

use foldhash::{HashMap, HashSet};

use super::attempt::Attempt;
use super::change::change;
use super::complete::absent_fields;
use super::conflict::{Conflict, Step};
use super::entries::KeyChanges;
use super::identities::Identities;
use super::order::are_identical;
use super::pairing::Pairing;
use super::patch_columns::merge_columns;
use super::place::Detail;
use super::redaction::redacted_fields;
use super::required::Unchanged;
use super::{Loader, Write};
use crate::core::common::Common;
use crate::core::ser::RecordKind;
use crate::services::value::{Id, Kind, Pieces, Tree, Value};
use crate::{Error, Result};

/// Returns `text` with the program's changes applied. `values` is `(before, after)`.
pub fn patch(
    loader: &dyn Loader,
    write: Write<'_>,
    text: &str,
    values: (&Tree, &Tree),
) -> Result<String> {
    patch_text(loader, write, text, values, Author::Person)
}

/// Where a value in the file came from, which decides whether it can conflict.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Author {
    /// A person may have written it, so it can conflict with the program's change.
    Person,
    /// This same call wrote it, to start a new file that the type can read.
    Program,
    /// It is a default, because the file leaves out the field or the struct around it.
    Default,
}

/// Like [`patch`], for a `text` that was written by `author`.
pub fn patch_text(
    loader: &dyn Loader,
    write: Write<'_>,
    text: &str,
    (before, after): (&Tree, &Tree),
    author: Author,
) -> Result<String> {
    let mut file = loader.value(text)?;
    let place = loader.places(text, file.root(), Detail::DiffersFrom(before.root()))?;
    let absent: Vec<Id> =
        absent_fields(file.root(), &place, true).iter().map(|it| it.id()).collect();
    absent.into_iter().for_each(|field| file.mark_as_default(field));

    let versions = Versions { before: before.root(), after: after.root(), file: file.root() };
    let blocks = loader.editor(text, Attempt::MINIMAL)?.blocks();
    let blocks = if author == Author::Person { &blocks[..] } else { &[] };
    let columns =
        merge_columns(loader, blocks, &place, versions).map_err(|error| error.locate(text))?;
    let merge = |omitted| {
        let mut merger = Merger::new(loader.options(), &columns, omitted);
        match merger.merge(versions, author) {
            Ok(pieces) => Ok((Tree::of_pieces(&pieces)?, merger)),
            Err(conflict) => Err(conflict
                .into_error(
                    &loader.places(text, file.root(), Detail::Known)?,
                    loader.conflict_help(),
                )
                .locate(text)),
        }
    };
    let (mut merged, mut merger) = merge(HashSet::default())?;
    // A struct that the file lacks is written with only its changed fields and those that its type
    // requires. The first merge has collected the unchanged fields, so merge again without the ones
    // that are not required.
    let omitted = merger.unchanged.not_required(loader, write, after.root());
    let required = merger.unchanged.other_than(&omitted);
    if author == Author::Person
        && !redacted_fields(loader, write, after.root(), &required).is_empty()
    {
        let message = "the file lacks a struct that has changed, and writing it would need a field that hides its value when it is serialized";
        return Err(
            Error::unsupported(message).help("load the file again, or add the struct by hand")
        );
    }
    if !omitted.is_empty() {
        (merged, merger) = merge(omitted)?;
    }
    let Merger { pairings, to_write, .. } = merger;
    // These fields equal their defaults, so a comparison would find nothing to write. Removing them
    // from the old value makes them additions.
    to_write.into_iter().for_each(|field| file.leave_out(field));
    change(loader, text, (&file, &merged), pairings)
}

/// The three versions of one value.
#[derive(Clone, Copy)]
pub struct Versions<'a> {
    pub before: Value<'a>,
    pub after: Value<'a>,
    pub file: Value<'a>,
}

/// The state of one three-way merge. `patch_lists` has the methods for lists.
pub struct Merger<'a> {
    pub identities: Identities<'a>,
    pub is_strict: bool,
    /// For each merged list, which item in the file each merged item is. The key is the ID of the
    /// file's list.
    pub pairings: HashMap<Id, Pairing>,
    /// The lists that were already merged as the columns of a table, by the ID of the file's list.
    columns: &'a HashMap<Id, Tree>,
    /// The fields that the file leaves out and that must be written even though they equal their
    /// defaults.
    to_write: Vec<Id>,
    /// The unchanged fields of the structs that the file lacks.
    unchanged: Unchanged,
    /// The unchanged fields that are not to be written.
    omitted: HashSet<Id>,
}

impl<'a> Merger<'a> {
    pub fn new(options: &'a Common, columns: &'a HashMap<Id, Tree>, omitted: HashSet<Id>) -> Self {
        Self {
            identities: Identities::new(&options.lists),
            is_strict: options.strict,
            columns,
            pairings: HashMap::default(),
            to_write: Vec::new(),
            unchanged: Unchanged::default(),
            omitted,
        }
    }

    /// Returns the file's value with the changes from `before` to `after` applied.
    pub fn merge(
        &mut self,
        versions: Versions<'a>,
        author: Author,
    ) -> Result<Pieces<'a>, Conflict> {
        let Versions { before, after, file } = versions;
        let author = if file.is_default() { Author::Default } else { author };
        if let Some(column) = self.columns.get(&file.id()) {
            return Ok(Pieces::Replaced(file, column.root()));
        }
        // If only one side has changed a value, that side wins. This shortcut is not safe for a
        // struct when columns have been merged, because the struct may contain one of them.
        let is_settled = self.columns.is_empty() || !file.is_record();
        if is_settled && are_identical(before, after) {
            return Ok(Pieces::Whole(file));
        }
        if is_settled && author == Author::Person && are_identical(before, file) {
            return Ok(Pieces::Whole(after));
        }
        let is_by_person = author == Author::Person;
        // One side has switched a tagged enum to another variant, and the other has edited the old
        // variant. Both look like structs, but merging their fields would mix two variants.
        let is_other_variant = before != after
            && before != file
            && (after.has_other_fields(file) || has_other_tag_and_same_fields(versions));
        match [before, after, file].map(Value::kind) {
            _ if is_by_person && is_other_variant => Err(Conflict::default()),
            [Kind::Record(_), Kind::Record(_), Kind::Record(_)]
                if is_by_person || !file.is_wrapper() =>
            {
                self.entries(versions, author)
            }
            [Kind::Variant(a, _), Kind::Variant(b, _), Kind::Variant(c, _)]
                if is_by_person && a == b && b == c =>
            {
                self.entries(versions, author)
            }
            [Kind::List, Kind::List, Kind::List] if is_by_person => self.items(versions),
            _ if is_by_person && after != file => Err(Conflict::default()),
            _ => {
                self.to_write
                    .extend((author == Author::Default && after == file).then(|| file.id()));
                Ok(Pieces::Whole(after))
            }
        }
    }

    /// Like [`merge`](Self::merge), for an entry or item that may be missing from any version.
    /// `versions` is `[before, after, file]`. A field that is `None` counts as missing.
    pub fn part(
        &mut self,
        versions: [Option<Value<'a>>; 3],
        author: Author,
    ) -> Result<Option<Pieces<'a>>, Conflict> {
        let [loaded, after, file] = versions;
        // A list or map that `skip_serializing_if` leaves out is assumed to be empty.
        let hides = |version: Option<Value<'_>>, other: Value<'_>| {
            let is_collection =
                other.is_list() || matches!(other.kind(), Kind::Record(RecordKind::Map));
            version.is_some_and(Value::is_skipped) && is_collection && !other.is_some()
        };
        let is_field = after.is_some_and(|after| after.is_field());
        let cannot_conflict = author != Author::Person || file.map_or(is_field, Value::is_default);
        Ok(match versions.map(|version| version.filter(|value| !value.is_left_out())) {
            [Some(before), Some(after), Some(file)] => {
                Some(self.merge(Versions { before, after, file }, author)?)
            }
            // The program has not changed it.
            [before, new, _] if before == new => file.map(Pieces::Whole),
            // The program has changed it, and there is no value of a person's to conflict with.
            [Some(before), Some(after), None] if cannot_conflict => {
                self.unchanged.gather(before, after, 0);
                Some(after.without(&self.omitted))
            }
            [_, new, now] if cannot_conflict => {
                let is_default = author == Author::Default || now.is_some_and(Value::is_default);
                self.to_write.extend(now.filter(|_| is_default && new == now).map(Value::id));
                after.map(Pieces::Whole)
            }
            // Both sides have made the same change.
            [_, new, now] if new == now => file.map(Pieces::Whole),
            // Only the program has removed it, or (in the next arm) added it.
            [Some(before), None, Some(now)] if now.matches(before) => after.map(Pieces::Whole),
            [None, _, None] => after.map(Pieces::Whole),
            [None, Some(after), Some(file)] if hides(loaded, after) => {
                Some(self.merge(Versions { before: after.emptied(), after, file }, author)?)
            }
            [Some(before), None, Some(file)] if hides(after, before) => {
                let merged =
                    self.merge(Versions { before, after: before.emptied(), file }, author)?;
                let is_empty = matches!(&merged, Pieces::Parts(_, parts) if parts.is_empty());
                if is_empty { after.map(Pieces::Whole) } else { Some(merged) }
            }
            _ => return Err(Conflict::default()),
        })
    }

    /// Merges a struct, a map or the data of a variant, key by key.
    fn entries(&mut self, all: Versions<'a>, author: Author) -> Result<Pieces<'a>, Conflict> {
        let Versions { before, after, file } = all;
        let versions = [before, after, file].map(|version| {
            version.parts().map(|entry| (entry.name(), entry)).collect::<HashMap<_, _>>()
        });
        // Key by key, a rename looks like a removal and an addition. If the other side has also
        // renamed or removed the entry, both would agree on the removal, and the addition would
        // bring the entry back. So report a conflict.
        let renames = [(after, &versions[2]), (file, &versions[1])];
        for (version, others) in renames.into_iter().rev().filter(|_| author == Author::Person) {
            for (old, new) in KeyChanges::of(before, version).renamed {
                if !others.contains_key(old.name()) && !others.contains_key(new.name()) {
                    return Err(Conflict::default().under(Step::Key(new.name().to_owned())));
                }
            }
        }
        let mut parts = Vec::new();
        for name in merged_order(all, &versions) {
            self.identities.enter_entry(name, file);
            let merged =
                self.part(versions.each_ref().map(|version| version.get(name).copied()), author);
            self.identities.leave();
            parts.extend(merged.map_err(|conflict| conflict.under(Step::Key(name.to_owned())))?);
        }
        Ok(Pieces::Parts(file, parts))
    }
}

/// Returns whether the two sides have variants that differ only in their tags' values and not in
/// their fields, and both have changed the enum. Merging `Secs(90)` and `Mins(2)` field by field
/// would give `Mins(90)`.
///
/// If the enum is flattened into a struct, the fields before its tag are not part of it.
fn has_other_tag_and_same_fields<'a>(Versions { before, after, file }: Versions<'a>) -> bool {
    let of_enum = |version: Value<'a>| version.parts().skip_while(|part| !part.is_tag());
    of_enum(after).next() != of_enum(file).next()
        && of_enum(after).map(Value::name).eq(of_enum(file).map(Value::name))
        && !of_enum(before).eq(of_enum(after))
        && !of_enum(before).eq(of_enum(file))
}

/// Returns the keys of the merged entries. They keep the file's order, unless the program has
/// changed the order.
fn merged_order<'a>(
    all: Versions<'a>,
    [in_before, in_after, in_file]: &[HashMap<&str, Value<'a>>; 3],
) -> Vec<&'a str> {
    let names = |version: Value<'a>| version.parts().map(Value::name);
    let kept = names(all.before).filter(|name| in_after.contains_key(name));
    // If the program has inserted an entry before others, it chose that position on purpose.
    let has_appended = names(all.after).take(kept.clone().count()).eq(kept);
    let is_of_map = all.after.parts().any(Value::is_map_entry);
    let (first, second) = match is_of_map && has_appended && !in_before.is_empty() {
        true => ((all.file, in_file), all.after),
        false => ((all.after, in_after), all.file),
    };
    names(first.0).chain(names(second).filter(|name| !first.1.contains_key(name))).collect()
}
