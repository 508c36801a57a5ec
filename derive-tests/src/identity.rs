//! Checks that saving a list keeps each comment and each unknown cell with the right item. The
//! property tests and the `update` fuzz target run this check.
//!
//! The test gives each item an identity that the library cannot see, unless it is declared as the
//! key. A program and a person both add, remove, edit and reorder items, and the result is compared
//! with a merge that knows the identities. The values come from small sets, so that items resemble
//! each other.

use std::collections::BTreeSet;

use arbitrary::{Result, Unstructured};
use plainform::ErrorKind;
use serde::{Deserialize, Serialize};

use crate::Format;
use crate::tables::{Told, comments, load, save, table};

/// An item, as the program's type sees it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Row {
    /// The item's identity. It is only present in the cases that use it as the key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    id: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rank: Option<u8>,
    name: String,
    hours: u8,
    on: bool,
}

/// The cell that is in the file but not in [`Row`].
#[derive(Deserialize)]
struct Tagged {
    tag: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
struct Item {
    identity: usize,
    row: Row,
}

/// The result of one save.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Right,
    /// Both sides really did change the same thing, and the save reported that.
    Conflict,
    /// The save failed, although it would have been possible with knowledge of the identities.
    Refused,
    /// The result is wrong, in one of the cases that the manual lists as impossible to tell apart.
    ImpossibleToTell,
}

/// The first identity for items that the program adds, and the first for items that the person
/// adds.
const ADDED: [usize; 2] = [100, 200];

/// Generates a case from `bytes`, saves it, and checks the result. With `use_key`, the program
/// declares the identity as the list's key.
pub fn check(format: Format, bytes: &[u8], use_key: bool) -> Outcome {
    let case = Case::new(&mut Unstructured::new(bytes), use_key);
    case.map_or(Outcome::Right, |case| case.check(format, use_key))
}

struct Case {
    loaded: Vec<Item>,
    own: Vec<Item>,
    /// The items after a person has edited the file, or `None` for a save with `update`.
    theirs: Option<Vec<Item>>,
}

/// Which fields the rows of one case have.
#[derive(Clone, Copy)]
struct Shape {
    has_id: bool,
    has_rank: bool,
    /// How many different names there are. With only a few, the names are seldom unique enough to
    /// serve as a key.
    names: usize,
}

impl Shape {
    fn item(self, identity: usize, bytes: &mut Unstructured<'_>) -> Result<Item> {
        let row = Row {
            id: self.has_id.then_some(identity),
            rank: self.has_rank.then_some(bytes.int_in_range(1..=9)?),
            name: format!("n{}", bytes.int_in_range(1..=self.names)?),
            hours: bytes.int_in_range(0..=3)?,
            on: bytes.arbitrary()?,
        };
        Ok(Item { identity, row })
    }

    /// Returns `items` after one to three random changes.
    fn change(
        self,
        items: &[Item],
        added: usize,
        bytes: &mut Unstructured<'_>,
    ) -> Result<Vec<Item>> {
        let mut items = items.to_vec();
        for step in 0..bytes.int_in_range(1..=3)? {
            let other = self.item(added + step, bytes)?;
            let (at, to) = (bytes.choose_index(items.len())?, bytes.choose_index(items.len())?);
            let row = &mut items[at].row;
            match bytes.int_in_range(0..=8)? {
                0 => row.name = other.row.name,
                1 | 2 => row.hours = other.row.hours,
                3 => (row.on, row.rank) = (!row.on, other.row.rank),
                4 | 5 if items.len() > 1 => drop(items.remove(at)),
                6 => items.swap(at, to),
                7 => items.insert(at, other),
                _ => items.push(other),
            }
        }
        Ok(items)
    }
}

impl Case {
    fn new(bytes: &mut Unstructured<'_>, has_id: bool) -> Result<Self> {
        let shape =
            Shape { has_id, has_rank: bytes.arbitrary()?, names: *bytes.choose(&[2, 6, 20])? };
        let loaded: Vec<Item> = (0..bytes.int_in_range(1..=5)?)
            .map(|it| shape.item(it, bytes))
            .collect::<Result<_>>()?;
        let own = shape.change(&loaded, ADDED[0], bytes)?;
        let theirs = bytes.arbitrary::<bool>()?.then(|| shape.change(&loaded, ADDED[1], bytes));
        Ok(Self { own, theirs: theirs.transpose()?, loaded })
    }

