//! What the reader of a sheet is told, and what it tells.

use std::io::Read;

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Char(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

/// The delimiters that a CSV file needs no flag for.
pub const USUAL: [u8; 3] = [b',', b';', b'\t'];

/// How a sheet is to be written.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub delimiter: Delimiter,
    /// Whether it is TSV, in which a reader looks for no other delimiter than the tab.
    pub is_tsv: bool,
    pub has_decimal_commas: bool,
    pub allows_formulas: bool,
}

impl Style {
    /// Whether a reader finds its delimiter without a flag.
    pub fn is_usual(self) -> bool {
        match self.delimiter {
            Delimiter::Char(delimiter) if self.is_tsv => delimiter == b'\t',
            Delimiter::Char(delimiter) => USUAL.contains(&delimiter),
            Delimiter::Blanks => false,
        }
    }
}

/// What the caller says of a sheet, so that it need not be found out.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    pub delimiter: Option<Delimiter>,
    /// Whether it is TSV, whose delimiter is else the tab.
    pub is_tsv: bool,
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

/// The first `limit` characters of `text`, for a message.
pub fn cut(text: &str, limit: usize) -> String {
    text.char_indices().nth(limit).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// As much of a cell or a name as a message shows.
pub fn short(text: &str) -> String {
    cut(text, 40)
}

/// What follows the message about the first of `count` things.
pub fn likewise(count: usize) -> String {
    if count > 1 { format!(" (and {} more likewise)", count - 1) } else { String::new() }
}

/// The first of `notes`, which are of one kind, with the count of the others.
pub fn once(mut notes: impl Iterator<Item = Note>) -> Option<Note> {
    let mut first = notes.next()?;
    first.message += &likewise(1 + notes.count());
    Some(first)
}

/// The numbers that are written in another way than they were read.
#[derive(Default)]
pub struct Respelled {
    first: Option<String>,
    count: usize,
}

impl Respelled {
    pub fn add(&mut self, old: &str, new: &str) {
        self.first.get_or_insert_with(|| {
            format!("numbers are respelled, as `{}` is as `{}`", short(old), short(new))
        });
        self.count += 1;
    }

    pub fn warning(self) -> Option<String> {
        self.first.map(|first| first + &likewise(self.count))
    }
}
