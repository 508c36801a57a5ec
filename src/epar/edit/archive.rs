//! Changes, adds, removes and moves the sections of an archive.
//!
//! This level knows sections by their indices, and nothing about serde values. Both the editor for
//! types and the editor for documents use it.
//!
//! Content is stored without escaping, so new content could contain a line that looks like the
//! start of a section. [`Archive::finish`] then changes the archive's delimiter instead, and has
//! the save start again.

use foldhash::HashSet;

use super::block::{BlockEdit, KeyChange, NO_KEYS};
use super::content::{Content, Storage};
use crate::core::text::{BLANKS, bom_len};
use crate::epar::marks::InferredAs;
use crate::epar::parse::{Parser, Section, Walk};
use crate::epar::write::{Collisions, line_break_of};
use crate::epar::{name, parse};
use crate::services::update::{Edits, Outcome};
use crate::{Limits, Result};

/// A parsed archive, and the changes to it so far.
pub struct Archive<'t> {
    pub edits: Edits<'t>,
    pub parser: Parser,
    pub sections: Vec<Section<'t>>,
    /// The changes to the header's metadata.
    pub header: Vec<KeyChange>,
    /// The marks to add to the header: comments which say that a directory is a struct or map.
    pub marks: Vec<String>,
    /// The new sections, each with the offset after which it goes.
    added: Vec<(usize, String)>,
    limits: Limits,
    /// Records which delimiters the new content would collide with.
    collisions: Collisions,
    /// Whether any new content collides with the current delimiter.
    has_collision: bool,
}

impl<'t> Archive<'t> {
    pub fn new(text: &'t str, limits: &Limits) -> Result<Self> {
        let mut walk = Walk::new(text, limits)?;
        let sections = walk.sections()?;
        let edits = Edits::new(text);
        let collisions = Collisions::default();
        Ok(Self {
            edits,
            parser: walk.parser,
            sections,
            header: Vec::new(),
            marks: Vec::new(),
            added: Vec::new(),
            limits: *limits,
            collisions,
            has_collision: false,
        })
    }

    /// Returns what a section's line starts with, including the space before the name.
    pub fn delimiter(&self) -> String {
        String::from_utf8_lossy(self.parser.preamble()).into_owned()
    }

