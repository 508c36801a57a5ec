//! EPAR's grammar: a header, followed by one section for each file.
//!
//! ```text
//! #EPAR: 0.1           the header line
//! delimiter: "---"     an optional block of YAML metadata,
//! ...                  which ends with three dots
//!
//! --- a.txt            a section's line: the delimiter and a name
//! line-break: crlf     an optional block
//! ...
//!
//! hello                the content
//! ```
//!
//! 1. [`Parser::start`] reads the header.
//! 2. [`Parser::section_end`] searches for the blank line and delimiter that start the next
//!    section.
//! 3. [`Parser::section`] parses the text up to there.
//!
//! The parser does not hold the input, so these steps work on a stream as well. [`Walk`] runs them
//! over an archive that is in memory.

mod block;
mod section;
mod walk;

use memchr::memmem::Finder;

use self::block::Block;
pub use self::block::{Lines, Settings, trim_breaks};
pub use self::section::{Section, decode_base64};
pub use self::walk::Walk;
pub use super::keys::{CONTENT_ENCODING, LINE_BREAK, LINE_BREAKS_AT_END};
use super::marks::{self, Nesting};
use super::name;
use super::yaml::Metadata;
use crate::core::error::hint::quote;
use crate::core::limits::Budget;
use crate::core::text::sniff::{self, Format};
use crate::core::text::{BLANKS, Cursor};
use crate::{Error, ErrorKind, Limits, Result};

/// Returns whether the last line of `text` is empty apart from spaces, tabs and CRs.
pub fn ends_in_blank_line(text: &str) -> bool {
    text.trim_end_matches([' ', '\t', '\r']).ends_with('\n')
}

pub const MAGIC: &str = "#EPAR: 0.1";

/// The settings from the header, which determine how the sections are read.
#[derive(Debug)]
pub struct Parser {
    /// The header's keys, except `delimiter` and `defaults`.
    pub header: Metadata,
    /// The default metadata for sections, except the two keys for line breaks.
    pub defaults: Metadata,
    pub nesting: Nesting,
    pub is_delimiter_stated: bool,
    /// The archive's line break, which is the one after its first line.
    line_break: &'static str,
    pub default_settings: Settings,
    /// What each section's copy of the defaults counts against the expansion limit.
    default_weight: usize,
    /// Searches for a blank line, the delimiter and a space. If the header does not state the
    /// delimiter, this is `None` until the first section shows it.
    boundary: Option<Finder<'static>>,
    limits: Limits,
    budget: Budget,
}

impl Parser {
    /// Reads the header at the start of `text`, and returns the offset of its end. `len` is the
    /// size of the whole archive, on which the expansion limit depends.
    pub fn start(text: &str, len: usize, limits: &Limits) -> Result<(Self, usize)> {
        sniff::check(text, Format::Epar)?;
        let mut cursor = Cursor::start(text);
        if cursor.line() != MAGIC {
            let found =
                if cursor.at_end() { "an empty file".to_owned() } else { quote(cursor.line()) };
            let error = Error::syntax(
                cursor.line_span(),
                format_args!("expected `{MAGIC}` first, found {found}"),
            );
            let later =
                cursor.line().starts_with("#EPAR: ").then_some("this crate reads only version 0.1");
            return Err(
                sniff::diagnose(text, Format::Epar).unwrap_or_else(|| error.maybe_help(later))
            );
        }
        cursor.pos = cursor.line_end();
        let line_break = cursor.line_break().unwrap_or("\n");
        cursor.skip_break();
        let mut parser = Self {
            header: Metadata::default(),
            defaults: Metadata::default(),
            nesting: Nesting::default(),
            is_delimiter_stated: false,
            line_break,
            default_settings: Settings::default(),
            default_weight: 0,
            boundary: None,
            limits: *limits,
            budget: Budget::new(limits, len),
        };
        let mut lines = Lines { text, pos: cursor.pos, line_break };
        if let Some(block) = lines.block(limits)? {
            parser.read_header(&block).map_err(|error| block.locate_error(error))?;
            parser.is_delimiter_stated = parser.boundary.is_some();
        }
        Ok((parser, lines.pos))
    }

    fn read_header(&mut self, block: &Block<'_>) -> Result<()> {
        for line in block.lines() {
            self.nesting.all |= line == marks::ALL_NESTED;
            if let Some(Ok(name)) = line.strip_prefix(marks::NESTED).map(name::read)
                && name::check(&name, ErrorKind::Syntax, &self.limits).is_ok()
            {
                self.nesting.directories.push(name.into_owned());
            }
        }
        // The header that the writer usually produces can be read without the YAML parser.
        if block.lines().filter(|line| !line.starts_with('#')).eq(["delimiter: \"---\""]) {
            self.set_delimiter("---");
            return Ok(());
        }
        self.header = Metadata::parse(block.text, block.start, &self.limits, &mut self.budget)?;
        let is_valid = |text: &&str| {
            text.chars().count() > 1
                && text.trim_matches(BLANKS) == *text
                && !text.contains(['\n', '\r'])
        };
        if let Some(delimiter) = self.header.take("delimiter") {
            let help = "a delimiter is a string of two or more characters on one line, with no blank at either end";
            self.set_delimiter(
                delimiter
                    .text()
                    .filter(is_valid)
                    .ok_or_else(|| block::bad_value("delimiter", help))?,
            );
        }
        if let Some(defaults) = self.header.take("defaults") {
            self.defaults = Metadata::from_node(defaults).ok_or_else(|| {
                block::bad_value("defaults", "write an object of keys for the sections")
            })?;
            self.default_settings =
                Settings::take(&mut self.defaults).map_err(|error| error.in_field("defaults"))?;
        }
        self.default_weight = self.defaults.weight();
        Ok(())
    }

    fn set_delimiter(&mut self, delimiter: &str) {
        self.boundary = Some(
            Finder::new(&[self.line_break, self.line_break, delimiter, " "].concat()).into_owned(),
        );
    }

    /// Returns what a section's line starts with: the delimiter and a space.
    pub fn preamble(&self) -> &[u8] {
        self.boundary
            .as_ref()
            .map_or(b"--- ", |boundary| &boundary.needle()[2 * self.line_break.len()..])
    }

    /// Returns the offset after the blank lines at `pos`.
    pub fn skip_blank_lines(&self, text: &str, pos: usize) -> usize {
        let mut lines = Lines { text, pos, line_break: self.line_break };
        while lines.skip_blank() {}
        lines.pos
    }

    /// Returns where the section at the start of `text` ends, or `None` if no other section starts
    /// in `text`. A stream passes in `from` how much it has already searched.
    pub fn section_end(&mut self, text: &str, from: usize) -> Option<usize> {
        if self.boundary.is_none() {
            // The specification's default is `--`, but ocaml-epar's is `---`. Accept both.
            self.set_delimiter(if text.starts_with("-- ") { "--" } else { "---" });
        }
        let boundary = self.boundary.as_ref()?;
        // A boundary may have begun in the part that was already searched.
        let from = from.saturating_sub(boundary.needle().len());
        boundary.find(&text.as_bytes()[from..]).map(|at| from + at + 2 * self.line_break.len())
    }
}
