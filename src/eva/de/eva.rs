//! An eva as a value: a scalar, a text, a list or key rows.

use std::borrow::Cow;

use foldhash::HashSet;
use serde::de::{DeserializeSeed, Expected, MapAccess, Visitor};

use super::items::{Items, List};
use super::row::{self, Rest};
use crate::de::{De, Name, Source, Target, delegate, visit_list};
use crate::eva::marks::Layout;
use crate::eva::parse::Parser;
use crate::number::{Class, Primitive};
use crate::{Error, Result};

/// An eva, with the parser at its first row.
pub struct Eva<'a, 'de> {
    pub parser: &'a mut Parser<'de>,
}

impl<'de> Eva<'_, 'de> {
    /// Reads the eva's one row.
    fn only_row<T>(self, read: impl FnOnce(Rest<'_, 'de>) -> Result<T>) -> Result<T> {
        if !self.parser.in_row {
            return Err(self.mismatch(&"a value"));
        }
        let start = self.parser.cursor.pos;
        let value =
            read(Rest::new(self.parser)).map_err(|error| error.at(self.parser.row_span(start)))?;
        self.parser.skip_cells()?;
        if self.parser.next_row()? {
            let error = Error::mismatch("one row", "a second")
                .help("a new eva starts with `<name>`, and a comment with `<!`");
            return Err(error.at(self.parser.cursor.line_span()));
        }
        Ok(value)
    }

    fn has_second_row(&self) -> Result<bool> {
        let mut ahead = self.parser.fork();
        ahead.cursor.pos = ahead.cursor.line_end();
        ahead.next_row()
    }

    fn items<V: Visitor<'de>>(self, list: List<Cow<'de, str>>, visitor: V) -> Result<V::Value> {
        visit_list(Items { parser: self.parser, list, started: false }, visitor)
    }
}

impl<'de> Source<'de> for Eva<'_, 'de> {
    delegate!(only_row: variant);

    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(
            expected,
            if self.parser.in_row { "an eva with rows" } else { "an eva without rows" },
        )
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.parser.marks.layout {
            Some(Layout::Keys) => self.record(Target::MAP, visitor),
            Some(Layout::Text) => self.string(visitor),
            None if !self.parser.in_row => visitor.visit_unit(),
            None if self.parser.on_name_line && !self.has_second_row()? => {
                self.only_row(|row| row.any(visitor))
            }
            _ => self.items(List::of_rows(), visitor),
        }
    }

    fn skip(self) -> Result<()> {
        self.parser.skip_rows()
    }

    fn primitive<P: Primitive>(self) -> Result<P> {
        match P::CLASS {
            // A line break is a text of two rows.
            Class::Char if self.parser.marks.layout == Some(Layout::Text) => {
                P::read(&text(self.parser)?)
            }
            _ if !self.parser.in_row => Err(self.mismatch(&P::expected().as_str())),
            _ => self.only_row(|row| row.primitive()),
        }
    }

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match text(self.parser)? {
            Cow::Borrowed(text) => visitor.visit_borrowed_str(text),
            Cow::Owned(text) => visitor.visit_string(text),
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.parser.marks.layout.is_none()
            && (!self.parser.in_row || (row::is_none(self.parser)? && !self.has_second_row()?)))
    }

    fn list<V: Visitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        self.items(List::default(), visitor)
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if self.parser.marks.layout == Some(Layout::Header) {
            return Err(
                Error::mismatch(&visitor as &dyn Expected, "a table").help("read it as a `Vec`")
            );
        }
        let mut rows = KeyRows { parser: self.parser, seen: HashSet::default(), key: None };
        visitor.visit_map(&mut rows).map_err(|error| error.suggest(target.fields, &rows.seen))
    }
}

/// Joins rows of one cell each.
fn text<'de>(parser: &mut Parser<'de>) -> Result<Cow<'de, str>> {
    if !parser.in_row {
        return Ok(Cow::Borrowed(""));
    }
    let mut text = row::only_cell(parser)?.text;
    while parser.next_row()? {
        text.to_mut().extend(["\n", &row::only_cell(parser)?.text]);
    }
    Ok(text)
}

/// Rows that each start with a key.
struct KeyRows<'a, 'de> {
    parser: &'a mut Parser<'de>,
    seen: HashSet<Cow<'de, str>>,
    key: Option<Cow<'de, str>>,
}

impl<'de> MapAccess<'de> for KeyRows<'_, 'de> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        if self.key.take().is_some() {
            self.parser.skip_cells()?;
            self.parser.next_row()?;
        }
        if !self.parser.in_row {
            return Ok(None);
        }
        let start = self.parser.cursor.pos;
        let key = self.key.insert(self.parser.cell()?.text);
        let read = if self.seen.insert(key.clone()) {
            key.text().key(seed)
        } else {
            Err(Error::duplicate("key", key))
        };
        read.map_err(|error| error.at(self.parser.cell_span(start)).in_field(key))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let start = self.parser.cursor.pos;
        let value = seed.deserialize(De(Rest::new(self.parser)));
        value.map_err(|error| {
            error.at(self.parser.row_span(start)).in_field(self.key.as_deref().unwrap_or_default())
        })
    }
}
