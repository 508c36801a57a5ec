//! Writing an archive's header and sections, and picking a delimiter that no content collides with.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use base64::prelude::{BASE64_STANDARD, Engine};
use memchr::memmem::Finder;
use memchr::{memchr, memchr_iter};

use super::lint::near_section;
use super::marks::{self, Meaning, Nesting};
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

/// Writes the header. `yaml` has its keys but the delimiter.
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

/// Refuses the keys that the writer works out from the content.
pub fn check_reserved(metadata: &Metadata, keys: &[&str]) -> Result<()> {
    match keys.iter().find(|key| metadata.contains(key)) {
        Some(key) => Err(Error::unsupported(format_args!("the writer sets `{key}` itself"))
            .help("leave it out of the metadata")),
        None => Ok(()),
    }
}

/// The text that stands for `bytes` in an archive, and the line of metadata that says so.
pub fn encode(bytes: &[u8], binary: bool) -> Result<(Cow<'_, str>, String)> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok((Cow::Borrowed(text), String::new())),
        Err(_) if binary => {
            let lines = bytes.chunks(57).map(|line| BASE64_STANDARD.encode(line) + "\n");
            Ok((lines.collect(), format!("{CONTENT_ENCODING}: base64\n")))
        }
        Err(_) => Err(Error::unsupported("this file is not UTF-8").help("`--binary` or `Options::binary` stores it as base64, which other readers do not decode")),
    }
}

/// One file on its way into an archive.
#[derive(Clone, Copy, Debug)]
pub struct File<'a> {
    pub name: &'a str,
    /// Its keys but those for line breaks.
    pub yaml: &'a str,
    pub content: &'a str,
    pub meaning: Meaning,
}

impl File<'_> {
    /// Appends the section, and gives the offset of its delimiter's end.
    pub fn write(self, out: &mut String, delimiter: &str) -> usize {
        let (line_break, break_name) = line_break_of(self.content);
        let body = trim_breaks(self.content, line_break);
        let breaks = (self.content.len() - body.len()) / line_break.len();
        let delimiter_end = section_line(out, delimiter, self.name);

        let metadata_start = out.len();
        out.extend(break_name.into_iter().flat_map(|kind| [LINE_BREAK, ": ", kind, "\n"]));
        if breaks != 1
            || self.meaning == Meaning::Word
            || (self.meaning == Meaning::Text && marks::looks_typed(body))
        {
            let mark = if self.meaning == Meaning::Word { marks::WORD } else { "" };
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
            // Readers skip these, but with them the content can be borrowed whole.
            out.extend(std::iter::repeat_n('\n', breaks.max(1)));
        }
        delimiter_end
    }
}

/// What goes between a `section` and the next. The specification wants two line breaks after the last
/// line of one without content, where content would have had a break of its own.
pub fn after(section: File<'_>) -> &'static str {
    if section.content.is_empty() { "\n" } else { "" }
}

/// Appends the line that starts a section, and gives the offset of its delimiter's end.
#[inline(always)]
fn section_line(out: &mut String, delimiter: &str, name: &str) -> usize {
    out.push('\n');
    out.push_str(delimiter);
    let delimiter_end = out.len();
    out.push(' ');
    name::write(out, name);
    out.push('\n');
    delimiter_end
}

/// The line break of `content`, and its name unless it is LF. Among mixed breaks, CR is content.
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

/// Whether the dashes at `at` would get a reader's warning, were they the delimiter.
fn looks_like_section(section: &str, at: usize) -> bool {
    let dashes = section[at..].bytes().take_while(|byte| *byte == b'-').count();
    let delimiter = &section.as_bytes()[at..at + dashes];
    near_section(section.trim_end_matches('\n'), at, delimiter, true).is_some()
}

/// The lines of content that a delimiter could be taken for: dashes after a blank line, or before a name.
#[derive(Debug, Default)]
pub struct Collisions {
    longest: usize,
    /// The `7` of each `---7-`.
    numbers: BTreeSet<u64>,
}

impl Collisions {
    /// Takes note of a section as it is written, from its delimiter's end on.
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

    /// More dashes than any such line has, or where that is unwieldy, `---1-` or the like.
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

/// An archive in a text. The delimiter depends on all of it, so it is written with the usual
/// header, and written over in the end if that will not do.
#[derive(Debug, Default)]
pub struct Archive {
    header_len: usize,
    delimiter_ends: Vec<usize>,
    collisions: Collisions,
    /// What the last section needs if another follows.
    gap: &'static str,
}

impl Archive {
    /// Starts an archive in the empty text `out`.
    pub fn start(out: &mut String) -> Self {
        header(out, DELIMITER, "", &Nesting::default());
        Self { header_len: out.len(), delimiter_ends: Vec::with_capacity(32), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.delimiter_ends.len()
    }

    pub fn push(&mut self, out: &mut String, file: File<'_>) {
        out.push_str(std::mem::replace(&mut self.gap, after(file)));
        let delimiter_end = file.write(out, DELIMITER);
        self.delimiter_ends.push(delimiter_end);
        self.collisions.scan(&out[delimiter_end..]);
    }

    /// Adds a file of one number or boolean, which needs no metadata and collides with nothing.
    pub fn push_line(&mut self, out: &mut String, name: &str, value: Scalar<'_>) {
        out.push_str(std::mem::take(&mut self.gap));
        self.delimiter_ends.push(section_line(out, DELIMITER, name));
        out.push('\n');
        value.write(out);
        out.push('\n');
    }

    /// Ends the archive, and gives the length of its header.
    pub fn finish(&self, out: &mut String, yaml: &str, nesting: &Nesting) -> usize {
        let delimiter = self.collisions.delimiter();
        let mut text = String::with_capacity(128);
        header(&mut text, &delimiter, yaml, nesting);
        let header_len = text.len();
        if delimiter == DELIMITER {
            // The usual header lacks only lines before its end, and most often none.
            let end = self.header_len - HEADER_END.len();
            out.insert_str(end, &text[end..header_len - HEADER_END.len()]);
            return header_len;
        }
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
