//! The line that a message is about, kept so that it can be shown with a caret.

use std::fmt::{self, Display};

use unicode_width::UnicodeWidthChar;

use super::Span;
use super::hint::is_unprintable;

/// As much of one line around a span as fits a screen.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Excerpt {
    line: usize,
    before: String,
    marked: String,
    after: String,
}

impl Excerpt {
    /// The characters that are kept on each side of the span's start.
    const SIDE: usize = 60;

    /// The excerpt around `span`, which starts on the `line` of this number in `text`.
    pub fn new(text: &str, span: &Span, line: usize) -> Self {
        let in_line = |c: &char| !matches!(c, '\n' | '\r');
        let backwards = text[..span.start].chars().rev().take_while(in_line);
        let before = Self::shown(backwards.filter(|c| *c != '\u{feff}')).chars().rev().collect();
        let rest = Self::shown(text[span.start..].chars().take_while(in_line));
        let count = text[span.clone()].chars().take(Self::SIDE + 1).count();
        let marked = rest.chars().take(count).collect();
        Self { line, before, marked, after: rest.chars().skip(count).collect() }
    }

    fn shown(chars: impl Iterator<Item = char>) -> String {
        let show = |(index, c)| match c {
            _ if index == Self::SIDE => '…',
            '\t' => '\t',
            c if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
            c => c,
        };
        chars.take(Self::SIDE + 1).enumerate().map(show).collect()
    }
}

impl Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, marked, after] =
            [&self.before, &self.marked, &self.after].map(|part| part.replace('\t', "    "));
        let width = |part: &str| part.chars().filter_map(UnicodeWidthChar::width).sum::<usize>();
        let margin = " ".repeat(self.line.to_string().len());
        writeln!(f, "{margin} |")?;
        writeln!(f, "{} | {before}{marked}{after}", self.line)?;
        writeln!(
            f,
            "{margin} | {}{}",
            " ".repeat(width(&before)),
            "^".repeat(width(&marked).max(1))
        )
    }
}
