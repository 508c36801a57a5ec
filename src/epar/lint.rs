//! Warnings for EPAR that is valid, but is probably not what its author meant.
//!
//! Any line is valid content, so a mistake in a section's line causes no syntax error. If the blank
//! line before `--- b.txt` is missing, that whole file becomes part of the file before it. The
//! checks here find such lines, as well as duplicate names and misspelled metadata keys.
//!
//! [`Lint`] takes one section at a time, so it also works on a stream.

use std::hash::BuildHasher;

use foldhash::HashSet;
use memchr::memmem;

use super::parse::{LINE_BREAK, LINE_BREAKS_AT_END, Parser, Section, Walk, ends_in_blank_line};
use super::{marks, yaml};
use crate::Limits;
use crate::core::error::hint::{nearest, quote};
use crate::core::error::{Extra, Findings, WarningKind};
use crate::core::text::{BLANKS, Cursor};

/// Returns the warnings for a whole archive. If it has an error, only the part before that is
/// checked.
pub fn check_text(text: &str, limits: &Limits) -> Findings {
    let mut lint = Lint::default();
    if let Ok(mut walk) = Walk::new(text, limits) {
        lint.header(walk.header, &walk.parser);
        while let Ok(Some(section)) = walk.next() {
            lint.section(text, &section, &walk.parser);
        }
    }
    lint.findings
}

/// The warnings so far, and the names of the sections that have been checked.
#[derive(Debug, Default)]
pub struct Lint {
    pub findings: Findings,
    /// Only the hashes of the names are kept, to save memory in an archive with a million paths.
    names: HashSet<u64>,
}

impl Lint {
    /// Checks the header, which must make up all of `text`.
    pub fn header(&mut self, text: &str, parser: &Parser) {
        let mut cursor = Cursor::start(text);
        cursor.skip_line();
        self.count_comments(cursor.rest());
        self.findings.note(Extra::HeaderMetadata, !parser.header.is_empty());
        check_key_spelling(cursor, &["delimiter"], &mut self.findings);
    }

    /// Checks a section, whose spans must be offsets into `text`.
    pub fn section(&mut self, text: &str, section: &Section<'_>, parser: &Parser) {
        if !self.names.insert(self.names.hasher().hash_one(&section.name)) {
            let message = format!(
                "the name {} stands twice, which a map, a struct and `unpack` refuse",
                quote(&section.name)
            );
            self.findings.push(section.name_span.clone(), WarningKind::Duplicate, message);
        }
        let has_own = section.metadata.as_ref().is_some_and(|own| !own.is_empty());
        self.findings.note(Extra::FileMetadata, has_own || !parser.defaults.is_empty());
        if let Some(block) = section.block {
            self.count_comments(&text[block.start..section.start]);
            let cursor = Cursor::new(&text[..block.start + block.text.len()], block.start);
            check_key_spelling(cursor, &[LINE_BREAK, LINE_BREAKS_AT_END], &mut self.findings);
        }
        let body = section.body();
        let delimiter = parser.preamble().trim_ascii_end();
        // If the header does not state a delimiter, any run of dashes may have been meant as one.
        let start = if parser.is_delimiter_stated { delimiter } else { b"--" };
        for at in memmem::find_iter(body.as_bytes(), start) {
            if let Some(cause) = near_section(body, at, delimiter, parser.is_delimiter_stated) {
                let message =
                    format!("this line is content and starts no section, because {cause}");
                self.findings.push(
                    Cursor::new(text, section.start + at).line_span(),
                    WarningKind::Suspicious,
                    message,
                );
            }
        }
    }

    /// Counts the comments in a `block` of metadata, except for the marks that the writer adds.
    fn count_comments(&mut self, block: &str) {
        let is_mark = |line: &str| marks::is_header_mark(line) || line.ends_with(marks::WORD);
        self.findings.extras.add(Extra::Comments, yaml::comment_lines(block, is_mark));
    }
}

/// If the line of `content` at the offset `at` looks like the start of a section, returns the
/// reason why it is not one. `is_stated` says whether the header states the `delimiter`.
///
/// The writer uses this too, to pick a delimiter that causes no such warning.
pub fn near_section(
    content: &str,
    at: usize,
    delimiter: &[u8],
    is_stated: bool,
) -> Option<&'static str> {
    // Rule out most positions by the one byte before them. Without this, a long run of dashes or
    // blanks would take quadratic time.
    content[..at].bytes().last().is_none_or(|byte| b"\n\r \t".contains(&byte)).then_some(())?;
    let before = content[..at].trim_end_matches(BLANKS);
    let is_indented = before.len() < at;
    if !(before.is_empty() || before.ends_with('\n') || (before.ends_with('\r') && !is_stated))
        || (is_indented && is_stated)
    {
        return None;
    }
    let mut cursor = Cursor::new(content, at);
    let line = cursor.line();
    let after = match line.as_bytes().strip_prefix(delimiter) {
        Some(after) if is_stated => &line[line.len() - after.len()..],
        _ => line.trim_start_matches('-'),
    };
    let name = after.trim_start_matches([' ', '\t', '\u{a0}']);
    let is_own = line.len() - after.len() == delimiter.len();
    let is_name = name.starts_with(|c: char| c.is_alphanumeric() || "\"._".contains(c))
        && (name.starts_with('"') || !name.contains(BLANKS));
    cursor.skip_line();
    let is_after_blank =
        before.is_empty() || ends_in_blank_line(before.strip_suffix('\n').unwrap_or(before));
    if !is_after_blank {
        // In a unified diff, `--- a.txt` names the old file and is followed by a `+++` line.
        let starts_file = !cursor.at_end() && !cursor.rest().starts_with("+++");
        return (is_own && is_name && after.starts_with(' ') && starts_file && !is_indented)
            .then_some("no blank line stands before it");
    }
    match after.chars().next()? {
        ' ' if is_own && !is_indented => {
            Some("the line before it has blanks or another kind of line break")
        }
        '\t' | '\u{a0}' if is_own && !is_indented => {
            Some("a tab or a no-break space follows its delimiter")
        }
        _ if !is_name || !cursor.line().is_empty() => None,
        _ if is_indented => Some("it is indented"),
        _ if is_own => Some("no space follows its delimiter"),
        _ => Some("its dashes are not as many as the first section's"),
    }
}

/// Warns about top-level keys, in the YAML from `cursor` on, that look like a misspelling of one of
/// the `known` keys. Unknown keys are allowed, so the mistake would otherwise go unnoticed.
fn check_key_spelling(mut cursor: Cursor<'_>, known: &[&str], findings: &mut Findings) {
    while !cursor.at_end() {
        if let Some((key, _)) =
            cursor.line().split_once(':').filter(|(key, _)| key.len() > 7 && !known.contains(key))
            && !key.starts_with([' ', '\t', '#'])
            && let Some(near) = nearest(key, known)
        {
            let message =
                format!("the key {} has no meaning to EPAR; did you mean {near}?", quote(key));
            findings.push(cursor.pos..cursor.pos + key.len(), WarningKind::UnknownName, message);
        }
        cursor.skip_line();
    }
}
