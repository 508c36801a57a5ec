//! The three-way merge of lists that are the [columns](super::columns) of one table.
//!
//! Merged one by one, the columns would get out of step. If both sides append a row with the same
//! `v` but a different `t`, the merged `v` would get one new item and `t` would get two. So the
//! columns are zipped into rows, merged as one list, and split again.

use foldhash::HashMap;

use super::Loader;
use super::columns::{Block, Column, find_columns, identity_of_rows, rows};
use super::identities::Identities;
use super::patch::{Author, Merger, Versions};
use super::place::{Form, Place};
use crate::core::common::Common;
use crate::core::ser::Shape;
use crate::services::value::{Id, Kind, Pieces, Tree, Value};
use crate::{Error, ErrorKind, Result};

/// Merges the columns of each of these `blocks` that both sides have changed. Returns the merged
/// lists by the IDs of the file's lists. `place` is the root of the file.
pub fn merge_columns(
    loader: &dyn Loader,
    blocks: &[Block<'_>],
    place: &Place,
    all: Versions<'_>,
) -> Result<HashMap<Id, Tree>> {
    let mut merged = HashMap::default();
    if blocks.is_empty() {
        return Ok(merged);
    }
    let [befores, afters] = [all.before, all.after].map(|side| find_columns(place, all.file, side));
    for block in blocks {
        let with_versions = |name: &&str| {
            let column = befores.get(*name)?;
            let versions =
                Versions { before: column.new?, after: afters.get(*name)?.new?, file: column.old };
            let is_flat = [versions.before, versions.after, versions.file]
                .iter()
                .all(|it| !it.parts().any(Value::is_list));
            is_flat.then_some((column, versions))
        };
        let columns: Vec<(&Column<'_>, Versions<'_>)> =
            block.names.iter().filter_map(with_versions).collect();
        let versions = || columns.iter().map(|(_, versions)| versions);
        if columns.len() > 1
            && versions().any(|it| it.before != it.after)
            && versions().any(|it| it.before != it.file)
        {
            let lists =
                merge_rows(loader, block, &columns).map_err(|error| columns[0].0.in_path(error))?;
            merged.extend(versions().map(|it| it.file.id()).zip(lists));
        }
    }
    Ok(merged)
}

/// Merges the `columns` of one block as rows, and returns the merged list for each column.
fn merge_rows<'a>(
    loader: &'a dyn Loader,
    block: &Block<'_>,
    columns: &[(&Column<'a>, Versions<'a>)],
) -> Result<Vec<Tree>> {
    let side = |pick: fn(&Versions<'a>) -> Value<'a>| {
        rows(columns.iter().map(|(_, versions)| pick(versions)))
    };
    let (before, after, file) = (side(|it| it.before)?, side(|it| it.after)?, side(|it| it.file)?);
    let options = loader.options();
    let identity =
        identity_of_rows(&mut Identities::new(&options.lists), columns.iter().map(|it| it.0));
    let of_rows = Common {
        lists: identity.map(|it| (String::new(), it)).into_iter().collect(),
        ..options.clone()
    };
    let (versions, none) = (
        Versions { before: before.root(), after: after.root(), file: file.root() },
        HashMap::default(),
    );
    let start = block.span.start..block.span.start;
    let merged = Merger::new(&of_rows, &none, Default::default())
        .merge(versions, Author::Person)
        .map_err(|conflict| {
        let rows = block.rows.iter().map(|at| Place { span: *at..*at, ..Place::default() });
        let list = Place::new("", 0..0, start.clone(), Form::List, rows.collect());
        conflict.into_error(&list, loader.conflict_help())
    })?;
    let merged = Tree::of_pieces(&merged)?;

    // `rows` padded the shorter columns with `()`. DDF allows such padding only at the end of a
    // column.
    let has_ended = |cell: &Value<'_>| matches!(cell.kind(), Kind::Null(Shape::Unit));
    let column = |(index, (_, versions)): (usize, &(_, Versions<'_>))| {
        let mut cells = merged.root().parts().filter_map(|row| row.parts().nth(index));
        let own = cells.by_ref().take_while(|cell| !has_ended(cell)).map(Pieces::Whole).collect();
        if !cells.all(|cell| has_ended(&cell)) {
            let message =
                "the file's columns have been changed too, and a shorter one would get a gap";
            return Err(Error::new(ErrorKind::Conflict, message)
                .help("load the file again")
                .at(start.clone()));
        }
        Tree::of_pieces(&Pieces::Parts(versions.file, own))
    };
    columns.iter().enumerate().map(column).collect()
}
