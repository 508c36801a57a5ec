//! Where each part of a value stands in its text.

use super::pairing::{Pairing, pair};
use crate::core::error::Span;
use crate::services::value::Value;
use crate::{Error, Result};

/// One value in a text, as a type has read it.
#[derive(Clone, Debug, Default)]
pub struct Place {
    /// Its key as the type knows it. An item has none.
    pub key: String,
    /// Its key in the text, if that is another, as an alias is.
    pub alias: Option<String>,
    pub key_span: Span,
    pub span: Span,
    pub form: Form,
    /// Whether it was read as what it looks like.
    pub is_untyped: bool,
    pub parts: Vec<Place>,
}

/// What a value was read as.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// An item or a struct that has not changed, and so was not looked into.
    #[default]
    Unseen,
    /// An entry that the type does not take.
    Ignored,
    Null,
    /// A scalar and its text, by which the items of a set are told apart.
    Single(String),
    List,
    Entries,
    Variant,
}

impl Place {
    pub fn new(key: &str, key_span: Span, span: Span, form: Form, parts: Vec<Self>) -> Self {
        Self { key: key.to_owned(), key_span, span, form, parts, ..Self::default() }
    }

    pub fn written_key(&self) -> &str {
        self.alias.as_deref().unwrap_or(&self.key)
    }

    pub fn is_single(&self) -> bool {
        matches!(self.form, Form::Single(_))
    }

    /// Whether it has an entry, at any depth, that the type does not take, or one that may hide such.
    pub fn has_ignored(&self) -> bool {
        self.parts
            .iter()
            .any(|part| matches!(part.form, Form::Ignored | Form::Unseen) || part.has_ignored())
    }
}

/// Refuses a `pairing` of the items at `list` in `text` if it had a choice, and the names or cells
/// that the type does not take would then go with another item.
pub fn check_pairing(pairing: &Pairing, list: &Place, text: &str) -> Result<()> {
    fn unknown<'t>(place: &Place, text: &'t str, found: &mut Vec<&'t str>) {
        match place.form {
            Form::Ignored => {
                found.extend([&text[place.key_span.clone()], &text[place.span.clone()]])
            }
            // Only its whole text can show that it has the same as another.
            Form::Unseen => found.push(&text[place.span.clone()]),
            _ => place.parts.iter().for_each(|part| unknown(part, text, found)),
        }
    }
    let unknown_of = |old: &Option<usize>| {
        let mut found = Vec::new();
        old.iter().for_each(|old| unknown(&list.parts[*old], text, &mut found));
        found
    };
    let matters = |olds: &&Vec<Option<usize>>| {
        let first = unknown_of(&olds[0]);
        olds[1..].iter().any(|other| unknown_of(other) != first)
    };
    let Some(&index) = pairing.doubts.iter().filter(matters).flatten().flatten().min() else {
        return Ok(());
    };
    let message = "which of the new items this is cannot be told, and it has values that its type does not take";
    Err(Error::unsupported(message)
        .help("give the type a field for them, or save one change at a time")
        .at(list.parts[index].span.clone())
        .in_item(index))
}

/// A value that has changed, with those around it.
#[derive(Clone, Copy, Debug)]
pub struct At<'a> {
    pub place: &'a Place,
    pub old: Value<'a>,
    pub new: Value<'a>,
    pub outer: Option<&'a At<'a>>,
}

impl<'a> At<'a> {
    /// Pairs the `old` items of this list with the `new`.
    pub fn pair(&self, old: &[Value<'a>], new: &[Value<'a>]) -> Pairing {
        let is_completed =
            self.new.is_completion() && !self.new.has_no_order() && old.len() == new.len();
        if is_completed { Pairing::in_place(new.len()) } else { pair(old, new) }
    }

    /// The keys that lead to it in the text.
    pub fn keys(&self) -> Vec<&'a str> {
        let Some(outer) = self.outer else { return Vec::new() };
        let mut keys = outer.keys();
        keys.push(self.place.written_key());
        keys
    }
}
