//! An eva as a list. What its items ask for says whether they are cells, rows or a table's records.

use std::borrow::Cow;

use foldhash::HashSet;
use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::row::{self, OneCell, Rest};
use crate::de::{De, Name, Names, Source, Target, delegate, inline_entries};
use crate::error::hint::count;
use crate::eva::marks::Layout;
use crate::eva::parse::Parser;
use crate::{Error, Result};

/// The name of a table's column, borrowed from a whole text or owned by a stream.
pub trait Column<'de>: Name<'de> + From<Cow<'de, str>> {}

impl<'de, N: Name<'de> + From<Cow<'de, str>>> Column<'de> for N {}

/// What is known of a list from the items so far. It outlives a line, so that rows can stream.
#[derive(Debug)]
pub struct List<N> {
    header: Option<Vec<N>>,
    /// What an item is when it asks for no type.
    untyped: Untyped,
    /// Where the current item begins.
    start: usize,
    /// Whether the last item left cells in its row.
    pub mid_row: bool,
    /// Whether a row has had two items, and whether one has ended. Both are never so.
    wide: bool,
    tall: bool,
    /// Set when a header has no row under it, which only shows once an item has asked for one.
    starved: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Untyped {
    Unknown,
    Cell,
    Row,
}

impl<N> Default for List<N> {
    fn default() -> Self {
        Self {
            header: None,
            untyped: Untyped::Unknown,
            start: 0,
            mid_row: false,
            wide: false,
            tall: false,
            starved: false,
        }
    }
}

impl<N> List<N> {
    /// A list whose untyped items are rows, even one on the name's line.
    pub fn of_rows() -> Self {
        Self { untyped: Untyped::Row, ..Self::default() }
    }

    /// Reads the item at the parser. `None` if the row was a header and no other follows.
    #[inline(always)]
    pub fn read<'de, T>(&mut self, parser: &mut Parser<'de>, seed: T) -> Result<Option<T::Value>>
    where
        N: Column<'de>,
        T: DeserializeSeed<'de>,
    {
        self.start = parser.cursor.pos;
        let item = seed.deserialize(De(Item { parser, list: self }));
        if std::mem::take(&mut self.starved) {
            return Ok(None);
        }
        let item = item.map_err(|error| error.at(parser.row_span(self.start)))?;
        if parser.cursor.pos == self.start {
            parser.skip_cells()?;
        }
        self.mid_row = !parser.at_row_end();
        if self.tall && (self.wide || self.mid_row) {
            let error = Error::mismatch("one row or one column", "several rows with several cells");
            return Err(error
                .help("quote a cell that holds a comma")
                .at(parser.row_span(self.start)));
        }
        self.wide |= self.mid_row;
        self.tall |= !self.mid_row;
        Ok(Some(item))
    }
}

/// The items of an eva in a whole text.
pub struct Items<'a, 'de, N> {
    pub parser: &'a mut Parser<'de>,
    pub list: List<N>,
    pub started: bool,
}

impl<'de, N: Column<'de>> SeqAccess<'de> for Items<'_, 'de, N> {
    type Error = Error;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.started && self.parser.at_row_end() {
            self.parser.next_row()?;
        }
        self.started = true;
        if self.parser.in_row { self.list.read(self.parser, seed) } else { Ok(None) }
    }
}

struct Item<'a, 'de, N> {
    parser: &'a mut Parser<'de>,
    list: &'a mut List<N>,
}

impl<'de, N: Column<'de>> Item<'_, 'de, N> {
    #[inline]
    fn cell<T>(self, read: impl FnOnce(OneCell<'_, 'de>) -> Result<T>) -> Result<T> {
        read(OneCell(self.parser)).map_err(|error| error.at(self.parser.cell_span(self.list.start)))
    }

