//! Writes EVA's names, rows and cells as text. The serializer, `Document` and the editor all use
//! it.
//!
//! The quoting rules are here. A cell is written bare unless that would change it or cause a
//! warning:
//!
//! | string | written as | reason |
//! |---|---|---|
//! | `rye` | `rye` | |
//! | `a, b` | `"a, b"` | the comma would end the cell |
//! | `#1` | `"#1"` | at the start of a line it would be a comment |
//! | `42` | `"42"` | it would be inferred as a number |

use super::lint::find_comment;
use super::marks::{self, Marks};
use super::parse::{Parser, is_reserved_eva, is_reserved_unit, name_looks_like_comment};
use crate::core::error::hint::quote;
use crate::core::number::is_json_number;
use crate::core::ser::align;
use crate::core::text::{Cursor, scan};
use crate::{Error, Limits, Result};

pub fn check_unit_name(name: &str) -> Result<()> {
    if scan::contains(name, *b"#\n\r") || is_reserved_unit(name) {
        return Err(bad_name(name, "a unit", "hold `#` or start with `*`, `'` or `!`"));
    }
    Ok(())
}

#[inline]
pub fn check_eva_name(name: &str) -> Result<()> {
    if scan::contains(name, *b">\n\r") || is_reserved_eva(name) {
        return Err(bad_name(name, "an eva", "hold `>` or start with `*` or `!`"));
    }
    Ok(())
}

#[cold]
fn bad_name(name: &str, what: &str, rule: &str) -> Error {
    Error::unsupported(format_args!("{} cannot name {what}", quote(name)))
        .help(format_args!("rename it: a name is one line, and does not {rule}"))
}

pub fn check_cell(text: &str) -> Result<()> {
    if scan::contains(text, [b'\n', b'\r']) {
        return Err(Error::unsupported("a cell cannot hold a line break").help(
            "only a string that is a whole eva can have several lines, and none can hold CR",
        ));
    }
    Ok(())
}

pub fn empty_row() -> Error {
    Error::unsupported("a row cannot be empty").help("give it a cell, or leave it out")
}

/// Appends the line that starts a unit. The mark `<! unit>` is added if `marked` is set, or if the
/// line would otherwise look like a comment.
pub fn unit_line(out: &mut String, name: &str, marked: bool) {
    // A NUL so near the start of a file would look like UTF-16.
    if out.is_empty() && name.starts_with('\0') {
        out.push('\n');
    }
    out.extend(["#", name, "#"]);
    if marked || name_looks_like_comment(name) {
        out.extend([" ", marks::UNIT]);
    }
    out.push('\n');
}

/// Whether a bare `text` could be inferred as something other than a string.
#[inline]
pub fn looks_typed(text: &str) -> bool {
    match text.as_bytes() {
        [] | b"true" | b"false" => true,
        _ if crate::core::number::write::is_not_finite(text) => true,
        [b'-' | b'0'..=b'9', ..] => is_json_number(text),
        _ => text == marks::PAIRS,
    }
}

/// Appends a cell. It is put in quotes if its text needs them, or if `quoted` is set.
#[inline]
pub fn cell(out: &mut String, text: &str, quoted: bool) -> Result<()> {
    let bytes = text.as_bytes();
    // A bare cell must not start with white space (0xc2 0xa0 is a no-break space), or like a name,
    // a comment or a last string. `- ` would get the warning about YAML's lists.
    let bad_start = matches!(
        bytes,
        [..=b' ' | b'#' | b'<' | b'\'', ..]
            | [b'/', b'/', ..]
            | [b'-', b' ', ..]
            | [0xc2, 0xa0, ..]
    );
    // The Java reader by EVA's author trims control characters as well as blanks.
    let bad_end = matches!(bytes, [.., ..=b' ']);
    let bad_inside =
        scan::contains(text, [b',', b'"', b'\n', b'\r']) || find_comment(text).is_some();
    if quoted || bad_start || bad_end || bad_inside {
        return quoted_cell(out, text);
    }
    out.push_str(text);
    Ok(())
}

