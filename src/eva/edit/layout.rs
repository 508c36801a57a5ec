//! Indenting an EVA text, and lining up its columns.

use super::cells;
use crate::eva::parse::{Event, Line, Parser, Walk};
use crate::ser::aligned;
use crate::text::{BLANKS, Cursor};
use crate::update::Edits;
use crate::{Limits, Result};

/// What stands before the first unit and after the logical end stays as it is.
pub fn lay_out(text: &str) -> Result<String> {
    let mut layout = Layout { edits: Edits::new(text), rows: Vec::new(), comments: Vec::new() };
    let mut parser = Parser::start(text, &Limits::new())?.lenient();
    let mut in_unit = false;
    let mut in_eva = false;
    loop {
        let line = parser.line()?;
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
        parser.cursor.skip_line();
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

/// Whether two walks come to the same units, evas, rows and cells.
pub fn have_same_cells(mut own: Walk<'_>, mut other: Walk<'_>) -> Result<bool> {
    loop {
        let is_same = match (own.next()?, other.next()?) {
            (None, None) => return Ok(true),
            (Some(Event::Unit(a)), Some(Event::Unit(b))) => a.name.text == b.name.text,
            (Some(Event::Eva(a)), Some(Event::Eva(b))) => {
                a.text == b.text && have_same_rows(&mut own.parser, &mut other.parser)?
            }
            _ => false,
        };
        if !is_same {
            return Ok(false);
        }
    }
}

fn have_same_rows(own: &mut Parser<'_>, other: &mut Parser<'_>) -> Result<bool> {
    while own.in_row() && other.in_row() {
        while !own.at_row_end() && !other.at_row_end() {
            if own.cell()?.text != other.cell()?.text {
                return Ok(false);
            }
        }
        if !(own.at_row_end() && other.at_row_end()) {
            return Ok(false);
        }
        own.next_row()?;
        other.next_row()?;
    }
    Ok(own.in_row() == other.in_row())
}

#[cfg(test)]
mod tests {
    use super::{Limits, Walk, have_same_cells};

    #[test]
    fn only_white_space_and_comments_may_differ() {
        let walk = |text| Walk::new(text, &Limits::new()).unwrap();
        let is_same = |other| have_same_cells(walk("#u#\n<a> 1,2\n3"), walk(other)).unwrap();
        assert!(is_same("#u#\n  #! A note.\n  <a> 1, 2\n    3\n"));
        for other in [
            "#v#\n<a> 1,2\n3",
            "#u#\n<b> 1,2\n3",
            "#u#\n<a> 1,2",
            "#u#\n<a> 1\n2,3",
            "#u#\n<a> 1,2\n4",
            "#u#",
        ] {
            assert!(!is_same(other), "{other}");
        }
    }
}
