//! Deserializes a row of a block in which each column is one field, without nested names.
//!
//! This is the common case, and [`Fields`] is the fast path for it. With the columns `points.freq`
//! and `points.gain`, it reads the row `10 20.1` from left to right, and passes each value straight
//! to its field. Other rows are first split into their values: see `split.rs`.

use super::value::{Field, Missing, row_break};
use crate::Result;
use crate::core::de::{Entries, Items, Name, Next, SourceSeed, Text, WrittenName};
use crate::core::error::Span;
use crate::ddf::parse::{RowValue, Tokens, Variable, end_cell, too_many_values};

/// The values of a row in which each column is a field, as a struct's entries or a tuple's items.
pub struct Fields<'a, 'de, N> {
    tokens: &'a mut Tokens<'de>,
    columns: &'a [Variable<N>],
    keys: &'a [N],
    live_columns: &'a mut usize,
    /// How many columns have been visited, including the current one.
    visited: usize,
    /// Where the current value begins.
    start: usize,
}

impl<'a, 'de, N: Name<'de>> Fields<'a, 'de, N> {
    /// Starts reading the row at `tokens`. If the row is short, `live_columns` will be lowered.
    #[inline]
    pub fn new(
        tokens: &'a mut Tokens<'de>,
        columns: &'a [Variable<N>],
        keys: &'a [N],
        live_columns: &'a mut usize,
    ) -> Self {
        Self { tokens, columns, keys, live_columns, visited: 0, start: 0 }
    }

    #[inline]
    fn has_next(&mut self) -> Result<bool> {
        if self.tokens.at_line_end() {
            *self.live_columns = self.visited;
            return Ok(false);
        }
        if self.visited >= *self.live_columns {
            return Err(too_many_values(self.tokens, self.columns, self.visited));
        }
        self.visited += 1;
        self.start = self.tokens.cursor.pos;
        Ok(true)
    }
}

impl<'de, N: Name<'de>> Entries<'de> for Fields<'_, 'de, N> {
    const IS_INLINED: bool = true;

    #[inline]
    fn advance(&mut self, _: bool) -> Result<Next> {
        self.has_next().map(Next::key_if)
    }

    #[inline]
    fn key(&self) -> Text<'de, '_> {
        self.keys[self.visited - 1].text()
    }

    fn key_span(&self) -> Span {
        self.tokens.span(self.start)
    }

    #[inline(always)]
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let column = &self.columns[self.visited - 1];
        let start = self.start;
        let value = seed.read(Field { tokens: self.tokens, column });
        let value = value.map_err(|error| error.at(self.tokens.span(start)))?;
        // If the cursor has not moved, the type ignored this column. The value still has to be
        // checked, but a `;` after it does no harm.
        let is_skipped = self.tokens.cursor.pos == start;
        if is_skipped {
            self.tokens.skip(column.kind)?;
        }
        if end_cell(self.tokens, start)? && !is_skipped {
            return Err(row_break().at(self.tokens.span(start)));
        }
        Ok(value)
    }

    #[inline]
    fn count(&self) -> Option<usize> {
        Some(*self.live_columns)
    }

    fn written_name(&self) -> Option<WrittenName> {
        let text = self.key().as_str().to_owned();
        let end = self.columns[self.visited - 1].span().end;
        // A stream no longer has the line of names, so it points at the value instead.
        let span = if N::IS_STREAMED { self.key_span() } else { end - text.len()..end };
        Some(WrittenName { text, span })
    }
}

impl<'de, N: Name<'de>> Items<'de> for Fields<'_, 'de, N> {
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.has_next()? { self.value(seed).map(Some) } else { Ok(None) }
    }
}

/// The items of a tuple, from a row that has missing values.
pub struct ItemsWithGaps<'de, I> {
    pub tokens: Tokens<'de>,
    pub values: I,
}

impl<'a, 'de, N, I> Items<'de> for ItemsWithGaps<'de, I>
where
    N: AsRef<str> + 'a,
    I: Iterator<Item = (&'a RowValue, &'a Variable<N>)>,
{
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some((value, column)) = self.values.next() else { return Ok(None) };
        let item = match value {
            RowValue { ends_row: true, .. } => Err(row_break()),
            RowValue { is_missing: true, .. } => seed.read(Missing),
            _ => seed.read(Field { tokens: &mut self.tokens.at(value.start), column }),
        };
        item.map(Some).map_err(|error| error.at(self.tokens.span(value.start)))
    }
}
