//! Values within one row: a cell, or all the cells that are left.

use std::borrow::Cow;

use serde::de::Expected;

use super::offer_alternatives;
use crate::core::de::{
    Ambiguity, Direct, DynSeed, Entries, Items, Name, Names, Next, OneEntry, Source, SourceSeed,
    SourceVisitor, Target, Text, Variant, notes,
};
use crate::core::error::hint::{count, decimal_comma, quote};
use crate::core::error::{Alternatives, Span};
use crate::core::names::Seen;
use crate::core::number::write::is_not_finite;
use crate::core::number::{Class, Number, Plain, Primitive, Type, is_json_number};
use crate::eva::lint::has_remark;
use crate::eva::marks;
use crate::eva::parse::{Cell, Parser};
use crate::{Error, Result};

/// The next cell.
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
        doubt_of_cell(self.0)
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        let cell = self.0.cell()?;
        wanted.read(&cell.text).map_err(|error| error.maybe_help(remark_help(&cell)))
    }

    #[inline(always)]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        self.0.prefix().map_or_else(|| P::of(self.primitive(P::TYPE)), Ok)
    }

    #[inline(always)]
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

/// Says that a comment after a value is part of it, if `cell` has one.
fn remark_help(cell: &Cell<'_>) -> Option<&'static str> {
    (cell.bare && has_remark(&cell.text))
        .then_some("a comment has a line of its own, and starts with `#!`")
}

/// An empty cell that no mark explains is `""` or `None`.
#[inline]
pub fn doubt_of_cell(parser: &Parser<'_>) -> Option<Ambiguity> {
    match parser.at_empty_cell() {
        true => (!parser.marks().empty_is_none()).then_some(Ambiguity::Blank),
        false => after_not_finite(parser).map(|_| Ambiguity::NotFinite),
    }
}

/// The doubt about a row whose only remaining cell is a bare `inf`, `-inf` or `NaN`.
pub fn doubt_of_last_cell(parser: &Parser<'_>) -> Option<Ambiguity> {
    after_not_finite(parser).filter(|ahead| !ahead.had_comma()).map(|_| Ambiguity::NotFinite)
}

/// A parser that stands after the next cell, if that is a bare `inf`, `-inf` or `NaN`.
#[inline]
fn after_not_finite<'de>(parser: &Parser<'de>) -> Option<Parser<'de>> {
    let mut ahead = matches!(parser.cursor.peek(), b'i' | b'-' | b'N').then(|| parser.fork())?;
    ahead.bare_cell().is_some_and(is_not_finite).then_some(ahead)
}

/// The cells that the row has left, up to any that is broken.
pub fn cells<'de>(parser: &Parser<'de>) -> impl Iterator<Item = Cell<'de>> {
    let mut ahead = parser.fork();
    std::iter::from_fn(move || if ahead.at_row_end() { None } else { ahead.cell().ok() })
}

/// The rows from the parser on are only rows, or else `names` are keys or the names of columns.
pub fn doubt_of_rows<'de>(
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

/// Reads the one cell that the row has left.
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

/// The cells that the row has left.
pub struct Rest<'a, 'de> {
    parser: &'a mut Parser<'de>,
    /// How many variants this is inside.
    depth: usize,
    /// Whether a unit variant leaves the cells after it to the next item of a list.
    shared: bool,
}

impl<'a, 'de> Rest<'a, 'de> {
    pub fn new(parser: &'a mut Parser<'de>) -> Self {
        Self { parser, depth: 0, shared: false }
    }

    /// Reads a variant's name, and gives its span and the rest as its data.
    fn split(self, is_marked: bool) -> Result<(Cow<'de, str>, Span, Self)> {
        let start = self.parser.cursor.pos;
        self.parser.limits().check_depth(self.depth + 1, "variants")?;
        let name = self.parser.variant_name(is_marked)?;
        Ok((name, self.parser.span_of_cells(start), Self { depth: self.depth + 1, ..self }))
    }

    /// Reads a variant as a map of one entry, or as its name if nothing follows.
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

    fn at_pairs(&self) -> bool {
        self.parser.fork().bare_cell() == Some(marks::PAIRS) && self.depth > 0
    }
}

/// Reads a row, or with `in_list` a list's item, that starts with a variant's name.
pub fn visit_variant<'de, V: SourceVisitor<'de>>(
    rest: Rest<'_, 'de>,
    variants: Names,
    in_list: bool,
    visitor: V,
) -> Result<V::Value> {
    let (name, span, mut payload) = rest.split(!in_list)?;
    // In a list, the cells after an unknown name are its data only if each row is one variant.
    payload.shared = in_list && (payload.parser.on_name_line() || variants.contains(&&*name));
    visitor.visit_variant(Variant { name: name.text(), span: Some(span), variants, payload })
}

impl<'de> Source<'de> for Rest<'_, 'de> {
    fn ambiguity(&self) -> Option<Ambiguity> {
        doubt_of_last_cell(self.parser)
    }

    fn mismatch(self, expected: &dyn Expected) -> Error {
        OneCell(self.parser).mismatch(expected)
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        offer_alternatives(self.parser);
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
        if self.shared { Ok(()) } else { self.parser.skip_cells().map(drop) }
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let (depth, shared) = (self.depth, self.shared);
        Some(self.parser.attempt(|parser| seed.read(Rest { parser, depth, shared })))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.parser.cursor.pos;
        let value = seed.read(Rest { parser: self.parser, ..self })?;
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
        if self.shared || self.take_none()? { Ok(()) } else { Err(self.mismatch(&"no more cells")) }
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
            notes::warn(|| field_as_value(self.parser, target));
            self.list(None, visitor)
        }
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        visit_variant(self, variants, false, visitor)
    }
}

/// The warning for a variant's bare values that start with a field of `target`, as `s3, bucket, b` do.
fn field_as_value(parser: &Parser<'_>, target: Target) -> Option<(Span, String)> {
    let mut cells = cells(parser);
    let first = cells.next().filter(|cell| cell.bare && target.fields.contains(&&*cell.text))?;
    let right = quote(&format!("Variant, {}, {}, value", marks::PAIRS, first.text));
    let message = format!(
        "these cells fill the variant's fields in order, so {} is a value; to name fields, write {right}",
        quote(&first.text)
    );
    cells.next().map(|_| (parser.cell_span(parser.cursor.pos), message))
}

fn read_cell<'de, T: SourceSeed<'de>>(parser: &mut Parser<'de>, seed: T) -> Result<T::Value> {
    let start = parser.cursor.pos;
    let value = seed.read(OneCell(parser)).map_err(|error| error.at(parser.cell_span(start)))?;
    if parser.cursor.pos == start {
        parser.cell()?;
    }
    Ok(value)
}

struct Cells<'a, 'de>(&'a mut Parser<'de>);

impl<'de> Items<'de> for Cells<'_, 'de> {
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.0.at_row_end() { Ok(None) } else { read_cell(self.0, seed).map(Some) }
    }
}

/// Keys and values that alternate, after a variant's name.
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
