//! Updates a DDF file from a `Document` instead of a user's type.
//!
//! The variables go through the steps of any save, as a map from each name to its description and
//! value. Three things are not part of that map, and are edited directly: the version, the header,
//! and the types of empty matrices.

use serde::{Serialize, Serializer};

use super::Editor;
use super::block::Block;
use crate::Result;
use crate::core::common::Common;
use crate::ddf::parse::{self, Cells, HEADER, Outline, Step, Tokens};
use crate::ddf::{self, Described, Document, Matrix, Number, Options};
use crate::services::update::{self, Attempt, Detail, Edits, Form, Loader, Place};
use crate::services::value::{Tree, Value};

pub fn update_document(options: &Options, text: &str, document: &Document) -> Result<String> {
    let text = update_preamble(text, &options.document_from_str(text)?, document, options);
    let update = |is_ordered| {
        let new = variables(document, is_ordered)?;
        update::update(&AsDocument { options, is_ordered }, &text, &new)
    };
    let updated = match update(true) {
        Ok(updated) => updated,
        // A column that has outgrown another must come before it, so the document's order cannot
        // always be kept. The same variables in any order are then good enough.
        Err(_) => update(false)?,
    };
    update_empty_types(&updated, document, options)
}

/// Sets the type of each empty matrix. Comparing values cannot find such a change, because all
/// empty lists are equal.
fn update_empty_types(text: &str, document: &Document, options: &Options) -> Result<String> {
    let mut editor = Editor::new(text, options, Attempt::MINIMAL)?;
    for variable in &editor.outline.variables {
        let kind = document.get(variable.name).map_or(variable.kind, |new| new.value().kind().0);
        let span = match variable.placement {
            _ if kind == variable.kind => continue,
            parse::Placement::Column { block, index } => {
                let block = Block::new(&editor.edits, &editor.outline, block);
                block.words(block.head_lines[0]).0[index].clone()
            }
            _ => editor.type_span(variable),
        };
        editor.edits.replace(span, kind.name(true));
    }
    Ok(editor.edits.apply())
}

/// Changes the version and the header to those of `new`.
fn update_preamble(text: &str, old: &Document, new: &Document, options: &Options) -> String {
    let mut edits = Edits::new(text);
    let find = |wanted| {
        let found = parse::walk(text, options).find(|(step, _)| *step == wanted);
        found.map_or(Tokens::new(text, 0, false), |(_, tokens)| tokens)
    };
    let mut version = find(Step::Version);
    version.cursor.skip_blanks();
    version.field();
    if old.version() != new.version() {
        edits.replace(version.field().1, new.version());
    }
    let lines = |header: &str| edits.indented(&format!("{header}\n"), "");
    match (old.header(), new.header()) {
        (old, new) if old == new => {}
        (None, new) => {
            let lines = lines(&[HEADER, new.unwrap_or_default(), HEADER].join("\n"));
            edits.insert_lines(edits.next_line(version.cursor.pos), &lines);
        }
        (_, new) => {
            let [open, close] =
                [Step::OpenHeader, Step::CloseHeader].map(|step| find(step).cursor.pos);
            match new.map(lines) {
                Some(lines) => edits.replace(edits.next_line(open)..edits.line_start(close), lines),
                None => edits.remove_lines(open..close),
            }
        }
    }
    edits.apply()
}

/// Returns the variables of `document` as a map of described values.
fn variables(document: &Document, is_ordered: bool) -> Result<Tree> {
    struct Variables<'a>(&'a Document);
    impl Serialize for Variables<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let variables = self.0.iter();
            serializer.collect_map(variables.map(|(name, own)| {
                (name, Described::new(Exact(own.value()), own.description().unwrap_or_default()))
            }))
        }
    }
    let mut tree = update::ordered(&Variables(document))?;
    tree.is_ordered = is_ordered;
    Ok(tree)
}

/// Serializes a value so that NaN and the infinities are numbers.
struct Exact<T>(T);

impl Serialize for Exact<&ddf::Value> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            ddf::Value::Number(number) => Exact(*number).serialize(serializer),
            ddf::Value::Numbers(Matrix { values, row_ends }) => Matrix {
                values: values.iter().copied().map(Exact).collect(),
                row_ends: row_ends.clone(),
            }
            .serialize(serializer),
            other => other.serialize(serializer),
        }
    }
}

impl Serialize for Exact<Number> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.scalar().float() {
            Some(float) => serializer.serialize_f64(float),
            None => self.0.serialize(serializer),
        }
    }
}

/// Reads a file as the [`variables`] of its `Document`.
struct AsDocument<'a> {
    options: &'a Options,
    is_ordered: bool,
}

impl Loader for AsDocument<'_> {
    fn options(&self) -> &Common {
        &self.options.common
    }

    fn value(&self, text: &str) -> Result<Tree> {
        variables(&self.options.document_from_str(text)?, self.is_ordered)
    }

    fn places(&self, text: &str, old: Value<'_>, _: Detail<'_>) -> Result<Place> {
        let outline = Outline::of(text, self.options)?.0;
        let place = |(variable, old): (&parse::Variable<&str>, Value<'_>)| {
            let part = |key, form, parts| Place::new(key, 0..0, 0..0, form, parts);
            let value = match variable.placement {
                parse::Placement::Matrix { start } => part(
                    "value",
                    Form::List,
                    items(Cells::inline(Tokens::new(text, start, false), variable.kind)?)?,
                ),
                _ => part("value", Form::Single(String::new()), Vec::new()),
            };
            let description = old
                .get("description")
                .map(|_| part("description", Form::Single(String::new()), Vec::new()));
            Ok(Place::new(
                variable.name,
                variable.span(),
                variable.span(),
                Form::Entries,
                description.into_iter().chain([value]).collect(),
            ))
        };
        let variables =
            outline.variables.iter().zip(old.parts()).map(place).collect::<Result<_>>()?;
        Ok(Place::new("", 0..0, 0..text.len(), Form::Entries, variables))
    }

    fn editor<'t>(
        &'t self,
        text: &'t str,
        attempt: Attempt,
    ) -> Result<Box<dyn update::Editor<'t> + 't>> {
        Ok(Box::new(Editor::new(text, self.options, attempt)?))
    }
}

/// Returns the places of an inline matrix's values, or of its rows if it is 2D.
fn items(mut cells: Cells<'_, '_>) -> Result<Vec<Place>> {
    let is_2d = cells.is_2d()?;
    let mut rows = Vec::new();
    let mut row = Vec::new();
    while cells.more {
        let span = cells.tokens.span(cells.tokens.cursor.pos);
        row.push(Place {
            span: span.clone(),
            form: Form::Single(String::new()),
            ..Place::default()
        });
        if cells.advance(span.start)? || (is_2d && !cells.more) {
            rows.push(Place::new(
                "",
                0..0,
                row[0].span.start..span.end,
                Form::List,
                std::mem::take(&mut row),
            ));
        }
    }
    Ok(if is_2d { rows } else { row })
}
