//! The rows of a vertical block as structs or maps.

use serde::de::{DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::group::{Group, Scope, Values};
use super::value::Field;
use crate::ddf::parse::{File, Tokens, Variable, check_row, end_cell, next_row, too_many_values};
use crate::de::{De, Name, Source, Target, delegate, inline_entries, value_before_key, visit_list};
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
    values: Vec<(usize, bool)>,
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
        Ok(Self { live: columns.len(), columns, tree, node, keys, values: Vec::new() })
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

    /// Reads the row at `tokens`. `None` if the columns of this table have ended, and others go on.
    #[inline(always)]
    pub fn read<'de, T>(&mut self, tokens: &mut Tokens<'de>, seed: T) -> Result<Option<T::Value>>
    where
        N: Name<'de>,
        T: DeserializeSeed<'de>,
    {
        let (start, live) = (*tokens, self.live);
        if self.keys.is_none() {
            self.split(tokens)?;
            if self.values.len() <= self.node.first {
                return Ok(None);
            }
            (*tokens, self.live) = (start, live);
        }
        let row = seed.deserialize(De(Row { table: self, tokens }));
        if row.is_ok() && tokens.at_line_end() {
            return row.map(Some);
        }
        // A row that breaks the grammar is reported as that, whatever else is wrong with it.
        (*tokens, self.live) = (start, live);
        self.split(tokens)?;
        row.map(Some).map_err(|error| self.explain(error).at(start.cursor.line_span()))
    }

    /// Checks the row, and notes where its values are.
    fn split(&mut self, tokens: &mut Tokens<'_>) -> Result<()> {
        self.values.clear();
        let checked = check_row(tokens, &self.columns, &mut self.live, |_, start, row_break| {
            self.values.push((start, row_break))
        });
        checked.map_err(Error::fix_path)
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
            .then_some("its column has ended, so make the field an `Option`");
        error.maybe_help(help)
    }
}

/// The error for a `;` in a column that is read as a field of rows.
#[cold]
pub fn row_break() -> Error {
    Error::new(
        ErrorKind::InvalidType,
        "a `;` makes this column a 2D matrix, which rows cannot hold",
    )
    .help("read the block as a struct of `Vec`s")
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
    let table = table.map_err(|_| Error::duplicate("column", name))?;
    let rows = visit_list(
        Rows { table, tokens: file.tokens.at(block.rows.start), end: block.rows.end },
        visitor,
    )?;
    file.read_blocks[index].set(true);
    Ok(rows)
}

struct Rows<'de> {
    table: Table<&'de str>,
    tokens: Tokens<'de>,
    end: usize,
}

impl<'de> SeqAccess<'de> for Rows<'de> {
    type Error = Error;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if next_row(&mut self.tokens, self.end)
            && let Some(row) = self.table.read(&mut self.tokens, seed)?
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
}

impl<'de, N: Name<'de>> Row<'_, 'de, N> {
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

    fn mismatch(self, expected: &dyn serde::de::Expected) -> Error {
        Error::mismatch(expected, "a row of a vertical block")
            .help("a row reads as a struct or a map")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.record(Target::MAP, visitor)
    }

    /// A tuple takes the values of the row in order.
    fn list<V: Visitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        match &self.table.keys {
            Some(keys) => visit_list(
                Fields::new(self.tokens, &self.table.columns, keys, &mut self.table.live),
                visitor,
            ),
            None => Err(self.mismatch(&visitor)),
        }
    }

    #[inline(always)]
    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let Some(keys) = &self.table.keys else {
            return self.group(|group| group.record(target, visitor));
        };
        let fields = Fields::new(self.tokens, &self.table.columns, keys, &mut self.table.live);
        visitor.visit_map(fields).map_err(|error| error.suggest(target.fields, keys))
    }
}

/// The values of a row whose every column is a field.
struct Fields<'a, 'de, N> {
    tokens: &'a mut Tokens<'de>,
    columns: &'a [Variable<N>],
    keys: &'a [N],
    live: &'a mut usize,
    next: usize,
}

impl<'a, 'de, N: Name<'de>> Fields<'a, 'de, N> {
    #[inline(always)]
    fn new(
        tokens: &'a mut Tokens<'de>,
        columns: &'a [Variable<N>],
        keys: &'a [N],
        live: &'a mut usize,
    ) -> Self {
        Self { tokens, columns, keys, live, next: 0 }
    }

    #[inline(always)]
    fn has_next(&mut self) -> Result<bool> {
        if self.tokens.at_line_end() {
            *self.live = self.next;
            return Ok(false);
        }
        if self.next < *self.live {
            Ok(true)
        } else {
            Err(too_many_values(self.tokens, self.columns, self.next))
        }
    }

    #[inline(always)]
    fn value<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let column = self.columns.get(self.next).ok_or_else(value_before_key)?;
        let start = self.tokens.cursor.pos;
        let value = seed.deserialize(De(Field { tokens: self.tokens, column }));
        let value = value.map_err(|error| error.at(self.tokens.span(start)))?;
        let is_skipped = self.tokens.cursor.pos == start;
        if is_skipped {
            self.tokens.skip(column.kind)?;
        }
        if end_cell(self.tokens, start)? && !is_skipped {
            return Err(row_break().at(self.tokens.span(start)));
        }
        self.next += 1;
        Ok(value)
    }
}

impl<'de, N: Name<'de>> MapAccess<'de> for Fields<'_, 'de, N> {
    type Error = Error;

    inline_entries!();

    #[inline(always)]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        if !self.has_next()? {
            return Ok(None);
        }
        let key = &self.keys[self.next];
        key.text().key(seed).map_err(|error| {
            error.at(self.tokens.span(self.tokens.cursor.pos)).in_field(key.as_ref())
        })
    }

    #[inline(always)]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        self.value(seed)
            .map_err(|error| error.in_field(self.keys.get(self.next).map_or("", N::as_ref)))
    }
}

impl<'de, N: Name<'de>> SeqAccess<'de> for Fields<'_, 'de, N> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.has_next()? { self.value(seed).map(Some) } else { Ok(None) }
    }
}
