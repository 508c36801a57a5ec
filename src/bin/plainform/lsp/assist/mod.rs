//! Hover and completion, for EVA and DEC files that have a schema.
//!
//! While a person types, the file usually does not parse, so the library's readers cannot help.
//! Instead, both requests take these steps:
//!
//! 1. A tolerant scanner, [`eva`] or [`dec`], finds the word under the cursor and the keys that
//!    lead to it.
//! 2. It follows those keys through the schema, with a [`Shape`].
//! 3. It returns a [`Target`], which says what the word means and what could be written there.
//! 4. [`describe`] turns a setting's part of the schema into Markdown.

mod dec;
mod describe;
mod eva;
mod target;

use lsp_types::{
    CompletionItem, CompletionTextEdit, Documentation, Hover, HoverContents, MarkupContent,
    MarkupKind, Position, TextEdit,
};
use plainform::Schema;

use self::target::Target;
use super::position::{self, Positions};
use crate::format::Format;
use crate::schema::shape::{Lookup, Shape};

/// Finds the target at an offset in a file whose root has the given shape.
type Scanner = for<'s> fn(&str, usize, Shape<'s>) -> Option<Target<'s>>;

/// Answers one hover or completion request for a file.
pub struct Assistant<'a> {
    scanner: Scanner,
    text: &'a str,
    lookup: Lookup,
}

impl<'a> Assistant<'a> {
    /// Returns `None` if `format` has no scanner.
    pub fn new(format: Format, text: &'a str, schema: &Schema) -> Option<Self> {
        let scanner: Scanner = match format {
            Format::Eva => eva::target,
            Format::Dec => dec::target,
            _ => return None,
        };
        let lookup = Lookup::new(schema)?;
        Some(Self { scanner, text, lookup })
    }

    pub fn hover(&self, position: Position) -> Option<Hover> {
        let target = self.target(position)?;
        Some(Hover {
            contents: HoverContents::Markup(markdown(target.description()?)),
            range: Some(Positions::new(self.text).range(target.word.span)),
        })
    }

    /// Returns everything that could be written at `position`. The editor filters the list by what
    /// has been typed.
    pub fn complete(&self, position: Position) -> Option<Vec<CompletionItem>> {
        let target = self.target(position)?;
        let mut span = target.word.span.clone();
        let typed = &self.text[span.clone()];
        let quote = typed.chars().next().filter(|first| matches!(first, '"' | '\''));
        // Neovim replaces only the text before the cursor. So a closing quote that is already there
        // is left out of the edit.
        let is_before_end = position::offset(self.text, position) < span.end;
        let closing = quote.filter(|it| is_before_end && typed.len() > 1 && typed.ends_with(*it));
        let whole = Positions::new(self.text).range(span.clone());
        span.end -= usize::from(closing.is_some());
        let without_closing = Positions::new(self.text).range(span);
        // The protocol does not allow a completion to replace more than one line.
        if whole.start.line != whole.end.line {
            return None;
        }
        let items = target.suggestions().into_iter().enumerate().map(|(index, suggestion)| {
            let edit = match closing.and_then(|quote| suggestion.written.strip_suffix(quote)) {
                Some(unclosed) => TextEdit::new(without_closing, unclosed.to_owned()),
                None => TextEdit::new(whole, suggestion.written.clone()),
            };
            CompletionItem {
                kind: Some(suggestion.kind),
                documentation: suggestion
                    .documentation
                    .map(|text| Documentation::MarkupContent(markdown(text))),
                // This keeps the variants of an enum in their order.
                sort_text: Some(format!("{index:06}")),
                // The editor compares this with the typed text, including an opening quote.
                filter_text: Some(
                    if quote.is_some() { &suggestion.written } else { &suggestion.label }.clone(),
                ),
                text_edit: Some(CompletionTextEdit::Edit(edit)),
                label: suggestion.label,
                ..CompletionItem::default()
            }
        });
        Some(items.collect())
    }

    fn target(&self, position: Position) -> Option<Target<'_>> {
        (self.scanner)(self.text, position::offset(self.text, position), self.lookup.root())
    }
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}
