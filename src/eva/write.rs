//! Writing EVA's names, rows and cells. The quoting rules stand here.

use super::lint::find_comment;
use super::marks::{self, Marks};
use super::parse::{Parser, is_remark_name, is_reserved_eva, is_reserved_unit};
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

pub fn unit_line(out: &mut String, name: &str, marked: bool) {
    // A NUL so near the start of a file would look like UTF-16.
    if out.is_empty() && name.starts_with('\0') {
        out.push('\n');
    }
    out.extend(["#", name, "#"]);
    if marked || is_remark_name(name) {
        out.extend([" ", marks::UNIT]);
    }
    out.push('\n');
}

/// Whether the reader would take a bare `text` for something other than a string.
#[inline]
pub fn looks_typed(text: &str) -> bool {
    match text.as_bytes() {
        [] | b"true" | b"false" => true,
        _ if crate::core::number::write::is_not_finite(text) => true,
        [b'-' | b'0'..=b'9', ..] => is_json_number(text),
        _ => text == marks::PAIRS,
    }
}

/// Appends a cell, in quotes if its text needs them or the caller wants them.
#[inline]
pub fn cell(out: &mut String, text: &str, quoted: bool) -> Result<()> {
    let bytes = text.as_bytes();
    let odd_start = matches!(
        bytes,
        [..=b' ' | b'#' | b'<' | b'\'', ..]
            | [b'/', b'/', ..]
            | [b'-', b' ', ..]
            | [0xc2, 0xa0, ..]
    );
    // The author's Java reader trims control characters, too.
    let odd_end = matches!(bytes, [.., ..=b' ']);
    let odd_inside =
        scan::contains(text, [b',', b'"', b'\n', b'\r']) || find_comment(text).is_some();
    if quoted || odd_start || odd_end || odd_inside {
        return quoted_cell(out, text);
    }
    out.push_str(text);
    Ok(())
}

/// Whether `text` is surely written bare, and reads as a string. Most words are, and show it at once.
#[inline(always)]
pub fn is_plain_word(text: &str) -> bool {
    let [b'A'..=b'z', .., b'!'..=0xff] = text.as_bytes() else { return false };
    // Unlike a comparison, this does not branch on the length, which cannot be predicted.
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

/// The row that is being written at the end of a text.
#[derive(Debug, Default)]
pub struct OpenRow {
    /// Where its line begins.
    start: usize,
    lead: Lead,
    is_inline: bool,
    /// Whether it needs a last comma: after an empty cell, or to make a list of one cell.
    pub comma: bool,
    pub list: bool,
    pub variants: usize,
}

/// What comes before the next cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Lead {
    #[default]
    Nothing,
    Name,
    Cell,
}

impl OpenRow {
    /// Starts the line of an eva's name, on which a row may follow.
    pub fn open_eva(&mut self, out: &mut String, name: &str) {
        *self = Self { start: out.len(), lead: Lead::Name, is_inline: true, ..Self::default() };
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

    /// Writes what comes before a cell.
    #[inline(always)]
    pub fn next_cell(&mut self, out: &mut String) {
        match self.lead {
            Lead::Cell => out.push_str(", "),
            Lead::Name => out.push(' '),
            Lead::Nothing => {}
        }
        self.lead = Lead::Cell;
        self.comma = false;
    }

    pub fn empty_cell(&mut self, out: &mut String) {
        self.next_cell(out);
        self.comma = true;
    }

    /// Ends the line, and puts the row's marks before it.
    #[inline(always)]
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

/// Indents the one eva that `out` holds from `start` on, and lines up its columns.
pub fn lay_out(out: &mut String, start: usize) -> Result<()> {
    let eva = out.split_off(start);
    let mut lines = eva.split_terminator('\n');
    for line in lines.by_ref() {
        out.extend(["  ", line, "\n"]);
        if !line.starts_with("<!") {
            break;
        }
    }
    let rows = lines.map(|line| {
        let mut parser = Parser::new(Cursor::new(line, 0), Marks::default(), &Limits::new());
        let mut cells = Vec::new();
        while !parser.at_row_end() {
            let start = parser.cursor.pos;
            parser.cell()?;
            cells.push(line[start..parser.cursor.pos].trim_end_matches(' '));
        }
        Ok(cells)
    });
    align(out, "    ", &rows.collect::<Result<Vec<_>>>()?);
    Ok(())
}
