//! The types that the sheet reader and writer share with their callers: options, messages, and
//! helpers for wording those messages.

use std::io::Read;

/// The separator between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Char(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

/// The delimiters that are detected in a CSV file without `--delimiter`.
pub const USUAL_DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// The options for writing a sheet.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub delimiter: Delimiter,
    /// Whether the file is TSV, in which case a reader assumes tabs instead of detecting the
    /// delimiter.
    pub is_tsv: bool,
    pub has_decimal_commas: bool,
    pub allows_formulas: bool,
}

impl Style {
    /// Returns whether a reader will find this delimiter without `--delimiter`.
    pub fn is_usual(self) -> bool {
        match self.delimiter {
            Delimiter::Char(delimiter) if self.is_tsv => delimiter == b'\t',
            Delimiter::Char(delimiter) => USUAL_DELIMITERS.contains(&delimiter),
            Delimiter::Blanks => false,
        }
    }
}

/// The options for reading a sheet. Whatever is `None` is detected from the input.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    pub delimiter: Option<Delimiter>,
    /// Whether the file is TSV, in which case the delimiter defaults to a tab.
    pub is_tsv: bool,
    /// The decimal separator: `b'.'` or `b','`.
    pub decimal: Option<u8>,
    /// The number of lines above the header.
    pub skip: Option<usize>,
    pub no_header: bool,
    /// Whether there is a row of units under the header.
    pub units: Option<bool>,
    /// The texts that mean a missing value, from `--na`.
    pub gaps: Vec<String>,
    /// The maximum length of a row, in bytes.
    pub longest: usize,
}

/// An error or a warning about one line of a sheet.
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

/// A function that opens the sheet at its start, as UTF-8 without a byte-order mark. It is called
/// once for each pass.
pub type Opener<'a> = dyn Fn() -> Result<Box<dyn Read + 'a>, Note> + 'a;

/// Shortens `text` to `limit` characters for a message, adding `…` if anything is cut off.
pub fn cut(text: &str, limit: usize) -> String {
    text.char_indices().nth(limit).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// Shortens a cell or a name to the length that messages show.
pub fn short(text: &str) -> String {
    cut(text, 40)
}

/// Returns the suffix for a message that describes only the first of `count` similar cases. It is
/// empty if there are no others.
pub fn and_more(count: usize) -> String {
    if count > 1 { format!(" (and {} more likewise)", count - 1) } else { String::new() }
}

/// Combines similar `notes` into one: the first, with a count of the others.
pub fn summarize(mut notes: impl Iterator<Item = Note>) -> Option<Note> {
    let mut first = notes.next()?;
    first.message += &and_more(1 + notes.count());
    Some(first)
}

/// Collects the numbers that are written differently from how they were read, such as `007` as `7`,
/// for a single warning.
#[derive(Default)]
pub struct ChangedNumbers {
    first: Option<String>,
    count: usize,
}

impl ChangedNumbers {
    pub fn add(&mut self, old: &str, new: &str) {
        self.first.get_or_insert_with(|| {
            format!("numbers are respelled, as `{}` is as `{}`", short(old), short(new))
        });
        self.count += 1;
    }

    pub fn warning(self) -> Option<String> {
        self.first.map(|first| first + &and_more(self.count))
    }
}
