//! The first phase of parsing, which finds out what each line is and where each variable is.
//!
//! [`Outline::line`] is a state machine that is fed one line at a time, so input in memory and
//! streams share it. It returns a [`Step`] for each line:
//!
//! ```text
//! #VERSION 2.0      Version
//! d supply 5 ?V     Statement
//! #VERTICAL         OpenBlock
//! m<d> m<d>         Types
//! freq gain         Names
//! 10   20.1         Row
//! #VERTICAL         CloseBlock
//! ```
//!
//! It checks scalar values, but does not look inside an inline matrix or a row.

use super::{
    Cells, HEADER, Kind, Placement, Tokens, VERTICAL, Variable, description, is_keyword_line,
};
use crate::core::error::Span;
use crate::core::error::hint::{count, quote};
use crate::core::text::{BLANKS, scan};
use crate::{Error, ErrorKind, Limits, Result};

/// A vertical block.
#[derive(Clone, Debug)]
pub struct Block<N> {
    /// Its variables, as indices into the outline's.
    pub columns: std::ops::Range<usize>,
    /// The text of its rows. This is set only for input that is all in memory.
    pub rows: Span,
    /// The offset of the `#VERTICAL` that opens it.
    pub start: usize,
    /// The offsets of its lines of types, names and, if it has one, descriptions.
    pub head_lines: Vec<usize>,
    /// The offset of the `#VERTICAL` that closes it.
    pub closing: Option<usize>,
    /// The name in a `// rows of NAME` before the block, or `""` for `// rows`. See [`rows_mark`].
    pub rows_of: Option<N>,
}

/// Returns the mark for a block that holds a list of records, and not separate matrices.
///
/// A mark is a comment that the writer adds for the reader. This one makes `deserialize_any` infer
/// `[{"x": 1}, {"x": 2}]` rather than `{"x": [1, 2]}`.
pub fn rows_mark(name: &str) -> String {
    if name.is_empty() { "// rows".to_owned() } else { format!("// rows of {name}") }
}

/// Whether `comment` is one that the writer generates, as opposed to one that a person wrote.
pub fn is_generated_comment(comment: &str) -> bool {
    let comment = comment.trim_end();
    super::split_comment(comment).1.is_empty()
        || comment == super::EMPTY_MAP
        || comment == "// rows"
        || comment.starts_with("// rows of ")
}

/// Whether `text` can be a variable's name.
pub fn is_name(text: &str) -> bool {
    if let [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] = text.as_bytes()
        && scan::is_graphic(text, [b'/'])
    {
        return true;
    }
    is_name_slowly(text)
}

/// The full rule for names, for those that the quick ASCII test does not accept.
#[inline(never)]
fn is_name_slowly(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && !text.contains(|c: char| c.is_whitespace() || c.is_control())
        && !text.contains("//")
}

/// Checks that a dotted `name` has no more parts than the depth limit allows.
pub fn check_parts(name: &str, limits: &Limits) -> Result<()> {
    // A name this short cannot have too many parts, so there is no need to count them.
    if name.len() < limits.depth() {
        return Ok(());
    }
    limits.check_depth(name.split('.').count(), "the parts of this name")
}

/// The kind of line that [`Outline::line`] has just processed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// A line with nothing but blanks and perhaps a comment.
    Blank,
    Version,
    OpenHeader,
    HeaderText,
    CloseHeader,
    /// A variable with its value.
    Statement,
    OpenBlock,
    Types,
    Names,
    Descriptions,
    Row,
    CloseBlock,
}

/// What the next line is expected to be.
#[derive(Clone, Debug, PartialEq, Eq)]
enum State {
    Start,
    Statements,
    Header {
        lines: usize,
    },
    Types,
    /// After the line of types. `is_tabbed` says that single tabs separated those types.
    Names {
        kinds: Vec<Kind>,
        is_tabbed: bool,
    },
    Descriptions,
    Rows,
}

/// The structure of a file, without the values of its matrices.
///
/// Names are stored as `N`, which is `&str` for input in memory and `String` for a stream.
#[derive(Debug)]
pub struct Outline<N> {
    pub version: String,
    pub header: Option<String>,
    pub variables: Vec<Variable<N>>,
    pub blocks: Vec<Block<N>>,
    state: State,
    /// The span of the `#HEADER` or `#VERTICAL` that opened the current header or block.
    opened: Span,
    /// The name from a `// rows` comment, until the next statement or block is reached.
    rows_of: Option<N>,
    pub limits: Limits,
}

