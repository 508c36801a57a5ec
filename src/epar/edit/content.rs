//! Works out the metadata that a section needs to hold new content exactly.
//!
//! A section stores its content with the archive's line breaks, and without those at its end. The
//! metadata restores the rest. For example, `"a\r\nb"` in an archive with LF needs
//! `line-break: crlf` and `line-breaks-at-end: 0`.

use super::block::KeyChange;
use crate::epar::marks::{self, InferredAs};
use crate::epar::parse::{self, CONTENT_ENCODING, LINE_BREAK, LINE_BREAKS_AT_END};
use crate::epar::write::line_break_of;

/// The new content of a file.
pub struct Content {
    /// The text, or the base64 of binary content.
    pub text: String,
    pub is_base64: bool,
    /// How a reader without a type must interpret the content. It is `None` if the file is read
    /// with a known type, so that this need not be recorded.
    pub meaning: Option<InferredAs>,
    /// Whether the content is a number or a single word, for which line breaks do not matter.
    pub is_word: bool,
}

/// What a section's metadata says about how its content is stored.
#[derive(Clone, Copy)]
pub struct Storage {
    pub line_break: &'static str,
    pub breaks_at_end: usize,
    pub is_base64: bool,
    pub meaning: InferredAs,
}

impl Content {
    /// Returns the metadata changes that a section stored as `now` needs for this content. A
    /// setting that equals the archive's `common_scalar` one needs no line.
    pub fn changes(&self, now: Storage, common_scalar: Storage) -> Vec<KeyChange> {
        let (line_break, name) = line_break_of(&self.text);
        let body = parse::trim_breaks(&self.text, line_break);
        let breaks = (self.text.len() - body.len()) / line_break.len();
        let mut changes = Vec::new();

        let has_lines = !self.is_word && !self.is_base64 && self.text.contains(line_break);
        if has_lines && line_break != now.line_break {
            let name = name.unwrap_or("lf").to_owned();
            changes.push(KeyChange::line(
                LINE_BREAK,
                (line_break != common_scalar.line_break).then_some(name),
            ));
        }

        // The line `line-breaks-at-end` has a second job: it tells a reader without a type that
        // content such as `80` is text, or that it is a word.
        let needs_mark = self.meaning.is_some_and(|new| {
            new != now.meaning
                && (new == InferredAs::Word
                    || now.meaning == InferredAs::Word
                    || marks::looks_typed(body))
        });
        let breaks_matter = !self.is_base64 && (!self.is_word || self.meaning.is_some());
        if needs_mark || (breaks_matter && breaks != now.breaks_at_end) {
            let is_stated = breaks != common_scalar.breaks_at_end
                || matches!(self.meaning, Some(InferredAs::Text | InferredAs::Word));
            let word = if self.meaning == Some(InferredAs::Word) { marks::WORD } else { "" };
            changes.push(KeyChange::line(
                LINE_BREAKS_AT_END,
                is_stated.then(|| format!("{breaks}{word}")),
            ));
        }

        if self.is_base64 != now.is_base64 {
            let encoding = if self.is_base64 { "base64" } else { "null" };
            let is_stated = self.is_base64 != common_scalar.is_base64;
            changes.push(KeyChange::line(CONTENT_ENCODING, is_stated.then(|| encoding.to_owned())));
        }
        changes
    }
}
