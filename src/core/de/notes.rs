//! What a first reading notes on its way, which says whether its outcome is the last word.
//!
//! Serde passes no context from a `Deserializer` to the ones inside it, so the notes belong to the thread.

use std::cell::{Cell, RefCell};

use super::Doubt;
use crate::core::error::{Findings, Span, refusal_count};
use crate::core::type_names::TypeName;
use crate::{Error, Result, WarningKind};

/// The notes that seldom change.
#[derive(Clone, Copy, Default)]
struct Notes {
    /// Whether a doubt ends the reading, since another can follow.
    can_repeat: bool,
    has_doubt: bool,
    /// Whether warnings are gathered.
    gathers: bool,
    /// The first rows that went to serde's buffer by position, and the advice for them.
    rows: Option<(usize, usize, &'static str)>,
    /// Where the text begins in its stream.
    start: usize,
}

thread_local! {
    static NOTES: Cell<Notes> = const {
        Cell::new(Notes { can_repeat: false, has_doubt: false, gathers: false, rows: None, start: 0 })
    };
    static HAS_CHOICE: Cell<bool> = const { Cell::new(false) };
    static WARNINGS: RefCell<Findings> = RefCell::default();
}

/// Keeps the notes of one reading. A `Deserialize` may start another, which then has its own.
pub struct Notebook {
    outer: Notes,
    outer_has_choice: bool,
    refusals_before: usize,
}

impl Notebook {
    /// Starts the notes for a text that begins at `start` in its stream.
    pub fn open(can_repeat: bool, start: usize) -> Self {
        Self {
            outer: NOTES.replace(Notes { can_repeat, start, ..Notes::default() }),
            outer_has_choice: HAS_CHOICE.replace(false),
            refusals_before: refusal_count(),
        }
    }

    /// Whether a reading that ended in this `error`, or in none, needs no other.
    ///
    /// One that succeeded does if the type has swallowed a refusal, as `DefaultOnError` does.
    pub fn is_last_word(&self, error: Option<&Error>) -> bool {
        let is_refused =
            || error.map_or_else(|| refusal_count() != self.refusals_before, Error::is_of_type);
        !(NOTES.get().has_doubt || (HAS_CHOICE.get() && is_refused()))
    }

    /// The first rows that were left in doubt, and the advice for them.
    pub fn rows(&self) -> Option<(Span, &'static str)> {
        NOTES.get().rows.map(|(start, end, advice)| (start..end, advice))
    }
}

impl Drop for Notebook {
    fn drop(&mut self) {
        NOTES.set(self.outer);
        HAS_CHOICE.set(self.outer_has_choice);
    }
}

/// Notes that the value at hand could be read in another way, should its type refuse this one.
#[inline]
pub fn choice() {
    HAS_CHOICE.set(true);
}

/// Notes a `doubt` about a value for the type called `name`, and ends the reading if another can follow.
#[cold]
pub fn doubt(doubt: Doubt, name: TypeName) -> Result<()> {
    if !doubt.concerns(name) {
        return Ok(());
    }
    let mut notes = NOTES.get();
    notes.has_doubt = true;
    if let Doubt::Rows { span, advice } = doubt
        && name.is_serde_buffer()
    {
        notes.rows.get_or_insert((span.start, span.end, advice));
    }
    NOTES.set(notes);
    if notes.can_repeat { Err(Error::interrupted()) } else { Ok(()) }
}

/// Gives what `read` gives, and the warnings that formats have for the type that it reads.
pub fn gather<T>(read: impl FnOnce() -> T) -> (T, Findings) {
    let outer = (NOTES.get(), WARNINGS.take());
    NOTES.set(Notes { gathers: true, ..outer.0 });
    let value = read();
    NOTES.set(outer.0);
    (value, WARNINGS.replace(outer.1))
}

/// Warns of what only the type shows to be odd, if warnings are gathered and `find` finds any such.
#[inline]
pub fn warn(find: impl FnOnce() -> Option<(Span, String)>) {
    warn_as(WarningKind::Suspicious, find);
}

/// As [`warn`], with a warning of this `kind`.
#[inline]
pub fn warn_as(kind: WarningKind, find: impl FnOnce() -> Option<(Span, String)>) {
    if gathers_warnings()
        && let Some((span, message)) = find()
    {
        WARNINGS.with_borrow_mut(|all| all.push(span, kind, message));
    }
}

#[inline]
pub fn gathers_warnings() -> bool {
    NOTES.get().gathers
}

/// Where the text at hand begins in the input, which for a stream is one line.
pub fn start_of_text() -> usize {
    NOTES.get().start
}
