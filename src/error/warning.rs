//! What is odd about a file that reads all the same.

use std::fmt::{self, Display};

use super::{Place, Span};

/// Something in a file that is legal but probably not meant, such as an ignored duplicate.
///
/// Each format's `Document` carries the warnings of the text that it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    message: String,
    span: Span,
    place: Place,
}

impl Warning {
    /// What is odd, without the place.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line, from 1.
    #[must_use]
    pub fn line(&self) -> usize {
        self.place.line
    }

    /// The column in characters, from 1.
    #[must_use]
    pub fn column(&self) -> usize {
        self.place.column
    }

    /// The bytes that the warning is about.
    #[must_use]
    pub fn span(&self) -> std::ops::Range<usize> {
        self.span.clone()
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.message)
    }
}

/// The warnings of one text. They take no part in comparing documents.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings(Vec<Warning>);

impl Warnings {
    /// Adds a warning. They must come in file order: each is located from the one before.
    pub fn push(&mut self, text: &str, span: Span, message: impl Display) {
        let last = self.0.last().map_or(Place::START, |last| last.place);
        let place = last.after(&text[last.offset..span.start]);
        self.0.push(Warning { message: message.to_string(), span, place });
    }

    pub fn append(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    pub fn as_slice(&self) -> &[Warning] {
        &self.0
    }
}

impl PartialEq for Warnings {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Warnings {}
