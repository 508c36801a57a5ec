//! An archive's sections as they stand, and the changes that can be made to them.

use super::block::{BlockEdit, Change};
use crate::epar::marks::{self, Meaning};
use crate::epar::parse::{CONTENT_ENCODING, LINE_BREAK, LINE_BREAKS_AT_END, Parser, Section};
use crate::epar::write::{Collisions, line_break_of};
use crate::epar::{name, parse};
use crate::error::Span;
use crate::text::{BLANKS, bom_len};
use crate::update::{Edits, Outcome};
use crate::{Limits, Result};

/// What a file is to hold.
pub struct Content {
    /// Its text, or its base64.
    pub text: String,
    pub is_base64: bool,
    /// `None` where a type says what it is, so that the marks need not change.
    pub meaning: Option<Meaning>,
    /// Whether it is a number or a word, whose line breaks do not matter.
    pub is_word: bool,
}

pub struct Archive<'t> {
    pub edits: Edits<'t>,
    pub parser: Parser,
    pub sections: Vec<Section<'t>>,
    /// Each section from its line to that of the next.
    spans: Vec<Span>,
    /// The changes to the header's metadata, and its new marks.
    pub header: Vec<Change>,
    pub marks: Vec<String>,
    /// The new sections, each with the end of the line that it follows.
    added: Vec<(usize, String)>,
    limits: Limits,
    /// The new content so far, if any of it would be taken for a section's line.
    collisions: Collisions,
    has_collision: bool,
}

impl<'t> Archive<'t> {
    pub fn new(text: &'t str, limits: &Limits) -> Result<Self> {
        let (mut parser, mut pos) = Parser::start(text, text.len(), limits)?;
        let mut sections = Vec::new();
        let mut spans = Vec::new();
        loop {
            let start = parser.skip_blank_lines(text, pos);
            let Some(section) = parser.next(text, &mut pos)? else { break };
            sections.push(section);
            spans.push(start..pos);
        }
        let edits = Edits::new(text);
        let collisions = Collisions::default();
        Ok(Self {
            edits,
            parser,
            sections,
            spans,
            header: Vec::new(),
            marks: Vec::new(),
            added: Vec::new(),
            limits: *limits,
            collisions,
            has_collision: false,
        })
    }

    fn delimiter(&self) -> String {
        String::from_utf8_lossy(self.parser.preamble()).into_owned()
    }

