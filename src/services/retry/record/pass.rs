//! One read of a value from the input, by its plan.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;

use crate::core::de::{DynSeed, notes};
use crate::core::error::Rejection;
use crate::services::retry::Session;
use crate::services::retry::plan::Plan;
use crate::services::retry::recording::Node;
use crate::speed::DynSource;
use crate::{Error, Result};

/// Why a pass is made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To find out whether the value needs solving. Nothing is recorded.
    Check,
    /// To make a recording.
    Record,
    /// To give the type its final value. Whatever is still ambiguous gets its inferred type.
    Final,
}

/// A pass that is under way, and what it has noticed so far.
pub struct Pass<'a> {
    pub(super) session: &'a Session,
    pub(super) purpose: Purpose,
    /// Whether it has met something that only probing the type can decide.
    pub(super) needs_probing: Cell<bool>,
    /// Whether it has changed the plan of a value that the type had already received.
    pub(super) is_outdated: Cell<bool>,
    /// Whether the format itself has failed while it was filling serde's buffer. A lenient type may
    /// have swallowed that error, so the result of the pass does not show it.
    pub(super) has_format_error: Cell<bool>,
    /// Whether a value could not be solved on its own, because its source cannot rewind.
    pub(super) has_unsolved: Cell<bool>,
}

impl<'a> Pass<'a> {
    pub fn new(session: &'a Session, purpose: Purpose) -> Self {
        Self {
            session,
            purpose,
            needs_probing: Cell::default(),
            is_outdated: Cell::default(),
            has_format_error: Cell::default(),
            has_unsolved: Cell::default(),
        }
    }

    /// Lets `seed` read `root` by the `plan`.
    pub fn read<'de>(
        &self,
        plan: &mut Plan,
        root: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
    ) -> Result<()> {
        self.root().read(plan, root, seed, &mut Node::default())
    }

    /// Whether the solver has to run, given that the pass has ended with this `result`, and that the
    /// type has made these `rejections` during it.
    pub fn needs_solving(&self, result: &Result<()>, rejections: &[Rejection]) -> bool {
        let needs_position =
            result.is_err() && !rejections.is_empty() && notes::error_needs_retry();
        self.needs_probing.get() || needs_position || rejections.iter().any(notes::retry_could_help)
    }

    /// Returns whether a value since the last call could not be solved on its own.
    pub fn take_has_unsolved(&self) -> bool {
        self.has_unsolved.take()
    }

    /// Notes that the plan has changed for a value that the type has already received in this pass.
    pub(super) fn set_outdated(&self) {
        self.needs_probing.set(true);
        self.is_outdated.set(true);
    }

    /// Whether this pass may be the last one, so that it has to report the names that are ignored.
    pub(super) fn reports_names(&self) -> bool {
        self.session.names().is_some()
            && (self.purpose == Purpose::Final || self.session.is_first_pass())
    }

    pub(super) fn root(&self) -> Context<'_> {
        let is_solved = self.purpose == Purpose::Final;
        Context { pass: self, is_solved, is_buffered: false, column: 0 }
    }
}

/// What a pass knows about the surroundings of one value.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub pass: &'a Pass<'a>,
    /// Whether the value is solved, or is inside a value that is.
    pub is_solved: bool,
    /// Whether the value goes into serde's buffer, so that its real type sees it only later.
    pub is_buffered: bool,
    /// A hash of the value's path without the indices of list items. `users[0].name` and
    /// `users[1].name` have the same one, so a misspelled column gets one warning and not one per row.
    pub column: u64,
}

impl Context<'_> {
    /// The context of the child that this `step` of a path leads to.
    pub fn child(self, step: impl Hash) -> Self {
        match self.pass.reports_names() {
            true => Self { column: FixedState::default().hash_one((self.column, step)), ..self },
            false => self,
        }
    }

    /// How many warnings about names there are so far.
    pub fn warning_count(self) -> usize {
        self.pass.session.names().map_or(0, |names| names.count())
    }

    /// Adds a step to the path of each warning after the first `count`. Like an error, a warning gets
    /// its path as the containers around its value return.
    pub fn extend_warning_paths(self, count: usize, add_step: impl Fn(Error) -> Error) {
        if let Some(names) = self.pass.session.names() {
            names.extend_paths(count, &add_step);
        }
    }
}