impl<N: AsRef<str>> Outline<N> {
    pub fn new(limits: Limits) -> Self {
        let variables = Vec::new();
        let blocks = Vec::new();
        Self {
            version: String::new(),
            header: None,
            variables,
            blocks,
            state: State::Start,
            opened: 0..0,
            rows_of: None,
            limits,
        }
    }

    pub fn is_at_start(&self) -> bool {
        self.state == State::Start
    }

    pub fn in_block(&self) -> bool {
        !matches!(self.state, State::Start | State::Statements | State::Header { .. })
    }

    /// The columns of the last block.
    pub fn columns(&self) -> &[Variable<N>] {
        self.blocks.last().map_or(&[], |block| &self.variables[block.columns.clone()])
    }

    /// Processes the line at `tokens`. If it is a row, `tokens` are left at its first value.
    pub fn line<'a>(&mut self, tokens: &mut Tokens<'a>) -> Result<Step>
    where
        N: From<&'a str>,
    {
        let line_start = tokens.cursor.pos;
        let is_blank = tokens.at_line_end_after_blanks();
        let at_keyword = |keyword| {
            tokens.cursor.peek() == b'#' && is_keyword_line(tokens.cursor.rest(), keyword)
        };
        let start = tokens.cursor.pos;
        let step = match &mut self.state {
            State::Header { .. } if at_keyword(HEADER) => Step::CloseHeader,
            State::Header { lines } => {
                let header = self.header.get_or_insert_default();
                header.extend([
                    if *lines > 0 { "\n" } else { "" },
                    &tokens.cursor.text[line_start..tokens.cursor.line_end()],
                ]);
                *lines += 1;
                Step::HeaderText
            }
            State::Statements if is_blank && !tokens.cursor.at_line_end() => {
                let rest = tokens.cursor.line().strip_prefix("// rows");
                self.rows_of = rest
                    .and_then(|rest| rest.strip_prefix(" of ").or(rest.is_empty().then_some("")))
                    .map(N::from);
                Step::Blank
            }
            _ if is_blank => Step::Blank,
            State::Start => self.version(tokens).map(|()| Step::Version)?,
            State::Statements => self.statement(tokens)?,
            State::Names { .. } if at_keyword(VERTICAL) => {
                return Err(Error::syntax(
                    tokens.cursor.line_span(),
                    "the block has types, but no line of names",
                ));
            }
            _ if at_keyword(VERTICAL) => Step::CloseBlock,
            State::Types => {
                let is_tabbed = is_tabbed(tokens.cursor.line());
                self.state = State::Names { kinds: types(tokens)?, is_tabbed };
                Step::Types
            }
            State::Names { kinds, is_tabbed: has_tabbed_types } => {
                // In a block that was pasted from a spreadsheet, two tabs in a row mean an empty
                // cell, which `check_tabs` reports. But a person who aligns columns with tabs also
                // needs two below a name of eight or more characters. So with such a name, the
                // block counts as pasted only if its types have single tabs as well.
                let line = tokens.cursor.line();
                let is_pasted = is_tabbed(line)
                    && (*has_tabbed_types || line.split('\t').all(|name| name.len() < 8));
                let kinds = std::mem::take(kinds);
                self.names(tokens, &kinds, is_pasted.then_some(start - line_start))?;
                Step::Names
            }
            State::Descriptions if tokens.cursor.peek() == b'?' => {
                self.descriptions(tokens).map(|()| Step::Descriptions)?
            }
            State::Descriptions | State::Rows => {
                self.state = State::Rows;
                return Ok(Step::Row);
            }
        };
        if let Step::CloseHeader | Step::CloseBlock = step {
            self.state = State::Statements;
        }
        match (step, self.blocks.last_mut()) {
            (Step::Types | Step::Names | Step::Descriptions, Some(block)) => {
                block.head_lines.push(start)
            }
            (Step::CloseBlock, Some(block)) => block.closing = Some(start),
            _ => {}
        }
        Ok(step)
    }

    /// Checks that the input may end here.
    ///
    /// The span of an error refers to the line that opened the unclosed header or block, so a
    /// stream has to keep that line.
    pub fn end(&self, open_block: bool) -> Result<()> {
        match self.state {
            State::Start => Err(no_version(0..0, "the end of the file")),
            State::Header { .. } => Err(Error::syntax(self.opened.clone(), "this header is not closed").help("end it with another `#HEADER` line")),
            _ if self.in_block() && !open_block => {
                Err(Error::new(ErrorKind::Unclosed, "this vertical block is not closed, so the file may be cut short")
                    .help("end it with `#VERTICAL`, or read a live log with `--open-block` or `Options::open_block`")
                    .at(self.opened.clone()))
            }
            _ => Ok(()),
        }
    }

    fn version(&mut self, tokens: &mut Tokens<'_>) -> Result<()> {
        let (keyword, span) = tokens.field();
        if !keyword.eq_ignore_ascii_case("#VERSION") {
            return Err(no_version(span, &quote(keyword)));
        }
        let (number, span) = tokens.field();
        self.version = super::version(number).map_err(|error| error.at(span.clone()))?;
        self.state = State::Statements;
        if tokens.at_line_end() {
            Ok(())
        } else {
            Err(tokens.unexpected(span.start, "a comment starts with `//`"))
        }
    }

    /// Processes a line outside any block or header: a variable, `#VERTICAL` or `#HEADER`.
    fn statement<'a>(&mut self, tokens: &mut Tokens<'a>) -> Result<Step>
    where
        N: From<&'a str>,
    {
        let line = tokens.cursor.rest();
        let rows_of = self.rows_of.take();
        let (word, span) = tokens.field();
        if let Some((kind, is_matrix)) = Kind::parse(word) {
            let (name, name_start) = self.name(tokens)?;
            let start = tokens.cursor.pos;
            let (placement, description) = if is_matrix {
                (Placement::Matrix { start }, None)
            } else {
                let description = tokens.skip(kind).and_then(|()| tokens.tail(start));
                let is_assignment = tokens.cursor.text[start..].starts_with(['=', ':']);
                let help = is_assignment
                    .then_some("the value follows the name, with only a blank between");
                (
                    Placement::Scalar { start },
                    description.map_err(|error| error.maybe_help(help).in_field(name))?,
                )
            };
            self.variables.push(Variable {
                name: name.into(),
                name_start,
                kind,
                placement,
                description: description.map(N::from),
                tab_indent: None,
            });
            return Ok(Step::Statement);
        }
        if is_keyword_line(line, VERTICAL) {
            let next = self.variables.len();
            self.blocks.push(Block {
                columns: next..next,
                rows: 0..0,
                start: span.start,
                head_lines: Vec::new(),
                closing: None,
                rows_of,
            });
            self.state = State::Types;
        } else if !is_keyword_line(line, HEADER) {
            let help = if word.starts_with('#') {
                "`#HEADER` and `#VERTICAL` stand alone on their lines, and a comment starts with `//`"
            } else {
                "a variable starts with `d`, `s`, `b`, `m<d>`, `m<s>` or `m<b>`, as in `d volts 1.5`"
            };
            return Err(Error::syntax(
                span,
                format_args!("expected a type, found {}", quote(word)),
            )
            .help(help));
        } else if self.header.is_some() || !self.variables.is_empty() {
            return Err(Error::syntax(span, "a file has one header, before its first variable")
                .help("move this text there"));
        } else {
            self.header = Some(String::new());
            self.state = State::Header { lines: 0 };
        }
        self.opened = span;
        Ok(if self.in_block() { Step::OpenBlock } else { Step::OpenHeader })
    }

    /// Reads and checks a variable's name, and returns it with its offset.
    fn name<'a>(&self, tokens: &mut Tokens<'a>) -> Result<(&'a str, usize)> {
        let before = *tokens;
        let (name, span) = tokens.field();
        if !is_name(name) {
            let found = if name.is_empty() { before.found() } else { quote(name) };
            return Err(Error::syntax(span, format_args!("expected a name, found {found}"))
                .help("a name starts with a letter or `_`, and has no blanks"));
        }
        check_parts(name, &self.limits).map_err(|error| error.at(span.clone()))?;
        Ok((name, span.start))
    }

    /// Processes a block's line of names, which adds a variable for each column.
    fn names<'a>(
        &mut self,
        tokens: &mut Tokens<'a>,
        kinds: &[Kind],
        tab_indent: Option<usize>,
    ) -> Result<()>
    where
        N: From<&'a str>,
    {
        let line = tokens.cursor.line_span();
        let block = self.blocks.len() - 1;
        let mut names = Vec::with_capacity(kinds.len());
        while !tokens.at_line_end() {
            names.push(self.name(tokens)?);
        }
        if names.len() != kinds.len() {
            let message = format!(
                "the block has {}, and this line has {}",
                count(kinds.len(), "type"),
                count(names.len(), "name")
            );
            return Err(
                Error::syntax(line, message).help("give each column one name, without blanks")
            );
        }
        for (index, ((name, name_start), &kind)) in names.into_iter().zip(kinds).enumerate() {
            self.variables.push(Variable {
                name: name.into(),
                name_start,
                kind,
                placement: Placement::Column { block, index },
                description: None,
                tab_indent,
            });
        }
        self.blocks[block].columns.end = self.variables.len();
        self.state = State::Descriptions;
        Ok(())
    }

    /// Processes a block's line of descriptions, such as `?MHz ?dB`.
    fn descriptions<'a>(&mut self, tokens: &Tokens<'a>) -> Result<()>
    where
        N: From<&'a str>,
    {
        let first = self.variables.len() - self.columns().len();
        let mut found = 0;
        for piece in tokens.cursor.line().split('?').skip(1) {
            let (text, has_comment) = description(piece);
            if let Some(column) = self.variables.get_mut(first + found) {
                column.description = text.map(N::from);
            }
            found += 1;
            if has_comment {
                break;
            }
        }
        self.state = State::Rows;
        if found == self.columns().len() {
            return Ok(());
        }
        let message = format!(
            "the block has {}, and this line has {}",
            count(self.columns().len(), "column"),
            count(found, "description")
        );
        Err(Error::syntax(tokens.cursor.line_span(), message)
            .help("each column needs one `?`, even with no text after it"))
    }
}

