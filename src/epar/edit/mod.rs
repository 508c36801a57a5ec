//! EPAR's [`Editor`], which makes the changes that `services::update` asks for.
//!
//! ```text
//! #EPAR: 0.1               the header, which can have metadata too
//!
//! --- pages/index.html     a section, which is one file
//! line-break: crlf         its metadata, a block of YAML
//! ...
//!
//! <h1>Welcome</h1>         its content
//! ```
//!
//! An archive is a flat list of files, and nesting exists only in their paths. So the editor joins
//! the keys of a changed value with slashes, and looks that path up. A struct or map is a
//! directory: all files whose paths start with its path.
//!
//! A directory can be ambiguous, or have no files at all. The header then gets a *mark*, a comment
//! that tells the reader that the directory is a struct or map. This file keeps those marks up to
//! date.
//!
//! | file | edits |
//! |---|---|
//! | `archive` | whole sections, and the delimiter |
//! | `content` | the metadata that says how content is stored |
//! | `block` | the top-level keys of a block of metadata |
//! | `metadata`, `yaml_layout` | the lists and maps inside those keys |
//! | `comments` | comments |
//! | `document` | an archive that is updated from a `Document` |

mod archive;
mod block;
mod comments;
mod content;
mod document;
mod metadata;
mod yaml_layout;

use std::collections::BTreeMap;

use serde::Serialize;

use self::archive::Archive;
use self::block::KeyChange;
use self::content::Content;
pub use self::document::update_document;
use super::marks::{self, InferredAs};
use super::parse::{CONTENT_ENCODING, Section};
use super::yaml::{Metadata, comment_spans, has_alias};
use super::{Options, file, name};
use crate::core::text::Cursor;
use crate::epar::yaml::quotes::write_quoted;
use crate::services::update::{
    self, Added, Attempt, ChangeSite, Comment, Diff, Edits, Form, Outcome, Place, Removed,
};
use crate::services::value::{NestedUnder, Value};
use crate::{ErrorKind, Result};

pub fn lay_out(text: &str, options: &Options) -> Result<String> {
    Ok(Archive::new(text, &options.common.limits)?.lay_out())
}

pub struct Editor<'t> {
    archive: Archive<'t>,
    options: &'t Options,
    /// The index of each section by its path. The map is sorted, so that a directory is one range.
    indices: BTreeMap<String, usize>,
    attempt: Attempt,
}

/// Returns the path in the archive of the value at `at`, or of its entry called `key`.
fn path(at: &ChangeSite<'_>, key: Option<&str>) -> String {
    at.keys().into_iter().chain(key).collect::<Vec<_>>().join("/")
}

/// Splits a `section` that the writer has produced into its content and the rest of its metadata.
fn parts(section: &Section<'_>, is_untyped: bool) -> (Content, Metadata) {
    let mut metadata = section.merged_metadata(&Metadata::default());
    metadata.take(CONTENT_ENCODING);
    let meaning = is_untyped.then_some(section.meaning);
    let body = section.body();
    let is_value = section.meaning == InferredAs::Word
        || (section.meaning == InferredAs::Inferred && marks::looks_typed(body));
    let is_word = is_value
        && !body.trim().is_empty()
        && !body.contains(['\n', '\r'])
        && section.line_break == "\n";
    (
        Content {
            text: section.text().into_owned(),
            is_base64: section.is_base64,
            meaning,
            is_word,
        },
        metadata,
    )
}

impl<'t> Editor<'t> {
    pub fn new(text: &'t str, options: &'t Options, attempt: Attempt) -> Result<Self> {
        let archive = Archive::new(text, &options.common.limits)?;
        let indices =
            archive.sections.iter().map(|section| section.name.to_string()).zip(0..).collect();
        Ok(Self { archive, options, indices, attempt })
    }

    /// Returns the section at `path`, or all sections below it if it is a directory.
    fn sections(&self, path: &str) -> Vec<usize> {
        let start = if path.is_empty() { String::new() } else { format!("{path}/") };
        let under =
            self.indices.range(start.clone()..).take_while(|(name, _)| name.starts_with(&start));
        self.indices
            .get(path)
            .map_or_else(|| under.map(|(_, index)| *index).collect(), |index| vec![*index])
    }

    /// Writes a separate archive that holds only `value` at `path`, from which to take the new
    /// sections. `is_binary` lets a file that is base64 stay so.
    fn write_archive(&self, path: &str, value: &impl Serialize, is_binary: bool) -> Result<String> {
        let binary = self.options.binary || is_binary;
        let options = Options { binary, comments: None, ..self.options.clone() };
        options.to_string(&NestedUnder(&path.split('/').collect::<Vec<_>>(), value))
    }

