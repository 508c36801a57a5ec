//! Reads an archive's sections from a stream, one at a time.
//!
//! It fills a buffer until that holds a whole section, and then uses the same [`Parser`] as for an
//! archive in memory.

use std::io::{BufReader, Read, Seek, SeekFrom};

use crate::Result;
use crate::core::error::Warnings;
use crate::core::text::{BLANKS, Stream};
use crate::epar::Options;
use crate::epar::lint::Lint;
use crate::epar::parse::{Parser, Section};

pub struct Sections<R> {
    stream: Stream<BufReader<R>>,
    parser: Parser,
    lint: Lint,
    is_strict: bool,
    /// The warnings for the header and for the sections so far.
    pub warnings: Warnings,
}

impl<R: Read + Seek> Sections<R> {
    /// Reads the header. It seeks only to find the archive's length, on which the expansion limit
    /// depends.
    pub fn new(mut archive: R, options: &Options) -> Result<Self> {
        let start = archive.stream_position()?;
        let end = archive.seek(SeekFrom::End(0))?;
        archive.seek(SeekFrom::Start(start))?;
        let limits = &options.common.limits;
        let mut stream = Stream::new(
            BufReader::with_capacity(64 << 10, archive),
            options.common.encoding.as_deref(),
            limits,
        )?;
        // Buffer enough input to hold any header that is within the limit.
        while stream.pending().len() < limits.metadata().saturating_add(4096) && stream.fill()? {}
        let len = usize::try_from(end.saturating_sub(start)).unwrap_or(usize::MAX);
        let (parser, header_end) = Parser::start(stream.pending(), len, limits)
            .map_err(|error| error.locate(stream.pending()))?;
        let mut lint = Lint::default();
        lint.header(&stream.pending()[..header_end], &parser);
        let warnings = std::mem::take(&mut lint.findings).locate(stream.pending());
        warnings.check(options.common.strict)?;
        stream.consume(header_end);
        Ok(Self { stream, parser, lint, is_strict: options.common.strict, warnings })
    }

    /// Whether the header has metadata that applies to every file.
    pub fn has_defaults(&self) -> bool {
        !self.parser.defaults.is_empty()
    }

    /// Passes the next section to `read`, or returns `None` at the end. An error from `read` is
    /// located at that section.
    pub fn next<T>(&mut self, read: impl FnOnce(&Section<'_>) -> Result<T>) -> Result<Option<T>> {
        // Skip blank lines, until there is enough input to see which delimiter follows them.
        loop {
            self.stream.consume(self.parser.skip_blank_lines(self.stream.pending(), 0));
            if self.stream.pending().trim_start_matches(BLANKS).len() > "---\r\n".len()
                || !self.stream.fill()?
            {
                break;
            }
        }
        if self.stream.pending().trim_start_matches(BLANKS).is_empty() {
            return Ok(None);
        }
        let mut searched = 0;
        let end = loop {
            let found = self.parser.section_end(self.stream.pending(), searched);
            searched = self.stream.pending().len();
            if found.is_some() || !self.stream.fill()? {
                break found.unwrap_or(searched);
            }
        };
        let text = &self.stream.pending()[..end];
        let section = self.parser.section(text, 0);
        let value = section.and_then(|section| {
            self.lint.section(text, &section, &self.parser);
            read(&section)
                .map_err(|error| error.at(section.name_span.clone()).in_field(&section.name))
        });
        let value = value.map_err(|error| error.locate_in(text, self.stream.location()))?;
        self.warnings.append(
            std::mem::take(&mut self.lint.findings).locate_in(text, self.stream.location()),
        );
        self.warnings.check(self.is_strict)?;
        self.stream.consume(end);
        Ok(Some(value))
    }
}
