//! DDF's [`Editor`], which makes the changes that `services::update` asks for.
//!
//! ```text
//! d supply.volts 5 ?V       an inline variable: type, name, value, description
//! #VERTICAL                 a block, whose variables are its columns
//! m<d>        m<d>
//! points.freq points.gain
//! 10          0.5
//! #VERTICAL
//! ```
//!
//! A DDF file is a flat list of variables, and nesting exists only in their dotted names. So the
//! editor first turns the path of a changed value into a name (see [`VariablePath`]), and looks
//! that up. A struct is a *group*: all variables whose names start with its name and a dot.
//!
//! This file handles inline variables. A block is edited by `rows` if the type reads it as a list
//! of rows, and by `column` and `columns` if the type reads each column as a list. Both write
//! through `block`.
//!
//! The other files are `descriptions`, `comments` (finding and inserting comments), `document` (updating from a
//! `Document`) and `layout` (`plainform fmt`).

mod block;
mod column;
mod columns;
mod comments;
mod descriptions;
mod document;
mod layout;
mod rows;

use std::collections::BTreeMap;

use foldhash::HashSet;
use serde::Serialize;

use self::block::{Block, LINES};
use self::columns::Columns;
pub use self::document::update_document;
pub use self::layout::{lay_out, lines};
use super::parse::{self, Cells, Kind, Outline, Tokens};
use super::{Options, described, write};
use crate::Result;
use crate::core::error::Span;
use crate::core::text::without_break;
use crate::services::update::{
    self, Added, Attempt, ChangeSite, Comment, Edits, Fate, Form, NewItem, Outcome, Place, Removed,
    Siblings, Style, write_new_items,
};
use crate::services::value::{self, NestedUnder, Value};

pub struct Editor<'t> {
    edits: Edits<'t>,
    options: &'t Options,
    outline: Outline<&'t str>,
    /// The index of each variable by its name. The map is sorted, so that a group is one range.
    indices: BTreeMap<&'t str, usize>,
    /// The blocks in which single columns have changed, by index. They are written by `finish`,
    /// because several changes can affect the same lines.
    columns: BTreeMap<usize, Columns<'t>>,
    /// The indices of the variables that are written again, and whose descriptions the type does
    /// not see. `finish` gives them those descriptions back.
    rewritten: Vec<usize>,
    attempt: Attempt,
}

/// Which variable or group a value belongs to, and where inside it the value is.
struct VariablePath {
    /// The dotted name, which is empty for the root.
    name: String,
    /// The number of lists around the value. It is 1 for an item of a matrix.
    depth: usize,
    /// Whether the value is the `description` of a `Described`.
    is_description: bool,
}

impl VariablePath {
    fn of(at: &ChangeSite<'_>) -> Self {
        let Some(outer) = at.outer else {
            return Self { name: String::new(), depth: 0, is_description: false };
        };
        let path = Self::of(outer);
        match outer.old.kind() {
            value::Kind::List => Self { depth: path.depth + 1, ..path },
            _ if outer.old.is_struct(described::NAME) => {
                Self { is_description: at.place.key == "description", ..path }
            }
            _ if outer.outer.is_none() => Self { name: at.place.written_key().to_owned(), ..path },
            _ => Self { name: format!("{}.{}", path.name, at.place.written_key()), ..path },
        }
    }
}

impl<'t> Editor<'t> {
    pub fn new(text: &'t str, options: &'t Options, attempt: Attempt) -> Result<Self> {
        let outline = Outline::of(text, options)?.0;
        let indices = outline.variables.iter().map(|variable| variable.name).zip(0..).collect();
        Ok(Self {
            edits: Edits::new(text),
            options,
            outline,
            indices,
            columns: BTreeMap::new(),
            rewritten: Vec::new(),
            attempt,
        })
    }

    /// Returns the text with all edits applied.
    fn into_text(mut self) -> String {
        for columns in std::mem::take(&mut self.columns).into_values() {
            columns.write(&mut self.edits);
        }
        self.edits.apply()
    }