    /// Edits in place the lists and maps in the metadata of the file at `at`, which is the section
    /// at `index`. Returns the keys for which that worked. The caller handles all other keys.
    fn change_inside_metadata<'a>(
        &mut self,
        index: usize,
        at: &'a ChangeSite<'a>,
    ) -> Result<Vec<&'a str>> {
        let mut done = Vec::new();
        let place = at.place.parts.iter().find(|part| part.key == "metadata");
        let (Some(place), Some(old), Some(new)) =
            (place, at.old.get("metadata"), at.new.get("metadata"))
        else {
            return Ok(done);
        };
        let block = self.archive.block(Some(index))?;
        // With YAML aliases, a change to one value could change another.
        if has_alias(&self.archive.edits.text[block.span.clone()]) {
            return Ok(done);
        }
        let all = at.part(place, old, new);
        let (olds, news) = (old.by_name(), new.by_name());
        let own = block
            .metadata
            .entries
            .iter()
            .filter_map(|it| Some((it.key.text()?, &it.lines.as_ref()?.0)));
        let own: BTreeMap<&str, _> = own.collect();
        for part in place.parts.iter().filter(|it| matches!(it.form, Form::List | Form::Entries)) {
            let (key, edits) = (&*part.key, &mut self.archive.edits);
            let (Some(old), Some(new), Some(&lines)) =
                (olds.get(key), news.get(key), own.get(part.written_key()))
            else {
                continue;
            };
            let limits = &self.options.common.limits;
            if old != new
                && let Some(mut editor) = metadata::Editor::new(edits, limits, part, lines.clone())
                && (Diff { editor: &mut editor, attempt: self.attempt })
                    .value(&all.part(part, *old, *new))?
            {
                done.push(key);
            }
        }
        Ok(done)
    }

    /// Returns the comment lines in the metadata of the file at `path`, to pass on to the section
    /// that replaces it.
    fn comments_of(&self, path: &str) -> String {
        let block = self.indices.get(path).and_then(|index| self.archive.sections[*index].block);
        let text = block.map_or("", |block| block.text);
        let comments = comment_spans(text).into_iter().map(|span| &text[span]);
        comments
            .filter(|it| *it != marks::WORD.trim())
            .flat_map(|comment| [comment, "\n"])
            .collect()
    }

    /// Adds a mark which says that the directory at `path` is a struct or map, unless the header
    /// already has one.
    fn mark(&mut self, path: &str) {
        let mut mark = marks::NESTED.to_owned();
        write_quoted(&mut mark, path);
        if !self.archive.parser.nesting.directories.iter().any(|own| own == path)
            && !self.archive.marks.contains(&mark)
        {
            self.archive.marks.push(mark);
        }
    }

    /// Marks the directory at `path`, and the directories inside it, where they need a mark. An
    /// empty directory always does, because no file shows that it exists.
    fn mark_directories(&mut self, path: &str, value: Value<'_>) {
        if !matches!(value.kind(), crate::services::value::Kind::Record(_))
            || value.is_struct(file::NAME)
        {
            return;
        }
        if value.entries().next().is_none()
            || (self.attempt.epar_marks_new_directories && !self.archive.parser.nesting.all)
        {
            self.mark(path);
        }
        for entry in value.entries() {
            self.mark_directories(&format!("{path}/{}", entry.name()), entry);
        }
    }

    /// Removes the marks of the directories at and under `path`.
    fn unmark(&mut self, path: &str) -> Result<()> {
        let is_inside = |name: &str| {
            name.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        if !self.archive.parser.nesting.directories.iter().any(|name| is_inside(name)) {
            return Ok(());
        }
        self.archive.parser.nesting.directories.retain(|name| !is_inside(name));
        self.remove_marks(|line| {
            line.strip_prefix(marks::NESTED)
                .is_some_and(|name| name::read(name).is_ok_and(|name| is_inside(&name)))
        })
    }

    fn remove_marks(&mut self, is_removed: impl Fn(&str) -> bool) -> Result<()> {
        let span = self.archive.block(None)?.span;
        let mut cursor = Cursor::new(&self.archive.edits.text[..span.end], span.start);
        while !cursor.at_end() {
            if is_removed(cursor.line()) {
                self.archive.edits.remove_lines(cursor.line_span());
            }
            cursor.skip_line();
        }
        Ok(())
    }

    /// Replaces the mark that covers all directories with a mark for each directory of `root`. That
    /// is needed once a key contains a slash, because such a key adds a directory that is not a
    /// struct or map.
    fn mark_singly(&mut self, root: Value<'_>) -> Result<()> {
        self.archive.parser.nesting.all = false;
        for entry in root.entries() {
            self.mark_directories(entry.name(), entry);
        }
        self.remove_marks(|line| line == marks::ALL_NESTED)
    }
}

