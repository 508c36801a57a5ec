//! Deserializes the rows of a table as structs or maps.
//!
//! ```text
//! <loaves>
//! name, price
//! rye,  3.8
//! spelt
//! ```
//!
//! The first row is read once, as the [`Header`]. Each later row is a [`Record`], which pairs its
//! cells with the header's names. A short row such as the last one is treated as if it ended in
//! empty cells. A row that is longer than the header is an error.

use std::borrow::Cow;

use super::row::OneCell;
use crate::core::de::{Entries, Name, Next, SourceSeed, Target, Text, WrittenName, notes};
use crate::core::error::hint::{count, nearest, quote};
use crate::core::error::{Alternatives, Span};
use crate::core::names::Seen;
use crate::eva::lint::is_name;
use crate::eva::parse::Parser;
use crate::{Error, ErrorKind, Result};

/// The name of a table's column. It is borrowed from input in memory, and owned for a stream.
pub trait Column<'de>: Name<'de> + From<Cow<'de, str>> {}

impl<'de, N: Name<'de> + From<Cow<'de, str>>> Column<'de> for N {}

/// A table's first row.
#[derive(Clone, Debug)]
pub struct Header<N> {
    names: Vec<N>,
    /// Where each name begins.
    starts: Vec<usize>,
}

impl<N: AsRef<str>> Header<N> {
    /// Reads the current row as the header of a table whose rows are deserialized as `target`.
    #[inline(never)]
    pub fn read<'de>(parser: &mut Parser<'de>, target: Target) -> Result<Self>
    where
        N: Column<'de>,
    {
        let mut header = Self { names: Vec::new(), starts: Vec::new() };
        let mut seen = Seen::default();
        let line = parser.cursor.line_span();
        while !parser.at_row_end() {
            let start = parser.cursor.pos;
            let name = parser.cell()?.text;
            // A struct ignores unknown columns, so only its own fields have to be unique.
            if !seen.insert(name.clone())
                && (target.fields.is_empty() || target.fields.contains(&&*name))
            {
                return Err(Error::duplicate("column", &name).at(parser.cell_span(start)));
            }
            header.names.push(N::from(name));
            header.starts.push(start);
        }
        if target.takes_none(&header.names) {
            let error = no_field_matches("this header", &header.names, target);
            return Err(error.help("a table's first row names its columns").at(line));
        }
        Ok(header)
    }

    /// Returns a warning for the first name that is not a field of `target`.
    ///
    /// This is for a table without rows, where the supposed header may have been meant as an item.
    /// The parser must be in the text that the header was read from.
    #[cold]
    pub fn unknown_name(&self, parser: &Parser<'_>, target: Target) -> Option<(Span, String)> {
        let is_unknown =
            |name: &N| !target.fields.is_empty() && !target.fields.contains(&name.as_ref());
        let index = self.names.iter().position(is_unknown)?;
        // Extra columns are fine if the header has all the fields, and the other names are words.
        let has = |field: &&str| self.names.iter().any(|name| name.as_ref() == *field);
        let is_word = |name: &N| is_name(name.as_ref()) && !name.as_ref().contains('.');
        if target.fields.iter().all(has)
            && self.names.iter().filter(|it| is_unknown(it)).all(is_word)
        {
            return None;
        }
        let message = format!(
            "{} is no field, and the list is empty: a table's first row names its columns, and each item is a row below that",
            quote(self.names[index].as_ref())
        );
        Some((parser.cell_span(self.starts[index]), message))
    }

    /// Counts the cells that the current row lacks against the expansion limit.
    ///
    /// A map gets an entry for each of them, so a header of 4,000 names over 4,000 rows of one cell
    /// is 16 million entries. The cells are not parsed for this: a row has at most one more than it
    /// has bytes.
    pub fn count_lacking_cells(&self, parser: &mut Parser<'_>) -> Result<()> {
        /// About what an entry takes apart from its key, as in `"":null,`.
        const ENTRY_BYTES: usize = 8;
        let rest = parser.cursor.rest().bytes().take(self.names.len());
        let max_cells = 1 + rest.take_while(|byte| !matches!(byte, b'\n' | b'\r')).count();
        if max_cells >= self.names.len() || parser.marks().sparse {
            return Ok(());
        }
        let bytes = self.names[max_cells..].iter().map(|name| ENTRY_BYTES + name.as_ref().len());
        let spent = parser.expansion.spend(bytes.sum(), "the cells that its rows lack");
        spent.map_err(|error| error.at(parser.cursor.line_span()))
    }

    /// Adds hints to a row's `error` if it is about a missing field.
    #[cold]
    #[inline(never)]
    pub fn explain(&self, error: Error, target: Target) -> Error {
        match error.missing_field_name() {
            Some(name) if self.names.iter().any(|column| column.as_ref() == name) => {
                error.help("its cell is empty in this row")
            }
            Some(_) => error
                .maybe_help(other_separator(&self.names))
                .help("a table's first row names its columns")
                .suggest(target.fields, self.names.iter().map(N::as_ref)),
            None => error,
        }
    }
}

