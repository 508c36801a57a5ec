//! Finds the blocks of metadata, and reads the keys in them that affect the content.
//!
//! A block starts right under the header line or a section's line, and ends with `...`:
//!
//! ```text
//! --- a.txt
//! line-breaks-at-end: 0
//! ...
//! ```
//!
//! [`Lines`] finds the [`Block`], and [`Settings`] holds the values of the keys that this crate
//! knows. Parsing YAML in general is left to the `yaml` module.

use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor, scan, trim_end};
use crate::epar::keys::{CONTENT_ENCODING, EXECUTABLE, LINE_BREAK, LINE_BREAKS_AT_END};
use crate::epar::marks;
use crate::epar::yaml::{self, Metadata};
use crate::{Error, ErrorKind, Limits, Result};

const MIXED_BREAKS: &str = "the lines here end in another break than the first, so save the file with one kind of line break";

/// A position in the input that advances by lines. Only the archive's own line break ends a line,
/// and any other CR or LF is an ordinary character.
pub struct Lines<'a> {
    pub text: &'a str,
    pub pos: usize,
    pub line_break: &'static str,
}

impl<'a> Lines<'a> {
    /// Reads a line, and returns it without its trailing blanks.
    pub fn line(&mut self) -> &'a str {
        let start = self.pos;
        let mut cursor = Cursor::new(self.text, start);
        loop {
            cursor.pos = cursor.line_end();
            let end = cursor.pos;
            if cursor.at_end() || self.line_break.bytes().all(|byte| cursor.eat(byte)) {
                self.pos = cursor.pos;
                return trim_end(&self.text[start..end]);
            }
            cursor.pos = end + 1;
        }
    }

    /// Skips one blank line, including its line break, and returns whether there was one.
    pub fn skip_blank(&mut self) -> bool {
        let mut cursor = Cursor::new(self.text, self.pos);
        cursor.skip_blanks();
        let is_blank = self.line_break.bytes().all(|byte| cursor.eat(byte));
        if is_blank {
            self.pos = cursor.pos;
        }
        is_blank
    }

    /// Skips a blank line or the blanks at the end of the input, and returns whether it found
    /// either.
    fn skip_blank_or_end(&mut self) -> bool {
        let mut cursor = Cursor::new(self.text, self.pos);
        cursor.skip_blanks();
        if cursor.at_end() {
            self.pos = cursor.pos;
        }
        cursor.at_end() || self.skip_blank()
    }

    /// Reads the metadata under a header or section line, if there is any, and the blank line after
    /// it.
    pub fn block(&mut self, limits: &Limits) -> Result<Option<Block<'a>>> {
        let start = self.pos;
        self.read_block(limits).map_err(|error| {
            // A line that ends in another kind of break looks right in an editor, so name that as
            // the likely cause.
            let read = &self.text[start..Cursor::new(self.text, self.pos).line_end()];
            let is_mixed = self.line_break
                != Cursor::new(self.text, start + read.len())
                    .line_break()
                    .unwrap_or(self.line_break)
                || read.split(self.line_break).any(|line| line.contains(['\n', '\r']));
            error.maybe_help(is_mixed.then_some(MIXED_BREAKS))
        })
    }

    fn read_block(&mut self, limits: &Limits) -> Result<Option<Block<'a>>> {
        if self.skip_blank_or_end() {
            return Ok(None);
        }
        let start = self.pos;
        let mut after_blank = false;
        let first_line = Cursor::new(self.text, start);
        let end = loop {
            let line_start = self.pos;
            let line = self.line();
            if is_end(line) {
                break line_start;
            } else if self.pos - start > limits.metadata() {
                return Err(yaml::too_large(limits)
                    .help("`...` ends metadata")
                    .at(first_line.line_span()));
            }
            if self.pos == self.text.len() || (after_blank && line.starts_with("--- ")) {
                return Err(Error::syntax(
                    first_line.line_span(),
                    "this line starts metadata, which is not closed",
                )
                .help("`...` ends metadata, and a blank line comes before content or a section"));
            }
            after_blank = line.is_empty();
        };
        if !self.skip_blank_or_end() {
            return Err(Error::syntax(
                Cursor::new(self.text, self.pos).line_span(),
                "expected a blank line after `...`",
            ));
        }
        Ok(Some(Block { text: &self.text[start..end], start }))
    }
}

/// Returns whether `line` is `...`, optionally followed by a comment.
fn is_end(line: &str) -> bool {
    let is_comment =
        |rest: &str| rest.starts_with(BLANKS) && rest.trim_start_matches(BLANKS).starts_with('#');
    line.strip_prefix("...")
        .is_some_and(|rest| rest.is_empty() || (is_comment(rest) && !rest.contains(['\n', '\r'])))
}

/// The YAML text of one block, without its `...`, and its offset in the input.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub text: &'a str,
    pub start: usize,
}

