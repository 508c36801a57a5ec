//! The names that a type ignores.
//!
//! A plain struct skips such an entry, which the watch sees. Behind serde's buffer, an entry is
//! ignored if the type takes a stand-in for it without a word.

use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;

use super::names::MOST;
use super::pass::{Goal, Site};
use super::plan::NameCheck;
use super::tape::{Asked, Node, Shape};
use super::unit::{Unit, Work};
use crate::core::de;
use crate::core::error::Reason;
use crate::core::error::hint::{nearest, quote};
use crate::speed::DynEntries;
use crate::{Error, ErrorKind, WarningKind};

impl Site<'_> {
    /// The site of the part at this `step`.
    pub fn under(self, step: impl Hash) -> Self {
        match self.pass.keeps_names() {
            true => Self { column: FixedState::default().hash_one((self.column, step)), ..self },
            false => self,
        }
    }

    /// How many names have been found so far.
    pub fn mark_names(self) -> usize {
        self.pass.session.names.as_ref().map_or(0, |names| names.borrow().found.len())
    }

    /// Adds a `step` to the paths of the names that have been found since `mark`.
    pub fn extend_names(self, mark: usize, step: impl Fn(Error) -> Error) {
        let Some(names) = self.pass.session.names.as_ref().filter(|_| self.mark_names() > mark)
        else {
            return;
        };
        let found = &mut names.borrow_mut().found;
        let inner: Vec<_> =
            found.drain(mark..).map(|(span, kind, error)| (span, kind, step(error))).collect();
        found.extend(inner);
    }

    /// Notes the current one of `entries`, which has been read as `node` for a struct of these `fields`.
    pub fn note_entry(
        self,
        mark: usize,
        node: &Node<'_>,
        check: Option<&NameCheck>,
        fields: Option<de::Names>,
        entries: &dyn DynEntries<'_>,
    ) {
        let key = entries.key().as_str();
        if entries.current().is_in_path() {
            self.extend_names(mark, |error| error.in_field(key));
        }
        let Some(mut names) = self.pass.session.names.as_ref().map(|names| names.borrow_mut())
        else {
            return;
        };
        let is_skipped =
            node.asked == Asked::Skip && fields.is_some_and(|fields| !fields.contains(&key));
        if self.pass.goal != Goal::Finish {
            self.pass
                .has_question
                .set(self.pass.has_question.get() || (node.may_be_ignored && !self.is_solved));
        }
        if !(self.pass.keeps_names() && (is_skipped || check.is_some()))
            || names.found.len() >= MOST
            || !names.columns.insert(self.column)
        {
            return;
        }
        let Some(written) = entries.current().written_name() else { return };
        let name = written.text.trim();
        let near = match (check, fields) {
            (Some(NameCheck::Stopped), _) => {
                let message = "the names from here on are too many to check for one that no field takes; a struct without `flatten` has no such limit";
                let warning = Error::new(ErrorKind::Limit, message).in_field(key);
                return names.found.push((written.span, WarningKind::Unchecked, warning));
            }
            (Some(NameCheck::Odd(span, message)), _) => {
                let warning = Error::new(ErrorKind::InvalidType, message);
                return names.found.push((span.clone(), WarningKind::Suspicious, warning));
            }
            (Some(NameCheck::Ignored { near }), _) => near.clone(),
            (None, fields) => {
                let fields = fields.unwrap_or_default();
                nearest(name, fields).or_else(|| fields.contains(&name).then(|| quote(name)))
            }
        };
        let warning =
            Error::new(ErrorKind::UnknownField, "no field has this name, so it is ignored")
                .maybe_help(near.map(|near| format!("did you mean {near}?")))
                .in_field(&written.text);
        names.found.push((written.span, WarningKind::UnknownName, warning));
    }
}

impl Unit<'_, '_> {
    /// Notes in the plan the entries that the type ignores, and where the work runs out if it does.
    pub fn check_names(&mut self) {
        self.check_undeclared();
        if self.check_names_in_hand().is_ok() {
            return;
        }
        // The warning needs an entry to stand at.
        let mut path = std::mem::take(&mut self.path);
        while let Some(node) = self.tape.at(&path).filter(|node| !node.may_be_ignored) {
            let Some(index) = node.parts().iter().position(has_names) else { break };
            path.push(index);
        }
        self.plan.at(&path).name = Some(Box::new(NameCheck::Stopped));
    }

