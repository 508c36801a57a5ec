//! Indenting an EVA text, and lining up its columns.

use super::cells;
use crate::eva::parse::{Line, Parser};
use crate::ser::aligned;
use crate::text::{BLANKS, Cursor};
use crate::update::Edits;
use crate::{Limits, Result};

/// What stands before the first unit and after the logical end stays as it is.
pub fn lay_out(text: &str) -> Result<String> {
    let mut layout = Layout { edits: Edits::new(text), rows: Vec::new(), comments: Vec::new() };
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
            Line::Null if cursor.at_line_end() => layout.replace(cursor, 0, ""),
            Line::Null => layout.comments.push(cursor),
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
    layout.indent_comments(if in_eva { 2 } else { 0 });
    Ok(layout.edits.apply())
}

struct Layout<'t> {
    edits: Edits<'t>,
    /// The rows of the current eva, and the comments that wait for the line which they stand above.
    rows: Vec<Cursor<'t>>,
    comments: Vec<Cursor<'t>>,
}

impl Layout<'_> {
    fn replace(&mut self, line: Cursor<'_>, indent: usize, text: &str) {
        self.edits
            .replace(self.edits.line_start(line.pos)..line.line_end(), " ".repeat(indent) + text);
    }

    fn set(&mut self, line: Cursor<'_>, indent: usize, text: &str) {
        self.indent_comments(indent);
        self.replace(line, indent, text);
    }

    fn indent_comments(&mut self, indent: usize) {
        for comment in std::mem::take(&mut self.comments) {
            self.replace(comment, indent, comment.line());
        }
    }

    fn end_eva(&mut self) {
        let lines = std::mem::take(&mut self.rows);
        let rows: Vec<_> = lines.iter().copied().map(row).collect();
        for (line, text) in lines.into_iter().zip(aligned(&rows)) {
            self.replace(line, 4, &text);
        }
    }
}

/// The cells of the row at `line`, each with its comma. A row that is not valid is one piece.
fn row(line: Cursor<'_>) -> Vec<String> {
    let Ok(spans) = cells(line.text, line.pos) else { return vec![line.line().to_owned()] };
    let end = line.line_span().end;
    spans
        .into_iter()
        .map(|span| [&line.text[span.clone()], if span.end < end { "," } else { "" }].concat())
        .collect()
}