impl<'t> update::Editor<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.archive.edits
    }

    fn comments(&self) -> Vec<Comment> {
        self.find_comments()
    }

    fn edits_as_whole(&self, at: &ChangeSite<'_>) -> bool {
        self.indices.contains_key(&path(at, None))
    }

    fn replace(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        let path = path(at, None);
        let Some(&index) = self.indices.get(&path) else { return Ok(false) };
        let limits = &self.options.common.limits;
        let text = self.write_archive(&path, &at.new, self.archive.sections[index].is_base64)?;
        let new = Archive::new(&text, limits)?;
        let Some(new) = new.sections.first().filter(|new| new.name == path) else {
            return Ok(false);
        };
        let (content, mut metadata) = parts(new, at.place.is_untyped);

        let [old_content, new_content] =
            [at.old, at.new].map(|file| file.get("content").unwrap_or(file));
        let mut old = at
            .old
            .get("metadata")
            .map(|old| Metadata::of(&old, limits))
            .transpose()?
            .unwrap_or_default();
        for key in self.change_inside_metadata(index, at)? {
            old.take(key);
            metadata.take(key);
        }
        self.archive.change(
            index,
            (old_content != new_content).then_some(&content),
            KeyChange::between(&old, &metadata),
        )?;
        Ok(true)
    }

    fn change_entries(
        &mut self,
        at: &ChangeSite<'_>,
        added: &[Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<bool> {
        let own = path(at, None);
        for place in removed {
            let path = path(at, Some(place.written_key()));
            for index in self.sections(&path) {
                self.archive.remove(index);
            }
            self.unmark(&path)?;
        }
        if at.outer.is_some() && added.is_empty() && removed.len() == at.place.parts.len() {
            self.mark(&own);
        }
        if self.attempt.epar_marks_directories_singly && self.archive.parser.nesting.all {
            let root = std::iter::successors(Some(at), |at| at.outer).last().unwrap_or(at);
            self.mark_singly(root.new)?;
        }
        let is_untyped =
            self.attempt.epar_marks_file_types || at.place.parts.iter().any(|part| part.is_untyped);
        let first = self.sections(&own).into_iter().min().unwrap_or(self.archive.sections.len());
        for added in added {
            let after = added.replaces.or(added.after).and_then(|after| {
                self.sections(&path(at, Some(after.written_key()))).into_iter().max()
            });
            let replaces = added.replaces.map(|replaces| path(at, Some(replaces.written_key())));
            let mut comments =
                replaces.map(|replaces| self.comments_of(&replaces)).unwrap_or_default();
            let path = path(at, Some(added.value.name()));
            let text = self.write_archive(&path, &added.content(), false)?;
            for section in Archive::new(&text, &self.options.common.limits)?.sections {
                let (content, metadata) = parts(&section, is_untyped);
                let section = self.archive.section(
                    &section.name,
                    &content,
                    &(std::mem::take(&mut comments) + &metadata.write()),
                );
                self.archive.insert(after.map_or(first, |after| after + 1), &section);
            }
            self.mark_directories(&path, added.value);
        }
        Ok(true)
    }

    fn rename(&mut self, at: &ChangeSite<'_>, entry: &Place, new: Value<'_>) -> Result<bool> {
        let [old_path, new_path] = [entry.written_key(), new.name()].map(|key| path(at, Some(key)));
        if name::check(&new_path, ErrorKind::Unsupported, &self.options.common.limits).is_err() {
            return Ok(false);
        }
        for index in self.sections(&old_path) {
            let section = &self.archive.sections[index];
            let mut written = String::new();
            name::write(&mut written, &[&new_path, &section.name[old_path.len()..]].concat());
            self.archive.edits.replace(section.name_span.clone(), written);
        }
        self.unmark(&old_path)?;
        self.mark_directories(&new_path, new);
        Ok(true)
    }

    fn reorder_entries(
        &mut self,
        at: &ChangeSite<'_>,
        entries: &[&Place],
        order: &[usize],
    ) -> Result<bool> {
        let sections = |entry: &usize| {
            let mut sections = self.sections(&path(at, Some(entries[*entry].written_key())));
            sections.sort_unstable();
            sections
        };
        let moved: Vec<usize> = order.iter().flat_map(sections).collect();
        self.archive.reorder(&moved);
        Ok(!moved.is_empty())
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        self.archive.finish()
    }
}
