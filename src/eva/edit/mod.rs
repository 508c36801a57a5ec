//! Changing an EVA text in place: cells and lists here, then units and evas, and tables.

mod comments;
mod document;
mod layout;
mod names;
mod table;

use serde::Serialize;

pub use self::document::update_document;
pub use self::layout::lay_out;
use super::marks::{self, Layout, Marks};
use super::parse::Parser;
use super::{Document, Options, lint, ser, write};
use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};
use crate::services::update::{
    self, Added, Attempt, ChangeSite, Comment, Edits, Form, NewItem, Outcome, Place, Removed,
    Siblings, Style, write_new_items,
};
use crate::services::value::{Kind, Under, Value};
use crate::{Limits, Result};

const ROWS: Style = Style::Lines { is_comment };
const CELLS: Style = Style::Inline(", ");

fn is_comment(line: &str) -> bool {
    let is_null = match line.as_bytes() {
        [b'<' | b'#', b'!', ..] => true,
        [b'#', rest @ ..] => !rest.contains(&b'#'),
        _ => false,
    };
    is_null && !Marks::default().note(line)
}

/// What a value is in the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    File,
    Unit,
    Eva,
    /// A row of an eva, or a cell of its one row.
    Item,
    Deeper,
}

pub struct Editor<'t> {
    edits: Edits<'t>,
    options: &'t Options,
    /// The document that the text is to hold, whose cells have no types.
    document: Option<&'t Document>,
    attempt: Attempt,
}

impl<'t> Editor<'t> {
    pub fn new(text: &'t str, options: &'t Options, attempt: Attempt) -> Self {
        Self { edits: Edits::new(text), options, document: None, attempt }
    }

