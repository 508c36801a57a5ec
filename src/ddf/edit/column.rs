//! Edits one column of a DDF block that the type reads as separate lists.
//!
//! With `{ freq: Vec<f64>, gain: Vec<f64> }`, the changes to `freq` and to `gain` arrive one after
//! the other, but they affect the same lines. So these methods only update an in-memory copy of the
//! block, a [`Columns`], which is written at the end.

use foldhash::HashMap;
use foldhash::quality::RandomState;

use super::Editor;
use super::block::{Block, Cell};
use super::columns::{Column, Columns};
use crate::Result;
use crate::ddf::parse::Placement;
use crate::ddf::write;
use crate::services::update::{ChangeSite, Fate};
use crate::services::value::{Kind, Value};

impl<'t> Editor<'t> {
    /// Returns the in-memory copy of the variable at `index`, or `None` if it is not a column. The
    /// inner `Option` is `None` once the column is removed.
    fn column(&mut self, index: usize) -> Option<&mut Option<Column<'t>>> {
        let Placement::Column { block, index } = self.outline.variables[index].placement else {
            return None;
        };
        let new = || Columns::new(Block::new(&self.edits, &self.outline, block));
        self.columns.entry(block).or_insert_with(new).columns.get_mut(index)
    }

    pub(super) fn remove_column(&mut self, index: usize, fate: Fate) {
        self.column(index).and_then(Option::take);
        if let Placement::Column { block, .. } = self.outline.variables[index].placement {
            self.columns.entry(block).and_modify(|columns| columns.fate = fate);
        }
    }

    /// Renames the variable at `index`, whether it is a column or inline.
    pub(super) fn rename_variable(&mut self, index: usize, name: String) {
        match self.column(index) {
            Some(Some(column)) => column.head.name = name,
            _ => self.edits.replace_value(self.outline.variables[index].span(), &name),
        }
    }

    pub(super) fn describe_column(
        &mut self,
        index: usize,
        description: Option<String>,
    ) -> Result<bool> {
        let fits =
            description.as_ref().is_none_or(|text| write::check_description(text, true).is_ok());
        let Some(Some(column)) = self.column(index).filter(|_| fits) else { return Ok(false) };
        column.head.description = description;
        Ok(true)
    }

    /// Sets the column at `index` to the new list. Returns `false` if the list does not fit in a
    /// column.
    pub(super) fn change_column(&mut self, index: usize, at: &ChangeSite<'_>) -> Result<bool> {
        let (Some((new, ends)), old) = (values(at.new), values(at.old).unwrap_or_default().0)
        else {
            return Ok(false);
        };
        let mut head = match self.column(index) {
            Some(Some(column)) => column.head.clone(),
            _ => return Ok(false),
        };
        head.kind = new.iter().find_map(|value| value.scalar()).map_or(head.kind, write::kind_of);
        let written = new.iter().map(|value| match value.kind() {
            Kind::Null(_) if ends.is_empty() => Ok(Some(Cell::missing(&head))),
            _ => Ok(self
                .scalar(*value, head.kind)?
                .map(|text| Cell { text: text.into(), is_missing: false })),
        });
        let Some(mut cells) = written.collect::<Result<Option<Vec<_>>>>()? else {
            return Ok(false);
        };

        let Placement::Column { block, .. } = self.outline.variables[index].placement else {
            return Ok(false);
        };
        let rows = at.plan.rows_of_block(block);
        if let Some(columns) = self.columns.get_mut(&block) {
            columns.rows = rows.map(<[_]>::to_vec);
            columns.known_rows = columns.known_rows.max(old.len());
        }
        let Some(Some(column)) = self.column(index) else { return Ok(false) };
        // An unchanged value keeps its old text, so `1e3` stays `1e3`. In a 2D matrix, a `;` after
        // a value ends a row of the matrix.
        for (index, from) in same_cells(&old, &new, rows).into_iter().enumerate() {
            let same = from
                .filter(|_| head.kind == column.head.kind)
                .and_then(|from| column.cells.get(from));
            let is_end = ends.binary_search(&(index + 1)).is_ok();
            let needs_semicolon = is_end && (index + 1 < new.len() || ends.len() == 1);
            match same {
                Some(same)
                    if same.text.ends_with(';') == needs_semicolon
                        || (is_end && !needs_semicolon) =>
                {
                    cells[index] = same.clone()
                }
                _ if needs_semicolon => cells[index].text += ";",
                _ => {}
            }
        }
        *column = Column { head, cells };
        Ok(true)
    }
}

/// Returns, for each of the `new` values, the index of an equal `old` value whose text it can keep.
///
/// That is normally the value in its own row, as the `rows` are paired. A number may also take the
/// text of a cell in another row, as when only this column shifts. A string may not, because its
/// text could be a secret that belongs to that other row.
fn same_cells(
    old: &[Value<'_>],
    new: &[Value<'_>],
    rows: Option<&[Option<usize>]>,
) -> Vec<Option<usize>> {
    let in_own_row = |index: usize| {
        let from = rows.map_or(Some(index), |rows| *rows.get(index)?)?;
        (old.get(from) == Some(&new[index])).then_some(from)
    };
    let mut same: Vec<Option<usize>> = (0..new.len()).map(in_own_row).collect();
    let mut is_taken = vec![false; old.len()];
    same.iter().flatten().for_each(|from| is_taken[*from] = true);

    let hasher = RandomState::default();
    let mut numbers = HashMap::<u64, Vec<usize>>::default();
    for (from, value) in old.iter().enumerate().rev().filter(|(from, _)| !is_taken[*from]) {
        if value.scalar().is_some_and(|scalar| scalar.text().is_none()) {
            numbers.entry(value.digest(&hasher)).or_default().push(from);
        }
    }
    for (same, value) in same.iter_mut().zip(new).filter(|(same, _)| same.is_none()) {
        *same = numbers.get_mut(&value.digest(&hasher)).and_then(Vec::pop);
    }
    same
}

/// Returns the values of a matrix in one list. If it is 2D, also returns the index in that list at
/// which each row ends.
fn values(matrix: Value<'_>) -> Option<(Vec<Value<'_>>, Vec<usize>)> {
    let is_list = |value: Value<'_>| matches!(value.kind(), Kind::List);
    if !matrix.parts().any(is_list) {
        return is_list(matrix).then(|| (matrix.parts().collect(), Vec::new()));
    }
    let mut values = Vec::new();
    let mut ends = Vec::new();
    for row in matrix.parts() {
        row.parts().next().filter(|_| is_list(row) && is_list(matrix))?;
        values.extend(row.parts());
        ends.push(values.len());
    }
    Some((values, ends))
}
