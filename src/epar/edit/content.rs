//! What a file is to hold, and the metadata that a section needs to hold it exactly.

use super::block::Change;
use crate::epar::marks::{self, Meaning};
use crate::epar::parse::{self, CONTENT_ENCODING, LINE_BREAK, LINE_BREAKS_AT_END};
use crate::epar::write::line_break_of;

/// What a file is to hold.
pub struct Content {
    /// Its text, or its base64.
    pub text: String,
    pub is_base64: bool,
    /// `None` where a type says what it is, so that the marks need not change.
    pub meaning: Option<Meaning>,
    /// Whether it is a number or a word, whose line breaks do not matter.
    pub is_word: bool,
}

/// What a section's metadata says of how its text is to be read.
#[derive(Clone, Copy)]
pub struct Storage {
    pub line_break: &'static str,
    pub breaks_at_end: usize,
    pub is_base64: bool,
    pub meaning: Meaning,
}

impl Content {
    /// The changes that a section which is stored as `now` needs. What is `usual` needs no line.
    pub fn changes(&self, now: Storage, usual: Storage) -> Vec<Change> {
        let (line_break, name) = line_break_of(&self.text);
        let body = parse::trim_breaks(&self.text, line_break);
        let breaks = (self.text.len() - body.len()) / line_break.len();
        let mut changes = Vec::new();

        let has_lines = !self.is_word && !self.is_base64 && self.text.contains(line_break);
        if has_lines && line_break != now.line_break {
            let name = name.unwrap_or("lf").to_owned();
            changes
                .push(Change::line(LINE_BREAK, (line_break != usual.line_break).then_some(name)));
        }

        // The line that counts the breaks also marks the content as text or as a word.
        let needs_mark = self.meaning.is_some_and(|new| {
            new != now.meaning
                && (new == Meaning::Word
                    || now.meaning == Meaning::Word
                    || marks::looks_typed(body))
        });
        let breaks_matter = !self.is_base64 && (!self.is_word || self.meaning.is_some());
        if needs_mark || (breaks_matter && breaks != now.breaks_at_end) {
            let is_stated = breaks != usual.breaks_at_end
                || matches!(self.meaning, Some(Meaning::Text | Meaning::Word));
            let word = if self.meaning == Some(Meaning::Word) { marks::WORD } else { "" };
            changes.push(Change::line(
                LINE_BREAKS_AT_END,
                is_stated.then(|| format!("{breaks}{word}")),
            ));
        }

        if self.is_base64 != now.is_base64 {
            let encoding = if self.is_base64 { "base64" } else { "null" };
            let is_stated = self.is_base64 != usual.is_base64;
            changes.push(Change::line(CONTENT_ENCODING, is_stated.then(|| encoding.to_owned())));
        }
        changes
    }
}
