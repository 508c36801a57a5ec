//! What a type said when it refused a value.
//!
//! An untagged enum drops the errors of its variants. They are ours all the same, so whoever
//! listens hears each as it is made.

use std::cell::RefCell;

use serde::de::Unexpected;

use super::{Error, ErrorKind};

/// An error that a `Deserialize` made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Refusal {
    pub kind: ErrorKind,
    pub message: String,
    pub said: Said,
}

/// The parts of a refusal that serde gives apart from its message.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Said {
    #[default]
    Nothing,
    Mismatch {
        given: Given,
        expected: String,
    },
    Missing(&'static str),
    Unknown(String),
    Twice(&'static str),
}

/// What the type was given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Given {
    /// A newtype, which no file holds: the stand-in with which a second reading asks for a type.
    StandIn,
    Nothing,
    Text(String),
    Other,
}

impl From<Unexpected<'_>> for Given {
    fn from(found: Unexpected<'_>) -> Self {
        match found {
            Unexpected::NewtypeStruct => Self::StandIn,
            Unexpected::Unit => Self::Nothing,
            Unexpected::Str(text) if text.len() <= 64 => Self::Text(text.to_owned()),
            _ => Self::Other,
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        let mut error = Self::new(refusal.kind, refusal.message);
        error.0.said = refusal.said;
        error
    }
}

thread_local! {
    static HEARD: RefCell<Option<Vec<Refusal>>> = const { RefCell::new(None) };
}

/// How many refusals of one value are kept.
const MOST: usize = 64;

impl Error {
    /// Adds what serde said, and lets a listener hear of it.
    pub(super) fn saying(mut self, said: Said) -> Self {
        self.0.said = said;
        // A `Deserialize` may run while its thread ends.
        let _ = HEARD.try_with(|heard| {
            if let Some(heard) = heard.borrow_mut().as_mut().filter(|heard| heard.len() < MOST) {
                let said = self.0.said.clone();
                heard.push(Refusal { kind: self.kind(), message: self.message().to_owned(), said });
            }
        });
        self
    }

    pub(crate) fn said(&self) -> &Said {
        &self.0.said
    }
}

/// Hears the refusals on this thread while it lives. One that starts meanwhile takes over.
pub(crate) struct Listener {
    outer: Option<Vec<Refusal>>,
}

impl Listener {
    pub fn start() -> Self {
        Self { outer: HEARD.replace(Some(Vec::new())) }
    }

    /// The refusals since the last call.
    pub fn take(&self) -> Vec<Refusal> {
        HEARD.with_borrow_mut(|heard| heard.as_mut().map(std::mem::take).unwrap_or_default())
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        HEARD.set(self.outer.take());
    }
}