    fn parser(&self, at: usize) -> Parser<'t> {
        Parser::new(Cursor::new(self.edits.text, at), Marks::default(), &Limits::new()).lenient()
    }

    fn is_unit(&self, place: &Place) -> bool {
        self.edits.text[place.key_span.clone()].starts_with('#')
    }

    fn level(&self, at: &ChangeSite<'_>) -> Level {
        match at.outer.map(|outer| self.level(outer)) {
            None => Level::File,
            Some(Level::File) if self.is_unit(at.place) => Level::Unit,
            Some(Level::File | Level::Unit) => Level::Eva,
            Some(Level::Eva) => Level::Item,
            Some(_) => Level::Deeper,
        }
    }

    /// A parser at the first row of the eva at `place`.
    fn first_row(&self, place: &Place) -> Result<Parser<'t>> {
        let mut parser = self.parser(place.key_span.start);
        parser.next_eva(&mut Default::default()).map(|_| parser)
    }

    /// The row that starts at `start`, with the marks above it and any comments among those.
    fn row(&self, start: usize) -> Span {
        let mut row = self.parser(start).cursor.line_span();
        if !self.edits.starts_line(row.start) {
            return row;
        }
        let mut below = self.edits.line_start(row.start);
        while let Some(line) = self.edits.line_before(below) {
            below = line.start;
            match self.edits.text[line].trim_matches(BLANKS) {
                marks::LIST | marks::VARIANT => row.start = below + self.edits.indent(below).len(),
                line if line.is_empty() || is_comment(line) => {}
                _ => break,
            }
        }
        row
    }

    /// The cell for a scalar of one line, in the place of an `old` one, which has been read with a
    /// type or `is_untyped`.
    fn cell(&self, value: Value<'_>, old: &str, is_untyped: bool) -> Result<Option<String>> {
        let Some(scalar) = value.scalar() else { return Ok(None) };
        let mut cell = String::new();
        match scalar.text() {
            Some(text) if text.contains('\n') => return Ok(None),
            Some(text) => {
                let would_mislead =
                    is_untyped && self.document.is_none() && write::looks_typed(text);
                let is_quoted = would_mislead
                    || text.is_empty()
                    || old.starts_with('"')
                    || lint::looks_odd(text);
                let lead = ["'", "//"].into_iter().find(|lead| old.starts_with(lead));
                let lead = lead.filter(|lead| *lead != "//" || !lint::is_network_path(text));
                match lead.filter(|_| !text.ends_with(BLANKS) && !text.contains(['\r', '\''])) {
                    Some(lead) => cell = [lead, text].concat(),
                    None => write::cell(&mut cell, text, is_quoted)?,
                }
            }
            None => scalar.write(&mut cell),
        }
        Ok(Some(cell))
    }

    /// The lines of an eva called `name`, as the writer has them.
    fn eva(&self, name: &str, value: &impl Serialize) -> Result<String> {
        let options = Options { comments: None, ..self.options.clone() };
        Ok(ser::write_unit(&Under(&[name], value), "", &options)?.split_off("##\n".len()))
    }

    /// The row, with its marks, that the writer has below the name and the `layout` of an eva of `value`.
    fn spelled_row(
        &self,
        value: &impl Serialize,
        layout: Option<Layout>,
        beside: usize,
    ) -> Result<Option<String>> {
        let eva = self.eva("", value)?;
        let head =
            layout.into_iter().fold("<>\n".to_owned(), |head, layout| head + layout.mark() + "\n");
        let Some(lines) = eva.strip_prefix(&head).filter(|lines| !lines.is_empty()) else {
            return Ok(None);
        };
        let (marks, row) = lines
            .trim_end_matches('\n')
            .rsplit_once('\n')
            .unwrap_or(("", lines.trim_end_matches('\n')));
        let cells: Vec<&str> = cells(row, 0)?.into_iter().map(|cell| &row[cell]).collect();
        let row = self.edits.join_like(&self::cells(self.edits.text, beside)?, &cells, ",")
            + if row.ends_with(',') { "," } else { "" };
        let between = [self.edits.line_break, self.edits.indent(beside)].concat();
        Ok(Some(marks.lines().chain([&*row]).collect::<Vec<_>>().join(&between)))
    }

    /// The text of a new item of the list at `at`, if it can stand beside the others.
    fn item(
        &self,
        at: &ChangeSite<'_>,
        value: Value<'_>,
        has_rows: bool,
    ) -> Result<Option<String>> {
        let first = &at.place.parts[0];
        match (value.kind(), has_rows) {
            (Kind::Scalar(_), _) if !has_rows || first.form != Form::List => {
                self.cell(value, "", first.is_untyped)
            }
            (Kind::List, true) if self.document.is_some() => {
                let cells = value
                    .parts()
                    .map(|cell| self.cell(cell, "", false))
                    .collect::<Result<Option<Vec<_>>>>()?;
                let model = self::cells(self.edits.text, first.span.start)?;
                Ok(cells.map(|cells| self.edits.join_like(&model, &cells, ",")))
            }
            (Kind::List, true) if first.form == Form::List => {
                self.spelled_row(&[value], None, first.span.start)
            }
            (Kind::Variant(..), true) => {
                self.spelled_row(&[value], Some(Layout::Variants), first.span.start)
            }
            _ => Ok(None),
        }
    }
}

/// The spans of the cells from `start` to the end of their row.
fn cells(text: &str, start: usize) -> Result<Vec<Span>> {
    let mut parser = Parser::new(Cursor::new(text, start), Marks::default(), &Limits::new());
    let mut cells = Vec::new();
    while !parser.at_row_end() {
        let start = parser.cursor.pos;
        parser.cell()?;
        cells.push(parser.span_of_cells(start));
    }
    Ok(cells)
}

