//! Updates an archive from a `Document` instead of a user's type.
//!
//! Sections have unique names, so they need none of the general pairing. The editor here takes the
//! whole document in one call to `replace`, and matches the sections by name. The shared code only
//! has to read the result back and compare it.

use foldhash::HashMap;
use serde::Serialize;

use super::archive::Archive;
use super::block::KeyChange;
use super::content::Content;
use crate::Result;
use crate::core::common::Common;
use crate::epar::parse::CONTENT_ENCODING;
use crate::epar::yaml::Metadata;
use crate::epar::{Document, Options, Section};
use crate::services::update::{
    self, Attempt, ChangeSite, Comment, Detail, Edits, Form, Loader, Outcome, Place,
};
use crate::services::value::{Tree, Value};

pub fn update_document(options: &Options, text: &str, new: &Document) -> Result<String> {
    let old = options.document_from_str(text)?;
    let whole = AsDocument { options, old: &old, new };
    let update = |text: &str| update::update(&whole, text, &tree(new)?);
    let error = match update(text) {
        Ok(updated) => return Ok(updated),
        Err(error) => error,
    };
    // Every section inherits the keys under the header's `defaults`, and cannot drop one of them.
    // So start again from an equivalent archive that has no defaults.
    update(&without_defaults(text, options)?).map_err(|_| error)
}

/// Returns `text` with the header's `defaults` removed, and written into each section instead.
fn without_defaults(text: &str, options: &Options) -> Result<String> {
    let mut archive = Archive::new(text, &options.common.limits)?;
    let defaults = archive
        .block(None)?
        .metadata
        .take("defaults")
        .and_then(Metadata::from_node)
        .unwrap_or_default();
    for index in 0..archive.sections.len() {
        let own = archive.block(Some(index))?.metadata;
        archive.change(index, None, KeyChange::between(&own, &own.over(&defaults)))?;
    }
    archive.header.push(KeyChange::line("defaults", None));
    let (Outcome::Done(text) | Outcome::Prepared(text)) = archive.finish()?;
    Ok(text)
}

/// A section in a form for comparing. The metadata is a canonical string, which is equal whenever
/// the metadata means the same.
#[derive(Serialize)]
struct Compared<'a> {
    name: &'a str,
    metadata: String,
    content: &'a str,
}

/// Returns `document` as a list: the header as a section without a name, and then the sections.
fn tree(document: &Document) -> Result<Tree> {
    let header = Compared { name: "", metadata: document.header.to_node().meaning(), content: "" };
    let sections = document.iter().map(|section| Compared {
        name: section.name(),
        metadata: section.metadata.to_node().meaning(),
        content: section.content(),
    });
    update::ordered(&[header].into_iter().chain(sections).collect::<Vec<_>>())
}

struct AsDocument<'a> {
    options: &'a Options,
    old: &'a Document,
    new: &'a Document,
}

impl Loader for AsDocument<'_> {
    fn options(&self) -> &Common {
        &self.options.common
    }

    fn value(&self, text: &str) -> Result<Tree> {
        tree(&self.options.document_from_str(text)?)
    }

    fn places(&self, _: &str, _: Value<'_>, _: Detail<'_>) -> Result<Place> {
        Ok(Place { form: Form::Single(String::new()), ..Place::default() })
    }

    fn editor<'t>(&'t self, text: &'t str, _: Attempt) -> Result<Box<dyn update::Editor<'t> + 't>> {
        Ok(Box::new(Editor {
            archive: Archive::new(text, &self.options.common.limits)?,
            whole: self,
        }))
    }
}

struct Editor<'t> {
    archive: Archive<'t>,
    whole: &'t AsDocument<'t>,
}

/// Returns the content of `section`, and its metadata without the base64 encoding, which `Content`
/// covers.
fn parts(section: &Section) -> (Content, Metadata) {
    let mut metadata = section.metadata.clone();
    let is_base64 = section.is_base64();
    if is_base64 {
        metadata.take(CONTENT_ENCODING);
    }
    (
        Content { text: section.content().to_owned(), is_base64, meaning: None, is_word: false },
        metadata,
    )
}

impl<'t> update::Editor<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.archive.edits
    }

    /// Reports no comments, because a document holds the comments of its metadata itself, and
    /// writes them with their keys.
    fn comments(&self) -> Vec<Comment> {
        Vec::new()
    }

    fn edits_as_whole(&self, _: &ChangeSite<'_>) -> bool {
        true
    }

    fn replace(&mut self, _: &ChangeSite<'_>) -> Result<bool> {
        let AsDocument { old, new, .. } = self.whole;
        self.archive.header = KeyChange::between(&old.header, &new.header);
        let [olds, news] = [old, new].map(|document| document.iter().collect::<Vec<_>>());
        // No two sections have the same name, so the name identifies a section.
        let indices: HashMap<&str, usize> = olds.iter().map(|old| old.name()).zip(0..).collect();
        let from: Vec<_> = news.iter().map(|new| indices.get(new.name()).copied()).collect();

        let mut is_kept = vec![false; olds.len()];
        let mut next = 0;
        for ((new, from), stays) in news.into_iter().zip(&from).zip(update::staying(&from)) {
            let (content, metadata) = parts(new);
            // A section that is new, or has moved, is written from the document. The old copy of a
            // moved one is removed below.
            let Some(from) = from.filter(|_| stays) else {
                let defaults = &self.archive.parser.defaults;
                let own: String = KeyChange::between(defaults, &metadata)
                    .iter()
                    .filter_map(KeyChange::lines)
                    .collect();
                let section = self.archive.section(new.name(), &content, &own);
                self.archive.insert(next, &section);
                continue;
            };
            let (old, old_metadata) = parts(olds[from]);
            let is_same = (&old.text, old.is_base64) == (&content.text, content.is_base64);
            self.archive.change(
                from,
                (!is_same).then_some(&content),
                KeyChange::between(&old_metadata, &metadata),
            )?;
            is_kept[from] = true;
            next = from + 1;
        }
        for index in (0..olds.len()).filter(|index| !is_kept[*index]) {
            self.archive.remove(index);
        }
        Ok(true)
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        self.archive.finish()
    }
}
