//! Changing a text to hold a `Document`.

use super::{Editor, cells};
use crate::Result;
use crate::eva::parse::{Parser, Seen};
use crate::eva::{Document, Options};
use crate::update::{self, Edits, Form, Place, Reading, Thoroughness};
use crate::value::{Tree, Value};

pub fn update_document(options: &Options, text: &str, document: &Document) -> Result<String> {
    update::update(
        &Whole { options, document },
        text,
        &update::ordered(document)?,
        &options.common.limits,
    )
}

struct Whole<'a> {
    options: &'a Options,
    document: &'a Document,
}

impl Reading for Whole<'_> {
    fn value(&self, text: &str) -> Result<Tree> {
        update::ordered(&self.options.document_from_str(text)?)
    }

    fn places(&self, text: &str, _: Value<'_>, _: Option<Value<'_>>) -> Result<Place> {
        let mut parser = Parser::start(text, &self.options.common.limits)?.lenient();
        let mut units = Vec::new();
        let mut seen = Seen::default();
        while let Some(unit) = parser.next_unit(&mut seen)? {
            let mut evas = Vec::new();
            let mut seen = Seen::default();
            while let Some(eva) = parser.next_eva(&mut seen)? {
                let rows = rows(&mut parser)?;
                let span = eva.span.start..rows.last().map_or(eva.span.end, |last| last.span.end);
                evas.push(Place::new(eva.text, eva.span, span, Form::List, rows));
            }
            let span = parser.span_to_here(unit.name.span.start);
            units.push(Place::new(unit.name.text, unit.name.span, span, Form::Entries, evas));
        }
        Ok(Place::new("", 0..0, 0..text.len(), Form::Entries, units))
    }

    fn editor<'t>(
        &'t self,
        text: &'t str,
        thoroughness: Thoroughness,
    ) -> Result<Box<dyn update::Editor<'t> + 't>> {
        Ok(Box::new(Editor {
            edits: Edits::new(text),
            options: self.options,
            document: Some(self.document),
            thoroughness,
        }))
    }
}

fn rows(parser: &mut Parser<'_>) -> Result<Vec<Place>> {
    let mut rows = Vec::new();
    while parser.in_row() {
        let cell = |span| Place { span, form: Form::Single(String::new()), ..Place::default() };
        let parts = cells(parser.cursor.text, parser.cursor.pos)?.into_iter().map(cell).collect();
        rows.push(Place::new("", 0..0, parser.cursor.line_span(), Form::List, parts));
        parser.skip_cells()?;
        parser.next_row()?;
    }
    Ok(rows)
}
