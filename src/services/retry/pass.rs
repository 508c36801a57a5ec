//! A pass is one reading of a value from its text, by its plan. This is what it keeps on its way.

use std::cell::{Cell, RefCell};

use super::Input;
use super::names::Names;
use crate::core::de::notes;
use crate::core::error::{Findings, Rejection, Span};
use crate::speed::{DynSource, Expecting, Request};
use crate::{Error, Limits, Result};

/// What all passes over one input share.
#[derive(Default)]
pub struct Session {
    pub advice: &'static str,
    pub has_one_line_files: bool,
    pub limits: Limits,
    /// Whether the values go to another crate's tree, which cannot be asked for their types.
    pub layer: Option<super::layer::Layer>,
    /// The names that are ignored, if they are wanted.
    pub names: Option<RefCell<Names>>,
    /// The first rows that went to serde's buffer by position, and the advice for them.
    pub rows: RefCell<Option<(Span, &'static str)>>,
    /// Whether the plan has a [`Fault::Limit`].
    pub has_fault: Cell<bool>,
    /// One that the last pass has raised, in case a type swallows it.
    pub raised: RefCell<Option<Error>>,
    /// Whether no value has been read twice so far. What that pass finds is then all there is to find.
    pub is_first_pass: Cell<bool>,
    /// How many benches the value at hand is on.
    pub benches: Cell<usize>,
    /// How many marks have been given out.
    pub marks: Cell<usize>,
}

impl Session {
    pub fn new(input: &dyn Input<'_>) -> Self {
        let (advice, has_one_line_files) = (input.advice(), input.has_one_line_files());
        Self { advice, has_one_line_files, limits: input.limits(), ..Self::default() }
    }

    /// The warnings for the names that the last pass has found.
    pub fn into_findings(self) -> Findings {
        self.names.map(|names| names.into_inner().into_findings()).unwrap_or_default()
    }

    /// The number of a mark that no other bench has, since one bench may stand on another.
    pub fn new_mark(&self) -> usize {
        self.marks.set(self.marks.get() + 1);
        usize::MAX / 512 - self.marks.get()
    }

    pub fn with_names(self) -> Self {
        Self { names: Some(RefCell::default()), ..self }
    }
}

/// What a pass is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// To see whether the value needs any work.
    Try,
    /// To make a tape.
    Record,
    /// To give the type its value. All that is still in doubt is read as it looks.
    Finish,
}

/// A pass that is under way.
pub struct Pass<'a> {
    pub session: &'a Session,
    pub goal: Goal,
    /// Whether it has met something that only the type can decide.
    pub has_question: Cell<bool>,
    /// Whether it has changed the plan of a value that it had given already.
    pub is_stale: Cell<bool>,
    /// Whether the format has failed to fill a buffer, whose type may have swallowed that.
    pub is_broken: Cell<bool>,
    /// Whether a value could not be solved on its own, because its source cannot go back.
    pub has_unsolved: Cell<bool>,
}

/// Where a value stands in a pass.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub pass: &'a Pass<'a>,
    /// Whether it is, or is inside, a value that is solved.
    pub is_solved: bool,
    /// Whether it is inside a buffer, so that its type comes to it only later.
    pub is_buffered: bool,
    /// A hash of its path without the indices of items, which is the same down a column.
    pub column: u64,
}

impl<'a> Pass<'a> {
    pub fn new(session: &'a Session, goal: Goal) -> Self {
        Self {
            session,
            goal,
            has_question: Cell::default(),
            is_stale: Cell::default(),
            is_broken: Cell::default(),
            has_unsolved: Cell::default(),
        }
    }

    /// Notes that the plan of a value has changed, which the type has had in this pass.
    pub fn outdate(&self) {
        self.has_question.set(true);
        self.is_stale.set(true);
    }

    /// Whether it has to be followed by more work, after it has ended in this `result` with these `rejections`.
    pub fn needs_solving(&self, result: &Result<()>, rejections: &[Rejection]) -> bool {
        let has_lost_place =
            result.is_err() && !rejections.is_empty() && notes::error_needs_retry();
        self.has_question.get() || has_lost_place || rejections.iter().any(notes::retry_could_help)
    }

    /// Whether the names that it finds to be ignored are kept for their warnings.
    pub fn keeps_names(&self) -> bool {
        self.session.names.is_some()
            && (self.goal == Goal::Finish || self.session.is_first_pass.get())
    }

    pub fn root(&self) -> Site<'_> {
        Site { pass: self, is_solved: self.goal == Goal::Finish, is_buffered: false, column: 0 }
    }
}

/// Passes over the value in `source`.
pub fn skip(source: &mut dyn DynSource<'_>) -> Result<()> {
    source.respond(Request::Skip, &mut Expecting(&"", None))
}
