//! A stream's lines through the grammar that whole texts go through.

use std::io::BufRead;
use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use crate::core::de::Input;
use crate::core::de::{DynSeed, SourceSeed, Typed};
use crate::core::error::{Findings, Location, Warnings};
use crate::core::names::Tree;
use crate::core::text::sniff::Format;
use crate::core::text::{Cursor, Stream};
use crate::ddf::Options;
use crate::ddf::de::{ADVICE, TableSource};
use crate::ddf::lint::Lint;
use crate::ddf::parse::{Outline, Step, Tokens, check_inline, is_torn, torn};
use crate::services::stream::Rows;
use crate::{Error, ErrorKind, Limits, Result};

pub struct Lines<R> {
    pub stream: Stream<R>,
    pub outline: Outline<String>,
    /// The line that opened the current header or block.
    opening: (String, Location),
    /// Where each variable's name stands.
    locations: Vec<Location>,
    /// Where the current line's first value stands.
    start: usize,
    raw_strings: bool,
    open_block: bool,
    /// Only where warnings are wanted, or are errors.
    lint: Option<Lint>,
    is_strict: bool,
    pub warnings: Warnings,
}

impl<R: BufRead> Lines<R> {
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        Ok(Self {
            stream: Stream::new(
                reader,
                options.common.encoding.as_deref(),
                &options.common.limits,
            )?,
            outline: Outline::new(options.common.limits),
            opening: (String::new(), Location::START),
            locations: Vec::new(),
            start: 0,
            raw_strings: options.raw_strings,
            open_block: options.open_block,
            lint: options.common.strict.then(|| Lint::new(options.raw_strings)),
            is_strict: options.common.strict,
            warnings: Warnings::default(),
        })
    }

    pub fn with_warnings(self) -> Self {
        Self { lint: Some(Lint::new(self.raw_strings)), ..self }
    }

    /// Reads a line. `None` where the input ends, and may end.
    pub fn next(&mut self) -> Result<Option<Step>> {
        let has_line = self.stream.next_line().map_err(|error| self.torn_character(error))?;
        if !has_line {
            return self.end().map(|()| None);
        }
        if !self.stream.line_is_whole() && self.outline.in_block() && is_torn(self.stream.line()) {
            return self.end().and(Err(self.stream.locate(torn(0..self.stream.line().len()))));
        }
        self.stream.check_first_line(Format::Ddf)?;
        let mut tokens = Tokens::new(self.stream.line(), 0, self.raw_strings);
        let step = self.outline.line(&mut tokens).map_err(|error| self.stream.locate(error))?;
        self.start = tokens.cursor.pos;
        if let Some(lint) = &mut self.lint {
            let mut findings = Findings::default();
            lint.see(step, Cursor::new(self.stream.line(), 0), &mut findings);
            self.stream.gather(findings, &mut self.warnings, self.is_strict)?;
        }
        if let Step::OpenHeader | Step::OpenBlock = step {
            self.opening = (self.stream.line().to_owned(), self.stream.line_location());
        }
        let mut location = self.stream.line_location();
        let mut done = 0;
        for variable in &self.outline.variables[self.locations.len()..] {
            check_inline(tokens, variable).map_err(|error| self.stream.locate(error))?;
            location = location.after(&self.stream.line()[done..variable.name_start]);
            done = variable.name_start;
            self.locations.push(location);
        }
        Ok(Some(step))
    }

    /// A log can be cut within a character, too.
    fn torn_character(&self, error: Error) -> Error {
        if error.kind() != ErrorKind::Encoding
            || !self.outline.in_block()
            || !self.stream.ends_within_character()
        {
            return error;
        }
        let line = self.stream.pending();
        self.end()
            .err()
            .unwrap_or_else(|| torn(0..line.len()).locate_in(line, self.stream.location()))
    }

    fn end(&self) -> Result<()> {
        self.outline
            .end(self.open_block)
            .map_err(|error| error.locate_in(&self.opening.0, self.opening.1))
    }

    /// The tokens at the start of the current row.
    pub fn tokens(&self) -> Tokens<'_> {
        Tokens::new(self.stream.line(), self.start, self.raw_strings)
    }

    /// Reads the current row. `None` if the columns of `table` have ended, and others go on.
    pub fn row<T: DeserializeOwned>(
        &self,
        table: &mut TableSource<String>,
        rows: &Rows,
    ) -> Result<Option<T>> {
        table.may_have_gaps = self.stream.line().contains('/');
        let mut row = RowInput {
            tokens: self.tokens(),
            live: table.live,
            table,
            has_ended: false,
            limits: self.outline.limits,
        };
        let value =
            rows.read(&mut row, &self.stream, self.is_strict, |row| row.read(Typed(PhantomData)));
        if row.has_ended { Ok(None) } else { value.map(Some) }
    }

    /// The last block's columns, as rows called `name` or else as its mark calls them.
    pub fn table(&self, name: Option<&str>) -> Result<TableSource<String>> {
        let variables = &self.outline.variables;
        let duplicate = |(first, second): (usize, usize)| {
            let name: &str = &variables[second].name;
            let span = self.locations[first].offset..self.locations[first].offset + name.len();
            let error = Error::duplicate("variable", name).at(0..name.len()).in_field(name);
            error.first_on(self.locations[first].line, span).locate_in(name, self.locations[second])
        };
        Tree::new(variables.iter().map(|variable| variable.name.as_str()), '.')
            .map_err(duplicate)?;
        let name = name
            .or(self.outline.blocks.last().and_then(|block| block.rows_of.as_deref()))
            .unwrap_or_default();
        TableSource::new(self.outline.columns().to_vec(), name, |name, start| {
            name[start..].to_owned()
        })
        .map_err(duplicate)
    }

    /// Where the last block was opened.
    pub fn opening(&self) -> Location {
        self.opening.1
    }
}

/// A row in the current line, which can be read again.
struct RowInput<'a, 'de> {
    tokens: Tokens<'de>,
    table: &'a mut TableSource<String>,
    /// How many columns went on before this row.
    live: usize,
    has_ended: bool,
    limits: Limits,
}

impl<'de> RowInput<'_, 'de> {
    #[inline]
    fn read<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.table.live = self.live;
        let value = self.table.read(&mut { self.tokens }, seed)?;
        self.has_ended = value.is_none();
        value.ok_or_else(Error::no_value)
    }
}

impl<'de> Input<'de> for RowInput<'_, 'de> {
    fn read_root(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.read(seed)
    }

    fn text(&self) -> &'de str {
        self.tokens.cursor.text
    }

    fn limits(&self) -> Limits {
        self.limits
    }

    fn advice(&self) -> &'static str {
        ADVICE
    }
}
