//! Updates an EVA file from a `Document` instead of a user's type.
//!
//! The steps are those of any save, with a different [`Loader`]. A document is a map of units, each
//! a map of evas, each a list of rows of cells. That structure does not depend on a type, so the
//! places come straight from the parser.

use super::{Editor, cells};
use crate::Result;
use crate::core::common::Common;
use crate::core::text::Cursor;
use crate::eva::parse::{self, Line};
use crate::eva::{Document, Options};
use crate::services::update::{self, Attempt, Detail, Edits, Form, Loader, Place};
use crate::services::value::{Tree, Value};

pub fn update_document(options: &Options, text: &str, document: &Document) -> Result<String> {
    update::update(&AsDocument { options, document }, text, &update::ordered(document)?)
}

/// Reads a file as a `Document`. `document` is the new one.
struct AsDocument<'a> {
    options: &'a Options,
    document: &'a Document,
}

impl Loader for AsDocument<'_> {
    fn options(&self) -> &Common {
        &self.options.common
    }

    fn value(&self, text: &str) -> Result<Tree> {
        update::ordered(&self.options.document_from_str(text)?)
    }

    fn places(&self, text: &str, _: Value<'_>, _: Detail<'_>) -> Result<Place> {
        let mut units: Vec<Place> = Vec::new();
        parse::walk(text, |step, walk| {
            let named = |name: &parse::Name<'_>, form| {
                Place::new(name.text, name.span.clone(), name.span.clone(), form, Vec::new())
            };
            if let (Line::Unit(name), None) = (&step.line, step.skip) {
                units.push(named(name, Form::Entries));
            }
            let is_inside = walk.unit.is_some() && !matches!(step.line, Line::Null | Line::End);
            let Some(unit) = units.last_mut().filter(|_| is_inside) else { return Ok(()) };
            unit.span.end = step.parser.cursor.line_span().end;
            if let (Line::Eva(name), true) = (&step.line, step.starts_eva()) {
                unit.parts.push(named(name, Form::List));
            }
            if let (Some(eva), Some(row)) = (unit.parts.last_mut(), step.row()) {
                eva.span.end = unit.span.end;
                eva.parts.push(place_of_row(row.cursor)?);
            }
            Ok(())
        })?;
        Ok(Place::new("", 0..0, 0..text.len(), Form::Entries, units))
    }

    fn editor<'t>(
        &'t self,
        text: &'t str,
        attempt: Attempt,
    ) -> Result<Box<dyn update::Editor<'t> + 't>> {
        Ok(Box::new(Editor {
            edits: Edits::new(text),
            options: self.options,
            document: Some(self.document),
            attempt,
        }))
    }
}

fn place_of_row(row: Cursor<'_>) -> Result<Place> {
    let cell = |span| Place { span, form: Form::Single(String::new()), ..Place::default() };
    let parts = cells(row.text, row.pos)?.into_iter().map(cell).collect();
    Ok(Place::new("", 0..0, row.line_span(), Form::List, parts))
}
