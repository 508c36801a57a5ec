//! Changing the columns of a block, each on its own.

use super::Editor;
use super::block::{Block, Cell, Row};
use crate::Result;
use crate::ddf::parse::Form;
use crate::ddf::write::{self, Head};
use crate::update::{At, Edits, pair};
use crate::value::{Kind, Value};

/// A block, and what its columns are to be.
pub struct Columns<'t> {
    block: Block<'t>,
    old_rows: Vec<Vec<Cell<'t>>>,
    /// `None` for one that is removed.
    columns: Vec<Option<Column<'t>>>,
}

struct Column<'t> {
    head: Head,
    cells: Vec<Cell<'t>>,
}

impl<'t> Editor<'t> {
    /// The column that is the variable at `index`.
    fn column(&mut self, index: usize) -> Option<&mut Option<Column<'t>>> {
        let Form::Column { block, index } = self.outline.variables[index].form else { return None };
        let new = || Columns::new(Block::new(&self.edits, &self.outline, block));
        self.columns.entry(block).or_insert_with(new).columns.get_mut(index)
    }

    pub(super) fn remove_column(&mut self, index: usize) -> Result<()> {
        self.column(index).and_then(Option::take);
        Ok(())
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

    pub(super) fn change_column(&mut self, index: usize, at: &At<'_>) -> Result<bool> {
        let (Some((new, ends)), old) = (values(at.new), values(at.old).unwrap_or_default().0)
        else {
            return Ok(false);
        };
        let mut head = match self.column(index) {
            Some(Some(column)) => column.head.clone(),
            _ => return Ok(false),
        };
        head.kind = new.iter().find_map(|value| value.scalar()).map_or(head.kind, write::kind_of);
        let spelled = new.iter().map(|value| match value.kind() {
            Kind::Null(_) if ends.is_empty() => Ok(Some(Cell::missing(&head))),
            _ => Ok(self
                .scalar(*value, head.kind)?
                .map(|text| Cell { text: text.into(), is_missing: false })),
        });
        let Some(mut cells) = spelled.collect::<Result<Option<Vec<_>>>>()? else {
            return Ok(false);
        };

        let Some(Some(column)) = self.column(index) else { return Ok(false) };
        for (index, from) in pair(&old, &new).into_iter().enumerate() {
            let same = from
                .filter(|from| old[*from] == new[index] && head.kind == column.head.kind)
                .and_then(|from| column.cells.get(from));
            let is_end = ends.binary_search(&(index + 1)).is_ok();
            let needs_sign = is_end && (index + 1 < new.len() || ends.len() == 1);
            match same {
                Some(same) if same.text.ends_with(';') == needs_sign || (is_end && !needs_sign) => {
                    cells[index] = same.clone()
                }
                _ if needs_sign => cells[index].text += ";",
                _ => {}
            }
        }
        *column = Column { head, cells };
        Ok(true)
    }
}

/// The values of a matrix, and after how many of them each row ends if it is 2D.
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

impl<'t> Columns<'t> {
    fn new(block: Block<'t>) -> Self {
        let old_rows: Vec<_> = (0..block.rows.len()).map(|row| block.cells(row)).collect();
        let column = |(index, head): (usize, &Head)| {
            Some(Column {
                head: head.clone(),
                cells: old_rows.iter().map_while(|row| row.get(index).cloned()).collect(),
            })
        };
        Self { columns: block.heads.iter().enumerate().map(column).collect(), old_rows, block }
    }

    pub fn write(self, edits: &mut Edits<'t>) {
        let mut columns: Vec<(usize, Column<'t>)> = self
            .columns
            .into_iter()
            .enumerate()
            .filter_map(|(index, column)| Some((index, column?)))
            .collect();
        // A column cannot resume, so the longest comes first.
        columns.sort_by_key(|(_, column)| std::cmp::Reverse(column.cells.len()));
        let Some((_, longest)) = columns.first() else { return self.block.remove(edits) };

        let row = |index| {
            columns.iter().map_while(|(_, column)| column.cells.get(index).cloned()).collect()
        };
        let new_rows: Vec<Vec<Cell<'t>>> = (0..longest.cells.len()).map(row).collect();
        let old: Vec<Vec<&str>> = self
            .old_rows
            .iter()
            .map(|row| {
                columns.iter().map_while(|(index, _)| Some(&*row.get(*index)?.text)).collect()
            })
            .collect();
        let new: Vec<Vec<&str>> =
            new_rows.iter().map(|row| row.iter().map(Cell::as_ref).collect()).collect();
        let from = pair(&old, &new);
        let rows: Vec<Row<'t>> = from
            .into_iter()
            .zip(new_rows)
            .map(|(from, cells)| Row { from, cells: Some(cells) })
            .collect();
        let heads: Vec<Head> = columns.into_iter().map(|(_, column)| column.head).collect();
        self.block.write(edits, &heads, &rows);
    }
}