/// Checks the values of `variable`, if it is an inline matrix.
pub fn check_inline<N: AsRef<str>>(tokens: Tokens<'_>, variable: &Variable<N>) -> Result<()> {
    let Placement::Matrix { start } = variable.placement else { return Ok(()) };
    let checked = Cells::inline(tokens.at(start), variable.kind).and_then(Cells::finish);
    checked.map(drop).map_err(|error| error.in_field(variable.name.as_ref()))
}

/// Whether a block's last `line`, which has no line break, is *torn*: possibly cut short by a
/// crash. A row that ends in `12` may have been meant to end in `125`.
pub fn is_torn(line: &str) -> bool {
    let line = line.trim_start_matches(BLANKS);
    !line.is_empty() && !is_keyword_line(line, VERTICAL)
}

pub fn torn(span: Span) -> Error {
    Error::new(
        ErrorKind::Torn,
        "the last line has no line break, so it may be cut short, and is not read",
    )
    .at(span)
}

/// Whether exactly one tab, and no space, separates the words of `line`.
fn is_tabbed(line: &str) -> bool {
    let words = line.split("//").next().unwrap_or_default().trim_end();
    words.contains('\t') && !words.contains(' ') && !words.contains("\t\t")
}

fn types(tokens: &mut Tokens<'_>) -> Result<Vec<Kind>> {
    let mut kinds = Vec::new();
    while !tokens.at_line_end() {
        let (word, span) = tokens.field();
        let Some((kind, true)) = Kind::parse(word) else {
            return Err(Error::syntax(
                span,
                format_args!("expected `m<d>`, `m<s>` or `m<b>`, found {}", quote(word)),
            )
            .help("a vertical block starts with the matrix type of each column"));
        };
        kinds.push(kind);
    }
    Ok(kinds)
}

fn no_version(span: Span, found: &str) -> Error {
    Error::syntax(span, format_args!("expected `#VERSION 2.0` first, found {found}"))
}
