//! Deserializes the rows of a vertical block as structs, maps, tuples or enum variants.
//!
//! ```text
//! #VERTICAL
//! m<d>        m<d>
//! points.freq points.gain
//! 10          20.1
//! 100         19.7
//! #VERTICAL
//! ```
//!
//! Read as the field `points`, this is a list of two rows with the keys `freq` and `gain`.
//! [`TableSource`] works out those keys once, and is also used by the streaming readers. Each row
//! then takes one of two paths: `fields.rs` if every column is a plain field and no value is
//! missing, and `split.rs` otherwise.

use super::fields::{Fields, ItemsWithGaps};
use super::group::Group;
use super::inline::InlineColumns;
use super::split::SplitRow;
use crate::core::de::{
    Direct, DynSeed, Items, Name, Names, Source, SourceSeed, SourceVisitor, Target,
};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::names::{Node, Tree};
use crate::ddf::parse::{File, RowValue, Tokens, Variable, may_have_gaps, next_row, split_row};
use crate::speed;
use crate::{Error, ErrorKind, Result};

/// The columns of a block, and the state that is kept from one row to the next.
#[derive(Debug)]
pub struct TableSource<N> {
    pub columns: Vec<Variable<N>>,
    tree: Tree,
    /// The node whose children are a row's fields.
    node: Node,
    /// The key of each column, if they are all direct fields of the row. Such rows are read in one
    /// pass.
    keys: Option<Vec<N>>,
    /// How many columns have not ended.
    pub live_columns: usize,
    /// The values of the last row that was split.
    values: Vec<RowValue>,
    /// If this is clear, no row has a missing value, and rows need not be searched for the comment
    /// that would say so.
    pub may_have_gaps: bool,
    /// Whether the columns have passed the check that at least one of them is a field of the row
    /// type.
    is_matched: bool,
    /// This is set if the columns are inline matrices. A row is then not a line of the text, and
    /// `values` is filled before the row is read.
    inline: Option<InlineColumns>,
}

impl<N: AsRef<str>> TableSource<N> {
    /// Creates a table whose rows are the columns under the dotted `name`, or all columns if none
    /// is under it. `key` returns a column's name from the given offset on.
    ///
    /// If two columns have the same name, the error holds their indices.
    pub fn new(
        columns: Vec<Variable<N>>,
        name: &str,
        key: impl Fn(&N, usize) -> N,
    ) -> Result<Self, (usize, usize)> {
        let tree = Tree::new(columns.iter().map(|column| column.name.as_ref()), '.')?;
        let mut walk = tree.walk(tree.root());
        let mut node = tree.root();
        while let Some(next) = walk.next() {
            let own = &columns[next.first].name.as_ref()[..next.end];
            if own == name && next.leaf.is_none() {
                node = next;
            } else if name.starts_with(own) {
                walk.descend(next);
            }
        }
        let is_flat =
            tree.walk(node).filter(|child| !child.has_children()).count() == columns.len();
        let keys =
            is_flat.then(|| columns.iter().map(|column| key(&column.name, node.inner)).collect());
        Ok(Self {
            live_columns: columns.len(),
            columns,
            tree,
            node,
            keys,
            values: Vec::new(),
            may_have_gaps: false,
            is_matched: false,
            inline: None,
        })
    }

    /// Where the keys begin in the names of the columns.
    pub fn key_start(&self) -> usize {
        self.node.inner
    }

    /// Adds the path of row `index` to `error`, so that a stream reports the same path as
    /// `from_str`.
    #[cold]
    pub fn in_row(&self, error: Error, index: usize) -> Error {
        self.name().into_iter().fold(error.in_item(index), Error::in_field)
    }

    /// The dotted name of the list of rows, unless that list is the root.
    pub fn name(&self) -> Option<&str> {
        let name = &self.columns.get(self.node.first)?.name.as_ref()[..self.node.end];
        Some(name).filter(|name| !name.is_empty())
    }

