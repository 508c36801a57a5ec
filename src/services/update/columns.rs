//! Plans the change of a table that the type reads as one list for each column.
//!
//! A DDF block with the columns `t`, `v` and `who` can be read as `{ t: Vec<f64>, v: Vec<f64> }`.
//! To the type these are two independent lists. But a comment in the file is about a whole row, and
//! the cells of `who` belong to their rows too. So the lists are zipped into rows, the rows are
//! paired like the items of any list, and each column then uses that pairing.

use foldhash::HashMap;

use super::comments::Comment;
use super::compare::{Structure, entries};
use super::editor::Editor;
use super::identities::Identities;
use super::pairing::{Pairing, pair};
use super::place::Place;
use super::planner::{AtStake, Planner, first_ambiguous};
use crate::core::common::Identity;
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::services::value::{Pieces, Tree, Value};
use crate::{Error, Result};

/// A table in a file, as the format's editor reports it.
pub struct Block<'t> {
    /// The names of its columns, with dots between their parts.
    pub names: Vec<&'t str>,
    /// Where each row begins.
    pub rows: Vec<usize>,
    /// From its first line to its last row.
    pub span: Span,
}

/// What happens to the rows of a block that is read as columns.
pub struct BlockPlan {
    pub index: usize,
    pub pairing: Pairing,
    /// The name of one column that the type reads and keeps. It identifies the block in the edited
    /// file.
    pub known: Option<String>,
    /// The names of the columns that the type does not read.
    pub hidden: Vec<String>,
}

/// A column that the type reads as a list.
pub struct Column<'a> {
    /// The names that lead to it in the value.
    path: Vec<&'a str>,
    pub old: Value<'a>,
    /// `None` if the column is removed, or is no longer an ordered list.
    pub new: Option<Value<'a>>,
}

/// Returns the lists at or below `place`, by their dotted names as written in the file.
pub fn find_columns<'a>(
    place: &Place,
    old: Value<'a>,
    new: Value<'a>,
) -> HashMap<String, Column<'a>> {
    fn find<'a>(
        place: &Place,
        name: &str,
        column: Column<'a>,
        all: &mut HashMap<String, Column<'a>>,
    ) {
        let Column { path, old, new } = column;
        if old.is_list() {
            let new = new.filter(|new| new.is_list() && !new.is_hash_set());
            all.insert(name.to_owned(), Column { path, old, new });
        } else if Structure::of(place, old) == Structure::Entries {
            let news = new.map(Value::by_name).unwrap_or_default();
            for (place, part) in entries(place, old) {
                let Some(part) = part else { continue };
                let mut inner =
                    Column { path: path.clone(), old: part, new: news.get(part.name()).copied() };
                if old.is_wrapper() {
                    find(place, name, inner, all);
                } else {
                    inner.path.push(part.name());
                    let dot = if path.is_empty() { "" } else { "." };
                    find(place, &[name, dot, place.written_key()].concat(), inner, all);
                }
            }
        }
    }
    let mut all = HashMap::default();
    find(place, "", Column { path: Vec::new(), old, new: Some(new) }, &mut all);
    all
}

impl Block<'_> {
    /// Returns the index of the row that `comment` is about, if it is a row of this block.
    pub fn row_of(&self, comment: &Comment) -> Option<usize> {
        self.rows.binary_search(&comment.at).ok().filter(|_| comment.is_attached)
    }

    /// Returns whether any column of this block is among the `columns` that the type reads as
    /// lists.
    pub fn is_read_as(&self, columns: &HashMap<String, Column<'_>>) -> bool {
        self.names.iter().any(|name| columns.contains_key(*name))
    }
}

