//! A copy of the line that an error or a warning is about, for showing it with carets:
//!
//! ```text
//!   |
//! 2 | <port> 80800
//!   |        ^^^^^
//! ```

use std::fmt::{self, Display};

use unicode_width::UnicodeWidthChar;

use super::Span;
use super::hint::is_unprintable;

/// The part of one line around a span, cut to fit a screen.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Excerpt {
    line: usize,
    before: String,
    underlined: String,
    after: String,
}

impl Excerpt {
    /// How many characters are kept on each side of the span's start.
    const MAX_SIDE_CHARS: usize = 60;

    /// Copies the text around `span`. `line` is the number of the line on which the span starts.
    pub fn new(text: &str, span: &Span, line: usize) -> Self {
        let in_line = |c: &char| !matches!(c, '\n' | '\r');
        let backwards = text[..span.start].chars().rev().take_while(in_line);
        let before =
            Self::printable_side(backwards.filter(|c| *c != '\u{feff}')).chars().rev().collect();
        let rest = Self::printable_side(text[span.start..].chars().take_while(in_line));
        let count = text[span.clone()].chars().take(Self::MAX_SIDE_CHARS + 1).count();
        let underlined = rest.chars().take(count).collect();
        Self { line, before, underlined, after: rest.chars().skip(count).collect() }
    }

    /// Collects one side of the excerpt. It replaces unprintable characters, and ends a long side
    /// with `…`.
    fn printable_side(chars: impl Iterator<Item = char>) -> String {
        let show = |(index, c)| match c {
            _ if index == Self::MAX_SIDE_CHARS => '…',
            '\t' => '\t',
            c if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
            c => c,
        };
        chars.take(Self::MAX_SIDE_CHARS + 1).enumerate().map(show).collect()
    }
}

impl Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, underlined, after] =
            [&self.before, &self.underlined, &self.after].map(|part| part.replace('\t', "    "));
        let width = |part: &str| part.chars().filter_map(UnicodeWidthChar::width).sum::<usize>();
        let margin = " ".repeat(self.line.to_string().len());
        writeln!(f, "{margin} |")?;
        writeln!(f, "{} | {before}{underlined}{after}", self.line)?;
        writeln!(
            f,
            "{margin} | {}{}",
            " ".repeat(width(&before)),
            "^".repeat(width(&underlined).max(1))
        )
    }
}