    /// Reads the row at `tokens`. Returns `None` if this table's columns have all ended, and the
    /// row only has values for other columns of the block.
    #[inline]
    pub fn read<'de, T>(&mut self, tokens: &mut Tokens<'de>, seed: T) -> Result<Option<T::Value>>
    where
        N: Name<'de>,
        T: SourceSeed<'de>,
    {
        let start = tokens.cursor.pos;
        let live_columns = self.live_columns;
        if self.keys.is_none() && self.has_ended(tokens)? {
            return Ok(None);
        }
        // A row that was read to its end and is not short needs no further check.
        match seed.read(TableRow { table: self, tokens }) {
            Ok(row) if tokens.at_line_end() && self.live_columns == self.columns.len() => {
                Ok(Some(row))
            }
            Ok(row) => self.check_row(tokens, start, live_columns, None).map(|()| Some(row)),
            Err(error) => self.check_row(tokens, start, live_columns, Some(error)).map(|()| None),
        }
    }

    /// Whether the row at `tokens` has no value for this table. If so, the row is skipped.
    #[inline(never)]
    fn has_ended(&mut self, tokens: &mut Tokens<'_>) -> Result<bool> {
        let mut ahead = *tokens;
        let live_columns = self.live_columns;
        self.split(&mut ahead)?;
        let has_ended = self.values.len() <= self.node.first;
        if has_ended {
            *tokens = ahead;
        } else {
            self.live_columns = live_columns;
        }
        Ok(has_ended)
    }

    /// Checks the syntax of the row at `start`, after its type has failed or not read all columns.
    /// `live_columns` is the count from before this row.
    ///
    /// A syntax error is reported in preference to the type's `error`, which it may have caused.
    #[inline(never)]
    fn check_row(
        &mut self,
        tokens: &mut Tokens<'_>,
        start: usize,
        live_columns: usize,
        error: Option<Error>,
    ) -> Result<()> {
        if self.inline.is_some() {
            return error.map_or(Ok(()), |error| Err(error.at(tokens.span(start))));
        }
        if error.is_none() && tokens.at_line_end() && self.columns[0].tab_indent.is_none() {
            return Ok(());
        }
        tokens.cursor.pos = start;
        self.live_columns = live_columns;
        let line = tokens.cursor.line_span();
        self.split(tokens)?;
        error.map_or(Ok(()), |error| Err(self.explain(error).at(line)))
    }

    /// Returns an error if no column is a field of `target`. A struct with defaults would otherwise
    /// accept every row, and ignore all the data.
    #[cold]
    #[inline(never)]
    fn match_fields(&mut self, target: Target) -> Result<()> {
        let keys =
            self.columns.iter().filter_map(|column| column.name.as_ref().get(self.node.inner..));
        // The column `pos.x` also matches a field `pos`.
        let starts =
            keys.clone().flat_map(|key| key.match_indices('.').map(move |(at, _)| &key[..at]));
        self.is_matched = !target.takes_none(keys.clone().chain(starts));
        if self.is_matched {
            return Ok(());
        }
        let message = format!(
            "no column of this block is a field of its rows, such as {}",
            quote(target.fields[0])
        );
        let near = target
            .fields
            .iter()
            .find_map(|field| crate::core::error::hint::nearest(field, keys.clone()));
        let near = near.map(|near| format!("the file has {near}, is that a misspelling?"));
        Err(Error::new(ErrorKind::MissingField, message).maybe_help(near).ends_stream())
    }

    #[cold]
    #[inline(never)]
    fn suggest(&self, error: Error, target: Target) -> Error {
        error.suggest(target.fields, self.keys.iter().flatten().map(N::as_ref))
    }

    /// Checks the row at `tokens`, and stores the positions of its values.
    fn split(&mut self, tokens: &mut Tokens<'_>) -> Result<()> {
        if self.inline.is_some() {
            return Ok(());
        }
        split_row(tokens, &self.columns, &mut self.live_columns, &mut self.values)
            .map_err(Error::freeze_path)
    }

    /// Adds a hint to `error` if the missing field is a column that has ended.
    #[cold]
    fn explain(&self, error: Error) -> Error {
        let has_ended = |name| {
            self.columns[self.live_columns..]
                .iter()
                .any(|column| column.name.as_ref().get(self.node.inner..) == Some(name))
        };
        let help = error
            .missing_field_name()
            .is_some_and(has_ended)
            .then_some("this row is short: a gap moves the values after it to the left, so fill it, as with `NaN`; only if the last columns have ended, make their fields `Option`s");
        error.maybe_help(help)
    }
}

