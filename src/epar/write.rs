//! Writes an archive's header and sections, and picks its delimiter.
//!
//! EPAR has no escapes. If a file contains a blank line and then `--- y`, the only way to store it
//! is to use another delimiter, such as `----`. [`Collisions`] finds one that is safe for all the
//! content.
//!
//! The serializer and `Document` write through [`Archive`], which keeps the output in memory.
//! Packing a directory uses [`header`] and [`File`] directly, and holds one file at a time.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use base64::prelude::{BASE64_STANDARD, Engine};
use memchr::memmem::Finder;
use memchr::{memchr, memchr_iter};

use super::lint::near_section;
use super::marks::{self, InferredAs, Nesting};
use super::name;
use super::parse::{
    CONTENT_ENCODING, LINE_BREAK, LINE_BREAKS_AT_END, MAGIC, ends_in_blank_line, trim_breaks,
};
use super::yaml::Metadata;
use super::yaml::quotes::write_quoted;
use crate::core::ser::Scalar;
use crate::{Error, Result};

pub const DELIMITER: &str = "---";
const HEADER_END: &str = "...\n";

/// Writes the header. `yaml` holds the lines of all its keys except `delimiter`.
pub fn header(out: &mut String, delimiter: &str, yaml: &str, nesting: &Nesting) {
    out.extend([MAGIC, "\ndelimiter: \"", delimiter, "\"\n"]);
    if nesting.all {
        out.extend([marks::ALL_NESTED, "\n"]);
    }
    for directory in &nesting.directories {
        out.push_str(marks::NESTED);
        write_quoted(out, directory);
        out.push('\n');
    }
    out.extend([yaml, HEADER_END]);
}

/// Returns an error if `metadata` has one of the `keys`, which the writer derives from the content.
pub fn check_reserved(metadata: &Metadata, keys: &[&str]) -> Result<()> {
    match keys.iter().find(|key| metadata.contains(key)) {
        Some(key) => Err(Error::unsupported(format_args!("the writer sets `{key}` itself"))
            .help("leave it out of the metadata")),
        None => Ok(()),
    }
}

/// Returns the text that represents `bytes` in an archive. If that is base64, the second string is
/// the line of metadata that says so, and otherwise it is empty.
pub fn encode(bytes: &[u8], binary: bool) -> Result<(Cow<'_, str>, String)> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok((Cow::Borrowed(text), String::new())),
        Err(_) if binary => {
            // 57 bytes make a line of 76 characters.
            let lines = bytes.chunks(57).map(|line| BASE64_STANDARD.encode(line) + "\n");
            Ok((lines.collect(), format!("{CONTENT_ENCODING}: base64\n")))
        }
        Err(_) => Err(Error::unsupported("this file is not UTF-8").help("`--binary` or `Options::binary` stores it as base64, which other readers do not decode")),
    }
}

/// One file to be written as a section.
#[derive(Clone, Copy, Debug)]
pub struct File<'a> {
    pub name: &'a str,
    /// The lines of its metadata, without the two keys for line breaks.
    pub yaml: &'a str,
    pub content: &'a str,
    pub meaning: InferredAs,
}

impl File<'_> {
    /// Appends the section, and returns the offset just after its delimiter.
    pub fn write(self, out: &mut String, delimiter: &str) -> usize {
        let (line_break, break_name) = line_break_of(self.content);
        let body = trim_breaks(self.content, line_break);
        let breaks = (self.content.len() - body.len()) / line_break.len();
        let delimiter_end = section_line(out, delimiter, self.name);

        let metadata_start = out.len();
        out.extend(break_name.into_iter().flat_map(|kind| [LINE_BREAK, ": ", kind, "\n"]));
        if breaks != 1
            || self.meaning == InferredAs::Word
            || (self.meaning == InferredAs::Text && marks::looks_typed(body))
        {
            let mark = if self.meaning == InferredAs::Word { marks::WORD } else { "" };
            out.extend([LINE_BREAKS_AT_END, ": ", itoa::Buffer::new().format(breaks), mark, "\n"]);
        }
        out.push_str(self.yaml);
        if out.len() > metadata_start {
            out.push_str("...\n");
        }

        if !self.content.is_empty() {
            out.push('\n');
            match break_name {
                Some(_) => out.push_str(&body.replace(line_break, "\n")),
                None => out.push_str(body),
            }
            // A reader ignores these breaks and goes by `line-breaks-at-end`. Writing them anyway
            // lets this crate's reader borrow the whole content from the input.
            out.extend(std::iter::repeat_n('\n', breaks.max(1)));
        }
        delimiter_end
    }
}