    /// Returns the metadata of the section at `index`, or that of the header for `None`.
    pub fn block(&self, index: Option<usize>) -> Result<BlockEdit<'t>> {
        let header = bom_len(self.edits.text) + parse::MAGIC.len();
        let line = index.map_or(header, |index| self.sections[index].name_span.end);
        BlockEdit::new(&self.edits, line, &self.limits)
    }

    /// Returns how the section at `index` is stored. For `None`, returns how a section without
    /// metadata would be stored.
    fn storage(&self, index: Option<usize>) -> Storage {
        let defaults = self.parser.default_settings;
        match index.map(|index| &self.sections[index]) {
            Some(section) => Storage {
                line_break: section.line_break,
                breaks_at_end: section.breaks_at_end,
                is_base64: section.is_base64,
                meaning: section.meaning,
            },
            None => Storage {
                line_break: defaults.line_break.unwrap_or(self.edits.line_break),
                breaks_at_end: defaults.breaks_at_end.unwrap_or(1),
                is_base64: defaults.base64.unwrap_or(false),
                meaning: InferredAs::Inferred,
            },
        }
    }

    /// Returns `content` as it is stored in this archive, and the changes to the metadata that it
    /// needs. `old` is the section that it goes into, or `None` for a new section.
    fn store(&mut self, content: &Content, old: Option<usize>) -> (String, Vec<KeyChange>) {
        let changes = content.changes(self.storage(old), self.storage(None));
        let own_break = self.edits.line_break;
        let (line_break, _) = line_break_of(&content.text);
        let stored = parse::trim_breaks(&content.text, line_break).replace(line_break, own_break);
        let framed = [own_break, own_break, &stored].concat();
        let start = [own_break, own_break, self.delimiter().trim_end()].concat();
        let is_whole_word = |rest: &str| rest.chars().next().is_none_or(char::is_whitespace);
        self.has_collision |=
            framed.match_indices(&start).any(|(at, _)| is_whole_word(&framed[at + start.len()..]));
        self.collisions.scan(&framed.replace(own_break, "\n"));
        (stored, changes)
    }

    /// Replaces the content of the section at `index` if there is new `content`, and makes these
    /// `changes` to its metadata.
    pub fn change(
        &mut self,
        index: usize,
        content: Option<&Content>,
        mut changes: Vec<KeyChange>,
    ) -> Result<()> {
        let (stored, own_changes) = content.map(|content| self.store(content, Some(index))).unzip();
        changes.extend(own_changes.unwrap_or_default());
        self.block(Some(index))?.change(&mut self.edits, &changes);

        let section = &self.sections[index];
        let line_break = self.edits.line_break;
        match stored {
            Some(stored) if section.body().is_empty() && !stored.is_empty() => {
                self.edits.insert(
                    self.before(self.sections[index].span.end),
                    [line_break, line_break, &stored].concat(),
                );
            }
            // Without content, the blank line before it is not needed.
            Some(stored) if stored.is_empty() => {
                let head =
                    self.edits.text[..section.start].trim_end_matches([' ', '\t', '\n', '\r']);
                self.edits.replace(head.len()..self.before(self.sections[index].span.end), "");
            }
            Some(stored) => {
                self.edits.replace(section.start..section.start + section.body().len(), stored)
            }
            None => {}
        }
        Ok(())
    }

    /// Formats a new section, without a final line break. `yaml` is its own metadata.
    pub fn section(&mut self, name: &str, content: &Content, yaml: &str) -> String {
        let (stored, changes) = self.store(content, None);
        let mut head = self.delimiter();
        name::write(&mut head, name);
        let mut metadata: String =
            changes.iter().filter_map(KeyChange::lines).chain([yaml.to_owned()]).collect();
        if !metadata.is_empty() && metadata.lines().all(|line| line.starts_with('#')) {
            metadata.push_str(NO_KEYS);
        }
        head.extend(["\n", &metadata, if metadata.is_empty() { "" } else { "...\n" }]);
        let head = self.edits.indented(&head, "");
        if stored.is_empty() {
            crate::core::text::without_break(&head).to_owned()
        } else {
            [&head, self.edits.line_break, &stored].concat()
        }
    }

    /// Inserts `section` before the one at `index`, or at the end if there is no such section.
    pub fn insert(&mut self, index: usize, section: &str) {
        let next = self.sections.get(index).map_or(self.edits.text.len(), |next| next.span.start);
        self.added.push((self.before(next), section.to_owned()));
    }

    /// Removes the section at `index`, with the blank line before it.
    pub fn remove(&mut self, index: usize) {
        let end = self
            .sections
            .get(index + 1)
            .map_or(self.before(self.edits.text.len()), |next| self.before(next.span.start));
        self.edits.replace(self.before(self.sections[index].span.start)..end, "");
    }

    /// Reorders the sections at these `indices` among the positions that they have now. All other
    /// sections stay where they are.
    pub fn reorder(&mut self, indices: &[usize]) {
        let span = |index: usize| {
            self.sections[index].span.start..self.before(self.sections[index].span.end)
        };
        let moved: Vec<_> = indices.iter().copied().map(span).collect();
        let mut places = moved.clone();
        places.sort_by_key(|span| span.start);
        for (place, section) in places.into_iter().zip(moved) {
            self.edits.replace(place, &self.edits.text[section]);
        }
    }

    /// Returns the end of the last non-empty line before the section that begins at `start`.
    fn before(&self, start: usize) -> usize {
        let text = &self.edits.text[..start];
        let index = self.sections.partition_point(|section| section.span.start < start);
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
        changes.extend(self.marks.iter().map(|mark| KeyChange::comment(mark)));
        self.block(None)?.change(&mut self.edits, &changes);
        // Insert the new sections last, so that each comes after anything that was appended to the
        // section before it.
        for (at, section) in std::mem::take(&mut self.added) {
            let line_break = self.edits.line_break;
            self.edits.insert(at, [line_break, line_break, &section].concat());
        }
        let lacking_blank_line: HashSet<_> =
            self.lacking_blank_line().map(|section| section.name.clone()).collect();
        let text = self.edits.apply();
        // The edits may have left an empty section with too few blank lines after it. Add one,
        // except where the file was already written that way.
        let Ok(changed) = Archive::new(&text, &self.limits) else { return Ok(Outcome::Done(text)) };
        let mut edits = Edits::new(&text);
        for section in changed
            .lacking_blank_line()
            .filter(|section| !lacking_blank_line.contains(&section.name))
        {
            edits.insert(section.span.end, edits.line_break);
        }
        Ok(Outcome::Done(edits.apply()))
    }

    /// Returns the empty sections that are followed by one blank line, instead of the two that the
    /// specification requires before the next section.
    fn lacking_blank_line(&self) -> impl Iterator<Item = &Section<'t>> {
        let gap = self.edits.line_break.repeat(3);
        let before_another = &self.sections[..self.sections.len().saturating_sub(1)];
        before_another.iter().filter(move |it| {
            it.body().is_empty() && !self.edits.text[it.span.clone()].ends_with(&gap)
        })
    }

    /// Discards all edits, and returns the old archive with a delimiter that collides with neither
    /// the old nor the new content.
    fn with_other_delimiter(mut self) -> Result<String> {
        self.edits.undo(0);
        for section in &self.sections {
            self.collisions
                .scan(&format!("\n\n{}", section.body().replace(self.edits.line_break, "\n")));
        }
        let old = self.delimiter().len() - 1;
        let new = self.collisions.delimiter();
        for Section { span, .. } in &self.sections {
            self.edits.replace(span.start..span.start + old, &new);
        }
        self.block(None)?
            .change(&mut self.edits, &[KeyChange::line("delimiter", Some(format!("\"{new}\"")))]);
        Ok(self.edits.apply())
    }

    /// Returns the archive with one space before each name, and with no more blank lines after the
    /// content than it needs.
    pub fn lay_out(mut self) -> String {
        let text = self.edits.text;
        let line_break = self.edits.line_break;
        let delimiter = self.delimiter();
        for (index, section) in self.sections.iter().enumerate() {
            let span = &section.span;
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
