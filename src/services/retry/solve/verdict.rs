//! The result of trying one interpretation of a value.

use crate::ErrorKind;
use crate::core::error::{Reason, Rejection};
use crate::services::retry::plan::Plan;
use crate::services::retry::probe::{Baseline, Trial};

/// A [`Trial`] that has been judged against the value's [`Baseline`], after the value's children
/// have been solved. It says whether the type accepts the value and, if not, where the value fails.
pub struct Verdict {
    pub trial: Trial,
    pub is_accepted: bool,
    /// Where the value goes wrong, if the type does not get past it and the cause has been found.
    pub failure: Option<Box<Failure>>,
    /// The children that one variant of an untagged enum has rejected, and that another variant looks
    /// at too.
    pub contested: Vec<usize>,
}

/// A plan that makes reading a value fail at the right position, with the right message.
pub struct Failure {
    pub plan: Plan,
    /// How far the type got into the value: two for each level of nesting, and one more if it accepted
    /// the kind of the innermost value and rejected only its content.
    pub depth: usize,
}

impl Failure {
    /// Chooses between this failure and an `earlier` one. Among the variants of an untagged enum, the one
    /// that got furthest is probably the one that the author of the file meant.
    pub fn or_deeper(self, earlier: Option<Box<Self>>) -> Box<Self> {
        earlier.filter(|earlier| earlier.depth >= self.depth).unwrap_or_else(|| Box::new(self))
    }
}

impl Verdict {
    /// The verdict for a `trial`. Of its rejections, `excused` are about children that the type has
    /// got past, and do not count against the value.
    pub fn new(trial: Trial, baseline: &Baseline, excused: usize) -> Self {
        let is_accepted = baseline.accepts(&trial, excused);
        Self { is_accepted, trial, failure: None, contested: Vec::new() }
    }

    /// The verdict for a value that is left out or is `None`, so that there is nothing to reject.
    pub fn of_nothing(baseline: &Baseline) -> Self {
        let trial = Trial { passed: Some(baseline.reached), rejections: Vec::new() };
        Self { trial, is_accepted: true, failure: None, contested: Vec::new() }
    }

    /// Whether this is accepted, while the `other` is rejected or accepted only by a later variant.
    pub fn is_better_than(&self, other: &Self) -> bool {
        self.is_accepted && (!other.is_accepted || self.trial.passed < other.trial.passed)
    }

    /// How far the type got into the value before it failed, counted as in [`Failure::depth`].
    pub fn depth(&self) -> usize {
        let has_looked_inside = self.trial.rejections.first().is_some_and(is_about_content);
        self.failure.as_ref().map_or(usize::from(has_looked_inside), |failure| failure.depth)
    }
}

/// Whether the type had no objection to the kind of value, only to what it holds. That is so for a
/// missing field or a number out of range, and not for "expected a map, found a string".
pub fn is_about_content(rejection: &Rejection) -> bool {
    rejection.kind != ErrorKind::InvalidType || matches!(rejection.reason, Reason::Length(_))
}
