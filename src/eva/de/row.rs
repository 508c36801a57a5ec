//! Deserializes the values within one row.
//!
//! [`OneCell`] is the source for a single cell. [`RestOfRow`] is the source for all the cells that
//! the row has left, such as those after an eva's name, a key or a variant's name:
//!
//! ```text
//! <port> 80
//! <ports> 80, 443
//! <line> Line, 1, 2
//! <rect> Rect, :, width, 1
//! ```
//!
//! These can be read as a number, a list, a tuple variant and a struct variant. The cell `:` says
//! that keys and values alternate after it.

use std::borrow::Cow;

use serde::de::Expected;

use super::note_alternatives;
use crate::core::de::{
    Ambiguity, Direct, DynSeed, Entries, Items, Name, Names, Next, OneEntry, Source, SourceSeed,
    SourceVisitor, Target, Text, Variant, notes,
};
use crate::core::error::hint::{count, decimal_comma, quote};
use crate::core::error::{Alternatives, Span};
use crate::core::names::Seen;
use crate::core::number::write::is_not_finite;
use crate::core::number::{Class, Number, Plain, Primitive, Type, is_json_number};
use crate::eva::lint::has_trailing_comment;
use crate::eva::marks;
use crate::eva::parse::{Cell, Parser};
use crate::{Error, Result};

/// The source for the next cell of the row.
pub struct OneCell<'a, 'de>(pub &'a mut Parser<'de>);

impl<'de> Source<'de> for OneCell<'_, 'de> {
    const DIRECT: Direct = Direct::ALL;

    fn mismatch(self, expected: &dyn Expected) -> Error {
        match self.0.cell() {
            Ok(cell) => Error::mismatch(expected, format_args!("the cell {}", quote(&cell.text))),
            Err(error) => error,
        }
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        // A cell that is not bare is always a string. A bare one is a number only by JSON's strict
        // rules, so `007` and `+1` stay strings.
        let Some(text) = self.0.bare_cell() else {
            return visitor.visit_string(self.0.cell()?.text);
        };
        match text.as_bytes() {
            [b'-' | b'0'..=b'9', ..] => match is_json_number(text).then(|| Number::parse(text)) {
                Some(Some(number)) => number.visit(visitor),
                _ => visitor.visit_text(Text::Borrowed(text)),
            },
            b"true" | b"false" => visitor.visit_primitive(text == "true"),
            b"" if self.0.marks().empty_is_none() => visitor.visit_unit(),
            _ => visitor.visit_text(Text::Borrowed(text)),
        }
    }

    fn skip(self) -> Result<()> {
        self.0.cell().map(drop)
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        Some(self.0.attempt(|parser| seed.read(OneCell(parser))))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.0.cell_span(self.0.cursor.pos);
        Ok((seed.read(self)?, span))
    }

    #[inline]
    fn ambiguity(&self) -> Option<Ambiguity> {
        ambiguity_of_cell(self.0)
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        let cell = self.0.cell()?;
        wanted.read(&cell.text).map_err(|error| error.maybe_help(trailing_comment_help(&cell)))
    }

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        self.0.try_primitive().map_or_else(|| P::of(self.primitive(P::TYPE)), Ok)
    }

    #[inline]
    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if let Some(text) = self.0.bare_cell() {
            return visitor.visit_text(Text::Borrowed(text));
        }
        visitor.visit_string(self.0.cell()?.text)
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.0.cell()?.text.text().bytes(visitor)
    }

    #[inline]
    fn take_none(&mut self) -> Result<bool> {
        Ok(self.0.at_empty_cell() && self.0.bare_cell().is_some())
    }

    fn record<V: SourceVisitor<'de>>(self, _: Target, visitor: V) -> Result<V::Value> {
        let help = "a cell holds one value, so give a row one struct, with `#[serde(flatten)]` on its parts";
        Err(self.mismatch(&visitor).help(help))
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        self.0.cell()?.text.text().variant(variants, visitor)
    }
}