    fn check(&self, format: Format, use_key: bool) -> Outcome {
        let rows = |items: &[Item]| items.iter().map(|item| item.row.clone()).collect::<Vec<_>>();
        let file = self.theirs.as_deref().unwrap_or(&self.loaded);
        let text = spell(format, file);
        let told = if use_key { Told::Key("id") } else { Told::Nothing };
        let before = self.theirs.as_ref().map(|_| rows(&self.loaded));
        let saved = save(format, told, &text, (before, rows(&self.own)));
        let expected = merged(&self.loaded, &self.own, file);
        let case = || format!("{format:?}\n{:?}\n{:?}\n{text}\n{saved:#?}", self.loaded, self.own);

        let likeness = match (&saved, &expected) {
            (Ok(saved), Some(expected)) => compare(format, saved, expected),
            (Ok(_), None) => Likeness::Different,
            (Err(error), None) if error.kind() == ErrorKind::Conflict => return Outcome::Conflict,
            (Err(error), _) => {
                let says_why = error.kind() == ErrorKind::Conflict
                    || error.message().contains("`Options::key`");
                assert!(!use_key && says_why && error.line().is_some(), "{}", case());
                return Outcome::Refused;
            }
        };
        let is_right = likeness == Likeness::Same;
        let may_mislead = || {
            let is_added_by_both =
                self.own.iter().filter(|own| own.identity >= ADDED[0]).any(|own| {
                    file.iter()
                        .any(|it| it.row == own.row && find(&self.loaded, it.identity) != Some(it))
                });
            let is_changed_into_addition =
                file.iter().filter(|it| it.identity >= ADDED[1]).any(|added| {
                    self.own.iter().any(|it| {
                        it.row == added.row && find(&self.loaded, it.identity) != Some(it)
                    })
                });
            likeness == Likeness::EqualItemsSwapped
                || is_added_by_both
                || is_changed_into_addition
                || is_impossible_to_tell(&self.loaded, &self.own)
                || is_impossible_to_tell(&self.loaded, file)
        };
        assert!(is_right || (!use_key && may_mislead()), "{}", case());
        if is_right { Outcome::Right } else { Outcome::ImpossibleToTell }
    }
}

/// Writes a table of `items`. Each has a comment and an extra cell that contain its identity.
fn spell(format: Format, items: &[Item]) -> String {
    let first = &items[0].row;
    let names =
        [first.id.map(|_| "id, "), first.rank.map(|_| "rank, "), Some("name, hours, on, tag")];
    let line = |Item { identity, row }: &Item| {
        let start = row.id.into_iter().chain(row.rank.map(usize::from));
        let start: String = start.map(|number| format!("{number}, ")).collect();
        format!("of {identity}|{start}{}, {}, {}, tag-{identity}", row.name, row.hours, row.on)
    };
    table(
        format,
        &names.into_iter().flatten().collect::<String>(),
        &items.iter().map(line).collect::<Vec<_>>(),
    )
}

fn find(items: &[Item], identity: usize) -> Option<&Item> {
    items.iter().find(|item| item.identity == identity)
}

/// Returns the correct result, or `None` if the two sides conflict. Only the order of the
/// originally loaded items is significant.
fn merged(loaded: &[Item], own: &[Item], file: &[Item]) -> Option<Vec<Item>> {
    fn three<T: PartialEq>(before: T, after: T, file: T) -> Option<T> {
        if before == after || after == file {
            Some(file)
        } else {
            (before == file).then_some(after)
        }
    }
    let order = |items: &[Item]| -> Vec<usize> {
        let all = items.iter().map(|item| item.identity);
        all.filter(|it| find(own, *it).and(find(file, *it)).is_some()).collect()
    };
    for item in loaded {
        if let (None, Some(kept)) | (Some(kept), None) =
            (find(own, item.identity), find(file, item.identity))
        {
            (kept == item).then_some(())?;
        }
    }
    let mut all = Vec::new();
    for identity in three(order(loaded), order(own), order(file))? {
        let [a, b, c] =
            [loaded, own, file].map(|items| find(items, identity).map(|it| it.row.clone()));
        let (a, b, c) = (a?, b?, c?);
        let row = Row {
            id: a.id,
            rank: three(a.rank, b.rank, c.rank)?,
            name: three(a.name, b.name, c.name)?,
            hours: three(a.hours, b.hours, c.hours)?,
            on: three(a.on, b.on, c.on)?,
        };
        all.push(Item { identity, row });
    }
    all.extend(own.iter().chain(file).filter(|item| item.identity >= ADDED[0]).cloned());
    Some(all)
}