impl<'a> Planner<'a> {
    /// Pairs the rows of the `block` at `index`, which has been read as some of these `columns`.
    pub fn block(
        &mut self,
        (index, block): (usize, &Block<'_>),
        columns: &HashMap<String, Column<'a>>,
        comments: &[Comment],
        editor: &dyn Editor<'_>,
    ) -> Result<()> {
        let with_new = |name: &&'_ str| {
            let column = columns.get(*name)?;
            Some((name.to_string(), column, column.new?))
        };
        let kept: Vec<_> = block.names.iter().filter_map(with_new).collect();
        let hidden = block.names.iter().filter(|name| !columns.contains_key(**name));
        let hidden: Vec<String> = hidden.map(|name| name.to_string()).collect();
        let Some((known, first, _)) = kept.first() else {
            self.plan.blocks.push(BlockPlan {
                index,
                pairing: Pairing::default(),
                known: None,
                hidden,
            });
            return Ok(());
        };
        let at_row = |error: Error, row: usize| {
            let start = block.rows.get(row).copied().unwrap_or(block.span.start);
            first.in_path(error.at(start..start).in_item(row))
        };
        let old = rows(kept.iter().map(|(_, column, _)| column.old))?;
        let new = rows(kept.iter().map(|(.., new)| *new))?;
        let identity =
            identity_of_rows(&mut self.identities, kept.iter().map(|(_, column, _)| *column));
        let pairing = pair(old.root(), new.root(), identity.as_ref())?;

        // Find the first row that has moved or is gone. Hidden columns are not edited, so they
        // would then be out of step with the others. Adding rows at the end is harmless.
        let is_shifted =
            |row: &usize| pairing.to[*row] != Some(*row) && identity != Some(Identity::Position);
        let shifted = (0..pairing.to.len()).find(is_shifted);
        // DDF's columns are ordered by length, so the first hidden column is the longest.
        let hidden_len = hidden.first().map_or(0, |name| editor.cells_of(name).len());
        if let Some(row) = shifted.filter(|row| *row < hidden_len) {
            let message = format!(
                "this row is moved or removed, and the column {}, which the type does not take, would no longer line up",
                quote(&hidden[0])
            );
            let help = "read the block as a list of rows, or give the type that column";
            return Err(at_row(Error::unsupported(message).help(help), row));
        }
        let mut by_row = HashMap::<usize, Vec<&Comment>>::default();
        for comment in comments {
            block
                .row_of(comment)
                .into_iter()
                .for_each(|row| by_row.entry(row).or_default().push(comment));
        }
        let at_stake = |row: usize| {
            let mut at_stake = AtStake::default();
            if row < hidden_len {
                let line = &self.text
                    [block.rows[row]..block.rows.get(row + 1).map_or(block.span.end, |it| *it)];
                at_stake
                    .add(line, || format!("{}, which its type does not take", quote(&hidden[0])));
            }
            at_stake.add_comments(by_row.get(&row).into_iter().flatten().copied(), self.text);
            at_stake
        };
        if let Some((row, error)) = first_ambiguous(&pairing, self.is_strict, at_stake) {
            return Err(at_row(error, row));
        }

        for (_, column, new) in &kept {
            self.known.insert(column.old.id(), pairing_of_column(&pairing, column.old, *new));
        }
        self.plan.blocks.push(BlockPlan { index, pairing, known: Some(known.clone()), hidden });
        Ok(())
    }
}

/// Returns the `Options::key` or `by_position` setting for any of these `columns`, or for the
/// struct around one. A key is translated to the index of its column, to match the tuples that
/// [`rows`] builds.
pub fn identity_of_rows<'c, 'a: 'c>(
    identities: &mut Identities<'a>,
    columns: impl Iterator<Item = &'c Column<'a>>,
) -> Option<Identity> {
    columns.enumerate().find_map(|(index, column)| {
        let (name, outer) = column.path.split_last()?;
        outer.iter().for_each(|key| identities.enter_entry(key, column.old));
        let of_struct = identities.current();
        identities.enter_entry(name, column.old);
        let own = identities.current();
        column.path.iter().for_each(|_| identities.leave());
        match own.or(of_struct)? {
            Identity::Position => Some(Identity::Position),
            Identity::Key(key) if own.is_some() || key == name => {
                Some(Identity::Key(index.to_string()))
            }
            Identity::Key(_) => None,
        }
    })
}

impl Column<'_> {
    /// Adds this column's path to an `error` about one of its items.
    pub fn in_path(&self, error: Error) -> Error {
        error.in_fields(&self.path)
    }
}

/// Returns the cells of a column. A 2D matrix is flattened, because its values are also written one
/// below the other.
fn cells(column: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    column.parts().flat_map(super::pairing::items_of)
}

/// Zips `columns` into a list of tuples. A column that is shorter than the others is padded with
/// `()`.
pub fn rows<'a>(columns: impl Iterator<Item = Value<'a>>) -> Result<Tree> {
    // `Pieces::Parts` copies its kind from an existing value, so make a list and a tuple to copy
    // from.
    let list = Tree::of(&[(); 0][..], &crate::Limits::new())?;
    let tuple = Tree::of(&((),), &crate::Limits::new())?;
    let mut columns: Vec<_> = columns.map(cells).collect();
    let none = Tree::of(&(), &crate::Limits::new())?;
    let mut rows = Vec::new();
    loop {
        let row: Vec<Option<Value<'_>>> = columns.iter_mut().map(Iterator::next).collect();
        if row.iter().all(Option::is_none) {
            return Tree::of_pieces(&Pieces::Parts(list.root(), rows));
        }
        let cells = row.into_iter().map(|cell| Pieces::Whole(cell.unwrap_or(none.root())));
        rows.push(Pieces::Parts(tuple.root(), cells.collect()));
    }
}

/// Returns the pairing of one column's items that follows from the pairing of the `rows`.
fn pairing_of_column(rows: &Pairing, old: Value<'_>, new: Value<'_>) -> Pairing {
    let (old_len, new_len) = (old.parts().count(), new.parts().count());
    if old.parts().chain(new.parts()).any(Value::is_list) {
        return Pairing::by_position(old_len, new_len);
    }
    let rows = Pairing { from: rows.from[..new_len].to_vec(), ..rows.clone() };
    rows.for_other_olds(old_len, |row| (row < old_len).then_some(row))
}
