//! Implements [`Format`] for DEC, which connects its parser, writer and editor to the functions
//! that all formats share.

use serde::Deserialize;

use super::{Document, Options, de, edit, lint};
use crate::Result;
use crate::core::de::SourceSeed;
use crate::core::error::Findings;
use crate::services::api::{Common, Format};
use crate::services::comments::{Annotator, Commenter};
use crate::services::update::{Attempt, Editor};

impl Format for Options {
    type Document = Document;

    const ADVICE: &'static str = "quote text that looks like a number, put a list in brackets of its own, and write an empty map as `map []`";

    fn common(&self) -> &Common {
        &self.common
    }

    #[inline]
    fn read_seed<'de, S: SourceSeed<'de>>(&self, text: &'de str, seed: S) -> Result<S::Value> {
        de::read(text, self, seed)
    }

    #[inline]
    fn read<'de, T: Deserialize<'de>>(&self, text: &'de str) -> Result<T> {
        de::read_assuming_one_literal(text, self)
    }

    fn lint(&self, text: &str) -> Findings {
        lint::check_text(text, self.common.limits)
    }

    #[cfg(any(feature = "figment", feature = "config"))]
    fn for_layer(self, _text: &str) -> Result<Self> {
        Ok(Self { is_layer: true, ..self })
    }

    fn parse(&self, text: &str) -> Result<Document> {
        Document::parse(text, self)
    }

    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>> {
        Ok(Box::new(edit::Editor::new(text, self, attempt)))
    }

    fn commenter(&self) -> Option<&Commenter<Self>> {
        self.comments.as_ref()
    }

    fn annotator<'t>(&'t self, text: &'t str) -> Result<Box<dyn Annotator<'t> + 't>> {
        Ok(Box::new(edit::Editor::new(text, self, Attempt::MINIMAL)))
    }

    fn as_written(&self) -> Self {
        Self { allows_repeated_keys: true, ..self.clone().struct_names(false) }
    }

    fn edit_document(&self, text: &str, document: &Document) -> Result<String> {
        edit::update_document(self, text, document)
    }

    fn indent(&self, text: &str) -> Result<String> {
        Ok(edit::lay_out(text))
    }
}
