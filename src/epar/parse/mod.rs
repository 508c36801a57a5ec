//! EPAR's grammar: the header, then one section at a time.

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

/// Whether the last line of `text` looks blank, though it may have blanks or a CR.
pub fn ends_in_blank_line(text: &str) -> bool {
    text.trim_end_matches([' ', '\t', '\r']).ends_with('\n')
}

pub const MAGIC: &str = "#EPAR: 0.1";

/// What the header says, and so how to read the sections.
#[derive(Debug)]
pub struct Parser {
    /// The header's keys but `delimiter` and `defaults`.
    pub header: Metadata,
    /// The defaults but the two keys for line breaks.
    pub defaults: Metadata,
    pub nesting: Nesting,
    pub is_delimiter_stated: bool,
    line_break: &'static str,
    pub default_settings: Settings,
    default_weight: usize,
    /// Finds a blank line, the delimiter and a space. Unless the header names the delimiter, the
    /// first section does.
    boundary: Option<Finder<'static>>,
    limits: Limits,
    budget: Budget,
}

impl Parser {
    /// Reads the header at the start of `text`, of an archive of `len` bytes, and gives its end.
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
            parser.read_header(&block).map_err(|error| block.pin(error))?;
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
        // The usual header needs no YAML parser.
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

    /// The delimiter and its space.
    pub fn preamble(&self) -> &[u8] {
        self.boundary
            .as_ref()
            .map_or(b"--- ", |boundary| &boundary.needle()[2 * self.line_break.len()..])
    }

    /// The offset past the blank lines at `pos`.
    pub fn skip_blank_lines(&self, text: &str, pos: usize) -> usize {
        let mut lines = Lines { text, pos, line_break: self.line_break };
        while lines.skip_blank() {}
        lines.pos
    }

    /// Finds where the section at the start of `text` ends, searching from `from`. It is the end
    /// of the text unless another section starts in it.
    pub fn section_end(&mut self, text: &str, from: usize) -> Option<usize> {
        if self.boundary.is_none() {
            self.set_delimiter(if text.starts_with("-- ") { "--" } else { "---" });
        }
        let boundary = self.boundary.as_ref()?;
        let from = from.saturating_sub(boundary.needle().len());
        boundary.find(&text.as_bytes()[from..]).map(|at| from + at + 2 * self.line_break.len())
    }
}