/// How a saved file compares with the correct result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Likeness {
    Same,
    /// Each item has its own comment and tag, but items with equal values are in another order.
    EqualItemsSwapped,
    Different,
}

/// Checks whether `text` has the `expected` items, each with its own comment and tag and no other.
fn compare(format: Format, text: &str, expected: &[Item]) -> Likeness {
    let rows: Vec<Row> = load(format, text).unwrap();
    let tags: Vec<Tagged> = load(format, text).unwrap();
    let tag = |it: &Tagged| it.tag.as_ref()?.strip_prefix("tag-")?.parse::<usize>().ok();
    let found: Vec<(Option<usize>, &Row)> = tags.iter().map(tag).zip(&rows).collect();
    let is_own_addition = |item: &Item| (ADDED[0]..ADDED[1]).contains(&item.identity);
    let wanted: Vec<_> = expected
        .iter()
        .map(|it| ((!is_own_addition(it)).then_some(it.identity), &it.row))
        .collect();

    let loaded = |all: &[(Option<usize>, &Row)]| -> (Vec<usize>, Vec<Row>) {
        let all = all.iter().filter_map(|(tag, row)| Some(((*tag)?, (*row).clone())));
        all.filter(|(tag, _)| *tag < ADDED[0]).unzip()
    };
    let ((found_tags, found_rows), (wanted_tags, wanted_rows)) = (loaded(&found), loaded(&wanted));
    let count = |all: &[_], item| all.iter().filter(|own| *own == item).count();
    let tagged = found
        .iter()
        .enumerate()
        .filter_map(|(row, (tag, _))| Some((format!("of {}", (*tag)?), row)));
    let has_all = found.len() == wanted.len()
        && wanted.iter().all(|item| count(&found, item) == count(&wanted, item))
        && found_rows == wanted_rows
        && tagged.eq(comments(format, text));
    match (has_all, found_tags == wanted_tags) {
        (true, true) => Likeness::Same,
        (true, false) => Likeness::EqualItemsSwapped,
        (false, _) => Likeness::Different,
    }
}

/// Returns whether the change from `old` to `new` is one that `docs/editing.md` lists as impossible
/// to tell apart from another change.
fn is_impossible_to_tell(old: &[Item], new: &[Item]) -> bool {
    let is_distinct = |field: fn(&Row) -> String| {
        [old, new].iter().all(|items| {
            items.iter().map(|it| field(&it.row)).collect::<BTreeSet<_>>().len() == items.len()
        })
    };
    let key: Option<fn(&Row) -> String> = match old[0].row.rank {
        Some(_) if is_distinct(|row| format!("{:?}", row.rank)) => {
            Some(|row| format!("{:?}", row.rank))
        }
        _ if is_distinct(|row| row.name.clone()) => Some(|row| row.name.clone()),
        _ => None,
    };
    let differences = |a: &Row, b: &Row| {
        [a.rank != b.rank, a.name != b.name, a.hours != b.hours, a.on != b.on]
            .into_iter()
            .filter(|it| *it)
            .count()
    };
    let fields = 3 + usize::from(old[0].row.rank.is_some());
    let has_moved = |a: &Item| {
        let index = |items: &[Item]| items.iter().position(|it| it.identity == a.identity);
        index(old) != index(new)
    };
    let mut pairs = old.iter().flat_map(|a| new.iter().map(move |b| (a, b)));
    pairs.any(|(a, b)| {
        let has_same_key = key.is_some_and(|key| key(&a.row) == key(&b.row));
        let differing = differences(&a.row, &b.row);
        match (a.identity == b.identity, key) {
            // An item now has all the values that another had, or its key.
            (false, _) if differing == 0 || has_same_key => {
                find(new, a.identity) != Some(a) || has_moved(a)
            }
            // An item has replaced another that differs from it only in its key.
            (false, Some(_)) => differing == 1 && find(new, a.identity).is_none_or(|it| it != a),
            // There is no key, and an item has replaced another with which it shares a value.
            (false, None) => {
                differing < fields
                    && (find(new, a.identity).is_none()
                        || (has_moved(a) && find(new, a.identity) != Some(a)))
            }
            // An item's key has changed, and so has another field or its position.
            (true, Some(_)) => {
                !has_same_key && (differing > 1 || has_moved(a) || new.iter().any(has_moved))
            }
            (true, None) => differing == fields,
        }
    })
}