/// Returns what must be written between `section` and the next section.
///
/// The specification requires two blank lines after a section that has no content. The next section
/// starts with one of them, and this is the other.
pub fn gap_after(section: File<'_>) -> &'static str {
    if section.content.is_empty() { "\n" } else { "" }
}

/// Appends a blank line and the line that starts a section. Returns the offset just after the
/// delimiter.
#[inline]
fn section_line(out: &mut String, delimiter: &str, name: &str) -> usize {
    out.push('\n');
    out.push_str(delimiter);
    let delimiter_end = out.len();
    out.push(' ');
    name::write(out, name);
    out.push('\n');
    delimiter_end
}

/// Returns the line break that `content` uses, and its name in the metadata unless it is LF.
///
/// If the content mixes kinds of line break, the result is LF, and each CR is stored as an ordinary
/// character.
pub fn line_break_of(content: &str) -> (&'static str, Option<&'static str>) {
    let bytes = content.as_bytes();
    if memchr(b'\r', bytes).is_none() {
        ("\n", None)
    } else if memchr(b'\n', bytes).is_none() {
        ("\r", Some("cr"))
    } else if memchr_iter(b'\n', bytes).all(|at| bytes[..at].ends_with(b"\r")) {
        ("\r\n", Some("crlf"))
    } else {
        ("\n", None)
    }
}

/// Returns whether a reader would warn about the line at `at`, if its dashes were the delimiter.
fn looks_like_section(section: &str, at: usize) -> bool {
    let dashes = section[at..].bytes().take_while(|byte| *byte == b'-').count();
    let delimiter = &section.as_bytes()[at..at + dashes];
    near_section(section.trim_end_matches('\n'), at, delimiter, true).is_some()
}

/// Tracks the lines of content that could be mistaken for the start of a section. Those are lines
/// that begin with `---`, and either follow a blank line or continue with a name.
#[derive(Debug, Default)]
pub struct Collisions {
    /// The greatest number of dashes that such a line starts with.
    longest: usize,
    /// The numbers that follow those dashes, such as the `7` of `---7-`.
    numbers: BTreeSet<u64>,
}

impl Collisions {
    /// Records the collisions in a section as it is written. `section` must start after its own
    /// delimiter.
    pub fn scan(&mut self, section: &str) {
        static DASHES: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new("\n---"));
        for at in DASHES
            .find_iter(section.as_bytes())
            .filter(|at| ends_in_blank_line(&section[..*at]) || looks_like_section(section, at + 1))
        {
            let line = &section[at + 1..];
            let rest = line.trim_start_matches('-');
            self.longest = self.longest.max(line.len() - rest.len());
            self.numbers.extend(
                rest[..rest.len() - rest.trim_start_matches(|c: char| c.is_ascii_digit()).len()]
                    .parse::<u64>(),
            );
        }
    }

    /// Returns a safe delimiter: one dash more than any recorded line has. If that would be more
    /// than eight, it returns `---1-`, `---2-` or the like, with a number that no line uses.
    pub fn delimiter(&self) -> String {
        match self.longest {
            ..8 => "-".repeat((self.longest + 1).max(DELIMITER.len())),
            _ => format!(
                "---{}-",
                (1..).find(|number| !self.numbers.contains(number)).unwrap_or_default()
            ),
        }
    }
}

/// Writes an archive into a string.
///
/// The delimiter depends on all the content, but is needed from the header on. So the archive is
/// first written with `---` and the usual header, and [`finish`](Self::finish) rewrites it in the
/// rare case that this is wrong.
#[derive(Debug, Default)]
pub struct Archive {
    header_len: usize,
    /// The offset just after each section's delimiter, where a longer delimiter is extended.
    delimiter_ends: Vec<usize>,
    collisions: Collisions,
    /// What must be written after the last section if another one follows.
    gap: &'static str,
}

impl Archive {
    /// Starts an archive in `out`, which must be empty.
    pub fn start(out: &mut String) -> Self {
        header(out, DELIMITER, "", &Nesting::default());
        Self { header_len: out.len(), delimiter_ends: Vec::with_capacity(32), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.delimiter_ends.len()
    }

    pub fn push(&mut self, out: &mut String, file: File<'_>) {
        out.push_str(std::mem::replace(&mut self.gap, gap_after(file)));
        let delimiter_end = file.write(out, DELIMITER);
        self.delimiter_ends.push(delimiter_end);
        self.collisions.scan(&out[delimiter_end..]);
    }

    /// A fast path for a file that holds one number or boolean. It needs no metadata, and cannot
    /// collide with a delimiter.
    pub fn push_line(&mut self, out: &mut String, name: &str, value: Scalar<'_>) {
        out.push_str(std::mem::take(&mut self.gap));
        self.delimiter_ends.push(section_line(out, DELIMITER, name));
        out.push('\n');
        value.write(out);
        out.push('\n');
    }

    /// Writes the final header and delimiter, and returns the length of the header.
    pub fn finish(&self, out: &mut String, yaml: &str, nesting: &Nesting) -> usize {
        let delimiter = self.collisions.delimiter();
        let mut text = String::with_capacity(128);
        header(&mut text, &delimiter, yaml, nesting);
        let header_len = text.len();
        if delimiter == DELIMITER {
            // The header that was written only lacks the lines before its `...`, and usually there
            // are none.
            let end = self.header_len - HEADER_END.len();
            out.insert_str(end, &text[end..header_len - HEADER_END.len()]);
            return header_len;
        }
        // Every delimiter starts with `---`, so it is enough to insert the rest after each one.
        text.reserve(out.len() + self.len() * delimiter.len());
        let mut done = self.header_len;
        for end in &self.delimiter_ends {
            text.extend([&out[done..*end], &delimiter[DELIMITER.len()..]]);
            done = *end;
        }
        *out = text + &out[done..];
        header_len
    }
}
