//! Deserializes an eva as a list.
//!
//! What counts as one item depends on what the item's type asks for:
//!
//! ```text
//! <sizes>
//! w, h
//! 3, 4
//! ```
//!
//! - A `Vec<Vec<String>>` asks for lists, so each of the two rows is an item.
//! - A `Vec<Size>` asks for structs, so the first row is a header, and there is one item.
//! - A `Vec<String>` asks for single values, so each cell is an item. The cells must form one row
//!   or one column, which makes this input an error.
//!
//! Serde does not say what the items are until the first one is deserialized. So [`List`] starts
//! without assumptions, and records what each item turns out to be.

use serde::de::IgnoredAny;

use super::note_alternatives;
use super::row::{self, OneCell, RestOfRow};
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

/// What the items so far have revealed about a list.
///
/// It holds no parser, so a stream can keep it from one line to the next. `N` is the type of the
/// column names.
#[derive(Debug)]
pub struct List<N> {
    header: Option<Header<N>>,
    progress: Progress,
    /// For a stream, the warning to report if no row follows the header that was just read.
    pub header_warning: Option<(Span, String)>,
    /// The struct whose fields the first row has been found to name. It stays when a failed item is
    /// rewound, so that skipping that item skips the header too.
    named_struct: Option<Target>,
}

/// The part of a list's state that is saved before an item, and restored to retry that item.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    arrangement: Arrangement,
    has_header: bool,
    /// Whether the current item turned out to be a header with no row below it. A stream sees one
    /// line at a time, so there this happens for every header, and rows may still follow.
    is_only_header: bool,
    /// Whether the first item was `None`, so that a header may still come.
    starts_with_none: bool,
    /// What an item is if its type calls `deserialize_any`.
    inferred_item: InferredItem,
    /// Where the current item begins.
    start: usize,
}

/// How the items so far are arranged. Either all are in one row, or each has a row of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Arrangement {
    #[default]
    Empty,

    /// The items are in one row, which has more cells.
    WithinRow,
    /// The items were in one row, which has ended.
    Row,
    /// Each item has a row of its own.
    Column,
}

/// What `deserialize_any` treats as one item. The first such item decides for the whole list: cells
/// if it is on the name's line, and rows if it is below.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum InferredItem {
    #[default]
    Unknown,
    Cell,
    Row,
}

impl<N> Default for List<N> {
    fn default() -> Self {
        Self {
            header: None,
            progress: Progress::default(),
            header_warning: None,
            named_struct: None,
        }
    }
}

impl<N> List<N> {
    /// Creates a list in which `deserialize_any` reads each row as an item, even a row on the
    /// name's line.
    pub fn of_rows() -> Self {
        let progress = Progress { inferred_item: InferredItem::Row, ..Progress::default() };
        Self { progress, ..Self::default() }
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// Restores a saved `progress`, and forgets a header that was read since then.
    pub fn restore(&mut self, progress: Progress) {
        if !progress.has_header {
            self.header = None;
        }
        self.progress = progress;
    }

    /// Reads the item at the parser. Returns `None` if the row was a header and no other row
    /// follows.
    #[inline]
    pub fn read<'de, T>(&mut self, parser: &mut Parser<'de>, seed: T) -> Result<Option<T::Value>>
    where
        N: Column<'de>,
        T: SourceSeed<'de>,
    {
        let item = self.begin_item(parser, seed);
        self.end_item(parser, item)
    }

