//! EVA's [`Editor`], which makes the changes that `services::update` asks for.
//!
//! ```text
//! #menu#                 a unit
//!   <motto> Fresh        an eva with one cell
//!   <loaves>             an eva with three rows, which form a table
//!     name, price
//!     rye,  3.5
//!     oat,  4
//! ```
//!
//! The same kind of value is written differently at each [`Level`], so most methods first find out
//! which level they are at. This file handles cells and lists. `names` handles units, evas and key
//! rows, and `table` handles tables.
//!
//! New text mostly comes from the ordinary writer, and is then spaced like its neighbours. It may
//! include *marks*: comments that the writer adds to tell the reader something, such as `<! list>`.
//! A mark is not a person's comment, and moves or goes with its row.
//!
//! The other files are `comments` (finding and inserting comments), `document` (updating from a
//! `Document`) and `layout` (`plainform fmt`).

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
use crate::services::value::{Kind, NestedUnder, Value};
use crate::{Limits, Result};

const ROWS: Style = Style::Lines { is_comment };
const CELLS: Style = Style::Inline(", ");

/// Returns whether `line`, without its indentation, is a comment and not a mark.
fn is_comment(line: &str) -> bool {
    let is_ignored_line = match line.as_bytes() {
        [b'<' | b'#', b'!', ..] => true,
        [b'#', rest @ ..] => !rest.contains(&b'#'),
        _ => false,
    };
    is_ignored_line && !Marks::default().note(line)
}

/// Which EVA construct holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    File,
    Unit,
    Eva,
    /// A row of an eva, or a cell of its one row.
    Item,
    /// Anything inside an item.
    Deeper,
}

pub struct Editor<'t> {
    edits: Edits<'t>,
    options: &'t Options,
    /// The new document, if this is an update from a `Document`. Its cells have no types, so they
    /// never need quotes just to stay strings.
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

    /// Returns a parser positioned at the first row of the eva at `place`.
    fn first_row(&self, place: &Place) -> Result<Parser<'t>> {
        let mut parser = self.parser(place.key_span.start);
        parser.next_eva(&mut Default::default()).map(|_| parser)
    }

    /// Returns the span of the row that starts at `start`, including the marks above it and any
    /// comments between those.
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

    /// Formats `value` as a cell to replace the text `old`. Returns `None` unless it is a scalar
    /// that fits on one line.
    ///
    /// The cell keeps the style of `old` where it can: its quotes, or a leading `'` or `//`. If the
    /// cell `is_untyped`, it will be read as its inferred type, so a string such as `80` gets
    /// quotes.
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
                    || lint::would_warn_if_bare(text);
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

    /// Returns the lines that the writer produces for an eva called `name`.
    fn eva(&self, name: &str, value: &impl Serialize) -> Result<String> {
        let options = Options { comments: None, ..self.options.clone() };
        Ok(ser::write_unit(&NestedUnder(&[name], value), "", &options)?.split_off("##\n".len()))
    }

    /// Formats a single row with its marks, spaced like the row at the offset `beside`.
    ///
    /// `value` is a list or map with that row as its only content. It is written as a whole eva,
    /// and the head is cut off. Returns `None` if the writer does not choose the expected `layout`.
    fn format_row(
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

    /// Formats a new item for the list at `at`: a row if the list `has_rows`, and otherwise a cell.
    /// Returns `None` if the item cannot be written in the same form as the others.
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
                self.format_row(&[value], None, first.span.start)
            }
            (Kind::Variant(..), true) => {
                self.format_row(&[value], Some(Layout::Variants), first.span.start)
            }
            _ => Ok(None),
        }
    }
}

/// Returns the spans of the cells from `start` to the end of their row.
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
        // Only a single cell is replaced in place. For anything else, the caller removes the entry
        // and adds it again.
        let is_cell = matches!(at.place.form, Form::Single(_) | Form::Null)
            && !matches!(level, Level::File | Level::Unit)
            && span != at.place.key_span
            && !parser.at_row_end()
            && parser.cell_span(span.start) == span;
        // Under a mark such as `<! text>`, the new value may need a different mark, so the whole
        // eva is rewritten.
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
        let (mut span, key) = (entry.key_span.clone(), new.name());
        let line_end = self.edits.line_end(span.end);
        let has_no_comment = matches!(self.edits.text[span.end..line_end].trim(), "" | marks::UNIT);
        let mut written = String::new();
        match self.edits.text[span.clone()].chars().next() {
            Some('<') if write::check_eva_name(key).is_ok() => written = format!("<{key}>"),
            // A unit without a name needs a mark after it, so the whole line is written again.
            Some('#') if has_no_comment && write::check_unit_name(key).is_ok() => {
                write::unit_line(&mut written, key, key.is_empty());
                (written, span.end) = (written.trim_matches('\n').to_owned(), line_end);
            }
            _ if key.is_empty() || entry.key.is_empty() => return Ok(false),
            Some('#') if write::check_unit_name(key).is_ok() => written = format!("#{key}#"),
            Some('#' | '<') | None => return Ok(false),
            Some(_) => write::cell(&mut written, key, false)?,
        }
        self.edits.replace_value(span, &written);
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
        // Two cases need the row to be rewritten. Without a type, a row of one cell would be read
        // as a scalar and not as a list. And a string that starts with `'` or `//` takes the rest
        // of the line, so no cell can be added after it.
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