/// Returns a hint if `cell` seems to end in a comment, as `80 # the default` does.
fn trailing_comment_help(cell: &Cell<'_>) -> Option<&'static str> {
    (cell.bare && has_trailing_comment(&cell.text))
        .then_some("a comment has a line of its own, and starts with `<!`")
}

/// Returns why the next cell's inferred type may be wrong. Without a mark, an empty cell could be
/// `""` or `None`. A bare `inf`, `-inf` or `NaN` could be a string or a float.
#[inline]
pub fn ambiguity_of_cell(parser: &Parser<'_>) -> Option<Ambiguity> {
    match parser.at_empty_cell() {
        true => (!parser.marks().empty_is_none()).then_some(Ambiguity::Blank),
        false => after_not_finite(parser).map(|_| Ambiguity::NotFinite),
    }
}

/// Returns an ambiguity if the row's only remaining cell is a bare `inf`, `-inf` or `NaN`.
pub fn ambiguity_of_last_cell(parser: &Parser<'_>) -> Option<Ambiguity> {
    after_not_finite(parser).filter(|ahead| !ahead.had_comma()).map(|_| Ambiguity::NotFinite)
}

/// Returns a parser that is past the next cell, if that cell is a bare `inf`, `-inf` or `NaN`.
#[inline]
fn after_not_finite<'de>(parser: &Parser<'de>) -> Option<Parser<'de>> {
    let mut ahead = matches!(parser.cursor.peek(), b'i' | b'-' | b'N').then(|| parser.fork())?;
    ahead.bare_cell().is_some_and(is_not_finite).then_some(ahead)
}

/// Iterates over the row's remaining cells without moving `parser`. It stops at a syntax error.
pub fn cells<'de>(parser: &Parser<'de>) -> impl Iterator<Item = Cell<'de>> {
    let mut ahead = parser.fork();
    std::iter::from_fn(move || if ahead.at_row_end() { None } else { ahead.cell().ok() })
}

/// Returns the ambiguity of rows that have no mark. They may be plain rows, or `names` may be keys
/// or column names. The latter is unlikely if one of the names is a number or a boolean.
pub fn ambiguity_of_rows<'de>(
    parser: &Parser<'de>,
    mut names: impl Iterator<Item = Cell<'de>>,
) -> Ambiguity {
    let is_value = |cell: Cell<'_>| {
        cell.bare && (is_json_number(&cell.text) || matches!(&*cell.text, "true" | "false"))
    };
    if names.any(is_value) {
        return Ambiguity::MayBeEntries;
    }
    let advice = "put `<! header>` above a table's first row, `<! keys>` above key rows, or `<! rows>` above plain ones";
    Ambiguity::Rows { span: parser.cursor.line_span(), advice }
}

/// Reads the next cell, and returns an error if it is not the last in its row.
pub fn only_cell<'de>(parser: &mut Parser<'de>) -> Result<Cell<'de>> {
    let start = parser.cursor.pos;
    let cell = parser.cell()?;
    if parser.at_row_end() { Ok(cell) } else { Err(too_many_cells(parser, start, false)) }
}

#[cold]
fn too_many_cells(parser: &mut Parser<'_>, start: usize, is_number: bool) -> Error {
    let span = parser.row_span(start);
    let comma = decimal_comma(&parser.cursor.text[span.clone()]).filter(|_| is_number);
    match parser.skip_cells() {
        Ok(more) => Error::mismatch("one cell", count(more + 1, "cell"))
            .help(comma.unwrap_or("quote a cell that holds a comma"))
            .at(span),
        Err(error) => error,
    }
}

/// Whether the rest of the row stands for `None`: no cell, or one that is bare and empty.
pub fn is_none(parser: &Parser<'_>) -> Result<bool> {
    if parser.marks().list || parser.marks().variants > 0 || !parser.at_empty_cell() {
        return Ok(false);
    }
    let mut ahead = parser.fork();
    ahead.cell()?;
    Ok(ahead.at_row_end())
}

