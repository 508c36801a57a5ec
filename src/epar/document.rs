//! [`Document`], which holds a whole archive for programs that have no Rust type for it.
//!
//! Unlike the parser's sections, a document's [`Section`]s own their data, and have the header's
//! defaults and the keys for line breaks already applied. This file also defines the "exact JSON"
//! that a document serializes to.

use std::borrow::Cow;
use std::fmt::{self, Display};

use foldhash::HashMap;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::lint::Lint;
use super::marks::{InferredAs, Nesting};
use super::parse::{
    CONTENT_ENCODING, LINE_BREAK, LINE_BREAKS_AT_END, Settings, Walk, decode_base64,
};
use super::write::{self, Archive};
use super::yaml::Metadata;
use super::{Options, name};
use crate::core::de::De;
use crate::core::error::Warnings;
use crate::services::api::iterable;
use crate::services::value::NestedUnder;
use crate::{Error, ErrorKind, Limits, Result};

/// An archive: its header, and its sections in order. A name may appear more than once.
///
/// Its `Serialize` and `Deserialize` use the exact JSON that the module's documentation describes.
///
/// ```
/// use std::collections::BTreeMap;
///
/// use plainform::epar::{Document, Section};
///
/// let mut document: Document = "#EPAR: 0.1\n\n--- a.txt\n\nhello\n".parse()?;
/// assert_eq!(document.get("a.txt").unwrap().content(), "hello\n");
///
/// let mut script = Section::new("bin/run", "make\n")?;
/// script.set_metadata(&BTreeMap::from([("executable", true)]))?;
/// document.push(script);
/// assert!(document.to_string().ends_with("--- bin/run\nexecutable: true\n...\n\nmake\n"));
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub(super) header: Metadata,
    sections: Vec<Section>,
    /// For each name, the index of the first section that has it.
    indices: HashMap<String, usize>,
    nesting: Nesting,
    pub(super) warnings: Warnings,
}

/// One file of an archive.
#[derive(Clone, Debug, Serialize)]
pub struct Section {
    name: String,
    pub(super) metadata: Metadata,
    content: String,
    #[serde(skip)]
    meaning: InferredAs,
}

impl Section {
    /// A file without metadata.
    ///
    /// # Errors
    /// If the name is not a relative path, or has a part that is empty, `.` or `..`.
    pub fn new(name: impl Into<String>, content: impl Into<String>) -> Result<Self> {
        let name = name.into();
        name::check(&name, ErrorKind::Unsupported, &Limits::new())?;
        Ok(Self {
            name,
            metadata: Metadata::default(),
            content: content.into(),
            meaning: InferredAs::Text,
        })
    }

    /// The path, with `/` between its parts.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, with its own line breaks. For a binary file, it is the base64.
    #[must_use]
    pub fn content(&self) -> &str {
        &self.content
    }

    /// The bytes of the file, decoded if it is a binary one.
    #[must_use]
    pub fn bytes(&self) -> Cow<'_, [u8]> {
        // Decoding cannot fail, because all code that sets the encoding checks the content.
        let decoded = self.is_base64().then(|| decode_base64(&self.content).ok()).flatten();
        decoded.map_or(Cow::Borrowed(self.content.as_bytes()), Cow::Owned)
    }

    /// Makes this a text file with this content.
    pub fn set_content(&mut self, content: impl Into<String>) {
        self.metadata.take(CONTENT_ENCODING);
        self.content = content.into();
        self.meaning = InferredAs::Text;
    }

    /// The metadata as a `T`, with the archive's defaults and without the keys for line breaks.
    ///
    /// # Errors
    /// If it does not fit `T`.
    pub fn metadata<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(De(self.metadata.clone()))
    }

    /// Replaces the metadata. A binary file keeps its `content-encoding`.
    ///
    /// # Errors
    /// If `metadata` is not a struct or map, if it has a key for line breaks, or if it says that
    /// the content is base64 when it is not.
    pub fn set_metadata<T: Serialize + ?Sized>(&mut self, metadata: &T) -> Result<()> {
        self.put_metadata(Metadata::of(metadata, &Limits::new())?)
    }

    fn put_metadata(&mut self, mut metadata: Metadata) -> Result<()> {
        write::check_reserved(&metadata, &[LINE_BREAK, LINE_BREAKS_AT_END])?;
        if self.is_base64() && !metadata.contains(CONTENT_ENCODING) {
            metadata.entries.extend(self.metadata.entry(CONTENT_ENCODING).cloned());
        }
        if Settings::take(&mut metadata)?.base64 == Some(true) {
            decode_base64(&self.content)?;
        }
        metadata.check(&Limits::new())?;
        self.metadata = metadata;
        Ok(())
    }

    pub(super) fn is_base64(&self) -> bool {
        self.metadata
            .entry(CONTENT_ENCODING)
            .is_some_and(|entry| entry.value.text() == Some("base64"))
    }
}

impl PartialEq for Section {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.metadata, &self.content)
            == (&other.name, &other.metadata, &other.content)
    }
}

