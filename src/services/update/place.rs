//! Where each part of a value stands in its text.

use crate::core::error::Span;
use crate::services::value::Value;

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
    /// Whether it was read as a string, and not as a number or a boolean.
    pub is_string: bool,
    pub parts: Vec<Place>,
    /// What an [ignored](Form::Ignored) entry holds, if that has been looked at.
    pub content: Option<Box<Place>>,
}

/// What a value was read as.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// An item or a struct that has not changed, and so was not looked into.
    #[default]
    Unseen,
    /// An entry that the type does not take.
    Ignored,
    /// A list or a map of which the type has rejected a part, and has gone on without that.
    Rejected,
    Null,
    /// A scalar and its text.
    Single(String),
    List,
    Entries,
    Variant,
}

/// How much of a text is looked into for its places.
#[derive(Clone, Copy, Debug)]
pub enum Detail<'a> {
    /// Only the parts in which this other value differs, which saves most of the work on a long list.
    DiffersFrom(Value<'a>),
    /// All that the type takes.
    Known,
    /// Also what the entries hold that the type ignores.
    All,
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

    /// Makes it an entry that the type does not take. What has been read of it becomes its `content`.
    pub fn ignore(&mut self) {
        self.content = Some(Box::new(Self {
            span: self.span.clone(),
            form: std::mem::replace(&mut self.form, Form::Ignored),
            is_string: self.is_string,
            parts: std::mem::take(&mut self.parts),
            ..Self::default()
        }));
    }

    /// The place that shows what it holds: its `content` if it has any, and else itself.
    pub fn held(&self) -> &Self {
        self.content.as_deref().unwrap_or(self)
    }
}
