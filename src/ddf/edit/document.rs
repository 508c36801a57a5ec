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
use crate::ddf::{self, Described, Document, Matrix, Number, Options, Variable};
use crate::services::update::{self, Attempt, Detail, Edits, Form, Loader, Place};
use crate::services::value::{Tree, Value};

pub fn update_document(options: &Options, text: &str, document: &Document) -> Result<String> {
    let text = update_preamble(text, &options.document_from_str(text)?, document, options);
    let update = |is_ordered| {
        let loader = AsDocument { options, new: document, is_ordered };
        update::update(&loader, &text, &loader.variables(document)?)
    };
    let updated = match update(true) {
        Ok(updated) => updated,
        // A column that has outgrown another must come before it, so the document's order cannot
        // always be kept. The same variables in any order are then good enough.
        Err(_) => update(false)?,
    };
    update_empty_types(&updated, document, options)
}

/// Sets the type of each matrix that is empty or has only gaps. Comparing values cannot find such a
/// change, because all empty lists are equal, and so are all gaps.
fn update_empty_types(text: &str, document: &Document, options: &Options) -> Result<String> {
    let mut editor = Editor::new(text, options, Attempt::MINIMAL)?;
    for variable in &editor.outline.variables {
        let kind = document.get(variable.name).map_or(variable.kind, |new| new.value().kind().0);
        let span = match variable.placement {
            _ if kind == variable.kind => continue,
            parse::Placement::Column { block, index } => {
                let block = Block::new(&editor.edits, &editor.outline, block);
                for row in &block.rows {
                    if let Some(gap) = block.words(*row).0.get(index) {
                        let old = variable.kind.placeholder();
                        editor.edits.replace(gap.start..gap.start + old.len(), kind.placeholder());
                    }
                }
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

/// Serializes a value with `None` at each index in `gaps`, which is sorted.
struct WithGaps<'a> {
    value: &'a ddf::Value,
    gaps: &'a [usize],
}

impl WithGaps<'_> {
    fn cells<'m, T, C>(&self, matrix: &'m Matrix<T>, cell: fn(&'m T) -> C) -> Matrix<Option<C>> {
        let cell = |(index, value)| self.gaps.binary_search(&index).is_err().then(|| cell(value));
        Matrix {
            values: matrix.values.iter().enumerate().map(cell).collect(),
            row_ends: matrix.row_ends.clone(),
        }
    }
}

impl Serialize for WithGaps<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.value {
            ddf::Value::Number(number) => Exact(*number).serialize(serializer),
            ddf::Value::Numbers(all) => self.cells(all, |it| Exact(*it)).serialize(serializer),
            ddf::Value::Bools(all) => self.cells(all, |it| it).serialize(serializer),
            ddf::Value::Strings(all) => self.cells(all, |it| it).serialize(serializer),
            other => other.serialize(serializer),
        }
    }
}

/// Serializes a number so that NaN and the infinities are numbers too.
struct Exact(Number);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.scalar().float() {
            Some(float) => serializer.serialize_f64(float),
            None => self.0.serialize(serializer),
        }
    }
}

/// Reads a file as the variables of its `Document`.
struct AsDocument<'a> {
    options: &'a Options,
    /// The document that is being saved.
    new: &'a Document,
    is_ordered: bool,
}

impl AsDocument<'_> {
    /// Returns the variables of `document` as a map of described values.
    ///
    /// A missing value is `None` if the new document knows the gaps of that column. Otherwise it is
    /// just its placeholder, so that the file's own `// missing:` comments stay with their rows.
    fn variables(&self, document: &Document) -> Result<Tree> {
        struct Entries<V>(Vec<V>);
        impl<K: Serialize, V: Serialize> Serialize for Entries<(K, V)> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
            }
        }
        let entries = document.iter().map(|(name, own)| {
            // A column that the new document lacks may have been renamed, with its gaps.
            let are_known = self.new.get(name).is_none_or(Variable::knows_its_gaps);
            let gaps = own.column().filter(|_| are_known).map_or(&[][..], |(_, gaps)| gaps);
            let value = WithGaps { value: own.value(), gaps };
            (name, Described::new(value, own.description().unwrap_or_default()))
        });
        let mut tree = update::ordered(&Entries(entries.collect()))?;
        tree.is_ordered = self.is_ordered;
        Ok(tree)
    }
}

impl Loader for AsDocument<'_> {
    fn options(&self) -> &Common {
        &self.options.common
    }

    fn value(&self, text: &str) -> Result<Tree> {
        self.variables(&self.options.document_from_str(text)?)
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
