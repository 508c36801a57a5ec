//! The rows of a vertical block as structs or maps.

use super::group::Group;
use super::scope::{Scope, Values};
use super::value::{Field, Missing, row_break};
use crate::ddf::parse::{
    File, RowValue, Tokens, Variable, end_cell, may_have_gaps, next_row, split_row, too_many_values,
};
use crate::de::{
    Entries, Items, Name, Next, Seed, Source, Target, Text, Visitor, WrittenName, delegate,
};
use crate::error::Span;
use crate::error::hint::quote;
use crate::names::{Node, Tree};
use crate::{Error, ErrorKind, Result};

/// The columns of a block, matched to the fields of its rows once.
#[derive(Debug)]
pub struct Table<N> {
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
    /// Whether the columns are known to name a field of the rows.
    is_matched: bool,
}

impl<N: AsRef<str>> Table<N> {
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

    /// Reads the row at `tokens`, of those up to `end`. `None` if the columns of this table have
    /// ended, and others go on.
    #[inline(always)]
    pub fn read<'de, T>(
        &mut self,
        tokens: &mut Tokens<'de>,
        end: usize,
        seed: T,
    ) -> Result<Option<T::Value>>
    where
        N: Name<'de>,
        T: Seed<'de>,
    {
        let (start, live) = (*tokens, self.live);
        if self.keys.is_none() {
            self.split(tokens)?;
            if self.values.len() <= self.node.first {
                return Ok(None);
            }
            (*tokens, self.live) = (start, live);
        }
        let row = seed.read(Row { table: self, tokens, end });
        let may_have_gap = self.live < self.columns.len() && self.columns[0].tab_indent.is_some();
        if row.is_ok() && tokens.at_line_end() && !may_have_gap {
            return row.map(Some);
        }
        // A row that breaks the grammar is reported as that, whatever else is wrong with it.
        (*tokens, self.live) = (start, live);
        self.split(tokens)?;
        row.map(Some).map_err(|error| self.explain(error).at(start.cursor.line_span()))
    }

    /// Refuses columns that name no field of `target`, whose rows would be all defaults.
    #[cold]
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
        let near =
            target.fields.iter().find_map(|field| crate::error::hint::nearest(field, keys.clone()));
        let near = near.map(|near| format!("the file has {near}, is that a misspelling?"));
        Err(Error::new(ErrorKind::MissingField, message).maybe_help(near).ends_stream())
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

pub fn visit_rows<'de, V: Visitor<'de>>(
    file: &File<'de>,
    index: usize,
    name: &str,
    visitor: V,
) -> Result<V::Value> {
    let block = &file.outline.blocks[index];
    let name = if name.is_empty() { block.rows_of.unwrap_or_default() } else { name };
    let table =
        Table::new(file.outline.variables[block.columns.clone()].to_vec(), name, |name, start| {
            &name[start..]
        });
    let mut table = table.map_err(|_| Error::duplicate("column", name))?;
    table.may_have_gaps = may_have_gaps(&file.tokens.cursor.text[block.rows.clone()]);
    let rows = visitor.visit_list(Rows {
        table,
        tokens: file.tokens.at(block.rows.start),
        end: block.rows.end,
    })?;
    file.read_blocks[index].set(true);
    Ok(rows)
}

struct Rows<'de> {
    table: Table<&'de str>,
    tokens: Tokens<'de>,
    end: usize,
}

impl<'de> Items<'de> for Rows<'de> {
    #[inline]
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if next_row(&mut self.tokens, self.end)
            && let Some(row) = self.table.read(&mut self.tokens, self.end, seed)?
        {
            return Ok(Some(row));
        }
        while next_row(&mut self.tokens, self.end) {
            self.table.split(&mut self.tokens)?;
        }
        Ok(None)
    }
}

/// One row, with the tokens at its start.
struct Row<'a, 'de, N> {
    table: &'a mut Table<N>,
    tokens: &'a mut Tokens<'de>,
    /// Where the block's rows end.
    end: usize,
}

impl<'de, N: Name<'de>> Row<'_, 'de, N> {
    #[inline]
    fn has_gaps(&self) -> bool {
        self.table.may_have_gaps && may_have_gaps(self.tokens.cursor.line())
    }

    /// Reads the row through the tree of its names.
    fn group<T>(self, read: impl FnOnce(Group<'_, 'de, N>) -> Result<T>) -> Result<T> {
        self.table.split(self.tokens)?;
        let Table { tree, columns, values, node, .. } = &*self.table;
        read(Group {
            scope: &Scope {
                tree,
                variables: columns,
                tokens: *self.tokens,
                values: Values::Row(values),
            },
            node: *node,
        })
    }
}

