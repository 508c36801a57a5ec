//! The rows of a vertical block as structs or maps.

use super::fields::{Fields, Gapped};
use super::group::Group;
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

/// The columns of a block, matched to the fields of its rows once.
#[derive(Debug)]
pub struct TableSource<N> {
    pub columns: Vec<Variable<N>>,
    tree: Tree,
    /// The node whose children are a row's fields.
    node: Node,
    /// If each column is a field of the row itself, their keys. Such rows are read in one pass.
    keys: Option<Vec<N>>,
    /// How many columns have not ended.
    pub live: usize,
    values: Vec<RowValue>,
    /// Whether a row may have a missing value, which only its end shows.
    pub may_have_gaps: bool,
    /// Whether the columns are known to name a field or a variant of the rows.
    is_matched: bool,
}

impl<N: AsRef<str>> TableSource<N> {
    /// A table of the columns under `name`, or of all if none is. `key` cuts the start off a name.
    ///
    /// It fails with the indices of two columns of one name.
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
            live: columns.len(),
            columns,
            tree,
            node,
            keys,
            values: Vec::new(),
            may_have_gaps: false,
            is_matched: false,
        })
    }

    /// Where the keys begin in the names of the columns.
    pub fn key_start(&self) -> usize {
        self.node.inner
    }

    /// Puts the path that a whole file's reader would give on the error of the row at `index`.
    #[cold]
    pub fn in_row(&self, error: Error, index: usize) -> Error {
        let name =
            self.columns.get(self.node.first).map(|column| &column.name.as_ref()[..self.node.end]);
        name.filter(|name| !name.is_empty()).into_iter().fold(error.in_item(index), Error::in_field)
    }

    /// Reads the row at `tokens`. `None` if the columns of this table have
    /// ended, and others go on.
    #[inline]
    pub fn read<'de, T>(&mut self, tokens: &mut Tokens<'de>, seed: T) -> Result<Option<T::Value>>
    where
        N: Name<'de>,
        T: SourceSeed<'de>,
    {
        let start = tokens.cursor.pos;
        let live = self.live;
        if self.keys.is_none() && self.has_ended(tokens)? {
            return Ok(None);
        }
        match seed.read(TableRow { table: self, tokens }) {
            Ok(row) if tokens.at_line_end() && self.live == self.columns.len() => Ok(Some(row)),
            Ok(row) => self.check_row(tokens, start, live, None).map(|()| Some(row)),
            Err(error) => self.check_row(tokens, start, live, Some(error)).map(|()| None),
        }
    }

    /// Whether the row at `tokens` has no value for this table. It is then passed over.
    #[inline(never)]
    fn has_ended(&mut self, tokens: &mut Tokens<'_>) -> Result<bool> {
        let mut ahead = *tokens;
        let live = self.live;
        self.split(&mut ahead)?;
        let has_ended = self.values.len() <= self.node.first;
        if has_ended {
            *tokens = ahead;
        } else {
            self.live = live;
        }
        Ok(has_ended)
    }

    /// Checks the row at `start`, before which `live` columns went on. One that breaks the grammar
    /// is reported as that, whatever `error` its type has given.
    #[inline(never)]
    fn check_row(
        &mut self,
        tokens: &mut Tokens<'_>,
        start: usize,
        live: usize,
        error: Option<Error>,
    ) -> Result<()> {
        if error.is_none() && tokens.at_line_end() && self.columns[0].tab_indent.is_none() {
            return Ok(());
        }
        tokens.cursor.pos = start;
        self.live = live;
        let line = tokens.cursor.line_span();
        self.split(tokens)?;
        error.map_or(Ok(()), |error| Err(self.explain(error).at(line)))
    }

    /// Refuses columns that name no field of `target`, whose rows would be all defaults.
    #[cold]
    #[inline(never)]
    fn match_fields(&mut self, target: Target) -> Result<()> {
        let keys =
            self.columns.iter().filter_map(|column| column.name.as_ref().get(self.node.inner..));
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

    /// Checks the row, and notes where its values are.
    fn split(&mut self, tokens: &mut Tokens<'_>) -> Result<()> {
        split_row(tokens, &self.columns, &mut self.live, &mut self.values).map_err(Error::fix_path)
    }

    #[cold]
    fn explain(&self, error: Error) -> Error {
        let has_ended = |name| {
            self.columns[self.live..]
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

/// The rows of a block in a whole text.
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

    /// The rows of a file without a variable.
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

    /// Checks the rows in which all of this table's columns have ended.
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
        if next_row(&mut self.tokens, self.end)
            && let Some(row) = self.table.read(&mut self.tokens, seed)?
        {
            return Ok(Some(row));
        }
        self.check_rest().map(|()| None)
    }
}

/// One row, with the tokens at its start.
struct TableRow<'a, 'de, N> {
    table: &'a mut TableSource<N>,
    tokens: &'a mut Tokens<'de>,
}

impl<'de, N: Name<'de>> TableRow<'_, 'de, N> {
    #[inline]
    fn has_gaps(&self) -> bool {
        self.table.may_have_gaps && may_have_gaps(self.tokens.cursor.line())
    }

    /// Reads the row through the tree of its names.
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

    /// Whether each column is a field, and has its value.
    #[inline]
    fn is_plain(&self) -> bool {
        self.table.keys.is_some() && !self.has_gaps()
    }

    /// The values of a row that [is plain](Self::is_plain).
    #[inline]
    fn fields(&mut self) -> Fields<'_, 'de, N> {
        let TableSource { columns, keys, live, .. } = &mut *self.table;
        Fields::new(self.tokens, columns, keys.as_deref().unwrap_or_default(), live)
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
        // In a tuple, a struct of nothing but `None`s may follow, which has no column of its own.
        self.table.is_matched = true;
        self.group(|group| group.variant(variants, visitor))
    }

    fn skip(self) -> Result<()> {
        self.table.split(self.tokens)
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let start = (*self.tokens, self.table.live);
        let read = seed.read(TableRow { table: self.table, tokens: self.tokens });
        Some(read.inspect_err(|_| (*self.tokens, self.table.live) = start))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.tokens.cursor.pos;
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

    /// A tuple takes the values of the row in order.
    fn list<V: SourceVisitor<'de>>(mut self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        if self.is_plain() {
            return visitor.visit_list(self.fields());
        }
        if self.table.keys.is_none() {
            return Err(self.mismatch(&visitor));
        }
        self.table.split(self.tokens)?;
        let values = self.table.values.iter().zip(&self.table.columns);
        visitor.visit_list(Gapped { tokens: *self.tokens, values })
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
