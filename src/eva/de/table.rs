//! A table: its header, and a row under that as a struct or map.

use std::borrow::Cow;

use super::row::OneCell;
use crate::core::de::{Entries, Name, Next, SourceSeed, Target, Text, WrittenName, notes};
use crate::core::error::hint::{count, nearest, quote};
use crate::core::error::{Alternatives, Span};
use crate::core::names::Seen;
use crate::eva::lint::is_name;
use crate::eva::parse::Parser;
use crate::{Error, ErrorKind, Result};

/// The name of a table's column, borrowed from a whole text or owned by a stream.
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
    /// Reads the row at the parser as the header of rows for `target`.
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
            if !seen.insert(name.clone())
                && (target.fields.is_empty() || target.fields.contains(&&*name))
            {
                return Err(Error::duplicate("column", &name).at(parser.cell_span(start)));
            }
            header.names.push(N::from(name));
            header.starts.push(start);
        }
        if target.takes_none(&header.names) {
            let error = names_no_field("this header", &header.names, target);
            return Err(error.help("a table's first row names its columns").at(line));
        }
        Ok(header)
    }

    /// The warning for the first name that is no field of `target`, where no row follows to show it.
    /// The parser is in the text that the header was read from.
    #[cold]
    pub fn unknown_name(&self, parser: &Parser<'_>, target: Target) -> Option<(Span, String)> {
        let is_unknown =
            |name: &N| !target.fields.is_empty() && !target.fields.contains(&name.as_ref());
        let index = self.names.iter().position(is_unknown)?;
        // A table that has all the fields may have more columns, if their names are words.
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

/// The error for `what`, none of whose `names` is a field of `target`.
#[cold]
pub fn names_no_field<N: AsRef<str>>(what: &str, names: &[N], target: Target) -> Error {
    let fields: Vec<String> = target.fields.iter().take(4).map(|field| quote(field)).collect();
    let more = if target.fields.len() > fields.len() { ", …" } else { "" };
    let message = format!("{what} names none of the fields {}{more}", fields.join(", "));
    let near = target.fields.iter().find_map(|field| nearest(field, names.iter().map(N::as_ref)));
    Error::new(ErrorKind::MissingField, message)
        .maybe_help(other_separator(names))
        .maybe_help(near.map(|near| format!("the file has {near}, is that a misspelling?")))
}

/// Names what stands between cells where commas should.
fn other_separator<N: AsRef<str>>(names: &[N]) -> Option<&'static str> {
    names.first()?.as_ref().chars().find_map(|c| match c {
        ';' => Some("commas separate cells, and a `;` does not"),
        '\t' => Some("commas separate cells, and a tab does not"),
        '|' => Some("commas separate cells, and a `|` does not"),
        '=' | ':' => Some("a comma follows a key, as in `key, value`"),
        _ => None,
    })
}

/// The cells of a table's row, under the names of their columns.
pub struct Record<'a, 'de, N> {
    parser: &'a mut Parser<'de>,
    names: &'a [N],
    starts: &'a Vec<usize>,
    /// How many columns have been come to.
    taken: usize,
    /// Where the current cell begins.
    start: usize,
}

impl<'a, 'de, N: Column<'de>> Record<'a, 'de, N> {
    #[inline]
    pub fn new(parser: &'a mut Parser<'de>, header: &'a Header<N>) -> Self {
        Self { parser, names: &header.names, starts: &header.starts, taken: 0, start: 0 }
    }

    #[cold]
    fn too_long(&self) -> Error {
        let expected = format!("at most {}, as in the header", count(self.names.len(), "cell"));
        Error::mismatch(expected, "more")
            .help("quote a cell that holds a comma")
            .at(self.parser.cursor.line_span())
    }

    #[cold]
    fn pin(&self, error: Error) -> Error {
        // The field may have a default, which it takes if its cell is left out.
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
        while self.taken < self.names.len() {
            self.taken += 1;
            self.start = self.parser.cursor.pos;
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
        self.names[self.taken - 1].text()
    }

    fn key_span(&self) -> Span {
        self.parser.cell_span(self.start)
    }

    #[inline(always)]
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        seed.read(OneCell(self.parser)).map_err(|error| self.pin(error))
    }

    fn written_name(&self) -> Option<WrittenName> {
        let start = if N::IS_STREAMED { self.start } else { self.starts[self.taken - 1] };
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