/// The source for all the cells that the current row has left.
pub struct RestOfRow<'a, 'de> {
    parser: &'a mut Parser<'de>,
    /// How many variants this value is nested in.
    depth: usize,
    /// Whether the remaining cells may be further items of a list. A unit variant then leaves them
    /// unread: in `<colors> Red, Green`, the cell `Green` is not the data of `Red`.
    shares_row: bool,
}

impl<'a, 'de> RestOfRow<'a, 'de> {
    pub fn new(parser: &'a mut Parser<'de>) -> Self {
        Self { parser, depth: 0, shares_row: false }
    }

    /// Reads a variant's name. Returns the name, its span, and the source for the variant's data.
    fn split(self, is_marked: bool) -> Result<(Cow<'de, str>, Span, Self)> {
        let start = self.parser.cursor.pos;
        self.parser.limits().check_depth(self.depth + 1, "variants")?;
        let name = self.parser.variant_name(is_marked)?;
        Ok((name, self.parser.span_of_cells(start), Self { depth: self.depth + 1, ..self }))
    }

    /// Reads a row below `<! variants>` for `deserialize_any`. As in JSON, a variant with data is a
    /// map of one entry, and a unit variant is its name. An empty cell is `None`.
    pub fn any_variant<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if OneCell(self.parser).take_none()? {
            return visitor.visit_unit();
        }
        let (name, span, payload) = self.split(false)?;
        if payload.parser.at_row_end() && !payload.parser.had_comma() {
            return name.text().string(visitor);
        }
        visitor.visit_entries(OneEntry::new(name.text(), span, payload))
    }

    /// Whether the next cell is the `:` after a variant's name.
    fn at_pairs(&self) -> bool {
        self.parser.fork().bare_cell() == Some(marks::PAIRS) && self.depth > 0
    }
}

/// Reads a variant, whose name is the next cell. `in_list` says that it is an item of a list.
pub fn visit_variant<'de, V: SourceVisitor<'de>>(
    rest: RestOfRow<'_, 'de>,
    variants: Names,
    in_list: bool,
    visitor: V,
) -> Result<V::Value> {
    let (name, span, mut payload) = rest.split(!in_list)?;
    // An unknown name may go to a `#[serde(other)]` variant. If the row is below the eva's name,
    // the cells after an unknown name are taken as its data, and not as further items.
    payload.shares_row = in_list && (payload.parser.on_name_line() || variants.contains(&&*name));
    visitor.visit_variant(Variant { name: name.text(), span: Some(span), variants, payload })
}

impl<'de> Source<'de> for RestOfRow<'_, 'de> {
    fn ambiguity(&self) -> Option<Ambiguity> {
        ambiguity_of_last_cell(self.parser)
    }

    fn mismatch(self, expected: &dyn Expected) -> Error {
        OneCell(self.parser).mismatch(expected)
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        note_alternatives(self.parser);
        if self.parser.marks().variants > 0 {
            let (name, span, payload) = self.split(true)?;
            return visitor.visit_entries(OneEntry::new(name.text(), span, payload));
        }
        let mut ahead = self.parser.fork();
        ahead.cell()?;
        if self.at_pairs() {
            notes::add_alternatives(Alternatives::ENTRIES);
            self.record(Target::MAP, visitor)
        } else if self.parser.marks().list || ahead.had_comma() {
            self.list(None, visitor)
        } else if self.parser.at_row_end() {
            visitor.visit_unit()
        } else {
            OneCell(self.parser).any(visitor)
        }
    }

