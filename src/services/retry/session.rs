//! The state that all passes over one input share, and the two hooks for other services.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::plan::Interpretation;
use super::record::ReadEntry;
use super::solve::Solver;
use crate::core::de::Input;
use crate::core::error::Span;
use crate::speed::{DynSource, Request};
use crate::{Error, Limits, Result};

/// Chooses how to interpret a value, for a caller whose target type cannot be probed.
pub type Interpret = fn(&mut dyn DynSource<'_>, Request) -> Result<Interpretation>;

/// Looks for names in the input that the type ignores. `services::unknown_names` implements this.
pub trait NameObserver {
    /// How many warnings it has collected so far.
    fn count(&self) -> usize;

    /// Applies `add_step` to each warning after the first `count`, to extend that warning's path.
    fn extend_paths(&self, count: usize, add_step: &dyn Fn(Error) -> Error);

    /// Called for each entry of a map or struct, after the type has read its value.
    fn entry_was_read(&self, entry: &ReadEntry<'_, '_>);

    /// Called when a standalone value has been solved, to probe the names inside serde's buffer.
    fn value_was_solved(&self, solver: &mut Solver<'_, '_>);
}

/// What all passes over one input share.
#[derive(Default)]
pub struct Session {
    /// [`Input::advice`].
    pub advice: &'static str,
    /// [`Input::has_one_line_files`].
    pub has_one_line_files: bool,
    pub limits: Limits,
    interpret: Option<Interpret>,
    names: Option<Rc<dyn NameObserver>>,
    ambiguous_rows: RefCell<Option<(Span, &'static str)>>,
    has_hit_limit: Cell<bool>,
    limit_error: RefCell<Option<Error>>,
    is_first_pass: Cell<bool>,
    harness_depth: Cell<usize>,
    probe_count: Cell<usize>,
}

impl Session {
    pub fn new(input: &dyn Input<'_>) -> Self {
        let (advice, has_one_line_files) = (input.advice(), input.has_one_line_files());
        Self { advice, has_one_line_files, limits: input.limits(), ..Self::default() }
    }

    /// Lets `interpret` choose each value's interpretation, instead of the plan.
    #[cfg(any(feature = "figment", feature = "config"))]
    pub fn with_interpret(self, interpret: Interpret) -> Self {
        Self { interpret: Some(interpret), ..self }
    }

    /// Tells `names` about each entry that is read.
    pub fn with_names(self, names: Rc<dyn NameObserver>) -> Self {
        Self { names: Some(names), ..self }
    }

    pub fn interpret(&self) -> Option<Interpret> {
        self.interpret
    }

    pub fn names(&self) -> Option<&dyn NameObserver> {
        self.names.as_deref()
    }

    /// Remembers rows that go into serde's buffer although they may be a table with a header. Only
    /// the first such rows of the input are kept.
    pub fn note_ambiguous_rows(&self, span: &Span, advice: &'static str) {
        self.ambiguous_rows.borrow_mut().get_or_insert((span.clone(), advice));
    }

    pub fn take_ambiguous_rows(&self) -> Option<(Span, &'static str)> {
        self.ambiguous_rows.take()
    }

    /// Remembers that a pass has reached a value at which the solver ran out of its budget.
    ///
    /// Only the final pass supplies an `error`. It is kept because a lenient type could swallow it,
    /// and return a default for a value that may well be right.
    pub fn note_limit(&self, error: Option<Error>) {
        self.has_hit_limit.set(true);
        if let Some(error) = error {
            self.limit_error.borrow_mut().get_or_insert(error);
        }
    }

    pub fn has_hit_limit(&self) -> bool {
        self.has_hit_limit.get()
    }

    pub fn take_limit_error(&self) -> Option<Error> {
        self.limit_error.take()
    }

    /// Whether the checking pass, which follows the ordinary read, is under way and has not read
    /// any value twice. If that is still true at the end of that pass, its result and its warnings
    /// are final.
    pub fn is_first_pass(&self) -> bool {
        self.is_first_pass.get()
    }

    pub fn set_first_pass(&self, is_first_pass: bool) {
        self.is_first_pass.set(is_first_pass);
    }

    /// Whether the current value is being solved inside a harness (see `solve::harness`).
    pub fn is_in_harness(&self) -> bool {
        self.harness_depth.get() > 0
    }

    /// Runs `work`, during which [`is_in_harness`](Self::is_in_harness) is true.
    pub fn in_harness(&self, work: impl FnOnce()) {
        self.harness_depth.set(self.harness_depth.get() + 1);
        work();
        self.harness_depth.set(self.harness_depth.get() - 1);
    }

    /// Returns a number for a numbered probe that no other probe in this session has. Harnesses can
    /// be nested, and each has to recognize its own probes.
    pub fn new_probe_number(&self) -> usize {
        self.probe_count.set(self.probe_count.get() + 1);
        // Counting down from a large number leaves the small numbers to code that picks its own.
        usize::MAX / 512 - self.probe_count.get()
    }
}
