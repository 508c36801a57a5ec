//! The INI grammar. The parser returns one line at a time, when the deserializer asks for it.
//!
//! ```text
//! ; A comment.      skipped, as blank lines are
//! [server]          Line::Section("server")
//! port = 80         Line::Setting { key: "port", value: "80" }
//! ```
//!
//! Keys and values are slices of the input. Nothing is copied, and a `&str` field can borrow them.

use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};
use crate::{Error, Result};

/// A key, a value or a section's name, with the span that an error about it should point to.
#[derive(Clone, Default)]
pub struct Word<'de> {
    pub text: &'de str,
    pub span: Span,
}

/// A line that is neither blank nor a comment.
pub enum Line<'de> {
    Section(Word<'de>),
    Setting { key: Word<'de>, value: Word<'de> },
}

/// A position in the input. It is `Copy`, so the deserializer can look ahead by advancing a copy.
#[derive(Clone, Copy)]
pub struct Parser<'de> {
    cursor: Cursor<'de>,
}

impl<'de> Parser<'de> {
    pub fn new(text: &'de str) -> Self {
        Self { cursor: Cursor::start(text) }
    }

    pub fn pos(&self) -> usize {
        self.cursor.pos
    }

    /// Returns the next section header or setting, or `None` at the end of the input.
    pub fn next(&mut self) -> Result<Option<Line<'de>>> {
        while !self.cursor.at_end() {
            self.cursor.skip_blanks();
            let (line, span) = (self.cursor.line(), self.cursor.line_span());
            self.cursor.skip_line();
            if line.is_empty() || line.starts_with(';') {
                continue;
            }
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                return Ok(Some(Line::Section(Word { text: name, span })));
            }
            let Some((key, value)) = line.split_once('=') else {
                let error = Error::syntax(span, "this line has no `=`");
                return Err(error.help("write `key = value` or `[section]`"));
            };
            let (key, value) = (key.trim_end_matches(BLANKS), value.trim_start_matches(BLANKS));
            return Ok(Some(Line::Setting {
                key: Word { text: key, span: span.start..span.start + key.len() },
                value: Word { text: value, span: span.end - value.len()..span.end },
            }));
        }
        Ok(None)
    }
}
