//! The values of a row that has a column for each field, in their order.

use super::value::{Field, Missing, row_break};
use crate::Result;
use crate::core::de::{Entries, Items, Name, Next, SourceSeed, Text, WrittenName};
use crate::core::error::Span;
use crate::ddf::parse::{RowValue, Tokens, Variable, end_cell, too_many_values};

/// The values of a row whose every column is a field.
pub struct Fields<'a, 'de, N> {
    tokens: &'a mut Tokens<'de>,
    columns: &'a [Variable<N>],
    keys: &'a [N],
    live: &'a mut usize,
    /// How many columns have been come to, and where the current one's value begins.
    taken: usize,
    start: usize,
}

impl<'a, 'de, N: Name<'de>> Fields<'a, 'de, N> {
    /// The row at `tokens`, which lowers the count of columns that are `live` if it is short.
    #[inline]
    pub fn new(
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
    const IS_INLINED: bool = true;

    #[inline(always)]
    fn advance(&mut self, _: bool) -> Result<Next> {
        self.has_next().map(Next::key_if)
    }

    #[inline]
    fn key(&self) -> Text<'de, '_> {
        self.keys[self.taken - 1].text()
    }

    fn key_span(&self) -> Span {
        self.tokens.span(self.start)
    }

    #[inline(always)]
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let column = &self.columns[self.taken - 1];
        let start = self.start;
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

    #[inline]
    fn count(&self) -> Option<usize> {
        Some(*self.live)
    }

    fn written_name(&self) -> Option<WrittenName> {
        let text = self.key().as_str().to_owned();
        let end = self.columns[self.taken - 1].span().end;
        let span = if N::IS_STREAMED { self.key_span() } else { end - text.len()..end };
        Some(WrittenName { text, span })
    }
}

impl<'de, N: Name<'de>> Items<'de> for Fields<'_, 'de, N> {
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.has_next()? { self.value(seed).map(Some) } else { Ok(None) }
    }
}

/// The values of a row from which some are missing, as a tuple's.
pub struct Gapped<'de, I> {
    pub tokens: Tokens<'de>,
    pub values: I,
}

impl<'a, 'de, N, I> Items<'de> for Gapped<'de, I>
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
