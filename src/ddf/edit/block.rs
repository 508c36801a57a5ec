//! Reads and rewrites the lines of one DDF `#VERTICAL` block.
//!
//! ```text
//! #VERTICAL        opening
//! m<d>   m<d>      head lines: types,
//! freq   gain      names,
//! ?MHz   ?dB       and optionally descriptions
//! 10     0.5       rows
//! #VERTICAL        closing
//! ```
//!
//! The caller passes [`Block::write`] the heads and the rows that the block should have. Only the
//! lines and cells that differ are changed.

use std::borrow::Cow;

use foldhash::HashSet;

use crate::core::error::Span;
use crate::ddf::parse::{self, MISSING, Outline, Step, Tokens, split_comment};
use crate::ddf::write::{self, Head};
use crate::services::update::{Edits, Fate, NewItem, Siblings, Style};

pub const LINES: Style = Style::Lines { is_comment: |line| line.starts_with("//") };

/// A block as it is in the file. Each offset is that of a line's first word.
pub struct Block<'t> {
    text: &'t str,
    pub heads: Vec<Head>,
    pub opening: usize,
    pub closing: Option<usize>,
    /// The lines of types, names and descriptions.
    pub head_lines: Vec<usize>,
    pub rows: Vec<usize>,
}

/// One value of a row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell<'t> {
    /// The value as written, including any `;` after it.
    pub text: Cow<'t, str>,
    /// Whether `text` is only a placeholder for a missing value.
    pub is_missing: bool,
}

impl Cell<'_> {
    pub fn missing(head: &Head) -> Self {
        Self { text: head.kind.placeholder().into(), is_missing: true }
    }
}

impl AsRef<str> for Cell<'_> {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

/// A row that the block will have after the edit.
pub struct NewRow<'t> {
    /// The index that the row had, or `None` if it is new.
    pub from: Option<usize>,
    /// The new cells, or `None` if the row is unchanged.
    pub cells: Option<Vec<Cell<'t>>>,
}

impl<'t> Block<'t> {
    pub fn new(edits: &Edits<'t>, outline: &Outline<&'t str>, index: usize) -> Self {
        let text = edits.text;
        let own = &outline.blocks[index];
        let heads = outline.variables[own.columns.clone()].iter().map(|column| Head {
            name: column.name.to_owned(),
            kind: column.kind,
            description: column.description.map(str::to_owned),
        });
        let mut rows = Vec::new();
        let mut tokens = Tokens::new(text, own.rows.start, false);
        while parse::next_row(&mut tokens, own.rows.end) {
            rows.push(tokens.cursor.pos);
            tokens.cursor.pos = tokens.cursor.line_end();
        }
        let head_lines = own.head_lines.clone();
        Self {
            text,
            heads: heads.collect(),
            opening: own.start,
            closing: own.closing,
            head_lines,
            rows,
        }
    }

    /// Returns the spans of the words on the line at `start`, and the span of its comment.
    pub fn words(&self, start: usize) -> (Vec<Span>, Span) {
        let head = self.head_lines.iter().position(|line| *line == start);
        let step =
            head.map_or(Step::Row, |head| [Step::Types, Step::Names, Step::Descriptions][head]);
        parse::words(step, Tokens::new(self.text, start, false))
    }

