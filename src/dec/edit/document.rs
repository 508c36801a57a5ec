//! Updates a DEC file from a `Document` instead of a user's type.
//!
//! A document keeps references as they are written, so here they are literals like any other, and
//! no copies are needed. That allows a much simpler editor. Each declaration is compared as two
//! pieces of text: in `a: @port 80`, its head is `a: @port ` and its literal is `80`.

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::spans::Spans;
use super::{FREE, fill};
use crate::Result;
use crate::core::common::Common;
use crate::core::error::Span;
use crate::dec::document::write_literal;
use crate::dec::{Declaration, Document, Literal, Options};
use crate::services::update::{
    self, Attempt, ChangeSite, Comment, Detail, Edits, Form, Loader, NewItem, Outcome, Place,
    Siblings,
};
use crate::services::value::{Tree, Value};

pub fn update_document(options: &Options, text: &str, document: &Document) -> Result<String> {
    update::update(&AsDocument(options), text, &tree(document)?)
}

fn tree(document: &Document) -> Result<Tree> {
    update::ordered(&document.iter().map(AsText).collect::<Vec<_>>())
}

/// Serializes a declaration as the text of its `head`, and either the text of its `literal` or, for
/// a map, its `entries`.
struct AsText<'a>(&'a Declaration);

impl Serialize for AsText<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Declaration { key, name, literal } = self.0;
        let mut head: String = key.iter().flat_map(|key| [&**key, ": "]).collect();
        head.extend(name.iter().flat_map(|name| ["@", name, " "]));
        let mut fields = serializer.serialize_struct("Declaration", 2)?;
        if let Literal::Map(map) = literal {
            head.extend(map.type_name().into_iter().flat_map(|name| [name, " "]));
            fields.serialize_field("head", &head)?;
            fields.serialize_field("entries", &map.iter().map(AsText).collect::<Vec<_>>())?;
        } else {
            let mut text = String::new();
            write_literal(literal, &mut text);
            fields.serialize_field("head", &head)?;
            fields.serialize_field("literal", &text)?;
        }
        fields.end()
    }
}

/// Turns a serialized [`AsText`] declaration back into DEC text.
fn declaration_text(declaration: Value<'_>) -> String {
    let part = |part: Value<'_>| {
        part.to_text().unwrap_or_else(|| {
            match part.parts().map(declaration_text).collect::<Vec<_>>().join(" ") {
                entries if entries.is_empty() => "[]".to_owned(),
                entries => format!("[ {entries} ]"),
            }
        })
    };
    declaration.parts().map(part).collect()
}

struct AsDocument<'a>(&'a Options);

impl Loader for AsDocument<'_> {
    fn options(&self) -> &Common {
        &self.0.common
    }

    fn value(&self, text: &str) -> Result<Tree> {
        tree(&self.0.document_from_str(text)?)
    }

    fn places(&self, text: &str, _: Value<'_>, _: Detail<'_>) -> Result<Place> {
        Ok(list(&Spans::of(text, self.0.common.limits)?, None, 0..text.len()))
    }

    fn editor<'t>(&'t self, text: &'t str, _: Attempt) -> Result<Box<dyn update::Editor<'t> + 't>> {
        Ok(Box::new(Editor(Edits::new(text), self.0)))
    }
}

/// Returns the places of the declarations inside `parent`, in the shape in which [`AsText`]
/// serializes them.
fn list(spans: &Spans<'_>, parent: Option<usize>, span: Span) -> Place {
    let single = |key, span| Place::new(key, 0..0, span, Form::Single(String::new()), Vec::new());
    let declaration = |index: usize| {
        let own = &spans.0[index];
        let head = single("head", own.span.start..own.opening().unwrap_or(own.literal.start));
        let body = match own.opening() {
            Some(open) => list(spans, Some(index), open..own.span.end),
            None => single("literal", own.literal.clone()),
        };
        Place::new("", 0..0, own.span.clone(), Form::Entries, vec![head, body])
    };
    Place::new("entries", 0..0, span, Form::List, spans.children(parent).map(declaration).collect())
}

struct Editor<'t>(Edits<'t>, &'t Options);

impl<'t> update::Editor<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.0
    }

    fn comments(&self) -> Vec<Comment> {
        super::Editor::new(self.0.text, self.1, Attempt::MINIMAL).find_comments()
    }

    fn replace(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        let text = match at.place.form {
            Form::List => return Ok(false),
            Form::Entries => declaration_text(at.new),
            _ => at.new.to_text().unwrap_or_default(),
        };
        let span = at.place.span.clone();
        let is_word = crate::dec::parse::word::is_word_char;
        let before = if self.0.text[..span.start].ends_with(is_word) { " " } else { "" };
        let after = if self.0.text[span.end..].starts_with(is_word) && at.place.key != "head" {
            " "
        } else {
            ""
        };
        self.0.replace_value(span, &[before, &text, after].concat());
        Ok(true)
    }

    fn change_items(
        &mut self,
        at: &ChangeSite<'_>,
        items: &[NewItem],
        values: &[Option<Value<'_>>],
    ) -> Result<bool> {
        let spans: Vec<Span> = at.place.parts.iter().map(|part| part.span.clone()).collect();
        if spans.is_empty() {
            let closing = at.outer.map(|_| at.place.span.end - 1);
            fill(
                &mut self.0,
                closing,
                &values.iter().flatten().copied().map(declaration_text).collect::<Vec<_>>(),
            );
        } else {
            Siblings { edits: &mut self.0, style: FREE }.splice(&spans, items, |index| {
                values[index].map(declaration_text).unwrap_or_default()
            });
        }
        Ok(true)
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        Ok(Outcome::Done(self.0.apply()))
    }
}