    /// Reads the header, and moves to the first row under it.
    #[cold]
    fn read_header(&mut self, target: Target) -> Result<()> {
        let (mut header, mut seen) = (Vec::new(), HashSet::default());
        while !self.parser.at_row_end() {
            let start = self.parser.cursor.pos;
            let name = self.parser.cell()?.text;
            if !seen.insert(name.clone()) && (target.is_map() || target.fields.contains(&&*name)) {
                return Err(Error::duplicate("column", &name).at(self.parser.cell_span(start)));
            }
            header.push(N::from(name));
        }
        self.list.header = Some(header);
        self.list.starved = !self.parser.next_row()?;
        self.list.start = self.parser.cursor.pos;
        if self.list.starved { Err(Error::mismatch("a row", "only a header")) } else { Ok(()) }
    }
}

impl<'de, N: Column<'de>> Source<'de> for Item<'_, 'de, N> {
    delegate!(cell: mismatch primitive string unit);

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.list.untyped == Untyped::Unknown {
            self.list.untyped = if self.parser.on_name_line { Untyped::Cell } else { Untyped::Row };
        }
        match self.parser.marks.layout {
            Some(Layout::Header) => self.record(Target::MAP, visitor),
            Some(Layout::Variants) => Rest::new(self.parser).any_variant(visitor),
            _ if self.list.untyped == Untyped::Cell || self.list.mid_row => {
                self.cell(|cell| cell.any(visitor))
            }
            _ => self.list(None, visitor),
        }
    }

    fn skip(self) -> Result<()> {
        self.any(IgnoredAny).map(drop)
    }

    fn take_none(&mut self) -> Result<bool> {
        let is_row =
            self.list.header.is_some() || (self.parser.marks.list && !self.parser.on_name_line);
        if is_row { Ok(false) } else { OneCell(self.parser).take_none() }
    }

    fn list<V: Visitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        Rest::new(self.parser).list(arity, visitor)
    }

    #[inline(always)]
    fn record<V: Visitor<'de>>(mut self, target: Target, visitor: V) -> Result<V::Value> {
        if self.list.header.is_none() {
            self.read_header(target)?;
        }
        let header = self.list.header.as_deref().unwrap_or_default();
        let record = visitor.visit_map(Record { parser: self.parser, header, next: 0 });
        let record = record.map_err(|error| explain_missing(error, target, header))?;
        if !self.parser.at_row_end() {
            self.parser.skip_cells()?;
        }
        Ok(record)
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        row::visit_variant(Rest::new(self.parser), variants, true, visitor)
    }
}

#[cold]
fn explain_missing<N: AsRef<str>>(error: Error, target: Target, header: &[N]) -> Error {
    match error.missing_field_name() {
        Some(name) if header.iter().any(|column| column.as_ref() == name) => {
            error.help("its cell is empty in this row")
        }
        Some(_) => {
            error.help("a table's first row names its columns").suggest(target.fields, header)
        }
        None => error,
    }
}

/// The cells of a table's row, under the names of their columns.
struct Record<'a, 'de, N> {
    parser: &'a mut Parser<'de>,
    header: &'a [N],
    next: usize,
}

impl<'de, N: Column<'de>> Record<'_, 'de, N> {
    #[cold]
    fn too_long(&self) -> Error {
        let expected = format!("at most {}, as in the header", count(self.header.len(), "cell"));
        Error::mismatch(expected, "more")
            .help("quote a cell that holds a comma")
            .at(self.parser.cursor.line_span())
    }

    #[cold]
    fn place(&self, error: Error, start: usize) -> Error {
        let name = self.header.get(self.next.wrapping_sub(1));
        error.at(self.parser.cell_span(start)).in_field(name.map_or("", N::as_ref))
    }
}

impl<'de, N: Column<'de>> MapAccess<'de> for Record<'_, 'de, N> {
    type Error = Error;

    inline_entries!();

    #[inline(always)]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        while let Some(name) = self.header.get(self.next) {
            self.next += 1;
            if !(self.parser.marks.sparse && self.parser.at_empty_cell()) {
                return name
                    .text()
                    .key(seed)
                    .map_err(|error| self.place(error, self.parser.cursor.pos));
            } else if self.parser.at_row_end() {
                break;
            }
            self.parser.bare_cell();
        }
        if self.parser.at_row_end() { Ok(None) } else { Err(self.too_long()) }
    }

    #[inline(always)]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let start = self.parser.cursor.pos;
        seed.deserialize(De(OneCell(self.parser))).map_err(|error| self.place(error, start))
    }
}
