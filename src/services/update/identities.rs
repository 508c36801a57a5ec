//! Looks up the `Options::key` or `Options::by_position` setting that applies to a list.
//!
//! Those options name a list by a dotted path, in which `*` matches any key or index, as in
//! `groups.*.members`. A walk over a value reports each step that it takes, and can then ask which
//! setting matches its current path.

use std::borrow::Cow;

use super::fields::{after_step, field_at};
use crate::core::common::Identity;
use crate::services::value::Value;

/// All the settings, each with its path, and the path of the current value.
pub struct Identities<'a> {
    all: &'a [(String, Identity)],
    path: Vec<Step<'a>>,
}

struct Step<'a> {
    name: Cow<'a, str>,
    /// Whether a pattern may omit this step. A part of a wrapper, such as the `metadata` of a
    /// `File`, has no name in the file, but it does have one in the path of an error. Both forms
    /// are accepted.
    is_optional: bool,
}

impl<'a> Identities<'a> {
    pub fn new(all: &'a [(String, Identity)]) -> Self {
        Self { all, path: Vec::new() }
    }

    /// Steps into the entry of `outer` called `key`, until [`leave`](Self::leave) is called.
    pub fn enter_entry(&mut self, key: &'a str, outer: Value<'_>) {
        self.path.push(Step { name: key.into(), is_optional: outer.is_wrapper() });
    }

    /// Steps into the item at `index`, until [`leave`](Self::leave) is called.
    pub fn enter_item(&mut self, index: usize) {
        // Without any settings the name is never looked at, so avoid allocating one for each item.
        let name = if self.all.is_empty() { "".into() } else { index.to_string().into() };
        self.path.push(Step { name, is_optional: false });
    }

    pub fn leave(&mut self) {
        self.path.pop();
    }

    /// Returns the setting for the current value. If several paths match, the one with the fewest
    /// `*` wins, and among those the one that was set last.
    pub fn current(&self) -> Option<&'a Identity> {
        self.current_with_path().map(|(_, identity)| identity)
    }

    /// If there is a setting for the current `value` although it is a struct or map, returns the
    /// path of that setting. It was probably meant for a list further inside.
    ///
    /// The exception is a struct that has the key field. That can be the only item of a list which
    /// is written without brackets, as `OneOrMany` does it. Nor does `by_position` count if its path
    /// has no name in it that could have been mistyped, as in `*.*`.
    pub fn misdirected_at(&self, value: Value<'_>) -> Option<&'a str> {
        match self.current_with_path()? {
            _ if value.is_wrapper() => None,
            (_, Identity::Key(field)) if field_at(value, field).is_some() => None,
            (path, Identity::Position) if path.chars().all(|c| matches!(c, '*' | '.')) => None,
            (path, _) => Some(path),
        }
    }

    fn current_with_path(&self) -> Option<&'a (String, Identity)> {
        let stars = |pattern: &str| pattern.split('.').filter(|step| *step == "*").count();
        let fitting = self.all.iter().rev().filter(|(pattern, _)| fits(pattern, &self.path));
        fitting.min_by_key(|(pattern, _)| stars(pattern))
    }
}

fn fits(pattern: &str, path: &[Step<'_>]) -> bool {
    let Some((step, inner)) = path.split_first() else { return pattern.is_empty() };
    let rest = after_step(pattern, &step.name).or(after_step(pattern, "*"));
    rest.is_some_and(|rest| fits(rest, inner)) || (step.is_optional && fits(pattern, inner))
}

/// Returns whether `pattern` could match something in `value`. It cannot if it names a field that a
/// struct does not have, or a field that is a single value.
pub fn may_lead_to_list(value: Value<'_>, pattern: &str) -> bool {
    let leads_on = |part: Value<'_>| {
        let rest = after_step(pattern, part.name()).or(after_step(pattern, "*"));
        rest.is_some_and(|rest| may_lead_to_list(part, rest))
            || (value.is_wrapper() && part.is_record() && may_lead_to_list(part, pattern))
    };
    // Only a struct has a fixed set of names. A map, a list or a `None` may have other parts in
    // another save.
    let is_struct = value.parts().next().is_some_and(Value::is_field);
    let is_by_star = pattern.starts_with('*') && value.parts().next().is_some();
    match pattern.is_empty() {
        true => !(value.is_field() && value.scalar().is_some()),
        false => !(is_struct || is_by_star) || value.parts().any(leads_on),
    }
}
