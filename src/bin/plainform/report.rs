//! Prints errors and warnings to standard error.
//!
//! A [`Problem`] is one message, and a [`Reporter`] prints it and remembers whether the command has
//! failed. Most subcommands print one line for each problem. `check` also shows the source:
//!
//! ```text
//! run.ddf:2:9: error: gain: unexpected `,` after the value; ...
//!   |
//! 2 | d gain 1,5
//!   |         ^
//! ```

use std::cell::Cell;
use std::error::Error as _;
use std::fmt::Display;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use plainform::Warning;

use crate::sheet::cut;
use crate::wording::without_rust;

/// Why a command stopped.
#[derive(Debug)]
pub enum Failure {
    /// The command line is invalid. The exit status is 2.
    Usage(String),
    /// The input is invalid, or a file cannot be read or written. The exit status is 1.
    Problem(Box<Problem>),
    /// The reader of the output closed the pipe, as `head` does. This is not an error.
    ClosedPipe,
}

impl Failure {
    pub fn io(file: &Path, error: &io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::ClosedPipe
        } else {
            Problem::new(file, error).into()
        }
    }

    /// Converts an error of the library. The message names `file`, unless the error names a file of
    /// its own.
    pub fn of(file: &Path, error: &plainform::Error) -> Self {
        let source = error.source().and_then(|source| source.downcast_ref::<io::Error>());
        if source.is_some_and(|source| source.kind() == io::ErrorKind::BrokenPipe) {
            Self::ClosedPipe
        } else {
            Problem::of(file, error).into()
        }
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Problem(Box::new(problem))
    }
}

/// An error or a warning.
#[derive(Debug)]
pub struct Problem {
    file: PathBuf,
    message: String,
    /// The line and the column.
    location: Option<(usize, usize)>,
    /// The span that the caret points to, followed by a second span if the message refers to one.
    spans: Box<[Range<usize>]>,
    /// The source line and the caret, as the library renders them.
    excerpt: Box<str>,
    /// Whether to print `excerpt` if the reporter is not passed the file's contents.
    shows_excerpt: bool,
}

/// Returns a message that the library has rendered, without its first line.
fn excerpt_of(rendered: &str) -> Box<str> {
    rendered.split_inclusive('\n').skip(1).collect()
}

impl Problem {
    pub fn new(file: &Path, message: impl Display) -> Self {
        Self {
            file: file.to_owned(),
            message: message.to_string(),
            location: None,
            spans: Box::default(),
            excerpt: Box::default(),
            shows_excerpt: false,
        }
    }

    /// Converts an error of the library, and rewords it for someone who is not writing Rust.
    pub fn of(file: &Path, error: &plainform::Error) -> Self {
        let message = without_rust(error.message());
        let message =
            error.path().map_or(message.clone(), |path| format!("{}: {message}", cut(path, 80)));
        let spans = error.span().into_iter().chain(error.related_span()).collect();
        Self {
            location: error.line().zip(error.column()),
            spans,
            excerpt: excerpt_of(&error.render()),
            ..Self::new(error.file().unwrap_or(file), message)
        }
    }

    pub fn warning(file: &Path, warning: &Warning) -> Self {
        Self {
            location: Some((warning.line(), warning.column())),
            spans: Box::new([warning.span()]),
            excerpt: excerpt_of(&warning.render()),
            ..Self::new(file, without_rust(warning.message()))
        }
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    pub fn span(&self) -> Option<Range<usize>> {
        self.spans.first().cloned()
    }

    pub fn on_line(self, line: usize) -> Self {
        Self { location: Some((line, 1)), ..self }
    }

    /// Makes the problem show its source line even if the file's contents are not available, as
    /// when the file was streamed.
    pub fn with_excerpt(self) -> Self {
        Self { shows_excerpt: true, ..self }
    }

    /// Sets the problem's location to a byte `offset` of `text`.
    pub fn at(self, text: &str, offset: usize) -> Self {
        let offset =
            (0..=offset.min(text.len())).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0);
        let column = text[..offset]
            .chars()
            .rev()
            .take_while(|c| !matches!(c, '\n' | '\r' | '\u{feff}'))
            .count()
            + 1;
        let span = offset..offset;
        Self { location: Some((line_of(text, offset), column)), spans: Box::new([span]), ..self }
    }
}

/// Returns the number of the line that contains `offset`, counting from 1. LF, CR and CRLF each end
/// a line.
pub fn line_of(text: &str, offset: usize) -> usize {
    let before = text.get(..offset).unwrap_or_default();
    1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
}