/// A quick test for text that can be written bare and is inferred as a string, as most words are.
/// If it returns `false`, the caller has to apply the full rules.
#[inline]
pub fn is_plain_word(text: &str) -> bool {
    let [b'A'..=b'z', .., b'!'..=0xff] = text.as_bytes() else { return false };
    // This checks only the first three bytes of `true`, `false`, `inf` and `NaN`. Comparing whole
    // strings would branch on the length, which the processor cannot predict.
    let may_be_typed = text
        .as_bytes()
        .first_chunk()
        .is_some_and(|start| matches!(start, b"tru" | b"fal" | b"inf" | b"NaN"));
    !may_be_typed && !scan::contains(text, [b',', b'"', b'\n', b'\r', b'!'])
}

fn quoted_cell(out: &mut String, text: &str) -> Result<()> {
    check_cell(text)?;
    out.push('"');
    for piece in text.split_inclusive('"') {
        out.push_str(piece);
        if piece.ends_with('"') {
            out.push('"');
        }
    }
    out.push('"');
    Ok(())
}

/// The state of the row that is currently being written at the end of the output.
#[derive(Debug, Default)]
pub struct OpenRow {
    /// Where its line begins.
    start: usize,
    last_written: LastWritten,
    is_inline: bool,
    /// Whether the row must end with a comma. That is needed after an empty cell, to show that a
    /// single cell is a list, and after the name of a variant whose data has no cells.
    pub comma: bool,
    /// Whether the row needs the mark `<! list>`.
    pub list: bool,
    /// How many `<! variant>` marks the row needs.
    pub variants: usize,
}

/// What was last written on the line, which decides the separator before the next cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum LastWritten {
    #[default]
    Nothing,
    Name,
    Cell,
}

impl OpenRow {
    /// Starts the line of an eva's name, on which a row may follow.
    pub fn open_eva(&mut self, out: &mut String, name: &str) {
        *self = Self {
            start: out.len(),
            last_written: LastWritten::Name,
            is_inline: true,
            ..Self::default()
        };
        out.push('<');
        out.push_str(name);
        out.push('>');
    }

    /// Starts a row on a line of its own.
    #[inline]
    pub fn open(&mut self, out: &str) {
        *self = Self { start: out.len(), ..Self::default() };
    }

    pub fn start(&self) -> usize {
        self.start
    }

    /// Whether the row is on its name's line.
    #[inline]
    pub fn is_inline(&self) -> bool {
        self.is_inline
    }

    /// Writes the separator that goes before a cell.
    #[inline]
    pub fn next_cell(&mut self, out: &mut String) {
        match self.last_written {
            LastWritten::Cell => out.push_str(", "),
            LastWritten::Name => out.push(' '),
            LastWritten::Nothing => {}
        }
        self.last_written = LastWritten::Cell;
        self.comma = false;
    }

    pub fn empty_cell(&mut self, out: &mut String) {
        self.next_cell(out);
        self.comma = true;
    }

    /// Ends the line, and inserts the row's marks above it. They are only known once it is
    /// complete.
    #[inline]
    pub fn close(&mut self, out: &mut String) {
        if self.comma {
            out.push(',');
        }
        out.push('\n');
        if self.list || self.variants > 0 {
            self.mark(out);
        }
    }

    #[cold]
    fn mark(&self, out: &mut String) {
        let marks = std::iter::repeat_n(marks::VARIANT, self.variants)
            .chain(self.list.then_some(marks::LIST));
        out.insert_str(self.start, &marks.flat_map(|mark| [mark, "\n"]).collect::<String>());
    }
}

/// Indents the eva that `out` holds from `start` to its end, and aligns its columns.
///
/// The eva has already been written compactly, so this parses its rows again to find the cells.
pub fn lay_out(out: &mut String, start: usize) -> Result<()> {
    let eva = out.split_off(start);
    let mut lines = eva.split_terminator('\n');
    // The name's line and any marks above it get the smaller indentation.
    for line in lines.by_ref() {
        out.extend(["  ", line, "\n"]);
        if !line.starts_with("<!") {
            break;
        }
    }
    align(out, "    ", &lines.map(cells_of_row).collect::<Result<Vec<_>>>()?);
    Ok(())
}

/// Splits a `line` that the writer has produced into its cells, each with its comma.
pub fn cells_of_row(line: &str) -> Result<Vec<&str>> {
    let mut parser = Parser::new(Cursor::new(line, 0), Marks::default(), &Limits::new());
    let mut cells = Vec::new();
    while !parser.at_row_end() {
        let start = parser.cursor.pos;
        parser.cell()?;
        cells.push(line[start..parser.cursor.pos].trim_end_matches(' '));
    }
    Ok(cells)
}
