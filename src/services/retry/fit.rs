//! What has come of one reading of a value.

use super::plan::Plan;
use super::unit::{Gauge, Trial};
use crate::ErrorKind;
use crate::core::error::{Reason, Rejection};

/// How well the type takes one reading of a value, once the parts of that have theirs.
pub struct Fit {
    pub trial: Trial,
    pub is_taken: bool,
    /// The part that keeps the type from getting past the value, if one does.
    pub blame: Option<Box<Blame>>,
    /// The parts that one variant of an untagged enum refuses, and another may take.
    pub contested: Vec<usize>,
}

/// A plan for one value by which reading it fails at the right place.
pub struct Blame {
    pub plan: Plan,
    /// How far the type has got into the value: two for each level, and one for looking into it at all.
    pub depth: usize,
}

impl Blame {
    /// Of an untagged enum's variants, the one that got furthest is likely the one that was meant.
    pub fn or_deeper(self, earlier: Option<Box<Self>>) -> Box<Self> {
        earlier.filter(|earlier| earlier.depth >= self.depth).unwrap_or_else(|| Box::new(self))
    }
}

impl Fit {
    /// The fit of a `trial`, of whose refusals so many are `excused`, being about parts that are passed.
    pub fn new(trial: Trial, gauge: &Gauge, excused: usize) -> Self {
        Self { is_taken: gauge.takes(&trial, excused), trial, blame: None, contested: Vec::new() }
    }

    /// The fit of a value that is left out.
    pub fn of_nothing(gauge: &Gauge) -> Self {
        let trial = Trial { passed: Some(gauge.reached), rejections: Vec::new() };
        Self { trial, is_taken: true, blame: None, contested: Vec::new() }
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        self.is_taken && (!other.is_taken || self.trial.passed < other.trial.passed)
    }

    /// How deep inside the value the type has failed.
    pub fn depth(&self) -> usize {
        let has_looked = self.trial.rejections.first().is_some_and(is_about_content);
        self.blame.as_ref().map_or(usize::from(has_looked), |blame| blame.depth)
    }
}

/// Whether `rejection` is more than one of a value's kind, as that of a missing field or of a validator is.
pub fn is_about_content(rejection: &Rejection) -> bool {
    rejection.kind != ErrorKind::InvalidType || matches!(rejection.reason, Reason::Length(_))
}