    fn skip(self) -> Result<()> {
        if self.shares_row { Ok(()) } else { self.parser.skip_cells().map(drop) }
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let (depth, shares_row) = (self.depth, self.shares_row);
        Some(self.parser.attempt(|parser| seed.read(RestOfRow { parser, depth, shares_row })))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.parser.cursor.pos;
        let value = seed.read(RestOfRow { parser: self.parser, ..self })?;
        Ok((value, self.parser.span_of_cells(start)))
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        let start = self.parser.cursor.pos;
        let value = OneCell(self.parser).primitive(wanted);
        if self.parser.at_row_end() {
            value
        } else {
            Err(too_many_cells(self.parser, start, wanted.class() != Class::Char))
        }
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        only_cell(self.parser)?.text.text().string(visitor)
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(is_none(self.parser)? && self.parser.bare_cell().is_some())
    }

    fn unit(mut self) -> Result<()> {
        if self.shares_row || self.take_none()? {
            Ok(())
        } else {
            Err(self.mismatch(&"no more cells"))
        }
    }

    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        visitor.visit_list(Cells(self.parser))
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if self.at_pairs() {
            self.parser.cell()?;
            visitor.visit_entries(Pairs {
                start: 0,
                parser: self.parser,
                seen: Seen::default(),
                key: Cow::Borrowed(""),
            })
        } else if target.is_map() || self.depth == 0 {
            Err(self.mismatch(&visitor).help("EVA nests no deeper than key rows"))
        } else {
            // A struct variant without the `:` is read by position, as in `Rect, 1`.
            notes::warn(|| field_as_value(self.parser, target));
            self.list(None, visitor)
        }
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        visit_variant(self, variants, false, visitor)
    }
}

/// Returns a warning if a variant's positional values start with a field name of `target`. In
/// `s3, bucket, b` the author probably forgot the `:`, and `bucket` is read as a value.
fn field_as_value(parser: &Parser<'_>, target: Target) -> Option<(Span, String)> {
    let mut cells = cells(parser);
    let first = cells.next().filter(|cell| cell.bare && target.fields.contains(&&*cell.text))?;
    let correct = quote(&format!("Variant, {}, {}, value", marks::PAIRS, first.text));
    let message = format!(
        "these cells fill the variant's fields in order, so {} is a value; to name fields, write {correct}",
        quote(&first.text)
    );
    cells.next().map(|_| (parser.cell_span(parser.cursor.pos), message))
}

/// Lets `seed` read one cell, and skips the cell if the seed did not consume it.
fn read_cell<'de, T: SourceSeed<'de>>(parser: &mut Parser<'de>, seed: T) -> Result<T::Value> {
    let start = parser.cursor.pos;
    let value = seed.read(OneCell(parser)).map_err(|error| error.at(parser.cell_span(start)))?;
    if parser.cursor.pos == start {
        parser.cell()?;
    }
    Ok(value)
}

/// The remaining cells of a row, as the items of a list.
struct Cells<'a, 'de>(&'a mut Parser<'de>);

impl<'de> Items<'de> for Cells<'_, 'de> {
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.0.at_row_end() { Ok(None) } else { read_cell(self.0, seed).map(Some) }
    }
}

/// The entries of a variant, written as alternating keys and values: `Rect, :, width, 1`.
struct Pairs<'a, 'de> {
    parser: &'a mut Parser<'de>,
    seen: Seen<Cow<'de, str>>,
    key: Cow<'de, str>,
    /// Where the current key begins.
    start: usize,
}

impl<'de> Entries<'de> for Pairs<'_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        if self.parser.at_row_end() {
            return Ok(Next::End);
        }
        self.start = self.parser.cursor.pos;
        self.key = self.parser.cell()?.text;
        if !self.seen.insert(self.key.clone()) {
            return Err(Error::duplicate("key", &self.key).at(self.key_span()).in_field(&self.key));
        }
        Ok(Next::Key)
    }

    fn key(&self) -> Text<'de, '_> {
        self.key.text()
    }

    fn key_span(&self) -> Span {
        self.parser.cell_span(self.start)
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        read_cell(self.parser, seed)
    }
}
