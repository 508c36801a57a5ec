//! Merging three values: what a program has loaded (`before`), what it has made of that (`after`), and
//! what the file has now.
//!
//! A field that the text leaves out needs care. The file's value has its default there, but nobody has
//! written that, so it is no change of a person's and never a conflict. And if the program has changed
//! such a field, it is written even if its new value is the default, because `before` may have had
//! another value from another layer of settings.

use foldhash::{HashMap, HashSet};

use super::attempt::Attempt;
use super::change::change;
use super::complete::left_out_fields;
use super::conflict::{Conflict, Step};
use super::entries::KeyChanges;
use super::identities::Identities;
use super::order::are_identical;
use super::pairing::Pairing;
use super::patch_columns::merge_columns;
use super::place::Detail;
use super::required::Unchanged;
use super::{Loader, Write};
use crate::Result;
use crate::core::common::Common;
use crate::core::ser::RecordKind;
use crate::services::value::{Id, Kind, Pieces, Tree, Value};

/// `text`, with the changes that lead from `before` to `after`.
pub fn patch(
    loader: &dyn Loader,
    write: Write<'_>,
    text: &str,
    values: (&Tree, &Tree),
) -> Result<String> {
    patch_text(loader, write, text, values, Author::Person)
}

/// Who has put a value of the file there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Author {
    /// A person may have, so it may conflict with the program's change.
    Person,
    /// This call has, to make a new file that the type can read.
    Program,
    /// Nobody: the text leaves it out, or leaves out the struct around it.
    Default,
}

/// As [`patch`], for a `text` by this `author`.
pub fn patch_text(
    loader: &dyn Loader,
    write: Write<'_>,
    text: &str,
    (before, after): (&Tree, &Tree),
    author: Author,
) -> Result<String> {
    let mut file = loader.value(text)?;
    let place = loader.places(text, file.root(), Detail::DiffersFrom(before.root()))?;
    let left_out: Vec<Id> =
        left_out_fields(file.root(), &place, true).iter().map(|it| it.id()).collect();
    left_out.into_iter().for_each(|field| file.mark_as_default(field));

    let sides = Sides { before: before.root(), after: after.root(), file: file.root() };
    let blocks = loader.editor(text, Attempt::MINIMAL)?.blocks();
    let blocks = if author == Author::Person { &blocks[..] } else { &[] };
    let columns = merge_columns(loader.options(), blocks, &place, sides)
        .map_err(|error| error.locate(text))?;
    let merge = |omitted| {
        let mut merger = Merger::new(loader.options(), &columns, omitted);
        match merger.merge(sides, author) {
            Ok(pieces) => Ok((Tree::of_pieces(&pieces)?, merger)),
            Err(conflict) => Err(conflict
                .into_error(&loader.places(text, file.root(), Detail::Known)?)
                .locate(text)),
        }
    };
    let (mut merged, mut merger) = merge(HashSet::default())?;
    // A struct that the file lacks is written with only the changed fields, and those that its type needs.
    let omitted = merger.unchanged.not_required(loader, write, after.root());
    if !omitted.is_empty() {
        (merged, merger) = merge(omitted)?;
    }
    let Merger { pairings, to_write, .. } = merger;
    to_write.into_iter().for_each(|field| file.leave_out(field));
    change(loader, text, (&file, &merged), pairings)
}

/// One value, as each of the three has it.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub before: Value<'a>,
    pub after: Value<'a>,
    pub file: Value<'a>,
}

