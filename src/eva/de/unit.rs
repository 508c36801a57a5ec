//! Deserializes a unit, which is a `#name#` section of the file, as a struct or a map.
//!
//! ```text
//! #server#
//! <host> example.org
//! <port> 80
//! ```
//!
//! Each eva is one entry. Its name is the key, and its rows are the value, which `eva.rs` reads.

use serde::de::Expected;

use super::eva::Eva;
use super::lost;
use crate::core::de::{
    Ambiguity, Direct, DynSeed, Entries, Next, Source, SourceSeed, SourceVisitor, Stray, Target,
    Text,
};
use crate::core::error::Span;
use crate::eva::lint::OPENS_A_UNIT;
use crate::eva::parse::{Name, Parser, Seen, UnitLine};
use crate::{Error, Result};

/// The source for one unit. The parser is past the line with the unit's name.
pub struct Unit<'a, 'de> {
    pub parser: &'a mut Parser<'de>,
    pub line: &'a UnitLine<'de>,
    /// Receives the struct or map that the type asks for. The caller uses it to decide how to read
    /// `##`, and to check whether the next unit has swallowed one of this struct's fields.
    pub requested: &'a mut Option<Target>,
}

impl<'de> Unit<'_, 'de> {
    fn visit<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let mut evas = Evas::new(self.parser, target);
        visitor
            .visit_entries(&mut evas)
            .map_err(|error| error.suggest(target.fields, evas.seen.iter()))
    }
}

impl<'de> Source<'de> for Unit<'_, 'de> {
    const DIRECT: Direct = Direct { record: true, ..Direct::NONE };

    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a unit").help(match self.line.looks_like_comment {
            true => OPENS_A_UNIT,
            false => "a unit reads as a struct or map of its evas",
        })
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.visit(Target::MAP, visitor)
    }

    fn skip(self) -> Result<()> {
        let mut evas = Evas::new(self.parser, Target::MAP);
        while evas.advance(false)? == Next::Key {}
        Ok(())
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let Self { parser, line, requested } = self;
        Some(parser.attempt(|parser| seed.read(Unit { parser, line, requested })))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let Self { parser, line, requested } = self;
        let value = seed.read(Unit { parser, line, requested })?;
        Ok((value, parser.span_to_here(line.name.span.start)))
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        // A line such as `# see #12` starts a unit. If data follows it, that is a mistake unless
        // the type really uses this entry.
        let swallows_data =
            self.line.looks_like_comment && lost::first_data(self.parser.fork()).is_some();
        swallows_data.then(|| {
            let span = self.line.name.span.clone();
            Ambiguity::Stray(Box::new(Stray {
                span,
                message: OPENS_A_UNIT.to_owned(),
                key: None,
                if_taken: None,
            }))
        })
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        *self.requested = Some(target);
        self.visit(target, visitor)
    }
}

/// The entries of a unit, one for each eva.
pub struct Evas<'a, 'de> {
    pub parser: &'a mut Parser<'de>,
    pub target: Target,
    pub seen: Seen<'de>,
    pub current: Option<Name<'de>>,
    /// Where the current eva's first row begins.
    start: usize,
}

impl<'a, 'de> Evas<'a, 'de> {
    pub fn new(parser: &'a mut Parser<'de>, target: Target) -> Self {
        Self { parser, target, seen: Seen::default(), current: None, start: 0 }
    }

    /// Adds a span to `error`: that of the row if it is on the name's line, and otherwise that of
    /// the name.
    #[cold]
    fn add_span(&self, error: Error, is_inline: bool) -> Error {
        if !is_inline {
            return error.at(self.key_span());
        }
        let span = self.parser.row_span(self.start);
        help_with_brackets(error, self.parser.cursor.text, &span).at(span)
    }

    /// Returns the source for the current eva.
    pub fn eva(&mut self) -> Eva<'_, 'de> {
        Eva {
            name: self.key_span(),
            start: self.start,
            fields: self.target.fields,
            parser: self.parser,
        }
    }
}

/// Adds a hint to an `error` in the `row` on a name's line, if the row is in brackets, as in
/// `<ports> [80, 443]`.
pub fn help_with_brackets(error: Error, text: &str, row: &Span) -> Error {
    let has_brackets = text[row.clone()].starts_with('[') && text[row.clone()].ends_with(']');
    let is_in_row = error.is_value_error() && error.span().is_none_or(|own| own.start <= row.end);
    error.maybe_help((has_brackets && is_in_row).then_some("write it without the brackets"))
}

impl<'de> Entries<'de> for Evas<'_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        // The type may have left rows of the previous eva unread.
        self.parser.skip_rows().map_err(|error| error.in_field(self.key().as_str()))?;
        self.current = self.parser.next_eva(&mut self.seen)?;
        self.start = self.parser.cursor.pos;
        lost::check_between_evas(self.parser, self.target.fields)?;
        Ok(Next::key_if(self.current.is_some()))
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Borrowed(self.current.as_ref().map_or("", |name| name.text))
    }

    fn key_span(&self) -> Span {
        self.current.as_ref().map_or(0..0, |name| name.span.clone())
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let is_inline = self.parser.on_name_line();
        let value = seed.read(self.eva());
        value.map_err(|error| self.add_span(error, is_inline))
    }

    fn passes_values(&self) -> bool {
        true
    }
}