    fn tokens(&self, at: usize) -> Tokens<'t> {
        Tokens::new(self.edits.text, at, self.options.raw_strings)
    }

    /// Returns the variables whose names start with `name` and a dot, or all variables if `name` is
    /// empty.
    fn under(&self, name: &str) -> impl Iterator<Item = usize> {
        let start = if name.is_empty() { String::new() } else { format!("{name}.") };
        let later = self
            .indices
            .range::<str, _>((std::ops::Bound::Included(&*start), std::ops::Bound::Unbounded));
        later.take_while(move |(name, _)| name.starts_with(&start)).map(|(_, index)| *index)
    }

    /// Returns the variables that hold the entry at `place` of the group at `at`.
    fn variables_of(&self, at: &ChangeSite<'_>, place: &Place) -> Vec<usize> {
        let name = VariablePath::of(&ChangeSite { place, outer: Some(at), ..*at }).name;
        self.indices.get(&*name).map_or_else(|| self.under(&name).collect(), |index| vec![*index])
    }

    /// Returns whether the entry at `place` is a single variable, and not a group.
    fn is_variable(&self, at: &ChangeSite<'_>, place: &Place) -> bool {
        self.indices
            .contains_key(&*VariablePath::of(&ChangeSite { place, outer: Some(at), ..*at }).name)
    }

    /// Returns the span of an inline variable's value, or `None` for a column.
    fn value_span(&self, variable: &parse::Variable<&str>) -> Result<Option<Span>> {
        Ok(match variable.placement {
            parse::Placement::Scalar { start } => Some(self.tokens(start).span(start)),
            parse::Placement::Matrix { start } => {
                Some(start..Cells::inline(self.tokens(start), variable.kind)?.end()?)
            }
            parse::Placement::Column { .. } => None,
        })
    }

    /// Returns the span of an inline variable's type, which is the first word on its line.
    fn type_span(&self, variable: &parse::Variable<&str>) -> Span {
        self.tokens(
            self.edits.line_start(variable.name_start)
                + self.edits.indent(variable.name_start).len(),
        )
        .field()
        .1
    }

    /// Returns the lines that the writer produces for `value` under `name`, without the version
    /// line and blank lines.
    fn statements(&self, name: &str, value: &impl Serialize) -> Result<String> {
        let options =
            Options { header: None, comments: None, vertical: false, ..self.options.clone() };
        let keys: Vec<&str> = name.split('.').filter(|_| !name.is_empty()).collect();
        let text = options.to_string_pretty(&NestedUnder(&keys, value))?;
        Ok(text.split_inclusive('\n').skip(1).filter(|line| *line != "\n").collect())
    }

    /// Formats a scalar. Returns `None` if `value` is not a scalar of this `kind`.
    fn scalar(&self, value: Value<'_>, kind: Kind) -> Result<Option<String>> {
        let mut text = String::new();
        let Some(scalar) = value.scalar().filter(|scalar| write::kind_of(*scalar) == kind) else {
            return Ok(None);
        };
        write::value(&mut text, scalar, self.options.raw_strings).map(|()| Some(text))
    }

    /// Replaces the value of the inline variable at `index`, and its type if necessary. Returns
    /// `false` if the new value does not fit on one line.
    fn replace_inline(&mut self, index: usize, span: Span, value: Value<'_>) -> Result<bool> {
        let line = self.statements("v", &value)?;
        let words = line
            .trim_end_matches('\n')
            .split_once(" v ")
            .filter(|(kind, text)| !kind.contains(' ') && !text.contains('\n'));
        let Some((kind, text)) = words.filter(|(_, text)| !text.ends_with(parse::EMPTY_MAP)) else {
            return Ok(false);
        };
        let variable = &self.outline.variables[index];
        // An empty matrix can have any type, so the old type stays.
        if text != "[]" || matches!(variable.placement, parse::Placement::Scalar { .. }) {
            self.edits.replace_cells(&[self.type_span(variable)], &[kind]);
        }
        let is_marked = self.tokens(span.end).cursor.line().trim_start() == parse::EMPTY_MAP;
        self.edits.replace_value(
            span.start..if is_marked { self.edits.line_end(span.end) } else { span.end },
            text,
        );
        Ok(true)
    }

    /// Returns the offset at which to insert a line before or after the variable at `index`. For a
    /// column, that is outside its block.
    fn beside(&mut self, index: usize, is_after: bool) -> usize {
        let variable = &self.outline.variables[index];
        let (first, last) = match variable.placement {
            parse::Placement::Column { block, .. } => {
                let block = Block::new(&self.edits, &self.outline, block);
                (block.opening, block.closing)
            }
            _ => (variable.name_start, Some(variable.name_start)),
        };
        match last.filter(|_| is_after) {
            Some(last) => self.edits.next_line(last),
            None => Siblings { edits: &mut self.edits, style: LINES }.start_of_comments(first),
        }
    }

    /// Adds the variables for a new entry of `group`, aligned and indented like their neighbour.
    fn add(&mut self, at: &ChangeSite<'_>, added: &Added<'_>, group: &str) -> Result<()> {
        let key = added.replaces.map_or(added.value.name(), Place::written_key);
        let name = if at.outer.is_some() { format!("{group}.{key}") } else { key.to_owned() };
        write::check_name(&name, &self.options.common.limits)?;
        let mut lines = self.statements(&name, &added.content())?;
        if added.replaces.is_some() {
            self.keep_descriptions(&name, added.value);
        }

        let sibling = added
            .replaces
            .or(added.after)
            .and_then(|place| self.variables_of(at, place).into_iter().max());
        let Some(index) = sibling.or_else(|| self.under(group).min()).or(self
            .outline
            .variables
            .len()
            .checked_sub(1))
        else {
            let lines = self.edits.indented(&lines, "");
            self.edits.insert_lines(self.edits.text.len(), &lines);
            return Ok(());
        };
        let variable = &self.outline.variables[index];
        if let (Some(value), [line]) =
            (self.value_span(variable)?, &lines.lines().collect::<Vec<_>>()[..])
        {
            let words: Vec<&str> = line.splitn(3, ' ').collect();
            lines = self.edits.join_like(
                &[self.type_span(variable), variable.span(), value],
                &words,
                "",
            ) + "\n";
        }
        let lines = self.edits.indented(&lines, self.edits.indent(variable.name_start));
        let position = self.beside(index, sibling.is_some());
        self.edits.insert_lines(position, &lines);
        Ok(())
    }

    /// Removes a variable. If another takes its place, the comment at the end of its line stays.
    fn remove(&mut self, index: usize, fate: Fate) -> Result<()> {
        let variable = &self.outline.variables[index];
        let Some(value) = self.value_span(variable)? else {
            self.remove_column(index, fate);
            return Ok(());
        };
        let line = self.tokens(value.end).cursor.line();
        let after = line.split_once('?').and_then(|(_, rest)| {
            parse::description(rest).0.and_then(|text| rest.split_once(text))
        });
        let rest = after
            .filter(|_| !line.trim_start_matches([' ', '\t', ';']).starts_with("//"))
            .map_or(line, |(_, rest)| rest);
        match rest
            .find("//")
            .map(|at| &rest[at..])
            .filter(|comment| fate.has_successor() && !parse::is_generated_comment(comment))
        {
            Some(comment) => self
                .edits
                .replace(self.type_span(variable).start..self.edits.line_end(value.end), comment),
            None => Siblings { edits: &mut self.edits, style: LINES }.remove_lines(&value, fate),
        }
        Ok(())
    }

    /// Rewrites all variables if the value at `at` is the root. This is the last resort, for a root
    /// that has changed its shape.
    fn replace_file(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        if at.outer.is_some() {
            return Ok(false);
        }
        let lines = self.edits.indented(&self.statements("", &at.new)?, "");
        self.keep_descriptions("", at.new);
        self.edits.insert_lines(self.edits.text.len(), &lines);
        (0..self.outline.variables.len())
            .try_for_each(|index| self.remove(index, Fate::Rewritten))
            .map(|()| true)
    }

    /// Formats a new item for a matrix of this `kind`: a row if `is_row`, and otherwise a single
    /// value.
    fn item(&self, value: Value<'_>, kind: Kind, is_row: bool) -> Result<Option<String>> {
        if !is_row {
            return self.scalar(value, kind);
        }
        let values = value
            .parts()
            .map(|value| self.scalar(value, kind))
            .collect::<Result<Option<Vec<_>>>>()?;
        Ok(values
            .filter(|values| !values.is_empty() && matches!(value.kind(), value::Kind::List))
            .map(|values| values.join(", ")))
    }
}