impl Document {
    /// An archive with nothing in it.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// The header's `metadata` as a `T`. If the header has no such key, an `Option` is `None`.
    ///
    /// # Errors
    /// If it does not fit `T`.
    pub fn metadata<T: DeserializeOwned>(&self) -> Result<T> {
        self.header.get("metadata")
    }

    /// All the keys of the header except `delimiter` and `defaults`, as a `T`.
    ///
    /// # Errors
    /// If they do not fit `T`.
    pub fn header<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(De(self.header.clone()))
    }

    /// Replaces the header's `metadata`.
    ///
    /// # Errors
    /// If `metadata` is not a struct or map.
    pub fn set_metadata<T: Serialize + ?Sized>(&mut self, metadata: &T) -> Result<()> {
        let own = Metadata::of(&NestedUnder(&["metadata"], &metadata), &Limits::new())?;
        let is_object =
            own.entries.iter().all(|entry| Metadata::from_node(entry.value.clone()).is_some());
        if !is_object {
            return Err(
                Error::unsupported("metadata is a YAML object").help("use a struct or a map")
            );
        }
        let header = own.over(&self.header);
        header.check(&Limits::new())?;
        self.header = header;
        Ok(())
    }

    /// The first section called `name`.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Section> {
        self.sections.get(*self.indices.get(name)?).filter(|section| section.name == name)
    }

    /// The first section called `name`, to change its content or metadata.
    pub fn get_mut(&mut self, name: &str) -> Option<&mut Section> {
        self.sections.get_mut(*self.indices.get(name)?).filter(|section| section.name == name)
    }

    /// Adds a section at the end.
    pub fn push(&mut self, section: Section) {
        self.indices.entry(section.name.clone()).or_insert(self.sections.len());
        self.sections.push(section);
    }

    /// Removes the first section called `name`, and returns it.
    pub fn remove(&mut self, name: &str) -> Option<Section> {
        let removed = self.sections.remove(*self.indices.get(name)?);
        self.indices = self
            .sections
            .iter()
            .enumerate()
            .rev()
            .map(|(index, section)| (section.name.clone(), index))
            .collect();
        Some(removed)
    }

    /// The sections, in order.
    #[must_use]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Section> + DoubleEndedIterator {
        self.sections.iter()
    }

    /// The number of sections.
    #[must_use]
    pub fn len(&self) -> usize {
        self.sections.len()
    }

    /// Whether there is no section.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.sections.is_empty()
    }

    pub(super) fn parse(text: &str, options: &Options) -> Result<Self> {
        let limits = options.common.limits;
        let mut walk = Walk::new(text, &limits)?;
        let mut lint = Lint::default();
        lint.header(walk.header, &walk.parser);
        // Parse all the sections before any is copied, so that exceeding the expansion limit is
        // found before the memory is allocated.
        let sections = walk.sections()?;
        let parser = walk.parser;
        let mut document = Self::new();
        for section in sections {
            let metadata = section.merged_metadata(&parser.defaults);
            let checked = if section.is_base64 { section.bytes().map(drop) } else { Ok(()) };
            checked.map_err(|error| error.at(section.name_span.clone()).in_field(&section.name))?;
            lint.section(text, &section, &parser);
            document.push(Section {
                content: section.text().into_owned(),
                name: section.name.into_owned(),
                metadata,
                meaning: section.meaning,
            });
        }
        Ok(Self {
            header: parser.header,
            nesting: parser.nesting,
            warnings: lint.findings.locate(text),
            ..document
        })
    }

    fn write(&self) -> String {
        let mut out = String::new();
        let mut archive = Archive::start(&mut out);
        for Section { name, metadata, content, meaning } in self.iter() {
            archive.push(
                &mut out,
                write::File { name, yaml: &metadata.write(), content, meaning: *meaning },
            );
        }
        archive.finish(&mut out, &self.header.write(), &self.nesting);
        out
    }
}

impl PartialEq for Document {
    fn eq(&self, other: &Self) -> bool {
        (&self.header, &self.sections) == (&other.header, &other.sections)
    }
}

iterable!(Document, &'a Section);

impl Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.write())
    }
}

/// The exact JSON of a document. It is generic so that it can borrow for writing and own for
/// reading.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Document", deny_unknown_fields)]
struct Exact<H, F> {
    #[serde(default)]
    header: H,
    files: F,
}

#[derive(Deserialize)]
#[serde(rename = "Section", deny_unknown_fields)]
struct ExactFile {
    name: String,
    #[serde(default)]
    metadata: Metadata,
    content: String,
}

impl Serialize for Document {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Exact { header: &self.header, files: &self.sections }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Exact::<Metadata, Vec<ExactFile>> { header, files } = Exact::deserialize(deserializer)?;
        let build = || -> Result<Self> {
            write::check_reserved(&header, &["delimiter", "defaults"])?;
            header.check(&Limits::new())?;
            let mut document = Self { header, ..Self::new() };
            for ExactFile { name, metadata, content } in files {
                let mut section = Section::new(name, content)?;
                if !metadata.is_empty() {
                    section
                        .put_metadata(metadata)
                        .map_err(|error| error.in_field(&section.name))?;
                }
                document.push(section);
            }
            Ok(document)
        };
        build().map_err(D::Error::custom)
    }
}
