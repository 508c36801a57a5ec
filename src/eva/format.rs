//! EVA, as the shared functions see it.

use super::parse::Walk;
use super::{Document, Options, de, edit, lint};
use crate::Result;
use crate::api::{Common, Format};
use crate::de::Seed;
use crate::error::Findings;
use crate::update::{Editor, Thoroughness};

impl Format for Options {
    type Document = Document;

    const ADVICE: &'static str = de::ADVICE;

    fn common(&self) -> &Common {
        &self.common
    }

    #[inline]
    fn read_seed<'de, S: Seed<'de>>(&self, text: &'de str, seed: S) -> Result<S::Value> {
        de::read(text, self, seed)
    }

    fn lint(&self, text: &str) -> Findings {
        lint::whole(text, None)
    }

    #[cfg(any(feature = "figment", feature = "config"))]
    fn for_layer(self, text: &str) -> Result<Self> {
        de::check_layer(text, &self).map(|()| self)
    }

    fn parse(&self, text: &str) -> Result<Document> {
        Document::parse(text, self)
    }

    fn editor<'t>(
        &'t self,
        text: &'t str,
        thoroughness: Thoroughness,
    ) -> Result<Box<dyn Editor<'t> + 't>> {
        edit::editor(text, self, thoroughness)
    }

    fn edit_document(&self, text: &str, document: &Document) -> Result<String> {
        edit::update_document(self, text, document)
    }

    fn indent(&self, text: &str) -> Result<String> {
        edit::lay_out(text)
    }

    fn check(&self, text: &str) -> Result<()> {
        let mut walk = Walk::new(text, &self.common.limits)?;
        while walk.next()?.is_some() {}
        Ok(())
    }

    fn is_same(&self, text: &str, other: &str) -> bool {
        let walks =
            || Ok((Walk::new(text, &self.common.limits)?, Walk::new(other, &self.common.limits)?));
        walks().and_then(|(own, other)| edit::have_same_cells(own, other)).unwrap_or(false)
    }
}
