//! What the reader of a sheet is told, and what it tells.

use std::io::Read;

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Char(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

/// What the caller says of a sheet, so that it need not be found out.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    pub delimiter: Option<Delimiter>,
    /// A point or a comma.
    pub decimal: Option<u8>,
    pub skip: Option<usize>,
    pub no_header: bool,
    pub units: Option<bool>,
    /// The texts that are gaps.
    pub gaps: Vec<String>,
    /// The most bytes in a row.
    pub longest: usize,
}

/// An error or a warning.
#[derive(Clone, Debug)]
pub struct Note {
    pub line: usize,
    pub message: String,
}

impl Note {
    pub fn new(line: usize, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }
}

/// What gives the text of a sheet from its start, as UTF-8 without a byte-order mark.
pub type Opener<'a> = dyn Fn() -> Result<Box<dyn Read + 'a>, Note> + 'a;

/// The start of `text`, for a message.
pub fn short(text: &str) -> String {
    text.char_indices().nth(40).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// The first of `notes`, which are of one kind, with the count of the others.
pub fn once(mut notes: impl Iterator<Item = Note>, things: &str) -> Option<Note> {
    let mut first = notes.next()?;
    if let count @ 1.. = notes.count() {
        first.message += &format!(" (and {count} more {things} likewise)");
    }
    Some(first)
}