impl<'t> update::Editor<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.edits
    }

    fn comments(&self) -> Vec<Comment> {
        self.find_comments()
    }

    fn blocks(&self) -> Vec<update::Block<'t>> {
        let block = |(index, own): (usize, &parse::Block<&'t str>)| update::Block {
            names: self.outline.variables[own.columns.clone()].iter().map(|it| it.name).collect(),
            rows: Block::new(&self.edits, &self.outline, index).rows,
            span: own.start..own.closing.unwrap_or(self.edits.text.len()),
        };
        self.outline.blocks.iter().enumerate().map(block).collect()
    }

    fn cells_of(&self, name: &str) -> Vec<&'t str> {
        let placement =
            self.indices.get(name).map(|index| self.outline.variables[*index].placement);
        let Some(parse::Placement::Column { block, index }) = placement else { return Vec::new() };
        let block = Block::new(&self.edits, &self.outline, block);
        block
            .rows
            .iter()
            .map_while(|row| Some(&self.edits.text[block.words(*row).0.get(index)?.clone()]))
            .collect()
    }

    /// A list is a column or the rows of a block, which are edited as a whole, unless it is an
    /// inline matrix.
    fn edits_as_whole(&self, at: &ChangeSite<'_>) -> bool {
        let is_inline = |index: &usize| {
            !matches!(self.outline.variables[*index].placement, parse::Placement::Column { .. })
        };
        matches!(at.old.kind(), value::Kind::List | value::Kind::Bytes)
            && !self.indices.get(&*VariablePath::of(at).name).is_some_and(is_inline)
    }

    fn replace(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        let path = VariablePath::of(at);
        let Some(&index) = self.indices.get(&*path.name) else {
            return if self.edits_as_whole(at) {
                self.change_rows(at, &path.name)
            } else {
                self.replace_file(at)
            };
        };
        let variable = &self.outline.variables[index];
        if path.is_description {
            return self.describe(index, at.new.to_text());
        }
        if path.depth > 0 {
            let text = self.scalar(at.new, variable.kind)?.filter(|_| at.place.is_single());
            return Ok(text
                .map(|text| self.edits.replace_value(at.place.span.clone(), &text))
                .is_some());
        }
        match self.value_span(variable)? {
            _ if at.old.is_struct(described::NAME) => Ok(false),
            Some(span) => self.replace_inline(index, span, at.new),
            None => self.change_column(index, at),
        }
    }

    fn change_entries(
        &mut self,
        at: &ChangeSite<'_>,
        added: &[Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<bool> {
        let group = VariablePath::of(at).name;
        if let Some(&index) = self.indices.get(&*group) {
            let is_described = at.old.is_struct(described::NAME)
                && added.iter().all(|added| added.value.name() == "description");
            return if is_described {
                self.describe(index, at.new.get("description").and_then(Value::to_text))
            } else {
                Ok(false)
            };
        }
        // A struct that loses its last variable would vanish, so it is rewritten as
        // `[] // an empty map`.
        if at.outer.is_some() && added.is_empty() && removed.len() == at.place.parts.len() {
            return Ok(false);
        }
        for added in added {
            self.add(at, added, &group)?;
        }
        let emptied = added.iter().filter(|it| it.value.is_record()).map(|it| it.value.name());
        let emptied: HashSet<&str> = emptied.collect();
        for Removed { place, fate } in removed {
            // The comment above the first variable of a group is about the group, and the comments
            // above the others are about its parts. If a map loses all its entries, each comment
            // goes with its entry.
            let is_group = place.form == Form::Entries && !self.is_variable(at, place);
            let variables = self.variables_of(at, place);
            let first = variables.iter().copied().min().filter(|_| !emptied.contains(&*place.key));
            for index in variables {
                let is_part = is_group && *fate == Fate::Replaced && Some(index) != first;
                self.remove(index, if is_part { Fate::Go } else { *fate })?;
            }
        }
        Ok(true)
    }

    fn rename(&mut self, at: &ChangeSite<'_>, entry: &Place, new: Value<'_>) -> Result<bool> {
        let old_name = VariablePath::of(&ChangeSite { place: entry, outer: Some(at), ..*at }).name;
        let group = &old_name[..old_name.len() - entry.written_key().len()];
        let renamed =
            |name: &str| Some([group, new.name(), name.strip_prefix(&old_name)?].concat());
        if write::check_name(&[group, new.name()].concat(), &self.options.common.limits).is_err() {
            return Ok(false);
        }
        for index in self.variables_of(at, entry) {
            let variable = self.outline.variables[index].clone();
            self.rename_variable(index, renamed(variable.name).unwrap_or_default());
            // The comment that marks a block as rows may contain the name too.
            if let parse::Placement::Column { block, index: 0 } = variable.placement
                && let Some(mark) = self.outline.blocks[block].rows_of
                && let Some(name) = renamed(mark)
            {
                let start = mark.as_ptr().addr() - self.edits.text.as_ptr().addr();
                self.edits.replace(start..start + mark.len(), name);
            }
        }
        Ok(true)
    }

    fn reorder_entries(
        &mut self,
        at: &ChangeSite<'_>,
        entries: &[&Place],
        order: &[usize],
    ) -> Result<bool> {
        // An entry may consist of several variables, and those of two entries may be interleaved.
        let mut moved = Vec::new();
        for entry in order {
            let mut own = self.variables_of(at, entries[*entry]);
            own.sort_unstable();
            let without_break = |lines: Span| {
                let start = lines.start + self.edits.indent(lines.start).len();
                start..without_break(&self.edits.text[..lines.end]).len()
            };
            moved.extend(own.into_iter().map(|index| without_break(self.lines_of(index))));
            moved.dedup();
        }
        let mut spans = moved.clone();
        spans.sort_by_key(|span| span.start);
        spans.dedup();
        // The columns of one block cannot be moved apart, so give up if the order would split a
        // block.
        if spans.len() < moved.len().max(2) {
            return Ok(false);
        }
        let order: Vec<usize> =
            moved.iter().map(|it| spans.partition_point(|span| span.start < it.start)).collect();
        Siblings { edits: &mut self.edits, style: LINES }.reorder(&spans, &order);
        Ok(true)
    }

    fn change_items(
        &mut self,
        at: &ChangeSite<'_>,
        items: &[NewItem],
        values: &[Option<Value<'_>>],
    ) -> Result<bool> {
        let (Some(&index), Some(first)) =
            (self.indices.get(&*VariablePath::of(at).name), at.place.parts.first())
        else {
            return Ok(false);
        };
        let spans: Vec<Span> = at.place.parts.iter().map(|part| part.span.clone()).collect();
        let has_rows = first.form == Form::List;
        let separator =
            match spans.get(1).map(|second| &self.edits.text[first.span.end..second.start]) {
                Some(",") => ",",
                Some(";") => ";",
                between if has_rows || between.is_some_and(|between| between.contains(';')) => "; ",
                _ => ", ",
            };
        // Only a semicolon makes a matrix 2D, and this code writes one only between two rows. So a
        // matrix with a single row is rewritten, as is an empty one.
        if items.len() < 1 + usize::from(has_rows) {
            return Ok(false);
        }
        let kind = self.outline.variables[index].kind;
        let new = write_new_items(items, values, |value| self.item(value, kind, has_rows))?;
        let Some(mut new) = new else { return Ok(false) };
        Siblings { edits: &mut self.edits, style: Style::Inline(separator) }.splice(
            &spans,
            items,
            |index| std::mem::take(&mut new[index]),
        );
        Ok(true)
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        let (options, descriptions) = (self.options, self.descriptions_to_keep());
        descriptions::restore(self.into_text(), options, &descriptions).map(Outcome::Done)
    }
}