/// Returns whether `c` could disturb a terminal's display. That is true of control characters,
/// Unicode's line and paragraph separators, and the characters that override the text's direction.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Returns `text` with its control characters escaped, so that none of them reaches the terminal.
pub fn printable(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        if is_unsafe(c) {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// Prints problems, and keeps track of the exit status.
pub struct Reporter {
    failed: bool,
    is_silent: bool,
    warnings: Cell<usize>,
}

impl Reporter {
    pub fn new() -> Self {
        Self { failed: false, is_silent: false, warnings: Cell::new(0) }
    }

    /// Returns a reporter that prints no warnings. It is for reading a file a second time, when its
    /// warnings have already been shown.
    pub fn silent() -> Self {
        Self { is_silent: true, ..Self::new() }
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(u8::from(self.failed))
    }

    /// Reports an error and marks the command as failed. If `source` holds the file's contents, the
    /// relevant lines are shown too.
    pub fn error(&mut self, problem: &Problem, source: Option<&str>) {
        self.failed = true;
        print(problem, source, "error", AnsiColor::BrightRed, Level::ERROR);
    }

    /// Reports the library's warnings about `file`, one line for each.
    pub fn warnings(&self, file: &Path, warnings: &[Warning]) {
        for warning in warnings {
            self.warning(&Problem::warning(file, warning), None);
        }
    }

    /// Warns that converting `file` drops `what`, unless `count` is zero. `help` is appended to the
    /// message.
    pub fn dropped(&self, file: &Path, what: impl Display, count: usize, help: &str) {
        let count = match count {
            0 => return,
            1 => String::new(),
            _ => format!(" ({count} in all)"),
        };
        let message = format!("the conversion drops {what}{count}{help}");
        self.warning(&Problem::new(file, message), None);
    }

    /// Marks the command as failed, without printing anything.
    pub fn fail(&mut self) {
        self.failed = true;
    }

    pub fn warning_count(&self) -> usize {
        self.warnings.get()
    }

    pub fn warning(&self, problem: &Problem, source: Option<&str>) {
        self.warnings.set(self.warnings.get() + 1);
        if !self.is_silent {
            print(problem, source, "warning", AnsiColor::Yellow, Level::WARNING);
        }
    }
}

fn print(problem: &Problem, source: Option<&str>, label: &str, color: AnsiColor, level: Level<'_>) {
    let style = Style::new().bold().fg_color(Some(color.into()));
    let location =
        problem.location.map(|(line, column)| format!(":{line}:{column}")).unwrap_or_default();
    let file = printable(&problem.file.to_string_lossy());
    let mut text =
        format!("{file}{location}: {style}{label}{style:#}: {}\n", printable(&problem.message));
    if let (Some(source), Some((line, _))) = (source, problem.location) {
        for (index, span) in problem.spans.iter().enumerate() {
            let Some((excerpt, within)) = excerpt(source, span) else { continue };
            let (kind, line) = if index == 0 {
                (AnnotationKind::Primary, line)
            } else {
                (AnnotationKind::Context, line_of(source, span.start))
            };
            let snippet = Snippet::source(excerpt).line_start(line).annotation(kind.span(within));
            text += &Renderer::styled()
                .term_width(400)
                .render(&[Group::with_level(level.clone()).element(snippet)]);
            text.push('\n');
        }
    }
    if source.is_none() && problem.shows_excerpt && !problem.excerpt.is_empty() {
        text.push_str(&problem.excerpt);
    }
    // `AutoStream` strips the colours unless standard error is a terminal that wants them. A write
    // error is ignored, because there is nowhere left to report it.
    let mut stream =
        anstream::AutoStream::new(Vec::new(), anstream::AutoStream::choice(&io::stderr()));
    let _ = stream
        .write_all(text.as_bytes())
        .and_then(|()| io::stderr().write_all(&stream.into_inner()));
}

/// Returns the line that `span` starts on, shortened to fit a screen, and the position of the span
/// within the result.
fn excerpt(source: &str, span: &Range<usize>) -> Option<(String, Range<usize>)> {
    // The number of characters to show on each side of the span's start.
    const SIDE: usize = 50;
    let in_line = |c: &char| !matches!(c, '\n' | '\r');
    let shown = |c: char| if c != '\t' && is_unsafe(c) { char::REPLACEMENT_CHARACTER } else { c };
    let mut before: Vec<char> = source
        .get(..span.start)?
        .chars()
        .rev()
        .take_while(in_line)
        .filter(|c| *c != '\u{feff}')
        .take(SIDE + 1)
        .map(shown)
        .collect();
    for c in before.iter_mut().skip(SIDE) {
        *c = '…';
    }
    let mut text: String = before.into_iter().rev().collect();
    let start = text.len();
    let mut end = text.len();
    for (count, (offset, c)) in source[span.start..]
        .char_indices()
        .take_while(|(_, c)| in_line(c))
        .take(SIDE + 1)
        .enumerate()
    {
        text.push(if count == SIDE { '…' } else { shown(c) });
        if offset < span.len() {
            end = text.len();
        }
    }
    Some((text, start..end))
}
