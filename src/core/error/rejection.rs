//! Rejections: the errors that a type's `Deserialize` makes, as opposed to those of a format.
//!
//! Many rejections never reach us as a result. An untagged enum drops the errors of its variants,
//! and `DefaultOnError` drops the error of its value. But serde builds them all with our [`Error`]
//! type, so [`capture_rejections`] can record each one at the moment it is made. `services::retry`
//! depends on that.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::FixedState;
use serde::de::Unexpected;

use super::{Alternatives, Error, ErrorKind};

/// An error that a `Deserialize` made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rejection {
    pub kind: ErrorKind,
    pub message: String,
    pub reason: Reason,
    /// The kinds of interpretation that could satisfy the type.
    pub wanted: Alternatives,
}

impl Rejection {
    /// A rejection that we make up ourselves, to be returned at a certain value.
    pub fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, message, reason: Reason::Nothing, wanted: Alternatives::ANY }
    }

    /// The value that was rejected, if the error names it.
    pub fn found(&self) -> Option<Found> {
        if let Reason::Mismatch { found, .. } = self.reason { Some(found) } else { None }
    }

    /// The type's `expecting` text, if the error has it.
    pub fn expected(&self) -> Option<&str> {
        let Reason::Mismatch { expected, .. } = &self.reason else { return None };
        self.message.get(expected.clone())
    }
}

/// The cause of an error, in a form that code can inspect without parsing the message.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Reason {
    #[default]
    Nothing,
    Mismatch {
        found: Found,
        /// Where the type's `expecting` text is in the message.
        expected: Range<usize>,
    },
    /// A list has this many items, and the type needs a different number.
    Length(usize),
    Missing(&'static str),
    UnknownField(String),
    UnknownVariant,
    Twice(&'static str),
    /// What seemed to be a list item is not one, such as a table's header with no row under it.
    NoItem,
    /// A struct or a map was requested from a value that has no entries.
    NoEntries,
    /// A block of metadata breaks YAML's grammar, for this cause.
    NotYaml {
        cause: String,
        help: Option<String>,
    },
}

/// A rejected value, in just enough detail to find it again among the values of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Found {
    Unit,
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    /// The bits of a float.
    Float(u64),
    /// The hash of a text.
    Text(u64),
    /// Eight bytes.
    Bytes([u8; 8]),
    Newtype,
    List,
    Map,
    Other,
}

impl From<Unexpected<'_>> for Found {
    fn from(found: Unexpected<'_>) -> Self {
        match found {
            Unexpected::Unit => Self::Unit,
            Unexpected::Bool(value) => Self::Bool(value),
            Unexpected::Unsigned(value) => Self::Unsigned(value),
            Unexpected::Signed(value) => Self::Signed(value),
            Unexpected::Float(value) => Self::Float(value.to_bits()),
            Unexpected::Str(text) => Self::Text(FixedState::default().hash_one(text)),
            Unexpected::Bytes(bytes) => bytes.try_into().map_or(Self::Other, Self::Bytes),
            Unexpected::NewtypeStruct => Self::Newtype,
            Unexpected::Seq => Self::List,
            Unexpected::Map => Self::Map,
            _ => Self::Other,
        }
    }
}

impl From<&Rejection> for Error {
    fn from(rejection: &Rejection) -> Self {
        Self::new(rejection.kind, &rejection.message).with_reason(rejection.reason.clone())
    }
}

thread_local! {
    static WANTED: Cell<Alternatives> = const { Cell::new(Alternatives::NONE) };
    static CAPTURED: RefCell<Option<Vec<Rejection>>> = const { RefCell::new(None) };
}

/// The kinds of interpretation that could help any of the rejections so far in the current read.
#[inline]
pub(crate) fn wanted() -> Alternatives {
    WANTED.get()
}

/// Sets what [`wanted`] returns, and returns the previous value. This is called when a read starts
/// and ends.
#[inline]
pub(crate) fn replace_wanted(wanted: Alternatives) -> Alternatives {
    WANTED.replace(wanted)
}

impl Error {
    pub(crate) fn with_reason(mut self, reason: Reason) -> Self {
        self.0.reason = reason;
        self
    }

    /// Marks this error as a rejection, and records it if rejections are being captured.
    pub(super) fn rejected_by_type(mut self, reason: Reason, wanted: Alternatives) -> Self {
        self.0.is_rejection = true;
        WANTED.set(WANTED.get() | wanted);
        // A `Deserialize` can run in a thread-local destructor, when `CAPTURED` may be gone
        // already.
        let _ = CAPTURED.try_with(|captured| {
            if let Some(captured) = captured.borrow_mut().as_mut() {
                let message = self.message().to_owned();
                captured.push(Rejection {
                    kind: self.kind(),
                    message,
                    reason: reason.clone(),
                    wanted,
                });
            }
        });
        self.with_reason(reason)
    }

    /// Marks this error as a rejection, without recording it.
    pub(crate) fn into_rejection(mut self) -> Self {
        self.0.is_rejection = true;
        self
    }

    pub(crate) fn reason(&self) -> &Reason {
        &self.0.reason
    }

    /// Whether this error was made by a type, and not by a format.
    pub(crate) fn is_rejection(&self) -> bool {
        self.0.is_rejection
    }
}

/// Runs `run`, and also returns the rejections that were made meanwhile. If captures are nested,
/// only the innermost one records them.
pub(crate) fn capture_rejections<T>(run: impl FnOnce() -> T) -> (T, Vec<Rejection>) {
    /// Restores the outer capture, even if a `Deserialize` panics.
    struct Outer(Option<Vec<Rejection>>);

    impl Drop for Outer {
        fn drop(&mut self) {
            CAPTURED.set(self.0.take());
        }
    }

    let _outer = Outer(CAPTURED.replace(Some(Vec::new())));
    let value = run();
    (value, CAPTURED.take().unwrap_or_default())
}

/// Adds `rejections` from an inner capture to the current one.
pub(crate) fn report_rejections(rejections: impl IntoIterator<Item = Rejection>) {
    CAPTURED.with_borrow_mut(|captured| {
        if let Some(captured) = captured {
            captured.extend(rejections);
        }
    });
}

/// Runs `read`, and hides its rejections from the current capture unless it fails.
pub(crate) fn suppress_rejections(
    read: &mut dyn FnMut() -> super::Result<()>,
) -> super::Result<()> {
    let (result, rejections) = capture_rejections(read);
    result.inspect_err(|_| report_rejections(rejections))
}
