//! Notes that are taken during the ordinary first read, and that decide whether it needs a retry.
//!
//! Its result is final unless one of two things has happened:
//!
//! - A format has reported an [`Ambiguity`], such as a table that may or may not have a header.
//! - A type has rejected a value, and another interpretation of some value could help. The types
//!   say what would help them, and the formats say what they could offer, both as [`Alternatives`].
//!
//! Serde passes no context from one `Deserializer` to those inside it, and none to the constructors
//! of an error. So the notes are thread-local.

use std::cell::{Cell, RefCell};

use super::Ambiguity;
use crate::core::error::{Alternatives, Findings, Rejection, Span, replace_wanted, wanted};
use crate::core::type_names::TypeName;
use crate::{Error, Result, WarningKind};

/// The notes that rarely change during a read.
#[derive(Clone, Copy, Default)]
struct Notes {
    /// Whether a retry is possible. If so, an ambiguity ends the read at once.
    can_repeat: bool,
    has_ambiguity: bool,
    /// Whether warnings are being collected.
    gathers: bool,
    /// The span of the first ambiguous rows that went into serde's buffer as lists, and the advice
    /// for them.
    rows: Option<(usize, usize, &'static str)>,
    /// The byte offset of the input in its stream.
    start: usize,
    /// What is added to the span of each warning, to tell the layers of settings apart.
    warning_offset: usize,
}

thread_local! {
    static NOTES: Cell<Notes> = const {
        Cell::new(Notes { can_repeat: false, has_ambiguity: false, gathers: false, rows: None, start: 0, warning_offset: 0 })
    };
    static AVAILABLE: Cell<Alternatives> = const { Cell::new(Alternatives::NONE) };
    static WARNINGS: RefCell<Findings> = RefCell::default();
}

/// Gives one read its own notes, and restores the previous ones when it is dropped. That matters
/// because a `Deserialize` can itself call `from_str`.
pub struct NotesGuard {
    outer: Notes,
    outer_available: Alternatives,
    outer_wanted: Alternatives,
}

impl NotesGuard {
    /// Starts the notes for an input that begins at the byte offset `start` of its stream.
    pub fn open(can_repeat: bool, start: usize) -> Self {
        Self {
            outer: NOTES.replace(Notes { can_repeat, start, ..Notes::default() }),
            outer_available: AVAILABLE.replace(Alternatives::NONE),
            outer_wanted: replace_wanted(Alternatives::NONE),
        }
    }

    /// Whether the result of the read is final. `error` is its error, or `None` if it has
    /// succeeded.
    ///
    /// Even a success may need a retry. `DefaultOnError<String>` rejects the number `90210` and
    /// then returns an empty string, although the value could have been read as `"90210"`.
    pub fn is_final(&self, error: Option<&Error>) -> bool {
        let retry_could_help = is_available(wanted()) || (error.is_some() && error_needs_retry());
        !(NOTES.get().has_ambiguity
            || (retry_could_help && error.is_none_or(Error::may_depend_on_interpretation)))
    }

    /// The span of the first ambiguous rows, and the advice for them.
    pub fn ambiguous_rows(&self) -> Option<(Span, &'static str)> {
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

/// Notes that the current value has these `alternatives`, in case its type rejects it.
#[inline]
pub fn add_alternatives(alternatives: Alternatives) {
    AVAILABLE.set(AVAILABLE.get() | alternatives);
}

/// Runs `read`, which reads one standalone value. The alternatives of earlier values are hidden
/// meanwhile, so that one ambiguous item does not cause retries for all later ones.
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

/// Whether another interpretation of some value might satisfy the type that has made this
/// `rejection`.
pub fn retry_could_help(rejection: &Rejection) -> bool {
    is_available(rejection.wanted)
}

/// Whether a failed read needs a retry even if no other interpretation can help. An error from
/// serde's buffer needs one to find its position. And an empty cell that was rejected may only have
/// to be left out.
#[inline]
pub fn error_needs_retry() -> bool {
    is_available(Alternatives::UNTYPED | Alternatives::EMPTY_CELL)
}

/// Notes an `ambiguity` of a value that the type called `name` is about to read. If a retry is
/// possible, this returns an error to end the read.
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

/// Runs `read`, and also returns the warnings that formats have given through [`warn`] meanwhile.
pub fn collect_warnings<T>(read: impl FnOnce() -> T) -> (T, Findings) {
    let outer = (NOTES.get(), WARNINGS.take());
    NOTES.set(Notes { gathers: true, ..outer.0 });
    let value = read();
    NOTES.set(outer.0);
    (value, WARNINGS.replace(outer.1))
}

/// Adds a warning that depends on the type being read. `find` is called only if warnings are being
/// collected, so an ordinary read does not pay for the check.
#[inline]
pub fn warn(find: impl FnOnce() -> Option<(Span, String)>) {
    warn_as(WarningKind::Suspicious, find);
}

/// Like [`warn`], for a warning of another `kind`.
#[inline]
pub fn warn_as(kind: WarningKind, find: impl FnOnce() -> Option<(Span, String)>) {
    if gathers_warnings()
        && let Some((span, message)) = find()
    {
        WARNINGS.with_borrow_mut(|all| all.push(span_for_warning(span), kind, message));
    }
}

/// Runs `read` without collecting warnings, because it does not read what the type has asked for.
pub fn without_warnings<T>(read: impl FnOnce() -> T) -> T {
    let outer = NOTES.get();
    NOTES.set(Notes { gathers: false, ..outer });
    let value = read();
    NOTES.set(Notes { gathers: outer.gathers, ..NOTES.get() });
    value
}

/// Sets the offset that [`span_for_warning`] adds, and returns the previous one.
pub fn replace_warning_offset(warning_offset: usize) -> usize {
    NOTES.replace(Notes { warning_offset, ..NOTES.get() }).warning_offset
}

/// The span under which to store a warning about `span` in the current input. It differs only when several
/// layers of settings are read together, and then also says which layer is meant.
pub fn span_for_warning(span: Span) -> Span {
    let offset = NOTES.get().warning_offset;
    offset + span.start..offset + span.end
}

#[inline]
pub fn gathers_warnings() -> bool {
    NOTES.get().gathers
}

/// The byte offset at which the current text begins. It is zero for a whole file, and the start of
/// the current line for a stream.
pub fn start_of_text() -> usize {
    NOTES.get().start
}