/// The rows of a block, for input that is all in memory.
pub struct Rows<'de> {
    table: TableSource<&'de str>,
    tokens: Tokens<'de>,
    end: usize,
}

impl<'de> Rows<'de> {
    /// The rows of the block at `index`, whose columns' names start with `name`.
    pub fn of(file: &File<'de>, index: usize, name: &str) -> Result<Self> {
        let block = &file.outline.blocks[index];
        let name = if name.is_empty() { block.rows_of.unwrap_or_default() } else { name };
        Self::new(
            file,
            file.outline.variables[block.columns.clone()].to_vec(),
            name,
            block.rows.clone(),
        )
    }

    /// The rows that the inline matrices at these `indices` form, whose names start with `name`.
    pub fn inline(
        file: &File<'de>,
        indices: impl Iterator<Item = usize>,
        name: &str,
    ) -> Result<Self> {
        let (inline, columns) = InlineColumns::of(file, indices)?;
        let mut rows = Self::new(file, columns, name, 0..0)?;
        // This keeps the rows off the fast path, which reads a line from left to right.
        rows.table.may_have_gaps = true;
        rows.table.inline = Some(inline);
        Ok(rows)
    }

    /// If the columns are inline matrices, moves to their next row. Returns whether there is one.
    #[inline(never)]
    fn next_inline_row(&mut self) -> bool {
        let Some(inline) = &mut self.table.inline else { return false };
        inline.next_row(&mut self.table.values);
        self.table.values.first().map(|first| self.tokens.cursor.pos = first.start).is_some()
    }

    /// An empty list of rows, for a file that has no variables.
    pub fn none(file: &File<'de>) -> Result<Self> {
        Self::new(file, Vec::new(), "", 0..0)
    }

    fn new(
        file: &File<'de>,
        columns: Vec<Variable<&'de str>>,
        name: &str,
        rows: Span,
    ) -> Result<Self> {
        let table = TableSource::new(columns, name, |name, start| &name[start..]);
        let mut table = table.map_err(|_| Error::duplicate("column", name))?;
        table.may_have_gaps = may_have_gaps(&file.tokens.cursor.text[rows.clone()]);
        Ok(Self { table, tokens: file.tokens.at(rows.start), end: rows.end })
    }

    /// Checks the remaining rows, in which all of this table's columns have ended.
    fn check_rest(&mut self) -> Result<()> {
        while next_row(&mut self.tokens, self.end) {
            self.table.split(&mut self.tokens)?;
        }
        Ok(())
    }
}

impl<'de> Items<'de> for Rows<'de> {
    const IS_INLINED: bool = true;

    #[inline]
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if (next_row(&mut self.tokens, self.end) || self.next_inline_row())
            && let Some(row) = self.table.read(&mut self.tokens, seed)?
        {
            return Ok(Some(row));
        }
        self.check_rest().map(|()| None)
    }
}

/// The source for one row. `tokens` are at its start.
struct TableRow<'a, 'de, N> {
    table: &'a mut TableSource<N>,
    tokens: &'a mut Tokens<'de>,
}

impl<'de, N: Name<'de>> TableRow<'_, 'de, N> {
    #[inline]
    fn has_gaps(&self) -> bool {
        self.table.may_have_gaps
            && (self.table.inline.is_some() || may_have_gaps(self.tokens.cursor.line()))
    }

