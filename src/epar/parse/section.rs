//! Parses one section, and reconstructs the file that it holds.
//!
//! The archive does not store a file's line breaks literally. All lines end in the archive's break,
//! and blank lines at the end of a section do not count. The metadata says what the file really
//! has, so this section holds `"a\r\nb"`:
//!
//! ```text
//! --- a.txt
//! line-break: crlf
//! line-breaks-at-end: 0
//! ...
//!
//! a
//! b
//! ```
//!
//! A [`Section`] borrows its content from the input, and converts it only on request.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::block::{Block, Lines, trim_breaks};
use super::{Parser, Settings};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::text::Cursor;
use crate::epar::marks::InferredAs;
use crate::epar::name;
use crate::epar::yaml::Metadata;
use crate::{Error, ErrorKind, Result};

/// A parsed section. Its content is still in the form that the archive stores.
#[derive(Debug)]
pub struct Section<'a> {
    pub name: Cow<'a, str>,
    pub name_span: Span,
    /// From the start of this section's line to the start of the next section's line.
    pub span: Span,
    pub block: Option<Block<'a>>,
    /// The section's own keys, without the defaults and without the two keys for line breaks.
    pub metadata: Option<Box<Metadata>>,
    pub meaning: InferredAs,
    pub executable: bool,
    pub is_base64: bool,
    /// The content as it is in the archive, including the line breaks that follow it.
    stored: &'a str,
    /// The offset of the content in the input.
    pub start: usize,
    /// The length of `stored` without the line breaks at its end.
    body_len: usize,
    /// The archive's line break.
    archive_break: &'static str,
    /// The file's own line break.
    pub line_break: &'static str,
    /// How many line breaks the file ends with.
    pub breaks_at_end: usize,
}

impl Parser {
    /// Parses the section that begins at `start` and extends to the end of `text`.
    pub fn section<'a>(&mut self, text: &'a str, start: usize) -> Result<Section<'a>> {
        if !text.as_bytes()[start..].starts_with(self.preamble()) {
            return Err(self.no_section(Cursor::new(text, start)));
        }
        let mut cursor = Cursor::new(text, start + self.preamble().len());
        cursor.skip_blanks();
        let mut lines = Lines { text, pos: cursor.pos, line_break: self.line_break };
        let name_start = lines.pos;
        let written = lines.line();
        let name_span = name_start..name_start + written.len();
        let name = name::read(written)
            .and_then(|name| name::check(&name, ErrorKind::Syntax, &self.limits).map(|()| name));
        let name = name.map_err(|error| error.at(name_span.clone()))?;

        let block = lines.block(&self.limits).map_err(|error| error.in_field(&name))?;
        let (own, metadata) = match block {
            Some(block) => {
                self.read_block(block).map_err(|error| block.locate_error(error).in_field(&name))?
            }
            None => (Settings::default(), None),
        };
        let settings = own.or(self.default_settings);
        let stored = &text[lines.pos..];
        let section = Section {
            meaning: match block {
                Some(block) if block.is_word() => InferredAs::Word,
                _ if own.breaks_at_end.is_some() => InferredAs::Text,
                _ => InferredAs::Inferred,
            },
            executable: settings.executable.unwrap_or(false),
            is_base64: settings.base64.unwrap_or(false),
            body_len: trim_breaks(stored, self.line_break).len(),
            archive_break: self.line_break,
            line_break: settings.line_break.unwrap_or(self.line_break),
            breaks_at_end: settings.breaks_at_end.unwrap_or(1),
            start: lines.pos,
            span: start..text.len(),
            name,
            name_span,
            block,
            metadata,
            stored,
        };
        if section.breaks_at_end > 1 || self.default_weight > 0 {
            self.count_expansion(&section)?;
        }
        Ok(section)
    }

    #[cold]
    fn no_section(&self, cursor: Cursor<'_>) -> Error {
        let example = quote(&format!("{}name.txt", String::from_utf8_lossy(self.preamble())));
        let message =
            format!("expected a section, as in {example}, found {}", quote(cursor.line()));
        Error::syntax(cursor.line_span(), message)
            .help("the header's metadata starts right under the header line")
    }

    /// Counts what `section` expands to against the expansion limit: its copy of the defaults, and
    /// the breaks that a line such as `line-breaks-at-end: 1000000` adds.
    fn count_expansion(&mut self, section: &Section<'_>) -> Result<()> {
        let breaks = section.breaks_at_end.saturating_sub(section.stored_breaks().max(1));
        self.budget
            .spend(breaks.saturating_mul(section.line_break.len()), "`line-breaks-at-end`")
            .and_then(|()| self.budget.spend(self.default_weight, "`defaults`"))
            .map_err(|error| error.at(section.name_span.clone()).in_field(&section.name))
    }

    fn read_block(&mut self, block: Block<'_>) -> Result<(Settings, Option<Box<Metadata>>)> {
        if let Some(settings) = block.plain_settings() {
            return Ok((settings, None));
        }
        let mut metadata =
            Metadata::parse(block.text, block.start, &self.limits, &mut self.budget)?;
        Ok((Settings::take(&mut metadata)?, Some(Box::new(metadata))))
    }
}

