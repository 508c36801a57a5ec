//! What a scanner finds at the cursor, in terms that are the same for EVA and DEC.

use std::collections::HashSet;
use std::ops::Range;

use lsp_types::CompletionItemKind;

use super::describe;
use crate::schema::shape::{Choice, Shape};

/// A name or a value in the file.
#[derive(Clone)]
pub struct Word {
    /// The span that a completion replaces, which includes any quotes.
    pub span: Range<usize>,
    /// The text without quotes. It is empty if nothing has been typed yet.
    pub text: String,
}

/// The word under the cursor, and what it can be.
///
/// It can be both a name and a value. In DEC's `[ po| ]`, the word may become a key or an item.
pub struct Target<'s> {
    pub word: Word,
    pub name: Option<NameSlot<'s>>,
    pub value: Option<ValueSlot<'s>>,
}

/// Writes a field's name as the format needs it here. Returns `None` if the field cannot go here.
pub type WriteName = Box<dyn Fn(&str, &Shape<'_>) -> Option<String>>;
/// Writes a value as the format needs it here. Returns `None` if the value cannot go here.
pub type WriteChoice = Box<dyn Fn(&Choice<'_>) -> Option<String>>;

/// A position where the name of one of the fields of `parent` can be written.
pub struct NameSlot<'s> {
    pub parent: Shape<'s>,
    /// The names that the file already has, which are not suggested again.
    pub taken: HashSet<String>,
    pub write: WriteName,
}

/// A position where a value of the setting `name` can be written.
pub struct ValueSlot<'s> {
    pub name: String,
    pub shape: Shape<'s>,
    pub write: WriteChoice,
}

pub struct Suggestion {
    pub label: String,
    pub written: String,
    pub kind: CompletionItemKind,
    pub documentation: Option<String>,
}

impl Target<'_> {
    /// Returns the Markdown that describes the word, if the schema knows it.
    pub fn description(&self) -> Option<String> {
        let word = &self.word.text;
        if word.is_empty() {
            return None;
        }
        let as_name =
            self.name.as_ref().and_then(|slot| describe::setting(word, &slot.parent.field(word)));
        as_name.or_else(|| {
            self.value.as_ref().and_then(|slot| describe::setting(&slot.name, &slot.shape))
        })
    }

    pub fn suggestions(&self) -> Vec<Suggestion> {
        let mut suggestions = Vec::new();
        if let Some(NameSlot { parent, taken, write }) = &self.name {
            for name in parent.field_names().into_iter().filter(|name| !taken.contains(*name)) {
                let field = parent.field(name);
                suggestions.extend(write(name, &field).map(|written| Suggestion {
                    label: name.to_owned(),
                    written,
                    kind: CompletionItemKind::FIELD,
                    documentation: describe::setting(name, &field),
                }));
            }
        }
        if let Some(ValueSlot { shape, write, .. }) = &self.value {
            for choice in shape.choices() {
                suggestions.extend(write(&choice).map(|written| Suggestion {
                    label: choice.text,
                    written,
                    kind: CompletionItemKind::ENUM_MEMBER,
                    documentation: choice.description.map(str::to_owned),
                }));
            }
        }
        // A line break in a name or a value would add a line of data to the file.
        suggestions.retain(|suggestion| !suggestion.label.contains(char::is_control));
        suggestions
    }
}