/// Creates the error for a header or an eva (`what`) in which none of the `names` is a field of
/// `target`.
#[cold]
pub fn no_field_matches<N: AsRef<str>>(what: &str, names: &[N], target: Target) -> Error {
    let fields: Vec<String> = target.fields.iter().take(4).map(|field| quote(field)).collect();
    let more = if target.fields.len() > fields.len() { ", …" } else { "" };
    let message = format!("{what} names none of the fields {}{more}", fields.join(", "));
    let near = target.fields.iter().find_map(|field| nearest(field, names.iter().map(N::as_ref)));
    Error::new(ErrorKind::MissingField, message)
        .maybe_help(other_separator(names))
        .maybe_help(near.map(|near| format!("the file has {near}, is that a misspelling?")))
}

/// Returns a hint if the first name contains another format's separator, as `name;price` does.
fn other_separator<N: AsRef<str>>(names: &[N]) -> Option<&'static str> {
    names.first()?.as_ref().chars().find_map(|c| match c {
        ';' => Some("commas separate cells, and a `;` does not"),
        '\t' => Some("commas separate cells, and a tab does not"),
        '|' => Some("commas separate cells, and a `|` does not"),
        '=' | ':' => Some("a comma follows a key, as in `key, value`"),
        _ => None,
    })
}

/// The entries of one row of a table. The keys come from the header, and the values from the cells.
pub struct Record<'a, 'de, N> {
    parser: &'a mut Parser<'de>,
    names: &'a [N],
    starts: &'a Vec<usize>,
    /// How many columns have been visited, including the current one.
    visited: usize,
    /// Where the current cell begins.
    start: usize,
}

impl<'a, 'de, N: Column<'de>> Record<'a, 'de, N> {
    #[inline]
    pub fn new(parser: &'a mut Parser<'de>, header: &'a Header<N>) -> Self {
        Self { parser, names: &header.names, starts: &header.starts, visited: 0, start: 0 }
    }

    #[cold]
    fn too_long(&self) -> Error {
        let expected = format!("at most {}, as in the header", count(self.names.len(), "cell"));
        Error::mismatch(expected, "more")
            .help("quote a cell that holds a comma")
            .at(self.parser.cursor.line_span())
    }

    /// Adds the current cell's span to `error`.
    #[cold]
    fn add_span(&self, error: Error) -> Error {
        // If the field has a default, a retry that leaves out this empty cell could succeed.
        if self.is_blank() {
            notes::add_alternatives(Alternatives::EMPTY_CELL);
        }
        error.at(self.key_span())
    }
}

impl<'de, N: Column<'de>> Entries<'de> for Record<'_, 'de, N> {
    const IS_INLINED: bool = true;

    #[inline(always)]
    fn advance(&mut self, _: bool) -> Result<Next> {
        while self.visited < self.names.len() {
            self.visited += 1;
            self.start = self.parser.cursor.pos;
            // Below the mark `<! an empty cell is left out>`, an empty cell produces no entry.
            if !(self.parser.marks().sparse && self.parser.at_empty_cell()) {
                return Ok(Next::Key);
            }
            if self.parser.at_row_end() {
                break;
            }
            self.parser.bare_cell();
        }
        if self.parser.at_row_end() { Ok(Next::End) } else { Err(self.too_long()) }
    }

    #[inline]
    fn key(&self) -> Text<'de, '_> {
        self.names[self.visited - 1].text()
    }

    fn key_span(&self) -> Span {
        self.parser.cell_span(self.start)
    }

    #[inline(always)]
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        seed.read(OneCell(self.parser)).map_err(|error| self.add_span(error))
    }

    fn written_name(&self) -> Option<WrittenName> {
        // A stream no longer has the header's line, so it points at the cell instead.
        let start = if N::IS_STREAMED { self.start } else { self.starts[self.visited - 1] };
        Some(WrittenName {
            text: self.key().as_str().to_owned(),
            span: self.parser.cell_span(start),
        })
    }

    #[inline]
    fn count(&self) -> Option<usize> {
        Some(self.names.len())
    }

    fn is_blank(&self) -> bool {
        self.parser.is_empty_cell_at(self.start)
    }
}