impl<'a> Section<'a> {
    /// Returns the content as the archive stores it, without the line breaks at its end.
    pub fn body(&self) -> &'a str {
        &self.stored[..self.body_len]
    }

    fn stored_breaks(&self) -> usize {
        let bytes = self.stored.len() - self.body_len;
        if self.archive_break.len() == 2 { bytes / 2 } else { bytes }
    }

    /// Returns the file's text, with its own line breaks. For a binary file, this is the base64. It
    /// allocates only if the text cannot be borrowed.
    pub fn text(&self) -> Cow<'a, str> {
        if self.archive_break == self.line_break && self.stored_breaks() >= self.breaks_at_end {
            return Cow::Borrowed(
                &self.stored[..self.body_len + self.breaks_at_end * self.archive_break.len()],
            );
        }
        if self.body_len == 0 && self.breaks_at_end <= 1 {
            return Cow::Borrowed(&self.line_break[..self.breaks_at_end * self.line_break.len()]);
        }
        if self.breaks_at_end == 0 && !self.body().contains(self.archive_break) {
            return Cow::Borrowed(self.body());
        }
        Cow::Owned(
            self.body().replace(self.archive_break, self.line_break)
                + &self.line_break.repeat(self.breaks_at_end),
        )
    }

    /// The bytes of the file.
    pub fn bytes(&self) -> Result<Cow<'a, [u8]>> {
        if self.is_base64 {
            return decode_base64(self.body())
                .map(Cow::Owned)
                .map_err(|error| error.at(self.content_span()));
        }
        Ok(match self.text() {
            Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Cow::Owned(text) => Cow::Owned(text.into_bytes()),
        })
    }

    /// Returns the content without its final line break, if it ends in exactly one. This does not
    /// check that the rest is one line: callers compare it with a number or a boolean.
    pub fn only_line(&self) -> Option<&'a str> {
        (self.breaks_at_end == 1).then(|| self.body())
    }

    /// Returns the span of the content without its trailing breaks. If there is no content, it is the
    /// span of the name and the metadata, so that the comments in the metadata still belong to the file.
    pub fn body_span(&self) -> Span {
        if self.body_len == 0 {
            let end = |block: Block<'_>| block.start + block.text.trim_end().len();
            self.name_span.start..self.block.map_or(self.name_span.end, end)
        } else {
            self.start..self.start + self.body_len
        }
    }

    /// Returns the span of the content's first line, or of the name if there is no content.
    pub fn content_span(&self) -> Span {
        if self.body_len == 0 {
            self.name_span.clone()
        } else {
            self.start..self.start + Cursor::new(self.body(), 0).line().len()
        }
    }

    /// Returns the section's metadata, with the defaults merged in.
    pub fn merged_metadata(&self, defaults: &Metadata) -> Metadata {
        self.metadata.as_ref().map_or_else(|| defaults.clone(), |own| own.over(defaults))
    }
}

pub fn decode_base64(text: &str) -> Result<Vec<u8>> {
    let compact: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
    BASE64_STANDARD.decode(compact).map_err(|_| {
        Error::new(
            ErrorKind::Syntax,
            "this content is not base64, though its `content-encoding` says so",
        )
    })
}
