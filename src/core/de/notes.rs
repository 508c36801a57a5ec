//! What a first reading notes on its way, which says whether its outcome is the last word.
//!
//! Serde passes no context from a `Deserializer` to the ones inside it, so the notes belong to the thread.

use std::cell::{Cell, RefCell};

use super::Ambiguity;
use crate::core::error::{Alternatives, Findings, Rejection, Span, replace_wanted, wanted};
use crate::core::type_names::TypeName;
use crate::{Error, Result, WarningKind};

/// The notes that seldom change.
#[derive(Clone, Copy, Default)]
struct Notes {
    /// Whether a doubt ends the reading, since another can follow.
    can_repeat: bool,
    has_ambiguity: bool,
    /// Whether warnings are gathered.
    gathers: bool,
    /// The first rows that went to serde's buffer by position, and the advice for them.
    rows: Option<(usize, usize, &'static str)>,
    /// Where the text begins in its stream.
    start: usize,
}

thread_local! {
    static NOTES: Cell<Notes> = const {
        Cell::new(Notes { can_repeat: false, has_ambiguity: false, gathers: false, rows: None, start: 0 })
    };
    static AVAILABLE: Cell<Alternatives> = const { Cell::new(Alternatives::NONE) };
    static WARNINGS: RefCell<Findings> = RefCell::default();
}

/// Keeps the notes of one reading. A `Deserialize` may start another, which then has its own.
pub struct NotesGuard {
    outer: Notes,
    outer_available: Alternatives,
    outer_wanted: Alternatives,
}

impl NotesGuard {
    /// Starts the notes for a text that begins at `start` in its stream.
    pub fn open(can_repeat: bool, start: usize) -> Self {
        Self {
            outer: NOTES.replace(Notes { can_repeat, start, ..Notes::default() }),
            outer_available: AVAILABLE.replace(Alternatives::NONE),
            outer_wanted: replace_wanted(Alternatives::NONE),
        }
    }

    /// Whether a reading that ended in this `error`, or in none, needs no other.
    ///
    /// One that succeeded does if the type has swallowed a refusal that another reading could mend, as
    /// `DefaultOnError<String>` does that of a number.
    pub fn is_final(&self, error: Option<&Error>) -> bool {
        let retry_could_help = is_available(wanted()) || (error.is_some() && error_needs_retry());
        !(NOTES.get().has_ambiguity || (retry_could_help && error.is_none_or(Error::is_of_type)))
    }

    /// The first rows that were left in doubt, and the advice for them.
    pub fn rows(&self) -> Option<(Span, &'static str)> {
        NOTES.get().rows.map(|(start, end, advice)| (start..end, advice))
    }
}

impl Drop for NotesGuard {
    fn drop(&mut self) {
        NOTES.set(self.outer);
        AVAILABLE.set(self.outer_available);
        replace_wanted(self.outer_wanted);
    }
}

/// Notes that the value at hand has these `alternatives`, should its type refuse it as it is.
#[inline]
pub fn add_alternatives(alternatives: Alternatives) {
    AVAILABLE.set(AVAILABLE.get() | alternatives);
}

/// Runs `read`, which reads one value, so that it does not see what earlier values have offered.
pub fn with_own_alternatives<T>(read: impl FnOnce() -> T) -> T {
    let earlier = AVAILABLE.replace(Alternatives::NONE);
    let value = read();
    add_alternatives(earlier);
    value
}

#[inline]
fn is_available(alternatives: Alternatives) -> bool {
    AVAILABLE.get().overlaps(alternatives)
}

/// Whether another reading of some value might satisfy the type that has made this `rejection`.
pub fn retry_could_help(rejection: &Rejection) -> bool {
    is_available(rejection.wanted)
}

/// Whether a reading that has failed needs another, even if no refusal can be mended. An error that comes
/// out of serde's buffer has lost its place, and an empty cell may only have to be left out.
#[inline]
pub fn error_needs_retry() -> bool {
    is_available(Alternatives::UNTYPED | Alternatives::EMPTY_CELL)
}

/// Notes a `ambiguity` about a value for the type called `name`, and ends the reading if another can follow.
#[cold]
pub fn ambiguity(ambiguity: Ambiguity, name: TypeName) -> Result<()> {
    if !ambiguity.concerns(name) {
        return Ok(());
    }
    let mut notes = NOTES.get();
    notes.has_ambiguity = true;
    if let Ambiguity::Rows { span, advice } = ambiguity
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