impl<'t> update::Editor<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.edits
    }

    fn comments(&self) -> Vec<Comment> {
        self.find_comments()
    }

    fn edits_as_whole(&self, at: &ChangeSite<'_>) -> bool {
        self.header(at).is_some()
    }

    fn replace(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        if let Some(header) = self.header(at) {
            return self.change_table(at, header);
        }
        let span = at.place.span.clone();
        let level = self.level(at);
        let parser = self.parser(span.start);
        let is_cell = matches!(at.place.form, Form::Single(_) | Form::Null)
            && !matches!(level, Level::File | Level::Unit)
            && span != at.place.key_span
            && !parser.at_row_end()
            && parser.cell_span(span.start) == span;
        // Under a mark such as `<! text>`, another value may need another mark, so the eva is written anew.
        if !is_cell
            || (level == Level::Eva
                && at.place.is_untyped
                && self.first_row(at.place)?.marks().layout.is_some())
        {
            return Ok(false);
        }
        let cell = self.cell(at.new, &self.edits.text[span.clone()], at.place.is_untyped)?;
        Ok(cell.map(|cell| self.edits.replace_value(span, &cell)).is_some())
    }

    fn change_entries(
        &mut self,
        at: &ChangeSite<'_>,
        added: &[Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<bool> {
        match self.level(at) {
            Level::File => self.change_file(at, added, removed).map(|()| true),
            Level::Unit => self.change_unit(at, added, removed).map(|()| true),
            Level::Eva => self.change_key_rows(at, added, removed),
            Level::Item | Level::Deeper => Ok(false),
        }
    }

    fn rename(&mut self, _: &ChangeSite<'_>, entry: &Place, new: Value<'_>) -> Result<bool> {
        let (span, key) = (entry.key_span.clone(), new.name());
        let mut spelled = String::new();
        match self.edits.text[span.clone()].chars().next() {
            Some('<') if write::check_eva_name(key).is_ok() => spelled = format!("<{key}>"),
            _ if key.is_empty() || entry.key.is_empty() => return Ok(false),
            Some('#') if write::check_unit_name(key).is_ok() => spelled = format!("#{key}#"),
            Some('#' | '<') | None => return Ok(false),
            Some(_) => write::cell(&mut spelled, key, false)?,
        }
        self.edits.replace_value(span, &spelled);
        Ok(true)
    }

    fn reorder_entries(
        &mut self,
        at: &ChangeSite<'_>,
        entries: &[&Place],
        order: &[usize],
    ) -> Result<bool> {
        Ok(self.reorder_named(at, entries, order))
    }

    fn change_items(
        &mut self,
        at: &ChangeSite<'_>,
        items: &[NewItem],
        values: &[Option<Value<'_>>],
    ) -> Result<bool> {
        let parts = &at.place.parts;
        let has_blank = parts.iter().any(|part| part.form == Form::Null || part.span.is_empty());
        let Some(first) = parts.first().filter(|_| !items.is_empty() && !has_blank) else {
            return Ok(false);
        };
        let is_eva = self.level(at) == Level::Eva;
        let has_rows = is_eva
            && (first.form == Form::List
                || parts.iter().all(|part| self.edits.starts_line(part.span.start)));
        // Without a type, a row of one cell would read as a single value. And `'` or `//` takes the
        // rest of the line, so no cell can be added after it.
        let last = &self.edits.text[parts[parts.len() - 1].span.clone()];
        let is_last_string = last.starts_with('\'') || last.starts_with("//");
        let is_whole_row = at
            .outer
            .is_some_and(|outer| self.level(outer) == Level::Eva && outer.place.form == Form::List);
        if !has_rows
            && (is_last_string || (items.len() == 1 && at.place.is_untyped && !is_whole_row))
        {
            return Ok(false);
        }

        let new = write_new_items(items, values, |value| self.item(at, value, has_rows))?;
        let Some(mut new) = new else { return Ok(false) };
        let spans: Vec<Span> = parts
            .iter()
            .map(|part| if has_rows { self.row(part.span.start) } else { part.span.clone() })
            .collect();
        let style = if has_rows { ROWS } else { CELLS };
        Siblings { edits: &mut self.edits, style }
            .splice(&spans, items, |index| std::mem::take(&mut new[index]));
        Ok(true)
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        Ok(Outcome::Done(self.edits.apply()))
    }
}
