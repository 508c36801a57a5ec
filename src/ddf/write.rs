//! Writes DDF's statements and blocks as text. The serializer, `Document` and the editor all use
//! it.
//!
//! The rules for what a name, a string or a description may contain are here too. A line such as
//! `d gain 2.5 ?dB` is written in three steps, by [`open_inline`], [`value`] and [`close_inline`].

use super::parse::{self, HEADER, Kind, MISSING, Tokens, VERTICAL, is_keyword_line, is_name};
use crate::core::error::hint::quote;
use crate::core::ser::{Scalar, align};
use crate::core::text::{BLANKS, scan};
use crate::{Error, Limits, Result};

pub fn check_name(name: &str, limits: &Limits) -> Result<()> {
    if !is_name(name) {
        return Err(bad_name(name));
    }
    parse::check_parts(name, limits)
}

#[cold]
fn bad_name(name: &str) -> Error {
    Error::unsupported(format_args!("{} cannot name a variable", quote(name)))
        .help("rename it: a name starts with a letter or `_`, and has no blanks or `//`")
}

pub fn check_header(text: &str) -> Result<()> {
    if text.contains('\r')
        || text.split('\n').any(|line| is_keyword_line(line.trim_start_matches(BLANKS), HEADER))
    {
        return Err(
            Error::unsupported("a header cannot hold CR or a `#HEADER` line").help("reword it")
        );
    }
    Ok(())
}

pub fn check_description(text: &str, in_block: bool) -> Result<()> {
    // The simplest test is to parse the description, and see whether it comes back unchanged.
    if text.contains(['\n', '\r'])
        || parse::description(text).0 != Some(text)
        || (in_block && text.contains('?'))
    {
        return Err(Error::unsupported(format_args!("{} cannot be a description", quote(text)))
            .help("make it one line, with no blanks around it, no `//` outside quotes, and in a block no `?`"));
    }
    Ok(())
}

pub fn empty_row() -> Error {
    Error::unsupported("a row of a matrix cannot be empty").help("give it a value, or leave it out")
}

/// Writes the version line and the header.
pub fn preamble(out: &mut String, version: &str, header: Option<&str>) {
    out.extend(["#VERSION ", version, "\n"]);
    if let Some(header) = header {
        out.extend([HEADER, "\n", header, "\n", HEADER, "\n"]);
    }
}

#[inline]
pub fn kind_of(value: Scalar<'_>) -> Kind {
    match value {
        Scalar::Bool(_) => Kind::Bool,
        Scalar::Str(_) | Scalar::Char(_) | Scalar::Variant(_) => Kind::String,
        _ => Kind::Number,
    }
}

/// Appends a number, a boolean, or a string in quotes.
#[inline(always)]
pub fn value(out: &mut String, value: Scalar<'_>, raw_strings: bool) -> Result<()> {
    match (value.text(), value.float()) {
        (Some(text), _) if !is_plain(text) => {
            return escaped(out, text, raw_strings);
        }
        (Some(text), _) => {
            out.push('"');
            out.push_str(text);
            out.push('"');
        }
        (_, Some(float)) if float.is_infinite() => {
            out.push_str(if float > 0.0 { "Inf" } else { "-Inf" })
        }
        _ => value.write(out),
    }
    Ok(())
}

/// Whether `text` needs no escape.
#[inline]
pub fn is_plain(text: &str) -> bool {
    !scan::contains(text, [b'"', b'\\', b'\n', b'\r'])
}

/// Appends a string that needs escapes.
fn escaped(out: &mut String, text: &str, raw: bool) -> Result<()> {
    let start = out.len();
    out.push('"');
    for c in text.chars() {
        match c {
            '"' => out.push_str("\\\""),
            '\\' | '\n' | '\r' if !raw => out.extend(c.escape_default()),
            c => out.push(c),
        }
    }
    out.push('"');
    // A raw string can escape only quotes, so check that it reads back as the same text.
    if raw && !Tokens::new(out, start, true).string().is_ok_and(|read| read == text) {
        return Err(Error::unsupported(
            "a raw string cannot hold a line break, or a backslash before a quote or at its end",
        )
        .help("turn `Options::raw_strings` off"));
    }
    Ok(())
}

/// Writes a statement up to its value: the type, the name, and for a matrix the `[`.
#[inline]
pub fn open_inline(out: &mut String, kind: Kind, is_matrix: bool, name: &str) {
    if is_matrix {
        return out.extend([kind.name(true), " ", name, " ["]);
    }
    match kind {
        Kind::Number => out.push_str("d "),
        Kind::Bool => out.push_str("b "),
        Kind::String => out.push_str("s "),
    }
    out.push_str(name);
    out.push(' ');
}

