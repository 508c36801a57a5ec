//! Edits an EVA table: an eva whose first row is a header, and whose other rows are structs.
//!
//! ```text
//! <servers>
//! name,  port
//! alpha, 80
//! ```
//!
//! Only the changed cells are replaced, so columns that the type does not know are untouched. If a
//! row gets a value for a field that has no column, the column is added at the right.

use foldhash::HashMap;

use super::{Editor, Level, ROWS, cells};
use crate::Result;
use crate::core::error::Span;
use crate::eva::{marks, write};
use crate::services::update::{ChangeSite, NewItem, Siblings, TableChange};
use crate::services::value::Kind;

/// The cells of one row, as they are written.
type RowText = Vec<String>;

impl Editor<'_> {
    /// Returns the offset of the header row, if the value at `at` was a table and still is one.
    pub(super) fn header(&self, at: &ChangeSite<'_>) -> Option<usize> {
        let are_lists = matches!((at.old.kind(), at.new.kind()), (Kind::List, Kind::List));
        if !are_lists
            || self.level(at) != Level::Eva
            || !at.new.parts().all(|row| matches!(row.kind(), Kind::Record(_)))
        {
            return None;
        }
        let first = self.first_row(at.place).ok().filter(|first| first.in_row())?.cursor.pos;
        // The first row is a header if the type did not read it as an item.
        at.place.parts.first().is_none_or(|row| first < row.span.start).then_some(first)
    }

    /// Edits the table at `at`, whose header row starts at `header`.
    pub(super) fn change_table(&mut self, at: &ChangeSite<'_>, header: usize) -> Result<bool> {
        let table = TableChange::new(at, |_| false).filter(|_| !self.attempt.rewrites_lists);
        let Some(table) = table else { return Ok(false) };
        let (heads, mut names) = self.row_at(header)?;
        let mut columns = HashMap::default();
        for (index, head) in heads.iter().enumerate() {
            columns.entry(self.parser(head.start).cell()?.text.into_owned()).or_insert(index);
        }
        let defaults = table.defaults();
        let is_untyped = at.place.is_untyped
            || at
                .place
                .parts
                .first()
                .is_none_or(|row| row.parts.iter().any(|cell| cell.is_untyped));

        let mut items = Vec::new();
        let mut new_rows = HashMap::default();
        let mut has_blanks = false;
        for (index, row) in table.rows.iter().enumerate() {
            let (changes, from) = (table.changes(row), row.from);
            let checkpoint = self.edits.checkpoint();
            let start =
                from.map(|from| at.place.parts[from].span.start).filter(|_| !changes.is_empty());
            let (spans, mut texts) =
                start.map(|start| self.row_at(start)).transpose()?.unwrap_or_default();
            for (name, value) in changes {
                // Add a column for this field, unless leaving it out gives the same value.
                if !columns.contains_key(&name) {
                    if value == defaults.get(&name).copied() || value.is_none() {
                        continue;
                    }
                    let mut head = String::new();
                    write::cell(&mut head, &name, name.is_empty())?;
                    columns.insert(name.clone(), names.len());
                    names.push(head);
                }
                let column = columns[&name];
                texts.resize(texts.len().max(column + 1), String::new());
                let old = texts[column].strip_prefix('"').map_or("", |_| "\"");
                texts[column] = match value.filter(|value| !matches!(value.kind(), Kind::Null(_))) {
                    Some(value) => match self.cell(value, old, is_untyped)? {
                        Some(cell) => cell,
                        None => return Ok(false),
                    },
                    None => String::new(),
                };
            }
            has_blanks |= (start.is_some() || from.is_none())
                && (texts.len() < names.len() || texts.contains(&String::new()));
            match (from, start) {
                (None, _) => drop(new_rows.insert(index, texts)),
                (_, Some(_)) => self.rewrite_row(&spans, &texts, &heads)?,
                _ => {}
            }
            items.push(NewItem::new(from, checkpoint..self.edits.checkpoint()));
        }

        self.rewrite_row(&heads, &names, &heads)?;
        if self.attempt.eva_marks_sparse_tables
            && (has_blanks || names.len() > heads.len() || !table.is_in_place())
        {
            let line = self.edits.indented(marks::SPARSE, self.edits.indent(header));
            self.edits.insert_lines(self.edits.next_line(header), &line);
        }
        if !table.is_in_place() {
            self.splice_rows(at, &heads, &items, &new_rows)?;
        }
        Ok(true)
    }

    /// Returns the spans and the texts of the cells in the row at `start`.
    fn row_at(&self, start: usize) -> Result<(Vec<Span>, RowText)> {
        let spans = cells(self.edits.text, start)?;
        let texts = spans.iter().map(|span| self.edits.text[span.clone()].to_owned()).collect();
        Ok((spans, texts))
    }

    /// Joins the cells of `row` into a line that is spaced like the cells at `model`. Empty cells
    /// at the end are dropped.
    fn join(&self, model: &[Span], row: &RowText) -> Result<String> {
        let mut row = row
            [..row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
            .to_vec();
        // A string that starts with `'` or `//` takes the rest of the line, so it needs quotes if
        // it is no longer last.
        for cell in row.iter_mut().rev().skip(1) {
            if let Some(text) =
                cell.strip_prefix('\'').or(cell.strip_prefix("//")).map(str::to_owned)
            {
                cell.clear();
                write::cell(cell, &text, true)?;
            }
        }
        Ok(if row.is_empty() { ",".to_owned() } else { self.edits.join_like(model, &row, ",") })
    }

    /// Changes the row whose cells are at `spans` to `row`: cell by cell if their number stays the
    /// same, and otherwise as a whole line.
    fn rewrite_row(&mut self, spans: &[Span], row: &RowText, heads: &[Span]) -> Result<()> {
        let loses_last = row.last().is_some_and(String::is_empty);
        if row.len() == spans.len() && !loses_last {
            self.edits.replace_cells(spans, row);
        } else {
            let line = self.join(if spans.len() < heads.len() { heads } else { spans }, row)?;
            self.edits.replace(self.parser(spans[0].start).cursor.line_span(), line);
        }
        Ok(())
    }

    /// Adds, removes and moves rows. `new_rows` has the cells of each new row by its index in
    /// `items`.
    fn splice_rows(
        &mut self,
        at: &ChangeSite<'_>,
        heads: &[Span],
        items: &[NewItem],
        new_rows: &HashMap<usize, RowText>,
    ) -> Result<()> {
        let mut spans: Vec<Span> =
            at.place.parts.iter().map(|row| self.row(row.span.start)).collect();
        let last = spans.last().map(|last| cells(self.edits.text, last.start)).transpose()?;
        let model = last.as_deref().filter(|last| last.len() >= heads.len()).unwrap_or(heads);
        let lines = new_rows.iter().map(|(index, row)| Ok((*index, self.join(model, row)?)));
        let mut lines = lines.collect::<Result<HashMap<usize, String>>>()?;

        // Treat the header as a first sibling that stays, so that there is a line to insert after
        // even if the table is empty.
        spans.insert(0, self.row(heads[0].start));
        let header = NewItem::new(Some(0), 0..0);
        let rows = items
            .iter()
            .map(|item| NewItem { from: item.from.map(|from| from + 1), ..item.clone() });
        let items: Vec<NewItem> = [header].into_iter().chain(rows).collect();
        Siblings { edits: &mut self.edits, style: ROWS }
            .splice(&spans, &items, |index| lines.remove(&(index - 1)).unwrap_or_default());
        Ok(())
    }
}