    /// The metadata of the section at `index`, or else of the header.
    pub fn block(&self, index: Option<usize>) -> Result<BlockEdit<'t>> {
        let header = bom_len(self.edits.text) + parse::MAGIC.len();
        let line = index.map_or(header, |index| self.sections[index].name_span.end);
        BlockEdit::new(&self.edits, line, &self.limits)
    }

    /// The text of `content` in this archive, and the lines that `old` or a new section needs for it.
    fn store(&mut self, content: &Content, old: Option<usize>) -> (String, Vec<Change>) {
        let own_break = self.edits.line_break;
        let old = old.map(|old| &self.sections[old]);
        let (line_break, name) = line_break_of(&content.text);
        let body = parse::trim_breaks(&content.text, line_break);
        let breaks = (content.text.len() - body.len()) / line_break.len();

        let defaults = self.parser.default_settings;
        let usual = (
            defaults.line_break.unwrap_or(own_break),
            defaults.breaks_at_end.unwrap_or(1),
            defaults.base64.unwrap_or(false),
        );
        let now = old.map_or(usual, |old| (old.line_break, old.breaks_at_end, old.is_base64));
        let mut changes = Vec::new();
        let mut set = |key: &str, value: Option<String>| changes.push(Change::line(key, value));
        if !content.is_word
            && !content.is_base64
            && line_break != now.0
            && content.text.contains(line_break)
        {
            set(LINE_BREAK, (line_break != usual.0).then(|| name.unwrap_or("lf").to_owned()));
        }
        let meaning = old.map_or(Meaning::Inferred, |old| old.meaning);
        let mark = content.meaning.filter(|new| {
            *new != meaning
                && (*new == Meaning::Word || meaning == Meaning::Word || marks::looks_typed(body))
        });
        if mark.is_some()
            || (breaks != now.1
                && (!content.is_word || content.meaning.is_some())
                && !content.is_base64)
        {
            let is_stated =
                breaks != usual.1 || matches!(content.meaning, Some(Meaning::Text | Meaning::Word));
            let word = if content.meaning == Some(Meaning::Word) { marks::WORD } else { "" };
            set(LINE_BREAKS_AT_END, is_stated.then(|| format!("{breaks}{word}")));
        }
        if content.is_base64 != now.2 {
            set(
                CONTENT_ENCODING,
                (content.is_base64 != usual.2)
                    .then(|| if content.is_base64 { "base64" } else { "null" }.to_owned()),
            );
        }

        let stored = body.replace(line_break, own_break);
        let framed = [own_break, own_break, &stored].concat();
        self.has_collision |= framed.contains(&[own_break, own_break, &self.delimiter()].concat());
        self.collisions.scan(&framed.replace(own_break, "\n"));
        (stored, changes)
    }

    /// Gives the section at `index` any new `content`, and makes these `changes` to its metadata.
    pub fn change(
        &mut self,
        index: usize,
        content: Option<&Content>,
        mut changes: Vec<Change>,
    ) -> Result<()> {
        let stored =
            content.map(|content| self.store(content, Some(index))).map(|(stored, own)| {
                changes.extend(own);
                stored
            });
        self.block(Some(index))?.change(&mut self.edits, &changes);

        let section = &self.sections[index];
        let line_break = self.edits.line_break;
        match stored {
            Some(stored) if section.body().is_empty() && !stored.is_empty() => {
                self.edits.insert(
                    self.before(self.spans[index].end),
                    [line_break, line_break, &stored].concat(),
                );
            }
            // Without content, the blank line before it is not needed.
            Some(stored) if stored.is_empty() => {
                let head =
                    self.edits.text[..section.start].trim_end_matches([' ', '\t', '\n', '\r']);
                self.edits.replace(head.len()..self.before(self.spans[index].end), "");
            }
            Some(stored) => {
                self.edits.replace(section.start..section.start + section.body().len(), stored)
            }
            None => {}
        }
        Ok(())
    }

    /// The text of a new section, without the break of its last line.
    pub fn section(&mut self, name: &str, content: &Content, yaml: &str) -> String {
        let (stored, changes) = self.store(content, None);
        let mut head = self.delimiter();
        name::write(&mut head, name);
        let metadata: String =
            changes.iter().filter_map(Change::lines).chain([yaml.to_owned()]).collect();
        head.extend(["\n", &metadata, if metadata.is_empty() { "" } else { "...\n" }]);
        let head = self.edits.indented(&head, "");
        if stored.is_empty() {
            crate::text::without_break(&head).to_owned()
        } else {
            [&head, self.edits.line_break, &stored].concat()
        }
    }

    /// Puts `section` before the one at `index`, or else after the last.
    pub fn insert(&mut self, index: usize, section: &str) {
        match self.spans.get(index) {
            Some(next) => self.added.push((self.before(next.start), section.to_owned())),
            None => self.added.push((self.before(self.edits.text.len()), section.to_owned())),
        }
    }

    /// Removes the section at `index`, with the blank line before it.
    pub fn remove(&mut self, index: usize) {
        let end = self
            .spans
            .get(index + 1)
            .map_or(self.before(self.edits.text.len()), |next| self.before(next.start));
        self.edits.replace(self.before(self.spans[index].start)..end, "");
    }

    /// The end of the last line that is not empty before the section that begins at `start`.
    fn before(&self, start: usize) -> usize {
        let text = &self.edits.text[..start];
        let index = self.spans.partition_point(|span| span.start < start);
        match self.sections[..index].last() {
            Some(last) if !last.body().is_empty() => {
                parse::trim_breaks(text, self.edits.line_break).len()
            }
            _ => text.trim_end_matches([' ', '\t', '\n', '\r']).len(),
        }
    }

    pub fn finish(mut self) -> Result<Outcome> {
        if self.has_collision {
            return self.with_other_delimiter().map(Outcome::Prepared);
        }
        let mut changes = std::mem::take(&mut self.header);
        changes.extend(self.marks.iter().map(|mark| Change::comment(mark)));
        self.block(None)?.change(&mut self.edits, &changes);
        // Each goes after all that the section before it has gained.
        for (at, section) in std::mem::take(&mut self.added) {
            let line_break = self.edits.line_break;
            self.edits.insert(at, [line_break, line_break, &section].concat());
        }
        Ok(Outcome::Done(self.edits.apply()))
    }

    /// The text as it was, with a delimiter that neither the old content nor the new collides with.
    fn with_other_delimiter(mut self) -> Result<String> {
        self.edits.undo(0);
        for section in &self.sections {
            self.collisions
                .scan(&format!("\n\n{}", section.body().replace(self.edits.line_break, "\n")));
        }
        let old = self.delimiter().len() - 1;
        let new = self.collisions.delimiter();
        self.spans.iter().for_each(|span| self.edits.replace(span.start..span.start + old, &new));
        self.block(None)?
            .change(&mut self.edits, &[Change::line("delimiter", Some(format!("\"{new}\"")))]);
        Ok(self.edits.apply())
    }

    /// The text with one space before each name, and no more blank lines than the content needs.
    pub fn lay_out(mut self) -> String {
        let text = self.edits.text;
        let line_break = self.edits.line_break;
        let delimiter = self.delimiter();
        for (index, (section, span)) in self.sections.iter().zip(&self.spans).enumerate() {
            let rest = &text[section.name_span.end..];
            let end = text.len() - rest.trim_start_matches(BLANKS).len();
            self.edits
                .replace(span.start..end, [&delimiter, &text[section.name_span.clone()]].concat());

            let body_end = section.start + section.body().len();
            let needed =
                section.breaks_at_end.max(1) + usize::from(index + 1 < self.sections.len());
            let surplus =
                body_end.saturating_add(needed.saturating_mul(line_break.len()))..span.end;
            if !section.body().is_empty() && !surplus.is_empty() {
                self.edits.replace(surplus, "");
            }
        }
        self.edits.apply()
    }
}
