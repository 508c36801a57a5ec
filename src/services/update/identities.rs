//! Looking up what a program has said about a list with `Options::key` or `Options::by_position`.

use std::borrow::Cow;

use super::fields::after_step;
use crate::core::common::Identity;
use crate::services::value::Value;

/// The program's statements, and the path to the value at hand.
pub struct Identities<'a> {
    all: &'a [(String, Identity)],
    path: Vec<Step<'a>>,
}

struct Step<'a> {
    name: Cow<'a, str>,
    /// A part of a wrapper, such as the `metadata` of a `File`, has no name in the text. A path may have that
    /// step, as an error's does, or leave it out.
    is_optional: bool,
}

impl<'a> Identities<'a> {
    pub fn new(all: &'a [(String, Identity)]) -> Self {
        Self { all, path: Vec::new() }
    }

    /// Goes to the entry called `key` of `outer`, until [`leave`](Self::leave) is called.
    pub fn enter_entry(&mut self, key: &'a str, outer: Value<'_>) {
        self.path.push(Step { name: key.into(), is_optional: outer.is_wrapper() });
    }

    /// Goes to the item at `index`, until [`leave`](Self::leave) is called.
    pub fn enter_item(&mut self, index: usize) {
        let name = if self.all.is_empty() { "".into() } else { index.to_string().into() };
        self.path.push(Step { name, is_optional: false });
    }

    pub fn leave(&mut self) {
        self.path.pop();
    }

    /// What has been said about the value at hand. Of two paths that fit, that with fewer `*` counts,
    /// and else the later one.
    pub fn current(&self) -> Option<&'a Identity> {
        let stars = |pattern: &str| pattern.split('.').filter(|step| *step == "*").count();
        let fitting = self.all.iter().rev().filter(|(pattern, _)| fits(pattern, &self.path));
        fitting.min_by_key(|(pattern, _)| stars(pattern)).map(|(_, identity)| identity)
    }
}

fn fits(pattern: &str, path: &[Step<'_>]) -> bool {
    let Some((step, inner)) = path.split_first() else { return pattern.is_empty() };
    let rest = after_step(pattern, &step.name).or(after_step(pattern, "*"));
    rest.is_some_and(|rest| fits(rest, inner)) || (step.is_optional && fits(pattern, inner))
}

/// Whether `pattern` may name something in `value`. It does not if it names a field that a struct lacks.
pub fn may_lead_to_list(value: Value<'_>, pattern: &str) -> bool {
    let leads_on = |part: Value<'_>| {
        let rest = after_step(pattern, part.name()).or(after_step(pattern, "*"));
        rest.is_some_and(|rest| may_lead_to_list(part, rest))
            || (value.is_wrapper() && part.is_record() && may_lead_to_list(part, pattern))
    };
    // A map, a list or a `None` may have other parts another time.
    let is_struct = value.parts().next().is_some_and(Value::is_field);
    let is_by_star = pattern.starts_with('*') && value.parts().next().is_some();
    pattern.is_empty() || !(is_struct || is_by_star) || value.parts().any(leads_on)
}
