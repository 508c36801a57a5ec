//! [`Place`], the tree that says where each value is written in a file.
//!
//! It is the nearest thing to a syntax tree that a save has, but it follows the user's type and not
//! the format's grammar. For `[ port: 80 note: "x" ]` and a struct with only a `port`, the root is
//! `Form::Entries` with two parts: `port` is `Form::Single("80")`, and `note` is `Form::Ignored`.
//! [`trace`](super::trace) builds the tree.

use crate::core::error::Span;
use crate::core::text::BLANKS;
use crate::services::value::Value;

/// Where one value is written, and what the type read it as.
#[derive(Clone, Debug, Default)]
pub struct Place {
    /// The key under which the type serializes this value. It is empty for a list item.
    pub key: String,
    /// The key as written in the file, if that differs from `key`, as with `#[serde(alias)]`.
    pub alias: Option<String>,
    pub key_span: Span,
    pub span: Span,
    pub form: Form,
    /// Whether the value was read as its inferred type (by `deserialize_any`). A replacement must
    /// then be written so that its type is inferred correctly: the string `"80"` needs quotes.
    pub is_untyped: bool,
    /// Whether it was read as a string, and not as a number or a boolean.
    pub is_string: bool,
    /// The items or entries inside the value, in the order in which they were read.
    pub parts: Vec<Place>,
    /// The contents of an [ignored](Form::Ignored) entry, if they were traced.
    pub content: Option<Box<Place>>,
}

/// What a value was read as.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// An unchanged item or struct, which the trace passed over to save time. Only its span is
    /// known.
    #[default]
    Untraced,
    /// An entry that the type ignores, such as an unknown field.
    Ignored,
    /// A list or map in which the type rejected a part and then carried on, as `DefaultOnError`
    /// does.
    Rejected,
    Null,
    /// A scalar and its text.
    Single(String),
    List,
    Entries,
    Variant,
}

/// How much of a file is traced.
#[derive(Clone, Copy, Debug)]
pub enum Detail<'a> {
    /// Only the parts that differ from this other value. That saves most of the work on a long
    /// list.
    DiffersFrom(Value<'a>),
    /// Everything that the type reads.
    Known,
    /// Everything, including the contents of the entries that the type ignores.
    All,
}

impl Place {
    pub fn new(key: &str, key_span: Span, span: Span, form: Form, parts: Vec<Self>) -> Self {
        Self { key: key.to_owned(), key_span, span, form, parts, ..Self::default() }
    }

    /// Returns the key as it is written in the file.
    pub fn written_key(&self) -> &str {
        self.alias.as_deref().unwrap_or(&self.key)
    }

    pub fn is_single(&self) -> bool {
        matches!(self.form, Form::Single(_))
    }

    /// Returns whether this is a list of several single values on a line of their own, such as
    /// `1, 2, 3`.
    pub fn is_list_in_one_row(&self, text: &str) -> bool {
        let [first, .., last] = &self.parts[..] else { return false };
        self.form == Form::List
            && first.is_single()
            && text[..first.span.start].trim_end_matches(BLANKS).ends_with(['\n', '\r'])
            && text
                .get(first.span.end..last.span.start)
                .is_some_and(|it| !it.contains(['\n', '\r']))
    }

    /// Turns this into an ignored entry. What was traced inside it moves to `content`.
    pub fn ignore(&mut self) {
        self.content = Some(Box::new(Self {
            span: self.span.clone(),
            form: std::mem::replace(&mut self.form, Form::Ignored),
            is_string: self.is_string,
            parts: std::mem::take(&mut self.parts),
            ..Self::default()
        }));
    }

    /// Returns the `content` of an ignored entry if it has any, and otherwise this place.
    pub fn content_or_self(&self) -> &Self {
        self.content.as_deref().unwrap_or(self)
    }
}
