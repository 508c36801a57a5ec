//! Reads DDF from a stream, one line at a time. All the readers in this directory are built on
//! this.
//!
//! Each line goes through the same [`Outline`] and the same lint as input in memory does, so both
//! ways of reading agree. A stream keeps only its current line, so [`Lines`] also saves the
//! positions that a later error may have to point to, such as the `#VERTICAL` of a block that is
//! never closed.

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
    /// The text and the location of the line that opened the current header or block.
    opening: (String, Location),
    /// The location of each variable's name.
    locations: Vec<Location>,
    /// The offset of the first value in the current line, if that is a row.
    start: usize,
    raw_strings: bool,
    open_block: bool,
    /// This is `None` unless the caller collects warnings, or `strict` turns them into errors.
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

    /// Reads one line, and returns its kind. Returns `None` at the end of the input, or an error if
    /// the input must not end there.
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
            lint.check_line(step, Cursor::new(self.stream.line(), 0), &mut findings);
            self.stream.add_warnings(findings, &mut self.warnings, self.is_strict)?;
        }
        if let Step::OpenHeader | Step::OpenBlock = step {
            self.opening = (self.stream.line().to_owned(), self.stream.line_location());
        }
        let mut location = self.stream.line_location();
        let mut done = 0;
        // These are the variables that this line has added. A stream cannot come back to an inline
        // matrix, so it is checked now.
        for variable in &self.outline.variables[self.locations.len()..] {
            check_inline(tokens, variable).map_err(|error| self.stream.locate(error))?;
            location = location.after(&self.stream.line()[done..variable.name_start]);
            done = variable.name_start;
            self.locations.push(location);
        }
        Ok(Some(step))
    }

    /// A crash can cut a log in the middle of a multi-byte character. This turns the resulting
    /// encoding error into the error for a torn line.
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

    /// Deserializes the current row. Returns `None` if the columns of `table` have all ended, and
    /// the row only has values for other columns of the block.
    pub fn row<T: DeserializeOwned>(
        &self,
        table: &mut TableSource<String>,
        rows: &Rows,
    ) -> Result<Option<T>> {
        table.may_have_gaps = self.stream.line().contains('/');
        let mut row = RowInput {
            tokens: self.tokens(),
            live_columns: table.live_columns,
            table,
            has_ended: false,
            limits: self.outline.limits,
        };
        let value =
            rows.read(&mut row, &self.stream, self.is_strict, |row| row.read(Typed(PhantomData)));
        if row.has_ended { Ok(None) } else { value.map(Some) }
    }

    /// Creates a table from the last block's columns. Its rows are called `name`, or otherwise what
    /// the block's `// rows of` comment calls them.
    ///
    /// This also returns an error if any two variables so far have the same name.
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

/// The row in the current line. It keeps the state at the row's start, so that deserialization can
/// be retried from there.
struct RowInput<'a, 'de> {
    tokens: Tokens<'de>,
    table: &'a mut TableSource<String>,
    /// How many columns had not ended before this row.
    live_columns: usize,
    has_ended: bool,
    limits: Limits,
}

impl<'de> RowInput<'_, 'de> {
    #[inline]
    fn read<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.table.live_columns = self.live_columns;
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
