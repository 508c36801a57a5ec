//! A file's statements, line by line. Whole texts and streams go through the same steps.

use super::{Cells, HEADER, Kind, Placement, Tokens, VERTICAL, Variable, description, is_mark};
use crate::core::error::Span;
use crate::core::error::hint::{count, quote};
use crate::core::text::{BLANKS, scan};
use crate::{Error, ErrorKind, Limits, Result};

/// A vertical block.
#[derive(Clone, Debug)]
pub struct Block<N> {
    /// Its variables, as indices into the outline's.
    pub columns: std::ops::Range<usize>,
    pub rows: Span,
    /// Where its opening mark stands.
    pub start: usize,
    /// Where its types, its names and any descriptions begin.
    pub head_lines: Vec<usize>,
    /// Where its closing mark stands.
    pub closing: Option<usize>,
    /// The name that the comment before the block gives its rows; see [`rows_mark`].
    pub rows_of: Option<N>,
}

/// The comment that says that a block is a list of records, and not just matrices.
pub fn rows_mark(name: &str) -> String {
    if name.is_empty() { "// rows".to_owned() } else { format!("// rows of {name}") }
}

/// Whether `comment` is one of those that the writer adds for readers that ask for no type.
pub fn is_own_comment(comment: &str) -> bool {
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
    is_rare_name(text)
}

#[inline(never)]
fn is_rare_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && !text.contains(|c: char| c.is_whitespace() || c.is_control())
        && !text.contains("//")
}

/// Checks how deep a dotted `name` nests.
pub fn check_parts(name: &str, limits: &Limits) -> Result<()> {
    if name.len() < limits.depth() {
        return Ok(());
    }
    limits.check_depth(name.split('.').count(), "the parts of this name")
}

/// What a line was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// It has nothing but blanks and a comment.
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

#[derive(Clone, Debug, PartialEq, Eq)]
enum State {
    Start,
    Statements,
    Header {
        lines: usize,
    },
    Types,
    /// After the types, which may have one tab between each two.
    Names {
        kinds: Vec<Kind>,
        is_tabbed: bool,
    },
    Descriptions,
    Rows,
}

/// What a file holds, with `N` for its names.
#[derive(Debug)]
pub struct Outline<N> {
    pub version: String,
    pub header: Option<String>,
    pub variables: Vec<Variable<N>>,
    pub blocks: Vec<Block<N>>,
    state: State,
    /// The mark that opened the current header or block.
    opened: Span,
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

    /// Takes in the line at `tokens`. For a row, it leaves them at the first value.
    pub fn line<'a>(&mut self, tokens: &mut Tokens<'a>) -> Result<Step>
    where
        N: From<&'a str>,
    {
        let line_start = tokens.cursor.pos;
        let is_blank = tokens.at_line_end_after_blanks();
        let mark = |mark| tokens.cursor.peek() == b'#' && is_mark(tokens.cursor.rest(), mark);
        let start = tokens.cursor.pos;
        let step = match &mut self.state {
            State::Header { .. } if mark(HEADER) => Step::CloseHeader,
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
            State::Names { .. } if mark(VERTICAL) => {
                return Err(Error::syntax(
                    tokens.cursor.line_span(),
                    "the block has types, but no line of names",
                ));
            }
            _ if mark(VERTICAL) => Step::CloseBlock,
            State::Types => {
                let is_tabbed = is_tabbed(tokens.cursor.line());
                self.state = State::Names { kinds: types(tokens)?, is_tabbed };
                Step::Types
            }
            State::Names { kinds, is_tabbed: has_tabbed_types } => {
                // Names that reach a tab stop need two tabs after a short value to line it up.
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

    /// Checks that the input may end here. An error's span counts in the line that opened the header or the block.
    pub fn end(&self, open_block: bool) -> Result<()> {
        match self.state {
            State::Start => Err(no_version(0..0, "an empty file")),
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
        let (mark, span) = tokens.field();
        if !mark.eq_ignore_ascii_case("#VERSION") {
            return Err(no_version(span, &quote(mark)));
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
        if is_mark(line, VERTICAL) {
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
        } else if !is_mark(line, HEADER) {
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

/// Whether a block's last `line`, which has no break, may have lost something.
pub fn is_torn(line: &str) -> bool {
    let line = line.trim_start_matches(BLANKS);
    !line.is_empty() && !is_mark(line, VERTICAL)
}

pub fn torn(span: Span) -> Error {
    Error::new(
        ErrorKind::Torn,
        "the last line has no line break, so it may be cut short, and is not read",
    )
    .at(span)
}

/// Whether `line` has one tab between each two words.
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