    /// The first half of [`read`](Self::read), which lets `seed` read the item. A stream may retry
    /// this half before it calls the second.
    #[inline]
    pub fn begin_item<'de, T>(&mut self, parser: &mut Parser<'de>, seed: T) -> Result<T::Value>
    where
        N: Column<'de>,
        T: SourceSeed<'de>,
    {
        self.progress.start = parser.cursor.pos;
        seed.read(ListItem { parser, list: self })
    }

    /// The second half of [`read`](Self::read), which checks that the `item` is arranged like the
    /// items before it.
    #[inline]
    pub fn end_item<T>(&mut self, parser: &mut Parser<'_>, item: Result<T>) -> Result<Option<T>> {
        let progress = &mut self.progress;
        // The fast path, for a table: one more item that took up exactly one row changes nothing.
        let is_whole_row = progress.arrangement == Arrangement::Column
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
    /// Whether a header may still come, because there is no item yet or the first one was `None`.
    fn may_start_table(&self) -> bool {
        self.arrangement == Arrangement::Empty || self.starts_with_none
    }

    /// Updates the arrangement after an item. Returns `false` if there was only a header and no
    /// item.
    fn note_end(&mut self, parser: &mut Parser<'_>) -> Result<bool> {
        if std::mem::take(&mut self.is_only_header) {
            return Ok(false);
        }
        // The item's type read nothing. Skip the row, or the list would never advance.
        if parser.cursor.pos == self.start {
            parser.skip_cells()?;
        }
        self.arrangement = match (self.arrangement, parser.in_row() && !parser.at_row_end()) {
            (Arrangement::Empty | Arrangement::WithinRow, true) => Arrangement::WithinRow,
            (Arrangement::Empty | Arrangement::Column, false) => Arrangement::Column,
            (Arrangement::WithinRow, false) => Arrangement::Row,
            (arrangement, _) if !parser.in_row() => arrangement,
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

    /// Adds the row's span to an item's `error`. If the error only says that a header had no row
    /// below it, it is dropped, and the list has no item here.
    #[cold]
    fn fail(&mut self, parser: &Parser<'_>, error: Error) -> Result<()> {
        if std::mem::take(&mut self.is_only_header) {
            Ok(())
        } else {
            Err(error.at(parser.row_span(self.start)))
        }
    }
}

/// The items of an eva, for input that is all in memory. `RowReader` does this job for a stream.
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

/// The source for one item, which is a cell, a row or a table's record as its type requests.
struct ListItem<'a, 'de, N> {
    parser: &'a mut Parser<'de>,
    list: &'a mut List<N>,
}

impl<'de, N: Column<'de>> ListItem<'_, 'de, N> {
    /// Calls `read` on the next cell, and adds that cell's span to any error.
    #[inline]
    fn cell<T>(self, read: impl FnOnce(OneCell<'_, 'de>) -> Result<T>) -> Result<T> {
        let start = self.list.progress.start;
        read(OneCell(self.parser)).map_err(|error| error.at(self.parser.cell_span(start)))
    }

    /// Whether `deserialize_any` would read this item as one cell rather than as a row.
    fn looks_like_cell(&self) -> bool {
        match self.list.progress.inferred_item {
            InferredItem::Unknown => {
                self.parser.on_name_line()
                    || self.list.progress.arrangement == Arrangement::WithinRow
            }
            InferredItem::Cell => true,
            InferredItem::Row => self.list.progress.arrangement == Arrangement::WithinRow,
        }
    }

    /// The layout that the eva's mark declares. A `<! header>` below the first item is ignored,
    /// because a header must be the first row.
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
        self.list.named_struct = Some(target).filter(|target| !target.fields.is_empty());
        if !self.parser.next_row()? {
            let warning = || header.unknown_name(self.parser, target);
            match N::IS_STREAMED {
                true => self.list.header_warning = warning(),
                false => notes::warn_as(WarningKind::UnknownName, warning),
            }
            // The list is empty, but serde has already begun to deserialize an item, and only an
            // error can stop that. `Progress::fail` sees the flag and drops the error.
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
        note_alternatives(self.parser);
        let is_cell = self.looks_like_cell();
        if self.list.progress.inferred_item == InferredItem::Unknown {
            self.list.progress.inferred_item =
                if self.parser.on_name_line() { InferredItem::Cell } else { InferredItem::Row };
        }
        match self.layout() {
            Some(Layout::Header) => self.record(Target::MAP, visitor),
            Some(Layout::Variants) => RestOfRow::new(self.parser).any_variant(visitor),
            _ if self.list.header.is_some() => self.record(Target::MAP, visitor),
            _ if is_cell => self.cell(|cell| cell.any(visitor)),
            _ => self.list(None, visitor),
        }
    }

    fn skip(mut self) -> Result<()> {
        if let (None, Some(target)) = (&self.list.header, self.list.named_struct)
            && self.list.progress.may_start_table()
        {
            self.read_header(target)?;
        }
        if self.list.header.is_some() {
            return self.parser.skip_row();
        }
        self.any(Typed(IgnoredAny)).map(drop)
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let progress = self.list.progress();
        let read = self.parser.attempt(|parser| seed.read(ListItem { parser, list: self.list }));
        Some(read.inspect_err(|_| self.list.restore(progress)))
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
            return row::ambiguity_of_cell(self.parser);
        }
        if row::is_none(self.parser).ok()? {
            return Some(Ambiguity::Blank);
        }
        // The first row of an eva without a mark could be a table's header.
        if layout.is_none() && self.list.progress.may_start_table() {
            return Some(row::ambiguity_of_rows(self.parser, row::cells(self.parser)));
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
        // An empty first cell does not make the whole item `None` in a table's row, or in a row
        // that is marked as a list. It belongs to the first field or element there.
        let is_row =
            self.list.header.is_some() || (self.parser.marks().list && !self.parser.on_name_line());
        let is_none = !is_row && OneCell(self.parser).take_none()?;
        self.list.progress.starts_with_none |=
            is_none && self.list.progress.arrangement == Arrangement::Empty;
        Ok(is_none)
    }

    fn list<V: SourceVisitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        RestOfRow::new(self.parser).list(arity, visitor)
    }

    #[inline]
    fn record<V: SourceVisitor<'de>>(mut self, target: Target, visitor: V) -> Result<V::Value> {
        if self.list.header.is_none() {
            self.read_header(target)?;
        }
        let header = self.list.header.as_ref().ok_or_else(Error::read_twice)?;
        if target.fields.is_empty() {
            header.count_lacking_cells(self.parser)?;
        }
        let record = visitor.visit_entries(Record::new(self.parser, header));
        record.map_err(|error| header.explain(error, target))
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        row::visit_variant(RestOfRow::new(self.parser), variants, true, visitor)
    }
}