/// Ends a statement with its description, if it has one, and a line break.
pub fn close_inline(out: &mut String, description: Option<&str>) {
    if let Some(text) = description {
        out.extend([" ?", text]);
    }
    out.push('\n');
}

/// One column's part of a block's head.
#[derive(Clone, Debug)]
pub struct Head {
    pub name: String,
    pub kind: Kind,
    pub description: Option<String>,
}

/// Returns the lines of a block's head as cells: types, names and, if there are any, descriptions.
pub fn head_rows<'a>(heads: impl Iterator<Item = &'a Head> + Clone) -> Vec<Vec<String>> {
    let mut rows = vec![
        heads.clone().map(|head| head.kind.name(true).to_owned()).collect(),
        heads.clone().map(|head| head.name.clone()).collect(),
    ];
    if heads.clone().any(|head| head.description.is_some()) {
        rows.push(
            heads
                .map(|head| format!("?{}", head.description.as_deref().unwrap_or_default()))
                .collect(),
        );
    }
    rows
}

/// Opens a block. With `rows_of`, the comment `// rows` or `// rows of NAME` is written first.
pub fn open_block(out: &mut String, rows_of: Option<&str>) {
    if let Some(name) = rows_of {
        out.extend([&parse::rows_mark(name), "\n"]);
    }
    out.extend([VERTICAL, "\n"]);
}

pub fn close_block(out: &mut String) {
    out.extend([VERTICAL, "\n"]);
}

/// A column whose values are already formatted, one on each line of `values`.
#[derive(Clone, Debug)]
pub struct Column {
    pub head: Head,
    pub values: String,
    /// The indices of the rows in which its value is missing.
    pub gaps: Vec<usize>,
}

/// Returns the comment for a row in which the columns with these `names` are missing.
pub fn missing_comment<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().fold(MISSING.to_owned(), |comment, name| comment + " " + name)
}

/// Writes the head and the rows of a block.
///
/// The longest column comes first. A row's values fill the columns from the left, so only the last
/// columns can end early.
pub fn columns(out: &mut String, mut columns: Vec<Column>, pretty: bool) {
    columns.sort_by_cached_key(|column| std::cmp::Reverse(column.values.lines().count()));
    let head = head_rows(columns.iter().map(|column| &column.head));
    let mut rows: Vec<Vec<&str>> =
        head.iter().map(|row| row.iter().map(String::as_str).collect()).collect();
    for column in &columns {
        for (row, value) in (head.len()..).zip(column.values.lines()) {
            rows.resize_with(rows.len().max(row + 1), Vec::new);
            rows[row].push(value);
        }
    }
    let mut gaps = vec![Vec::new(); rows.len()];
    for column in &columns {
        for row in &column.gaps {
            gaps[head.len() + row].push(column.head.name.as_str());
        }
    }
    let comments: Vec<_> =
        gaps.into_iter().map(|names| (!names.is_empty()).then(|| missing_comment(names))).collect();
    for (row, comment) in rows.iter_mut().zip(&comments) {
        row.extend(comment.as_deref());
    }
    if pretty {
        align(out, "", &rows);
    } else {
        out.extend(rows.iter().map(|row| row.join(" ") + "\n"));
    }
}

/// Writes the separators between the values of a matrix, either inline or in a [`Column`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Separators {
    pub vertical: bool,
    rows: usize,
    within_row: bool,
}

impl Separators {
    pub fn new(vertical: bool) -> Self {
        Self { vertical, ..Self::default() }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Whether the current row has a value.
    pub fn is_within_row(&self) -> bool {
        self.within_row
    }

    #[inline]
    pub fn next_value(&mut self, out: &mut String) {
        match (std::mem::replace(&mut self.within_row, true), self.vertical) {
            (true, false) => out.push_str(", "),
            (true, true) => out.push('\n'),
            (false, _) if self.rows == 0 => {}
            (false, false) => out.push_str("; "),
            (false, true) => out.push_str(";\n"),
        }
    }

    pub fn end_row(&mut self) {
        self.rows += 1;
        self.within_row = false;
    }

    pub fn end(self, out: &mut String) {
        // A matrix is 2D only if it has a semicolon, so one with a single row is `[1, 2;]`.
        if self.rows == 1 {
            out.push(';');
        }
        if !self.vertical {
            out.push(']');
        }
    }
}
