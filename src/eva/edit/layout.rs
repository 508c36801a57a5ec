//! Lays out an EVA file for `plainform fmt`.
//!
//! A unit starts at the margin, an eva is indented by two spaces, and its rows by four. The columns
//! of a table are aligned, and a comment is indented like the line below it. A comment with a
//! blank line below it may belong to what is above it, so it can stay at a deeper level.
//!
//! ```text
//! #menu#                  #menu#
//! <loaves>          =>      <loaves>
//! name,price                  name, price
//! rye,3.5                     rye,  3.5
//! ```

use super::cells;
use crate::core::ser::aligned;
use crate::core::text::{BLANKS, Cursor};
use crate::eva::marks::Marks;
use crate::eva::parse::{Line, Parser};
use crate::services::update::Edits;
use crate::{Limits, Result};

/// Returns `text` laid out. Anything before the first unit or after the file's logical end stays as
/// it is.
pub fn lay_out(text: &str) -> Result<String> {
    let mut layout = Layout {
        edits: Edits::new(text),
        rows: Vec::new(),
        comments: Vec::new(),
        loose: 0,
        margin: None,
        is_marked: false,
    };
    let mut in_unit = false;
    let mut in_eva = false;
    for (line, mut parser) in Parser::start(text, &Limits::new())?.lenient().lines() {
        let cursor = parser.cursor;
        match line {
            Line::End => break,
            Line::Unit(_) => {
                layout.end_eva();
                layout.set(cursor, 0, cursor.line());
                in_unit = true;
                in_eva = false;
            }
            _ if !in_unit => {}
            Line::Null if cursor.at_line_end() => {
                layout.replace(cursor, 0, "");
                layout.loose = layout.comments.len();
                layout.margin = layout.margin.or(Some(layout.loose));
            }
            Line::Null => {
                let mut marks = Marks::default();
                marks.note(cursor.line());
                layout.is_marked |= marks.layout.is_some();
                layout.comments.push(cursor);
                // The mark belongs to the eva above it, even if that has no rows.
                if in_eva && marks.layout.is_some() {
                    layout.indent_comments(4);
                }
            }
            Line::Eva(name) => {
                layout.end_eva();
                let rest = Cursor::new(text, name.span.end).line().trim_start_matches(BLANKS);
                let value = if parser.enter_eva(&name) {
                    row(parser.cursor).join(" ")
                } else {
                    rest.to_owned()
                };
                layout.set(cursor, 2, [&text[name.span], &value].join(" ").trim_end_matches(' '));
                in_eva = true;
            }
            Line::Row if in_eva => {
                layout.indent_comments(4);
                layout.rows.push(cursor);
            }
            Line::Row => layout.set(cursor, 2, cursor.line()),
        }
    }
    layout.end_eva();
    layout.end_file(in_eva);
    Ok(layout.edits.apply())
}

struct Layout<'t> {
    edits: Edits<'t>,
    /// The rows of the current eva. They are aligned together when the eva ends.
    rows: Vec<Cursor<'t>>,
    /// The comments that are waiting to get the indentation of the next line.
    comments: Vec<Cursor<'t>>,
    /// How many of the `comments` have a blank line below them.
    loose: usize,
    /// How many of the `comments` come before the first blank line, if there has been one.
    margin: Option<usize>,
    /// Whether the current eva has a mark, such as `<! header>`, that says what its rows are.
    is_marked: bool,
}

impl Layout<'_> {
    fn replace(&mut self, line: Cursor<'_>, indent: usize, text: &str) {
        self.edits
            .replace(self.edits.line_start(line.pos)..line.line_end(), " ".repeat(indent) + text);
    }

    /// Replaces a line, and gives the comments above it the same indentation.
    fn set(&mut self, line: Cursor<'_>, indent: usize, text: &str) {
        self.indent_comments(indent);
        self.replace(line, indent, text);
    }

    fn indent_comments(&mut self, indent: usize) {
        let loose = std::mem::take(&mut self.loose);
        self.margin = None;
        for (index, comment) in std::mem::take(&mut self.comments).into_iter().enumerate() {
            let own = match self.edits.indent(comment.pos) {
                own @ ("  " | "    ") if index < loose => own.len(),
                _ => 0,
            };
            self.replace(comment, indent.max(own), comment.line());
        }
    }

    /// Indents the comments at the end of the file. Those directly below an eva are indented at
    /// least like it. Those after a blank line can stay at the margin, like a unit.
    fn end_file(&mut self, in_eva: bool) {
        let later = self.comments.split_off(self.margin.unwrap_or(self.comments.len()));
        for (comments, indent) in
            [(std::mem::take(&mut self.comments), if in_eva { 2 } else { 0 }), (later, 0)]
        {
            (self.loose, self.comments) = (comments.len(), comments);
            self.indent_comments(indent);
        }
    }

    fn end_eva(&mut self) {
        let lines = std::mem::take(&mut self.rows);
        let rows: Vec<_> = lines.iter().copied().map(row).collect();
        if std::mem::take(&mut self.is_marked) || is_table(&rows) {
            for (line, text) in lines.into_iter().zip(aligned(&rows)) {
                self.replace(line, 4, &text);
            }
            return;
        }
        // Other rows may be the lines of a script, whose relative indentation matters to a person.
        // Shift them all by the same amount.
        let depth = |line: &Cursor<'_>| self.edits.indent(line.pos).replace('\t', "    ").len();
        let depths: Vec<usize> = lines.iter().map(depth).collect();
        let least = depths.iter().copied().min().unwrap_or(0);
        for (line, depth) in lines.into_iter().zip(depths) {
            self.replace(line, 4 + depth - least, line.line());
        }
    }
}

/// Returns whether all `rows` have the same number of cells, and none starts with a comma to
/// continue the row above it.
fn is_table(rows: &[Vec<String>]) -> bool {
    rows.iter().all(|row| row.len() == rows[0].len() && row[0] != ",")
}

/// Returns the cells of the row at `line`, each with its comma. An invalid row is returned in one
/// piece.
fn row(line: Cursor<'_>) -> Vec<String> {
    let Ok(spans) = cells(line.text, line.pos) else { return vec![line.line().to_owned()] };
    let end = line.line_span().end;
    spans
        .into_iter()
        .map(|span| [&line.text[span.clone()], if span.end < end { "," } else { "" }].concat())
        .collect()
}