    /// Splits the row into its values, and calls `read` on the tree of their names.
    fn group<T>(
        self,
        read: impl FnOnce(Group<'_, SplitRow<'_, 'de, N>>) -> Result<T>,
    ) -> Result<T> {
        self.table.split(self.tokens)?;
        let TableSource { tree, columns, values, node, .. } = &*self.table;
        read(Group {
            scope: &SplitRow { tree, columns, tokens: *self.tokens, values },
            node: *node,
        })
    }

    /// Whether the fast path applies: each column is a field, and no value of this row is missing.
    #[inline]
    fn is_plain(&self) -> bool {
        self.table.keys.is_some() && !self.has_gaps()
    }

    /// The values of a row that [is plain](Self::is_plain).
    #[inline]
    fn fields(&mut self) -> Fields<'_, 'de, N> {
        let TableSource { columns, keys, live_columns, .. } = &mut *self.table;
        Fields::new(self.tokens, columns, keys.as_deref().unwrap_or_default(), live_columns)
    }

    #[inline]
    fn visit_fields<V: SourceVisitor<'de>>(
        mut self,
        target: Target,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_entries(self.fields()).map_err(|error| self.table.suggest(error, target))
    }
}

impl<'de, N: Name<'de>> Source<'de> for TableRow<'_, 'de, N> {
    const DIRECT: Direct = Direct { list: true, record: true, ..Direct::NONE };

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        // Turn off the check for matching columns. In a tuple of rows, a later struct may have only
        // `None` fields, and so no column of its own.
        self.table.is_matched = true;
        self.group(|group| group.variant(variants, visitor))
    }

    fn skip(self) -> Result<()> {
        self.table.split(self.tokens)
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let start = (*self.tokens, self.table.live_columns);
        let read = seed.read(TableRow { table: self.table, tokens: self.tokens });
        Some(read.inspect_err(|_| (*self.tokens, self.table.live_columns) = start))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.tokens.cursor.pos;
        if self.table.inline.is_some() {
            let first_value = self.tokens.span(start);
            return Ok((seed.read(self)?, first_value));
        }
        let mut ahead = *self.tokens;
        let mut end = start;
        while !ahead.at_line_end() && !ahead.raw().is_empty() {
            end = ahead.cursor.pos;
            ahead.skip_separator();
        }
        Ok((seed.read(self)?, start..end))
    }

    fn mismatch(self, expected: &dyn serde::de::Expected) -> Error {
        Error::mismatch(expected, "a row of a vertical block")
            .help("a row reads as a struct or a map")
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.record(Target::MAP, visitor)
    }

    /// A tuple gets the values of the row in column order.
    fn list<V: SourceVisitor<'de>>(mut self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        if self.is_plain() {
            return visitor.visit_list(self.fields());
        }
        if self.table.keys.is_none() {
            return Err(self.mismatch(&visitor));
        }
        self.table.split(self.tokens)?;
        let values = self.table.values.iter().zip(&self.table.columns);
        visitor.visit_list(ItemsWithGaps { tokens: *self.tokens, values })
    }

    #[inline]
    fn direct_list<V: SourceVisitor<'de>>(
        mut self,
        arity: Option<usize>,
        visitor: V,
    ) -> Result<V::Value> {
        if self.is_plain() {
            visitor.visit_list(self.fields())
        } else {
            speed::erased_list(self, arity, visitor)
        }
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if !self.table.is_matched {
            self.table.match_fields(target)?;
        }
        match self.is_plain() {
            true => self.visit_fields(target, visitor),
            false => self.group(|group| group.record(target, visitor)),
        }
    }

    #[inline]
    fn direct_record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        match self.table.is_matched && self.is_plain() {
            true => self.visit_fields(target, visitor),
            false => speed::erased_record(self, target, visitor),
        }
    }
}
