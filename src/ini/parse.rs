//! The grammar. It reads a line on demand, and lends out pieces of the text.

use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};
use crate::{Error, Result};

/// A piece of the text, and where it stands.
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

/// A place in the text. A copy can look ahead.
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

    /// Reads the next line. `None` at the end of the text.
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
