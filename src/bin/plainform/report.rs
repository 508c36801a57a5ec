//! Messages on standard error: one line each, and for `check` the source with a caret.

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
    /// The call is wrong.
    Usage(String),
    Problem(Box<Problem>),
    /// Whoever read the output has had enough, which is no error.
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

    /// An error of the library, which is about `file` unless it names another.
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
    place: Option<(usize, usize)>,
    /// Where the caret goes, and a second place that the message speaks of.
    spans: Box<[Range<usize>]>,
    /// The line and the caret as the library shows them.
    excerpt: Box<str>,
    is_shown: bool,
}

/// What the library renders under its first line.
fn excerpt_of(rendered: &str) -> Box<str> {
    rendered.split_inclusive('\n').skip(1).collect()
}

impl Problem {
    pub fn new(file: &Path, message: impl Display) -> Self {
        Self {
            file: file.to_owned(),
            message: message.to_string(),
            place: None,
            spans: Box::default(),
            excerpt: Box::default(),
            is_shown: false,
        }
    }

    pub fn of(file: &Path, error: &plainform::Error) -> Self {
        let message = without_rust(error.message());
        let message =
            error.path().map_or(message.clone(), |path| format!("{}: {message}", cut(path, 80)));
        let spans = error.span().into_iter().chain(error.related_span()).collect();
        Self {
            place: error.line().zip(error.column()),
            spans,
            excerpt: excerpt_of(&error.render()),
            ..Self::new(error.file().unwrap_or(file), message)
        }
    }

    pub fn warning(file: &Path, warning: &Warning) -> Self {
        Self {
            place: Some((warning.line(), warning.column())),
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
        Self { place: Some((line, 1)), ..self }
    }

    /// Lets it show its line even where the text is not at hand.
    pub fn shown(self) -> Self {
        Self { is_shown: true, ..self }
    }

    /// Places the problem at a byte `offset` of `text`.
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
        Self { place: Some((line_of(text, offset), column)), spans: Box::new([span]), ..self }
    }
}

pub fn line_of(text: &str, offset: usize) -> usize {
    let before = text.get(..offset).unwrap_or_default();
    1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
}

fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with its control characters spelled out, so that none reaches the terminal.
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

pub struct Reporter {
    failed: bool,
    is_mute: bool,
    warnings: Cell<usize>,
}

impl Reporter {
    pub fn new() -> Self {
        Self { failed: false, is_mute: false, warnings: Cell::new(0) }
    }

    /// One that shows no warning, for a text that is read once more.
    pub fn mute() -> Self {
        Self { is_mute: true, ..Self::new() }
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(u8::from(self.failed))
    }

    /// Reports an error, with the lines that it is about if there is a `source`.
    pub fn error(&mut self, problem: &Problem, source: Option<&str>) {
        self.failed = true;
        print(problem, source, "error", AnsiColor::BrightRed, Level::ERROR);
    }

    /// Reports the library's warnings about `file`, a line each.
    pub fn warnings(&self, file: &Path, warnings: &[Warning]) {
        for warning in warnings {
            self.warning(&Problem::warning(file, warning), None);
        }
    }

    /// Warns that a conversion of `file` drops `what`, unless its `count` is zero.
    pub fn dropped(&self, file: &Path, what: impl Display, count: usize, help: &str) {
        let count = match count {
            0 => return,
            1 => String::new(),
            _ => format!(" ({count} in all)"),
        };
        let message = format!("the conversion drops {what}{count}{help}");
        self.warning(&Problem::new(file, message), None);
    }

    /// Lets the command end as a failure.
    pub fn fail(&mut self) {
        self.failed = true;
    }

    pub fn warning_count(&self) -> usize {
        self.warnings.get()
    }

    pub fn warning(&self, problem: &Problem, source: Option<&str>) {
        self.warnings.set(self.warnings.get() + 1);
        if !self.is_mute {
            print(problem, source, "warning", AnsiColor::Yellow, Level::WARNING);
        }
    }
}

fn print(problem: &Problem, source: Option<&str>, label: &str, color: AnsiColor, level: Level<'_>) {
    let style = Style::new().bold().fg_color(Some(color.into()));
    let place = problem.place.map(|(line, column)| format!(":{line}:{column}")).unwrap_or_default();
    let file = printable(&problem.file.to_string_lossy());
    let mut text =
        format!("{file}{place}: {style}{label}{style:#}: {}\n", printable(&problem.message));
    if let (Some(source), Some((line, _))) = (source, problem.place) {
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
    if source.is_none() && problem.is_shown && !problem.excerpt.is_empty() {
        text.push_str(&problem.excerpt);
    }
    // The stream drops the colours unless a terminal wants them. A message that cannot be written
    // has nowhere else to go.
    let mut stream =
        anstream::AutoStream::new(Vec::new(), anstream::AutoStream::choice(&io::stderr()));
    let _ = stream
        .write_all(text.as_bytes())
        .and_then(|()| io::stderr().write_all(&stream.into_inner()));
}

/// The part of its line around `span` that fits a screen, and the span within that.
fn excerpt(source: &str, span: &Range<usize>) -> Option<(String, Range<usize>)> {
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