    fn check_names_in_hand(&mut self) -> Work<()> {
        // A value that is solved on its own has had its names checked there.
        let is_branch = !self.path.is_empty() && self.is_worth_a_branch();
        if self.node().is_solved
            || (is_branch && self.gauge()?.map_or(Ok(false), |it| self.solve_branch(&it))?)
        {
            return Ok(());
        }
        let benched = if self.is_long() { self.solve_on_bench(None)? } else { Vec::new() };
        let node = self.node();
        let is_open = |index: &usize| {
            has_names(&node.parts()[*index]) && benched.binary_search(index).is_err()
        };
        let open: Vec<usize> = (0..node.parts().len()).filter(is_open).collect();
        let mut are_all_ignored = false;
        for (done, &index) in open.iter().enumerate() {
            let is_ignored = node.parts()[index].may_be_ignored
                && (are_all_ignored
                    || self
                        .in_part(index, |unit| unit.play_as(Shape::StandIn))?
                        .stand_in()
                        .is_none());
            if !is_ignored {
                self.in_part(index, Self::check_names_in_hand)?;
                continue;
            }
            are_all_ignored =
                are_all_ignored || !self.in_hand_at(index, |unit| unit.reaches(&open[done..]))?;
            let near = self.in_part(index, Self::nearest_field)?;
            self.plan_in_hand().at(&[index]).name = Some(Box::new(NameCheck::Ignored { near }));
        }
        Ok(())
    }

    /// Does `work`, and leaves the part at `index` in hand if that runs out.
    fn in_hand_at<T>(&mut self, index: usize, work: impl FnOnce(&mut Self) -> Work<T>) -> Work<T> {
        work(self).inspect_err(|_| self.path.push(index))
    }

    /// The buffer does not tell a struct's fields, so this offers it the names that are one slip away.
    fn nearest_field(&mut self) -> Work<Option<String>> {
        let key = self.tape.at(&self.path).and_then(|node| node.key.as_deref()).unwrap_or_default();
        let is_new = self.session.names.as_ref().is_some_and(|names| {
            let searched = &mut names.borrow_mut().searched;
            searched.len() < MOST && searched.insert(key.to_owned())
        });
        let slips = if is_new { slips(key) } else { Vec::new() };
        let mut left = &slips[..];
        if left.is_empty() || !self.has_field(left)? {
            return Ok(None);
        }
        while left.len() > 1 {
            let (first, second) = left.split_at(left.len() / 2);
            left = if self.has_field(first)? { first } else { second };
        }
        Ok(Some(quote(&left[0])))
    }

    /// Whether the struct around the entry in hand has a field among these `keys`.
    pub fn has_field(&mut self, keys: &[String]) -> Work<bool> {
        let entries = keys.iter().map(|key| Node::entry(key.clone(), Shape::StandIn));
        let tape = self.tape.clone().with(&self.path[..self.path.len() - 1], |outer| {
            if let Some(parts) = outer.parts_mut() {
                parts.splice(..0, entries);
            }
        });
        let heard = self.play(&tape)?;
        Ok(heard.stand_in().is_some()
            || heard.rejections.iter().any(|it| matches!(it.reason, Reason::Twice(_))))
    }
}

fn has_names(node: &Node<'_>) -> bool {
    node.may_be_ignored || node.has(&|inner| inner.may_be_ignored)
}

/// What `name` could be a slip of: in another case, or with one letter swapped, lost, added or wrong.
fn slips(name: &str) -> Vec<String> {
    if !name.is_ascii() || !(2..=32).contains(&name.len()) {
        return Vec::new();
    }
    let mut slips = vec![name.trim().to_ascii_lowercase()];
    for at in 0..=name.len() {
        let (before, after) = name.split_at(at);
        if let [a, b, ..] = after.as_bytes() {
            slips.push(format!("{before}{}{}{}", char::from(*b), char::from(*a), &after[2..]));
        }
        let rest = after.get(1..);
        slips.extend(rest.map(|rest| format!("{before}{rest}")));
        for letter in ('a'..='z').chain(['_', '-']) {
            slips.push(format!("{before}{letter}{after}"));
            slips.extend(rest.map(|rest| format!("{before}{letter}{rest}")));
        }
    }
    slips.retain(|slip| slip != name);
    slips
}