    /// Returns the cells of the row at an index. A cell is missing if it holds the placeholder and
    /// the row's comment names its column.
    pub fn cells(&self, row: usize) -> Vec<Cell<'t>> {
        let (words, comment) = self.words(self.rows[row]);
        let missing: HashSet<&str> =
            split_comment(&self.text[comment]).0.split_whitespace().collect();
        let cell = |(word, head): (Span, &Head)| {
            let text = &self.text[word];
            Cell {
                text: text.into(),
                is_missing: missing.contains(&*head.name)
                    && text.eq_ignore_ascii_case(head.kind.placeholder()),
            }
        };
        words.into_iter().zip(&self.heads).map(cell).collect()
    }

    /// Removes the block's lines, and the comment above it that marks it as rows.
    pub fn remove(&self, edits: &mut Edits<'t>, fate: Fate) {
        let above = edits.line_before(edits.line_start(self.opening));
        let mark =
            above.filter(|line| parse::is_generated_comment(self.text[line.clone()].trim_start()));
        let first = mark.map_or(self.opening, |mark| mark.start);
        let inner = self.head_lines.iter().chain(&self.rows).chain(&self.closing);
        let mut siblings = Siblings { edits, style: LINES };
        if !fate.keeps_inner_comments() {
            return siblings
                .remove_lines(&(first..inner.copied().next_back().unwrap_or(self.opening)), fate);
        }
        siblings.remove_lines(&(first..self.opening), fate);
        inner.for_each(|line| siblings.remove_lines(&(*line..*line), Fate::Stay));
    }

    /// Changes the block to have these `heads`, of which there must be at least one, and these
    /// `rows`.
    pub fn write(&self, edits: &mut Edits<'t>, heads: &[Head], rows: &[NewRow<'t>]) {
        let names = self.words(self.head_lines[1]).0;
        let mut new_lines = write::head_rows(heads.iter());
        // An existing line of descriptions stays, even if no column has a description any more.
        new_lines
            .resize(new_lines.len().max(self.head_lines.len()), vec!["?".to_owned(); heads.len()]);
        for (index, cells) in new_lines.iter().enumerate() {
            match self.head_lines.get(index) {
                Some(&start)
                    if index < 2
                        || !heads
                            .iter()
                            .map(|head| &head.description)
                            .eq(self.heads.iter().map(|head| &head.description)) =>
                {
                    self.rewrite(edits, start, cells, "", &names);
                }
                Some(_) => {}
                None => {
                    let line = edits.join_like(&names, cells, "");
                    Siblings { edits, style: LINES }.add(&names[0], true, &line);
                }
            }
        }

        if !rows.iter().map(|row| row.from).eq((0..self.rows.len()).map(Some)) {
            return self.arrange(edits, heads, rows, &names);
        }
        for (start, row) in self.rows.iter().zip(rows) {
            if let Some(cells) = &row.cells {
                self.rewrite(edits, *start, cells, &comment(heads, cells), &names);
            }
        }
    }

    /// Writes `rows`, some of which are added, removed or moved. The spans of the `names` show
    /// where the columns are.
    fn arrange(&self, edits: &mut Edits<'t>, heads: &[Head], rows: &[NewRow<'t>], names: &[Span]) {
        let head_end = self.head_lines[self.head_lines.len() - 1];
        let last = self
            .rows
            .last()
            .map(|last| self.words(*last).0)
            .filter(|last| last.len() >= names.len());
        let model = last.as_deref().unwrap_or(names);
        let mut items = vec![NewItem::new(Some(0), 0..0)];
        let mut lines = vec![String::new()];
        for NewRow { from, cells } in rows {
            let checkpoint = edits.checkpoint();
            let mut line = String::new();
            match (from, cells) {
                (Some(from), Some(cells)) => {
                    self.rewrite(edits, self.rows[*from], cells, &comment(heads, cells), names)
                }
                (None, Some(cells)) => {
                    line = [edits.join_like(model, cells, ""), comment(heads, cells)].join(" ")
                }
                (_, None) => {}
            }
            lines.push(line.trim_end_matches(' ').to_owned());
            items.push(NewItem::new(from.map(|from| from + 1), checkpoint..edits.checkpoint()));
        }
        // Treat the last head line as a first sibling that stays, so that there is a line to insert
        // after even if there are no rows.
        let starts = [head_end].into_iter().chain(self.rows.iter().copied());
        let spans: Vec<Span> =
            starts.map(|start| Tokens::new(self.text, start, false).cursor.line_span()).collect();
        Siblings { edits, style: LINES }
            .splice(&spans, &items, |index| std::mem::take(&mut lines[index]));
    }

    /// Changes the line at `start` to have these `cells`, and the comment `missing`, which lists
    /// its missing values. A person's comment on the line is kept.
    fn rewrite(
        &self,
        edits: &mut Edits<'t>,
        start: usize,
        cells: &[impl AsRef<str>],
        missing: &str,
        names: &[Span],
    ) {
        let (words, comment) = self.words(start);
        let own = split_comment(&self.text[comment.clone()]).1;
        let old_missing = self.text[comment.start..comment.end - own.len()].trim_end();
        let missing = &*self.with_other_words(missing, old_missing, names);
        if words.len() == cells.len() && old_missing == missing {
            return edits.replace_cells(&words, cells);
        }
        let values = edits.join_like(
            if words.len() < cells.len().min(names.len()) { names } else { &words },
            cells,
            "",
        );
        let parts: Vec<&str> =
            [&*values, missing, own].into_iter().filter(|part| !part.is_empty()).collect();
        edits.replace(start..comment.end.max(words[words.len() - 1].end), parts.join(" "));
    }

    /// Adds to the comment `new` those words of the comment `old` that are none of the columns'
    /// `names`. They may be a person's remark, or the earlier name of a column.
    fn with_other_words(&self, new: &str, old: &str, names: &[Span]) -> String {
        let is_name = |word: &&str| names.iter().any(|name| self.text[name.clone()] == **word);
        let (columns, others): (Vec<&str>, Vec<&str>) =
            split_comment(old).0.split_whitespace().partition(is_name);
        if others.is_empty() {
            new.to_owned()
        } else if split_comment(new).0.split_whitespace().eq(columns) {
            old.to_owned()
        } else {
            format!("{MISSING}{} {}", split_comment(new).0, others.join(" "))
        }
    }
}

/// Returns the comment that names the columns of the missing `cells`, or an empty string.
fn comment(heads: &[Head], cells: &[Cell<'_>]) -> String {
    let mut missing = heads
        .iter()
        .zip(cells)
        .filter(|(_, cell)| cell.is_missing)
        .map(|(head, _)| &*head.name)
        .peekable();
    if missing.peek().is_some() { write::missing_comment(missing) } else { String::new() }
}