pub struct Merger<'a> {
    pub identities: Identities<'a>,
    pub is_strict: bool,
    /// For each merged list, which of the file's items each of its own is. It is found by the file's list.
    pub pairings: HashMap<Id, Pairing>,
    /// The file's lists that have been merged already, as the columns of a table.
    columns: &'a HashMap<Id, Tree>,
    /// The file's defaults that are to be written, though the merged value is the same.
    to_write: Vec<Id>,
    /// The unchanged fields of the structs that the file lacks, and those of them that are not written.
    unchanged: Unchanged,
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

    /// The file's value, with the changes that lead from `before` to `after`.
    pub fn merge(&mut self, sides: Sides<'a>, author: Author) -> Result<Pieces<'a>, Conflict> {
        let Sides { before, after, file } = sides;
        let author = if file.is_default() { Author::Default } else { author };
        if let Some(column) = self.columns.get(&file.id()) {
            return Ok(Pieces::Replaced(file, column.root()));
        }
        // A struct may hold such a column, though one side has not changed that.
        let is_settled = self.columns.is_empty() || !file.is_record();
        if is_settled && are_identical(before, after) {
            return Ok(Pieces::Whole(file));
        }
        if is_settled && author == Author::Person && are_identical(before, file) {
            return Ok(Pieces::Whole(after));
        }
        let is_written = author == Author::Person;
        // One side has made it another variant of a tagged enum, and the other has changed the old one.
        let is_other_variant = before != after && before != file && after.has_other_fields(file);
        match [before, after, file].map(Value::kind) {
            _ if is_written && is_other_variant => Err(Conflict::default()),
            [Kind::Record(_), Kind::Record(_), Kind::Record(_)]
                if is_written || !file.is_wrapper() =>
            {
                self.entries(sides, author)
            }
            [Kind::Variant(a, _), Kind::Variant(b, _), Kind::Variant(c, _)]
                if is_written && a == b && b == c =>
            {
                self.entries(sides, author)
            }
            [Kind::List, Kind::List, Kind::List] if is_written => self.items(sides),
            _ if is_written && after != file => Err(Conflict::default()),
            _ => {
                self.to_write
                    .extend((author == Author::Default && after == file).then(|| file.id()));
                Ok(Pieces::Whole(after))
            }
        }
    }

    /// As [`merge`](Self::merge), for a part that any side may lack. A field that is `None` is as good as
    /// lacking.
    pub fn part(
        &mut self,
        sides: [Option<Value<'a>>; 3],
        author: Author,
    ) -> Result<Option<Pieces<'a>>, Conflict> {
        let [loaded, after, file] = sides;
        // Where `skip_serializing_if` hides a list or a map, that is taken to be empty.
        let hides = |side: Option<Value<'_>>, other: Value<'_>| {
            let is_collection =
                other.is_list() || matches!(other.kind(), Kind::Record(RecordKind::Map));
            side.is_some_and(Value::is_skipped) && is_collection && !other.is_some()
        };
        let is_field = after.is_some_and(|after| after.is_field());
        let is_unwritten = author != Author::Person || file.map_or(is_field, Value::is_default);
        Ok(match sides.map(|side| side.filter(|value| !value.is_left_out())) {
            [Some(before), Some(after), Some(file)] => {
                Some(self.merge(Sides { before, after, file }, author)?)
            }
            [before, new, _] if before == new => file.map(Pieces::Whole),
            [Some(before), Some(after), None] if is_unwritten => {
                self.unchanged.gather(before, after, 0);
                Some(after.without(&self.omitted))
            }
            [_, new, now] if is_unwritten => {
                let is_default = author == Author::Default || now.is_some_and(Value::is_default);
                self.to_write.extend(now.filter(|_| is_default && new == now).map(Value::id));
                after.map(Pieces::Whole)
            }
            [_, new, now] if new == now => file.map(Pieces::Whole),
            [Some(before), None, Some(now)] if now.matches(before) => after.map(Pieces::Whole),
            [None, _, None] => after.map(Pieces::Whole),
            [None, Some(after), Some(file)] if hides(loaded, after) => {
                Some(self.merge(Sides { before: after.emptied(), after, file }, author)?)
            }
            [Some(before), None, Some(file)] if hides(after, before) => {
                let merged = self.merge(Sides { before, after: before.emptied(), file }, author)?;
                let is_empty = matches!(&merged, Pieces::Parts(_, parts) if parts.is_empty());
                if is_empty { after.map(Pieces::Whole) } else { Some(merged) }
            }
            _ => return Err(Conflict::default()),
        })
    }

    fn entries(&mut self, all: Sides<'a>, author: Author) -> Result<Pieces<'a>, Conflict> {
        let Sides { before, after, file } = all;
        let sides = [before, after, file]
            .map(|side| side.parts().map(|entry| (entry.name(), entry)).collect::<HashMap<_, _>>());
        // A rename is a removal and an addition. If the other side has renamed or removed the entry, both
        // agree on the removal, and the addition would bring the entry back.
        let renames = [(after, &sides[2]), (file, &sides[1])];
        for (side, others) in renames.into_iter().rev().filter(|_| author == Author::Person) {
            for (old, new) in KeyChanges::of(before, side).renamed {
                if !others.contains_key(old.name()) && !others.contains_key(new.name()) {
                    return Err(Conflict::default().under(Step::Key(new.name().to_owned())));
                }
            }
        }
        let mut parts = Vec::new();
        for name in merged_order(all, &sides) {
            self.identities.enter_entry(name, file);
            let merged = self.part(sides.each_ref().map(|side| side.get(name).copied()), author);
            self.identities.leave();
            parts.extend(merged.map_err(|conflict| conflict.under(Step::Key(name.to_owned())))?);
        }
        Ok(Pieces::Parts(file, parts))
    }
}

/// The names of the merged entries. They keep the file's order, unless the program has changed the order.
fn merged_order<'a>(
    all: Sides<'a>,
    [in_before, in_after, in_file]: &[HashMap<&str, Value<'a>>; 3],
) -> Vec<&'a str> {
    let names = |side: Value<'a>| side.parts().map(Value::name);
    let kept = names(all.before).filter(|name| in_after.contains_key(name));
    // An entry that the program has added before others has been given its place on purpose.
    let has_appended = names(all.after).take(kept.clone().count()).eq(kept);
    let is_of_map = all.after.parts().any(Value::is_map_entry);
    let (first, second) = match is_of_map && has_appended && !in_before.is_empty() {
        true => ((all.file, in_file), all.after),
        false => ((all.after, in_after), all.file),
    };
    names(first.0).chain(names(second).filter(|name| !first.1.contains_key(name))).collect()
}
