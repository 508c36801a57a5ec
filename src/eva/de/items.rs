//! An eva as a list. What its items ask for says whether they are cells, rows or a table's records.

use serde::de::IgnoredAny;

use super::offer_alternatives;
use super::row::{self, OneCell, Rest};
use super::table::{Column, Header, Record};
use crate::core::de::{
    Ambiguity, Direct, DynSeed, Items, Names, Source, SourceSeed, SourceVisitor, Target, Typed,
    delegate, notes,
};
use crate::core::error::{Reason, Span};
use crate::core::number::Primitive;
use crate::eva::marks::Layout;
use crate::eva::parse::Parser;
use crate::{Error, Result, WarningKind};

/// What is known of a list from the items so far. It outlives a line, so that rows can stream.
#[derive(Debug)]
pub struct List<N> {
    header: Option<Header<N>>,
    progress: Progress,
    /// What a stream has to warn of, should no row follow the header that it has just read.
    pub header_warning: Option<(Span, String)>,
}

/// How far a list has come, which a stream can go back to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    shape: Shape,
    has_header: bool,
    /// Whether the current item has found a header with no row under it. In a stream, rows may follow.
    is_only_header: bool,
    /// Whether the first item was `None`, so that a header may still come.
    starts_with_none: bool,
    /// What an item is when it asks for no type.
    untyped: Untyped,
    /// Where the current item begins.
    start: usize,
}

/// How the items so far lie. They are all in one row, or else each has its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Shape {
    #[default]
    Empty,

    /// One row, which has more cells.
    WithinRow,
    /// One row, which has ended.
    Row,
    Column,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Untyped {
    #[default]
    Unknown,
    Cell,
    Row,
}

impl<N> Default for List<N> {
    fn default() -> Self {
        Self { header: None, progress: Progress::default(), header_warning: None }
    }
}

impl<N> List<N> {
    /// A list whose untyped items are rows, even one on the name's line.
    pub fn of_rows() -> Self {
        let progress = Progress { untyped: Untyped::Row, ..Progress::default() };
        Self { progress, ..Self::default() }
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// Forgets what was read since the list had this `progress`.
    pub fn go_back(&mut self, progress: Progress) {
        if !progress.has_header {
            self.header = None;
        }
        self.progress = progress;
    }

    /// Reads the item at the parser. `None` if the row was a header and no other follows.
    #[inline(always)]
    pub fn read<'de, T>(&mut self, parser: &mut Parser<'de>, seed: T) -> Result<Option<T::Value>>
    where
        N: Column<'de>,
        T: SourceSeed<'de>,
    {
        let item = self.begin_item(parser, seed);
        self.end_item(parser, item)
    }

    /// The first half of [`read`](Self::read), which a stream may repeat: lets `seed` read the item.
    #[inline(always)]
    pub fn begin_item<'de, T>(&mut self, parser: &mut Parser<'de>, seed: T) -> Result<T::Value>
    where
        N: Column<'de>,
        T: SourceSeed<'de>,
    {
        self.progress.start = parser.cursor.pos;
        seed.read(ListItem { parser, list: self })
    }

    /// The second half: checks that the `item` lies as those before it do.
    #[inline(always)]
    pub fn end_item<T>(&mut self, parser: &mut Parser<'_>, item: Result<T>) -> Result<Option<T>> {
        let progress = &mut self.progress;
        let is_whole_row = progress.shape == Shape::Column
            && !progress.is_only_header
            && parser.at_row_end()
            && parser.cursor.pos > progress.start;
        if is_whole_row && item.is_ok() {
            return item.map(Some);
        }
        match item {
            Ok(item) => Ok(progress.note_end(parser)?.then_some(item)),
            Err(error) => progress.fail(parser, error).map(|()| None),
        }
    }
}

impl Progress {
    /// Whether a header may still come: no item has, or the first was `None`.
    fn may_start_table(&self) -> bool {
        self.shape == Shape::Empty || self.starts_with_none
    }

    /// Notes where the item that has been read has ended, and tells whether it was one.
    fn note_end(&mut self, parser: &mut Parser<'_>) -> Result<bool> {
        if std::mem::take(&mut self.is_only_header) {
            return Ok(false);
        }
        if parser.cursor.pos == self.start {
            parser.skip_cells()?;
        }
        self.shape = match (self.shape, parser.in_row() && !parser.at_row_end()) {
            (Shape::Empty | Shape::WithinRow, true) => Shape::WithinRow,
            (Shape::Empty | Shape::Column, false) => Shape::Column,
            (Shape::WithinRow, false) => Shape::Row,
            (shape, _) if !parser.in_row() => shape,
            _ => {
                let error =
                    Error::mismatch("one row or one column", "several rows with several cells");
                return Err(error
                    .help("quote a cell that holds a comma")
                    .at(parser.row_span(self.start)));
            }
        };
        Ok(true)
    }

    /// Places the `error` of an item, unless there was no item after all.
    #[cold]
    fn fail(&mut self, parser: &Parser<'_>, error: Error) -> Result<()> {
        if std::mem::take(&mut self.is_only_header) {
            Ok(())
        } else {
            Err(error.at(parser.row_span(self.start)))
        }
    }
}

/// The items of an eva in a whole text.
pub struct EvaItems<'a, 'de, N> {
    pub parser: &'a mut Parser<'de>,
    pub list: List<N>,
    pub started: bool,
}

impl<'de, N: Column<'de>> Items<'de> for EvaItems<'_, 'de, N> {
    const IS_INLINED: bool = true;

    #[inline]
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.started && self.parser.at_row_end() {
            self.parser.next_row()?;
        }
        self.started = true;
        if self.parser.in_row() { self.list.read(self.parser, seed) } else { Ok(None) }
    }
}