impl<'de, N: Name<'de>> Source<'de> for Row<'_, 'de, N> {
    delegate!(group: skip variant);

    fn skip_rest(self) -> Result<()> {
        self.tokens.cursor.pos =
            self.tokens.cursor.text[..self.end].trim_end_matches(['\n', '\r']).len();
        Ok(())
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let (start, mut ahead) = (self.tokens.cursor.pos, *self.tokens);
        let mut end = start;
        while !ahead.at_line_end() && !{ ahead }.raw().is_empty() {
            end = ahead.span(ahead.cursor.pos).end;
            ahead.skip_checked();
        }
        Ok((seed.read(self)?, start..end))
    }

    fn mismatch(self, expected: &dyn serde::de::Expected) -> Error {
        Error::mismatch(expected, "a row of a vertical block")
            .help("a row reads as a struct or a map")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.record(Target::MAP, visitor)
    }

    /// A tuple takes the values of the row in order.
    fn list<V: Visitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        let has_gaps = self.has_gaps();
        match &self.table.keys {
            Some(_) if has_gaps => {
                self.table.split(self.tokens)?;
                let values = self.table.values.iter().zip(&self.table.columns);
                visitor.visit_list(Gapped { tokens: *self.tokens, values })
            }
            Some(keys) => visitor.visit_list(Fields::new(
                self.tokens,
                &self.table.columns,
                keys,
                &mut self.table.live,
            )),
            None => Err(self.mismatch(&visitor)),
        }
    }

    #[inline(always)]
    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if !self.table.is_matched {
            self.table.match_fields(target)?;
        }
        let Some(keys) = self.table.keys.as_ref().filter(|_| !self.has_gaps()) else {
            return self.group(|group| group.record(target, visitor));
        };
        let fields = Fields::new(self.tokens, &self.table.columns, keys, &mut self.table.live);
        visitor.visit_entries(fields).map_err(|error| error.suggest(target.fields, keys))
    }
}

/// The values of a row whose every column is a field.
struct Fields<'a, 'de, N> {
    tokens: &'a mut Tokens<'de>,
    columns: &'a [Variable<N>],
    keys: &'a [N],
    live: &'a mut usize,
    /// How many columns have been come to, and where the current one's value begins.
    taken: usize,
    start: usize,
}

impl<'a, 'de, N: Name<'de>> Fields<'a, 'de, N> {
    #[inline(always)]
    fn new(
        tokens: &'a mut Tokens<'de>,
        columns: &'a [Variable<N>],
        keys: &'a [N],
        live: &'a mut usize,
    ) -> Self {
        Self { tokens, columns, keys, live, taken: 0, start: 0 }
    }

    #[inline(always)]
    fn has_next(&mut self) -> Result<bool> {
        if self.tokens.at_line_end() {
            *self.live = self.taken;
            return Ok(false);
        }
        if self.taken >= *self.live {
            return Err(too_many_values(self.tokens, self.columns, self.taken));
        }
        self.taken += 1;
        self.start = self.tokens.cursor.pos;
        Ok(true)
    }
}

impl<'de, N: Name<'de>> Entries<'de> for Fields<'_, 'de, N> {
    #[inline(always)]
    fn advance(&mut self, _: bool) -> Result<Next> {
        self.has_next().map(Next::key_if)
    }

    #[inline(always)]
    fn key(&self) -> Text<'de, '_> {
        self.keys[self.taken - 1].text()
    }

    fn key_span(&self) -> Span {
        self.tokens.span(self.start)
    }

    #[inline(always)]
    fn value<T: Seed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let (column, start) = (&self.columns[self.taken - 1], self.start);
        let value = seed.read(Field { tokens: self.tokens, column });
        let value = value.map_err(|error| error.at(self.tokens.span(start)))?;
        let is_skipped = self.tokens.cursor.pos == start;
        if is_skipped {
            self.tokens.skip(column.kind)?;
        }
        if end_cell(self.tokens, start)? && !is_skipped {
            return Err(row_break().at(self.tokens.span(start)));
        }
        Ok(value)
    }

    fn written_name(&self) -> Option<WrittenName> {
        let (text, end) = (self.key().as_str().to_owned(), self.columns[self.taken - 1].span().end);
        let span = if N::IS_STREAMED { self.key_span() } else { end - text.len()..end };
        Some(WrittenName { text, span })
    }
}

impl<'de, N: Name<'de>> Items<'de> for Fields<'_, 'de, N> {
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.has_next()? { self.value(seed).map(Some) } else { Ok(None) }
    }
}

/// The values of a row from which some are missing, as a tuple's.
struct Gapped<'de, I> {
    tokens: Tokens<'de>,
    values: I,
}

impl<'a, 'de, N, I> Items<'de> for Gapped<'de, I>
where
    N: AsRef<str> + 'a,
    I: Iterator<Item = (&'a RowValue, &'a Variable<N>)>,
{
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some((value, column)) = self.values.next() else { return Ok(None) };
        let item = match value {
            RowValue { ends_row: true, .. } => Err(row_break()),
            RowValue { is_missing: true, .. } => seed.read(Missing),
            _ => seed.read(Field { tokens: &mut self.tokens.at(value.start), column }),
        };
        item.map(Some).map_err(|error| error.at(self.tokens.span(value.start)))
    }
}
