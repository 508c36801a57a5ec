//! Deserializes one eva, which is a `<name>` and the rows that belong to it.
//!
//! The same rows can be read in several ways, and the target type chooses one:
//!
//! ```text
//! <sizes>
//! small, 1
//! large, 9
//! ```
//!
//! A map or a struct reads these as *key rows*, in which the first cell is the key. A
//! `Vec<(String, u8)>` reads them as two tuples, through `items.rs`. A number needs exactly one row
//! with one cell, and a string joins rows of one cell each with line breaks.

use std::borrow::Cow;

use serde::de::Expected;

use super::items::{EvaItems, List};
use super::lost::setting_in_text;
use super::note_alternatives;
use super::row::{self, RestOfRow};
use super::table::no_field_matches;
use crate::core::de::{
    Ambiguity, Direct, DynSeed, Entries, Name, Names, Next, Source, SourceSeed, SourceVisitor,
    Target, Text, delegate, notes,
};
use crate::core::error::hint::quote;
use crate::core::error::{Alternatives, Span};
use crate::core::names::Seen;
use crate::core::number::{Class, Plain, Type};
use crate::eva::lint::assignment;
use crate::eva::marks::Layout;
use crate::eva::parse::Parser;
use crate::{Error, Result};

/// The source for one eva. The parser is at its first row.
pub struct Eva<'a, 'de> {
    pub parser: &'a mut Parser<'de>,
    pub name: Span,
    /// Where the first row begins. If there is no row, this is where the next name begins.
    pub start: usize,
    /// The fields of the struct that the enclosing unit is read into. They are used only for
    /// warnings.
    pub fields: Names,
}

impl<'de> Eva<'_, 'de> {
    /// Calls `read` on the eva's row, and returns an error unless there is exactly one row.
    fn only_row<T>(self, read: impl FnOnce(RestOfRow<'_, 'de>) -> Result<T>) -> Result<T> {
        if !self.parser.in_row() {
            return Err(self.mismatch(&"a value"));
        }
        let start = self.parser.cursor.pos;
        let value = read(RestOfRow::new(self.parser))
            .map_err(|error| error.at(self.parser.row_span(start)))?;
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

    fn items<V: SourceVisitor<'de>>(
        self,
        list: List<Cow<'de, str>>,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_list(EvaItems { parser: self.parser, list, started: false })
    }

    /// Skips the remaining rows, and returns the span of all rows. For an eva without rows, it
    /// returns the span of the name.
    pub fn span(self) -> Result<Span> {
        self.parser.skip_rows()?;
        Ok(Some(self.parser.span_to_here(self.start))
            .filter(|rows| !rows.is_empty())
            .unwrap_or(self.name))
    }

    /// Returns an error if no row starts with a field of `target`.
    ///
    /// A struct with defaults would otherwise accept `<size> 640, 480`, ignore the key `640`, and
    /// silently use its defaults. If the rows are below the name and all their keys are words, they
    /// are probably just misspelled, and are ignored like any other unknown key.
    fn check_keys(&self, target: Target) -> Result<()> {
        let mut ahead = self.parser.fork();
        let mut keys = Vec::new();
        while ahead.in_row() && !target.fields.is_empty() {
            let key = ahead.cell()?.text;
            if target.fields.contains(&&*key) {
                return Ok(());
            }
            keys.push(key);
            ahead.skip_cells()?;
            ahead.next_row()?;
        }
        let is_word = |key: &Cow<'_, str>| {
            key.starts_with(char::is_alphabetic)
                && key.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
        };
        if keys.is_empty() || (!self.parser.on_name_line() && keys.iter().all(is_word)) {
            return Ok(());
        }
        let help =
            format!("key rows are expected: a row `{}, value` for each field", target.fields[0]);
        Err(no_field_matches("this eva", &keys, target)
            .help(help)
            .at(self.parser.cursor.line_span()))
    }
}

impl<'de> Source<'de> for Eva<'_, 'de> {
    const DIRECT: Direct = Direct { list: true, ..Direct::NONE };

