//! Implements [`Format`] for DDF, which connects its parser, writer and editor to the functions
//! that all formats share.

use super::{Document, Options, de, edit, lint};
use crate::Result;
use crate::core::de::SourceSeed;
use crate::core::error::Findings;
use crate::services::api::{Common, Format};
use crate::services::comments::{Annotator, Commenter};
use crate::services::update::{Attempt, Editor};

impl Format for Options {
    type Document = Document;

    const ADVICE: &'static str = de::ADVICE;

    fn common(&self) -> &Common {
        &self.common
    }

    #[inline]
    fn read_seed<'de, S: SourceSeed<'de>>(&self, text: &'de str, seed: S) -> Result<S::Value> {
        de::read(text, self, seed)
    }

    fn lint(&self, text: &str) -> Findings {
        lint::check_text(text, self)
    }

    fn parse(&self, text: &str) -> Result<Document> {
        Document::parse(text, self)
    }

    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>> {
        Ok(Box::new(edit::Editor::new(text, self, attempt)?))
    }

    fn commenter(&self) -> Option<&Commenter<Self>> {
        self.comments.as_ref()
    }

    fn annotator<'t>(&'t self, text: &'t str) -> Result<Box<dyn Annotator<'t> + 't>> {
        Ok(Box::new(edit::Editor::new(text, self, Attempt::MINIMAL)?))
    }

    fn edit_document(&self, text: &str, document: &Document) -> Result<String> {
        edit::update_document(self, text, document)
    }

    fn indent(&self, text: &str) -> Result<String> {
        Ok(edit::lay_out(text, self))
    }

    fn is_same(&self, text: &str, other: &str) -> bool {
        edit::lines(text, self).eq(edit::lines(other, self))
    }
}