struct ListItem<'a, 'de, N> {
    parser: &'a mut Parser<'de>,
    list: &'a mut List<N>,
}

impl<'de, N: Column<'de>> ListItem<'_, 'de, N> {
    #[inline]
    fn cell<T>(self, read: impl FnOnce(OneCell<'_, 'de>) -> Result<T>) -> Result<T> {
        let start = self.list.progress.start;
        read(OneCell(self.parser)).map_err(|error| error.at(self.parser.cell_span(start)))
    }

    /// Whether the item is a cell, if it asks for no type.
    fn looks_like_cell(&self) -> bool {
        match self.list.progress.untyped {
            Untyped::Unknown => {
                self.parser.on_name_line() || self.list.progress.shape == Shape::WithinRow
            }
            Untyped::Cell => true,
            Untyped::Row => self.list.progress.shape == Shape::WithinRow,
        }
    }

    /// What a mark says of the rows. `<! header>` below an item says nothing, since a header is a first row.
    fn layout(&self) -> Option<Layout> {
        let is_table = self.list.header.is_some() || self.list.progress.may_start_table();
        self.parser.marks().layout.filter(|&layout| is_table || layout != Layout::Header)
    }

    /// Reads the header, and moves to the first row under it.
    #[cold]
    #[inline(never)]
    fn read_header(&mut self, target: Target) -> Result<()> {
        let header = Header::read(self.parser, target);
        let header = self.list.header.insert(header.map_err(Error::ends_stream)?);
        self.list.progress.has_header = true;
        if !self.parser.next_row()? {
            let warning = || header.unknown_name(self.parser, target);
            match N::IS_STREAMED {
                true => self.list.header_warning = warning(),
                false => notes::warn_as(WarningKind::UnknownName, warning),
            }
            self.list.progress.is_only_header = true;
            return Err(Error::mismatch("a row", "only a header").with_reason(Reason::NoItem));
        }
        self.list.progress.start = self.parser.cursor.pos;
        Ok(())
    }
}

impl<'de, N: Column<'de>> Source<'de> for ListItem<'_, 'de, N> {
    const DIRECT: Direct = Direct { list: true, record: true, ..Direct::NONE };

    delegate!(cell: primitive string unit);

    fn mismatch(self, expected: &dyn serde::de::Expected) -> Error {
        let start = self.list.progress.start;
        OneCell(self.parser).mismatch(expected).at(self.parser.cell_span(start))
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        offer_alternatives(self.parser);
        let is_cell = self.looks_like_cell();
        if self.list.progress.untyped == Untyped::Unknown {
            self.list.progress.untyped =
                if self.parser.on_name_line() { Untyped::Cell } else { Untyped::Row };
        }
        match self.layout() {
            Some(Layout::Header) => self.record(Target::MAP, visitor),
            Some(Layout::Variants) => Rest::new(self.parser).any_variant(visitor),
            _ if self.list.header.is_some() => self.record(Target::MAP, visitor),
            _ if is_cell => self.cell(|cell| cell.any(visitor)),
            _ => self.list(None, visitor),
        }
    }

    fn skip(self) -> Result<()> {
        if self.list.header.is_some() {
            return self.parser.skip_row();
        }
        self.any(Typed(IgnoredAny)).map(drop)
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let progress = self.list.progress();
        let read = self.parser.attempt(|parser| seed.read(ListItem { parser, list: self.list }));
        Some(read.inspect_err(|_| self.list.go_back(progress)))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let value = seed.read(ListItem { parser: self.parser, list: self.list })?;
        Ok((value, self.parser.span_of_cells(self.list.progress.start)))
    }

    #[inline]
    fn ambiguity(&self) -> Option<Ambiguity> {
        let layout = self.layout();
        if self.list.header.is_some() || layout.is_some_and(|layout| layout != Layout::Rows) {
            return None;
        }
        if self.looks_like_cell() {
            return row::doubt_of_cell(self.parser);
        }
        if row::is_none(self.parser).ok()? {
            return Some(Ambiguity::Blank);
        }
        if layout.is_none() && self.list.progress.may_start_table() {
            return Some(row::doubt_of_rows(self.parser, row::cells(self.parser)));
        }
        let is_one_cell = || self.parser.fork().skip_cells().is_ok_and(|cells| cells == 1);
        (layout.is_none() && is_one_cell()).then_some(Ambiguity::OneCell)
    }

    fn keys(&self) -> Vec<String> {
        row::cells(self.parser).map(|cell| cell.text.into_owned()).collect()
    }

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        self.cell(|cell| cell.direct_primitive())
    }

    fn take_none(&mut self) -> Result<bool> {
        let is_row =
            self.list.header.is_some() || (self.parser.marks().list && !self.parser.on_name_line());
        let is_none = !is_row && OneCell(self.parser).take_none()?;
        self.list.progress.starts_with_none |= is_none && self.list.progress.shape == Shape::Empty;
        Ok(is_none)
    }

    fn list<V: SourceVisitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        Rest::new(self.parser).list(arity, visitor)
    }

    #[inline(always)]
    fn record<V: SourceVisitor<'de>>(mut self, target: Target, visitor: V) -> Result<V::Value> {
        if self.list.header.is_none() {
            self.read_header(target)?;
        }
        let header = self.list.header.as_ref().ok_or_else(Error::read_twice)?;
        let record = visitor.visit_entries(Record::new(self.parser, header));
        record.map_err(|error| header.explain(error, target))
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        row::visit_variant(Rest::new(self.parser), variants, true, visitor)
    }
}
