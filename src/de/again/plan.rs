//! What has been learned of how each field and each column wants to be read.

use std::mem::{Discriminant, discriminant};

use foldhash::HashMap;

use super::site::{Role, Step};
use crate::de::Doubt;
use crate::de::erased::Ask;

/// How to read a value whose type does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    /// What to ask the format for. `None` is what the value looks like.
    pub ask: Option<Ask>,
    /// Whether a value that can stand for `None` does. Without an `ask`, only a blank one can.
    pub is_optional: bool,
    /// Whether a string goes without its last line break.
    pub trims: bool,
    /// Whether an empty cell is a field that is left out.
    pub omits: bool,
}

/// The readings of a value and of those inside it. The items of a list share one plan.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(super) reading: Reading,
    /// The reading before this one, to go back to if the value does not have this.
    pub(super) before: Reading,
    pub(super) tried: Vec<Reading>,
    /// What the type has said that it expects here. Each variant of an untagged enum has its say.
    pub(super) expected: Vec<String>,
    /// Up to which round of the search a doubt about this value stays quiet.
    pub(super) quiet_until: usize,
    /// The kinds of doubt that the type has had its say on.
    pub(super) settled: Vec<Discriminant<Doubt>>,
    /// The fields that the struct here has missed, and so is given even where they are blank.
    pub(super) needed: Vec<&'static str>,
    pub(super) is_tuple: bool,
    fields: HashMap<String, Plan>,
    slots: HashMap<usize, Plan>,
    /// For all inside that has no plan of its own.
    shared: Option<Box<Plan>>,
}

impl Plan {
    /// A plan that knows nothing but what the type expects.
    #[cold]
    pub(super) fn with(expected: Vec<String>) -> Self {
        Self { expected, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.reading == Reading::default()
            && self.quiet_until == 0
            && self.settled.is_empty()
            && !self.has_inner()
    }

    pub(super) fn has_settled(&self, doubt: &Doubt) -> bool {
        self.settled.contains(&discriminant(doubt))
    }

    pub(super) fn has_inner(&self) -> bool {
        !self.fields.is_empty()
            || !self.slots.is_empty()
            || self.shared.is_some()
            || !self.needed.is_empty()
    }

    /// The plan of the value at `index` inside this one, which has this `key` if it is a field.
    #[inline]
    pub(super) fn inner(&self, index: usize, key: Option<&str>) -> Option<&Self> {
        let own = match key {
            Some(key) => self.fields.get(key),
            None => self.slots.get(&index),
        };
        own.or(self.shared.as_deref())
    }

    /// The plan of the value at `path`, which is made if there is none.
    #[cold]
    pub(super) fn at(&mut self, path: &[Step]) -> &mut Self {
        path.iter().fold(self, |plan, step| {
            let has_own = plan.is_tuple || plan.slots.contains_key(&step.index);
            match step.role {
                Role::Item | Role::Value if !has_own => plan.shared.get_or_insert_default(),
                _ => plan.own(step),
            }
        })
    }

    /// Gives the value at `step` a plan of its own, which starts as the shared one.
    #[cold]
    pub(super) fn own(&mut self, step: &Step) -> &mut Self {
        let start = || self.shared.as_deref().cloned().unwrap_or_default();
        match step.field() {
            Some(key) => self.fields.entry(key.to_owned()).or_insert_with(start),
            None => self.slots.entry(step.index).or_insert_with(start),
        }
    }

    #[cold]
    pub(super) fn has_own(&self, step: &Step) -> bool {
        self.slots.contains_key(&step.index)
    }

    #[cold]
    pub(super) fn field_count(&self) -> usize {
        self.fields.len()
    }

    /// Lets the fields that have no plan follow that of `step`, as the values of a map would.
    #[cold]
    pub(super) fn share(&mut self, step: &Step) {
        self.shared = Some(Box::new(self.own(step).clone()));
    }

    /// Takes `reading`, and remembers having tried it.
    #[cold]
    pub(super) fn attempt(&mut self, reading: Reading) {
        self.before = std::mem::replace(&mut self.reading, reading);
        self.tried.push(reading);
    }
}
