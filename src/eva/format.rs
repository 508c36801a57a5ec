//! Implements [`Format`] for EVA, which connects its parser, writer and editor to the functions
//! that all formats share.

use super::parse::{self, Line};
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
        lint::check_text(text, None)
    }

    #[cfg(any(feature = "figment", feature = "config"))]
    fn for_layer(self, text: &str) -> Result<Self> {
        de::check_layer(text, &self).map(|()| self)
    }

    fn parse(&self, text: &str) -> Result<Document> {
        Document::parse(text)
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

    fn edit_document(&self, text: &str, document: &Document) -> Result<String> {
        edit::update_document(self, text, document)
    }

    fn indent(&self, text: &str) -> Result<String> {
        edit::lay_out(text)
    }

    fn check(&self, text: &str) -> Result<()> {
        parse::walk(text, |step, _| step.row().map_or(Ok(()), |mut row| row.skip_cells().map(drop)))
    }

    fn is_same(&self, text: &str, other: &str) -> bool {
        matches!((outline(text), outline(other)), (Ok(own), Ok(other)) if own == other)
    }
}

/// Returns a string of all names and cells that count in `text`, so that two files can be compared
/// with far less memory than their documents would take.
///
/// Each name or cell gets a prefix that says what it is, and ends with a line break, which none can
/// contain.
fn outline(text: &str) -> Result<String> {
    let mut out = String::new();
    parse::walk(text, |step, _| {
        match &step.line {
            Line::Unit(name) if step.skip.is_none() => out.extend(["#", name.text, "\n"]),
            Line::Eva(name) if step.starts_eva() => out.extend(["<", name.text, "\n"]),
            _ => {}
        }
        let Some(mut row) = step.row() else { return Ok(()) };
        out.push('-');
        while !row.at_row_end() {
            out.extend([",", &row.cell()?.text, "\n"]);
        }
        Ok(())
    })?;
    Ok(out)
}

#[cfg(test)]
mod tests {
    use super::{Format, Options};

    #[test]
    fn only_white_space_and_comments_may_differ() {
        let is_same = |other| Options::new().is_same("#u#\n<a> 1,2\n3", other);
        assert!(is_same("#u#\n  #! A note.\n  <a> 1, 2\n    3\n"));
        for other in [
            "#v#\n<a> 1,2\n3",
            "#u#\n<b> 1,2\n3",
            "#u#\n<a> 1,2",
            "#u#\n<a> 1\n2,3",
            "#u#\n<a> 1,2\n4",
            "#u#",
        ] {
            assert!(!is_same(other), "{other}");
        }
    }
}
