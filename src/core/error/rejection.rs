//! What a type said when it refused a value.
//!
//! An untagged enum drops the errors of its variants, and `DefaultOnError` that of its value. Serde
//! makes them through our `Error` all the same, so whoever listens hears each as it is made.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use serde::de::Unexpected;

use super::{Alternatives, Error, ErrorKind};

/// An error that a `Deserialize` made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rejection {
    pub kind: ErrorKind,
    pub message: String,
    pub reason: Reason,
    /// The ways of reading that could satisfy the type.
    pub wanted: Alternatives,
}

impl Rejection {
    /// One that is planned, and that no type has made.
    pub fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, message, reason: Reason::Nothing, wanted: Alternatives::ANY }
    }

    /// What the type was given, if it has said so.
    pub fn found(&self) -> Option<Found> {
        if let Reason::Mismatch { found, .. } = self.reason { Some(found) } else { None }
    }

    /// What the type expected, if it has said so.
    pub fn expected(&self) -> Option<&str> {
        if let Reason::Mismatch { expected, .. } = &self.reason { Some(expected) } else { None }
    }
}

/// The parts of an error that a program needs apart from its message.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Reason {
    #[default]
    Nothing,
    Mismatch {
        found: Found,
        expected: String,
    },
    /// A list has this many items, and the type takes another number.
    Length(usize),
    Missing(&'static str),
    UnknownField(String),
    UnknownVariant,
    Twice(&'static str),
    /// What seemed to be an item is none, such as a table's header without a row under it.
    NoItem,
    /// A struct or a map was asked of a value that has no entries.
    NoEntries,
    /// A block of metadata breaks YAML's grammar, for this cause.
    NotYaml {
        cause: String,
        help: Option<String>,
    },
}

/// What a type was given, as far as it tells values apart.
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

/// The ways of reading that could satisfy any type that has refused something in the current reading.
#[inline]
pub(crate) fn wanted() -> Alternatives {
    WANTED.get()
}

/// Starts or ends a reading: sets what is [`wanted`], and returns what was.
#[inline]
pub(crate) fn replace_wanted(wanted: Alternatives) -> Alternatives {
    WANTED.replace(wanted)
}

impl Error {
    pub(crate) fn with_reason(mut self, reason: Reason) -> Self {
        self.0.reason = reason;
        self
    }

    /// Makes this the refusal of a type, which a listener hears.
    pub(super) fn rejected_by_type(mut self, reason: Reason, wanted: Alternatives) -> Self {
        self.0.is_rejection = true;
        WANTED.set(WANTED.get() | wanted);
        // A `Deserialize` may run while its thread ends.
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

    /// Lets this count as a type's, though no listener hears it.
    pub(crate) fn into_rejection(mut self) -> Self {
        self.0.is_rejection = true;
        self
    }

    pub(crate) fn reason(&self) -> &Reason {
        &self.0.reason
    }

    /// Whether a type has made it, and not a format.
    pub(crate) fn is_rejection(&self) -> bool {
        self.0.is_rejection
    }
}

/// Gives what `run` gives, and the refusals that were made meanwhile. An outer listener hears none of them.
pub(crate) fn capture_rejections<T>(run: impl FnOnce() -> T) -> (T, Vec<Rejection>) {
    /// Hands back to the outer listener, even if a `Deserialize` panics.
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

/// Lets the listener hear `rejections` that an inner one has kept from it.
pub(crate) fn report_rejections(rejections: impl IntoIterator<Item = Rejection>) {
    CAPTURED.with_borrow_mut(|captured| {
        if let Some(captured) = captured {
            captured.extend(rejections);
        }
    });
}

/// Does `read`, and keeps its refusals from the listener unless it fails.
pub(crate) fn suppress_rejections(
    read: &mut dyn FnMut() -> super::Result<()>,
) -> super::Result<()> {
    let (result, rejections) = capture_rejections(read);
    result.inspect_err(|_| report_rejections(rejections))
}