impl<'a> Block<'a> {
    /// The lines that are not blank.
    pub fn lines(&self) -> impl Iterator<Item = &'a str> {
        let mut cursor = Cursor::new(self.text, 0);
        let lines = std::iter::from_fn(move || {
            let start = cursor.pos;
            let end = cursor.line_end();
            cursor.pos = cursor.text.len().min(end + 1);
            (start < cursor.text.len()).then(|| trim_end(&cursor.text[start..end]))
        });
        lines.filter(|line| !line.is_empty())
    }

    /// Converts an error's span from an offset in the block to an offset in the input. An error
    /// without a span is located at the line of its key, or failing that at the first line.
    #[cold]
    pub fn locate_error(&self, error: Error) -> Error {
        let key = error.path().and_then(|path| path.rsplit('.').next());
        let line =
            key.and_then(|key| self.key_span(key)).unwrap_or(Cursor::new(self.text, 0).line_span());
        error.at(line).shift(self.start)
    }

    fn key_span(&self, key: &str) -> Option<Span> {
        let starts_line = |at: &usize| {
            self.text[..*at]
                .trim_end_matches(BLANKS)
                .bytes()
                .last()
                .is_none_or(|byte| b"\n\r".contains(&byte))
        };
        let mut found = self.text.match_indices(key).map(|(at, _)| at).filter(starts_line);
        found
            .find(|at| self.text[at + key.len()..].starts_with(':'))
            .map(|at| Cursor::new(self.text, at).line_span())
    }

    /// Returns whether the block has the comment [`marks::WORD`].
    pub fn is_word(&self) -> bool {
        let is_marked =
            |line: &str| line.starts_with(LINE_BREAKS_AT_END) && line.ends_with(marks::WORD);
        scan::contains(self.text, [b'#']) && self.lines().any(is_marked)
    }

    /// A fast path that avoids the YAML parser. Returns the settings if the block has only the two
    /// keys for line breaks, formatted as the writer formats them.
    pub fn plain_settings(&self) -> Option<Settings> {
        let mut settings = Settings::default();
        for line in self.lines() {
            let value = |key| line.strip_prefix(key)?.strip_prefix(": ");
            let is_repeat = if let Some(count) = value(LINE_BREAKS_AT_END) {
                let [digit @ b'0'..=b'9'] =
                    count.strip_suffix(marks::WORD).unwrap_or(count).as_bytes()
                else {
                    return None;
                };
                settings.breaks_at_end.replace(usize::from(digit - b'0')).is_some()
            } else {
                settings.line_break.replace(line_break(value(LINE_BREAK)?)?).is_some()
            };
            if is_repeat {
                return None;
            }
        }
        Some(settings)
    }
}

/// The values of the keys that this crate interprets. Each is `None` if the block lacks that key.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub line_break: Option<&'static str>,
    pub breaks_at_end: Option<usize>,
    pub executable: Option<bool>,
    pub base64: Option<bool>,
}

impl Settings {
    /// Reads the settings from `metadata`. It removes the two keys for line breaks, since their
    /// effect is visible in the content itself.
    pub fn take(metadata: &mut Metadata) -> Result<Self> {
        let line_break = metadata.take(LINE_BREAK).map(|name| {
            name.text()
                .and_then(line_break)
                .ok_or_else(|| bad_value(LINE_BREAK, "write `lf`, `crlf` or `cr`"))
        });
        let breaks_at_end = metadata.take(LINE_BREAKS_AT_END).map(|count| {
            count.read().map_err(|_| bad_value(LINE_BREAKS_AT_END, "write a whole number from 0"))
        });
        let base64 = metadata.contains(CONTENT_ENCODING).then(|| {
            match metadata.get::<Option<String>>(CONTENT_ENCODING).as_ref().map(Option::as_deref) {
                Ok(None) => Ok(false),
                Ok(Some("base64")) => Ok(true),
                _ => Err(bad_value(CONTENT_ENCODING, "the only encoding is `base64`")),
            }
        });
        let executable =
            metadata.contains(EXECUTABLE).then(|| metadata.get(EXECUTABLE).unwrap_or(false));
        Ok(Self {
            line_break: line_break.transpose()?,
            breaks_at_end: breaks_at_end.transpose()?,
            executable,
            base64: base64.transpose()?,
        })
    }

    pub fn or(self, defaults: Self) -> Self {
        Self {
            line_break: self.line_break.or(defaults.line_break),
            breaks_at_end: self.breaks_at_end.or(defaults.breaks_at_end),
            executable: self.executable.or(defaults.executable),
            base64: self.base64.or(defaults.base64),
        }
    }
}

fn line_break(name: &str) -> Option<&'static str> {
    let kinds = [("lf", "\n"), ("crlf", "\r\n"), ("cr", "\r")];
    kinds
        .into_iter()
        .find(|(kind, _)| name.eq_ignore_ascii_case(kind))
        .map(|(_, line_break)| line_break)
}

pub fn bad_value(key: &str, help: &str) -> Error {
    Error::new(ErrorKind::Syntax, "this value is not valid").help(help).in_field(key)
}

/// Returns `text` without the line breaks at its end.
pub fn trim_breaks<'a>(mut text: &'a str, line_break: &str) -> &'a str {
    if let [only] = line_break.as_bytes() {
        return &text[..text.bytes().rposition(|byte| byte != *only).map_or(0, |last| last + 1)];
    }
    while let Some(shorter) = text.strip_suffix(line_break) {
        text = shorter;
    }
    text
}
