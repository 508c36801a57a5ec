//! Looking up what a program has said about a list with `Options::key` or `Options::by_position`.

use std::borrow::Cow;

use super::fields::after_step;
use crate::core::common::Identity;

/// The program's statements, and the path to the value at hand.
pub struct Identities<'a> {
    all: &'a [(String, Identity)],
    path: Vec<Cow<'a, str>>,
}

impl<'a> Identities<'a> {
    pub fn new(all: &'a [(String, Identity)]) -> Self {
        Self { all, path: Vec::new() }
    }

    /// Goes to the entry called `key`, until [`leave`](Self::leave) is called.
    pub fn enter_entry(&mut self, key: &'a str) {
        self.path.push(key.into());
    }

    /// Goes to the item at `index`, until [`leave`](Self::leave) is called.
    pub fn enter_item(&mut self, index: usize) {
        self.path.push(if self.all.is_empty() { "".into() } else { index.to_string().into() });
    }

    pub fn leave(&mut self) {
        self.path.pop();
    }

    /// What has been said about the value at hand. Of two paths that fit, that with fewer `*` counts,
    /// and else the later one.
    pub fn current(&self) -> Option<&'a Identity> {
        let fits = |pattern: &str| {
            let after =
                |rest, step: &Cow<'_, str>| after_step(rest, step).or(after_step(rest, "*"));
            self.path.iter().try_fold(pattern, after) == Some("")
        };
        let stars = |pattern: &str| pattern.split('.').filter(|step| *step == "*").count();
        let fitting = self.all.iter().rev().filter(|(pattern, _)| fits(pattern));
        fitting.min_by_key(|(pattern, _)| stars(pattern)).map(|(_, identity)| identity)
    }
}