    delegate!(only_row: variant);

    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(
            expected,
            if self.parser.in_row() { "an eva with rows" } else { "an eva without rows" },
        )
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        note_alternatives(self.parser);
        match self.parser.marks().layout {
            Some(Layout::Keys) => {
                // Keys without values could also be the lines of a string.
                if row::cells(self.parser).nth(1).is_none() {
                    notes::add_alternatives(Alternatives::ENTRIES);
                }
                self.record(Target::MAP, visitor)
            }
            Some(Layout::Text) => self.string(visitor),
            // Without a mark, the position decides: `<a>` is nothing, `<a> 1` is the value of its
            // row, and rows below the name are a list of rows.
            None if !self.parser.in_row() => visitor.visit_unit(),
            None if self.parser.on_name_line() && !self.has_second_row()? => {
                self.only_row(|row| row.any(visitor))
            }
            _ => self.items(List::of_rows(), visitor),
        }
    }

    fn skip(self) -> Result<()> {
        self.parser.skip_rows()
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let (name, start, fields) = (self.name.clone(), self.start, self.fields);
        Some(self.parser.attempt(|parser| seed.read(Eva { parser, name, start, fields })))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let value = seed.read(Eva { parser: self.parser, name: self.name.clone(), ..self })?;
        Ok((value, self.span()?))
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        let parser = &*self.parser;
        let is_unmarked = parser.in_row() && parser.marks().layout.is_none();
        let has_rows = is_unmarked && (!parser.on_name_line() || self.has_second_row().ok()?);
        match has_rows {
            // Rows without a mark could be key rows, so the first cell may be a key.
            true => Some(row::ambiguity_of_rows(parser, row::cells(parser).take(1))),
            false => row::ambiguity_of_last_cell(parser).filter(|_| is_unmarked),
        }
    }

    /// Returns the first cell of each row, which are the keys if the eva is read as key rows.
    fn keys(&self) -> Vec<String> {
        let mut ahead = self.parser.fork();
        let mut next_key = || {
            let key = ahead.in_row().then(|| ahead.cell().ok())??;
            ahead.cursor.pos = ahead.cursor.line_end();
            ahead.next_row().ok()?;
            Some(key.text.into_owned())
        };
        std::iter::from_fn(&mut next_key).collect()
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        match wanted.class() {
            // The character `'\n'` is written as a string of two empty lines.
            Class::Char if self.parser.marks().layout == Some(Layout::Text) => {
                wanted.read(&text(self.parser)?)
            }
            _ if !self.parser.in_row() => Err(self.mismatch(&wanted.expected().as_str())),
            _ => self.only_row(|row| row.primitive(wanted)),
        }
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        notes::warn(|| setting_in_text(self.parser, self.fields));
        visitor.visit_string(text(self.parser)?)
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.parser.marks().layout.is_none()
            && (!self.parser.in_row() || (row::is_none(self.parser)? && !self.has_second_row()?)))
    }

    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        notes::warn(|| {
            let is_text = visitor.type_name().is_list_of_text();
            is_text.then(|| setting_in_text(self.parser, self.fields))?
        });
        self.items(List::default(), visitor)
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if self.parser.marks().layout == Some(Layout::Header) {
            return Err(
                Error::mismatch(&visitor as &dyn Expected, "a table").help("read it as a `Vec`")
            );
        }
        self.check_keys(target)?;
        notes::warn(|| {
            // Below `<! keys>`, a key alone on its row is how the writer stores `None`, so it is
            // not suspicious.
            let is_unmarked_map = target.is_map() && self.parser.marks().layout.is_none();
            is_unmarked_map.then(|| setting_in_text(self.parser, self.fields))?
        });
        let mut rows = KeyRows { parser: self.parser, seen: Seen::default(), key: None, start: 0 };
        visitor
            .visit_entries(&mut rows)
            .map_err(|error| error.suggest(target.fields, rows.seen.iter()))
    }
}

/// Reads rows of one cell each as the lines of a string.
fn text<'de>(parser: &mut Parser<'de>) -> Result<Cow<'de, str>> {
    if !parser.in_row() {
        return Ok(Cow::Borrowed(""));
    }
    let mut text = row::only_cell(parser)?.text;
    while parser.next_row()? {
        text.to_mut().extend(["\n", &row::only_cell(parser)?.text]);
    }
    Ok(text)
}

/// The entries of a struct or map that is written as one row for each key: `key, value…`.
struct KeyRows<'a, 'de> {
    parser: &'a mut Parser<'de>,
    seen: Seen<Cow<'de, str>>,
    key: Option<Cow<'de, str>>,
    /// Where the current row begins.
    start: usize,
}

impl<'de> Entries<'de> for KeyRows<'_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        if self.key.take().is_some() {
            self.parser.skip_cells()?;
            self.parser.next_row()?;
        }
        if !self.parser.in_row() {
            return Ok(Next::End);
        }
        self.start = self.parser.cursor.pos;
        let key = self.key.insert(self.parser.cell()?.text);
        if !self.seen.insert(key.clone()) {
            return Err(Error::duplicate("key", key)
                .at(self.parser.cell_span(self.start))
                .in_field(key));
        }
        notes::warn(|| {
            let written = &self.parser.cursor.text[self.start..self.parser.cursor.pos];
            let name = assignment(written).filter(|_| !self.parser.had_comma())?;
            let correct = quote(&format!("{name}, value"));
            let message = format!(
                "this whole row is a key without a value; a comma follows a key, as in {correct}"
            );
            Some((self.parser.cell_span(self.start), message))
        });
        Ok(Next::Key)
    }

    fn key(&self) -> Text<'de, '_> {
        self.key.as_ref().map_or(Text::Borrowed(""), Name::text)
    }

    fn key_span(&self) -> Span {
        self.parser.cell_span(self.start)
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let start = self.parser.cursor.pos;
        seed.read(RestOfRow::new(self.parser))
            .map_err(|error| error.at(self.parser.row_span(start)))
    }

    fn passes_values(&self) -> bool {
        true
    }
}
