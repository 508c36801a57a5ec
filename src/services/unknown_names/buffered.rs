//! Finds the entries that a type ignores after they have gone into serde's buffer.
//!
//! An entry is ignored if the type does not reject a probe that replaces its value. The same walk
//! passes each undeclared DEC identifier to [`undeclared`](super::undeclared).

use std::cell::RefCell;

use foldhash::HashSet;

use super::{MAX_UNKNOWN_NAMES, UnknownNames, confirm};
use crate::core::error::hint::quote;
use crate::services::retry::plan::PlannedWarning;
use crate::services::retry::probe::Stoppable;
use crate::services::retry::recording::{Node, Shape};
use crate::services::retry::solve::{Solver, branch, harness};

/// Plans a warning for each entry that the type ignores, and checks the undeclared identifiers. If the
/// budget runs out, there is a warning that says so.
pub fn check(solver: &mut Solver<'_, '_>, names: &UnknownNames) {
    if check_current_value(solver, names).is_ok() {
        // If the budget runs out here, the warnings that are not yet confirmed stay.
        let _ = confirm::withdraw_false_warnings(solver);
        return;
    }
    // A warning needs an entry or a word to point to, so go down to the first one that has not been
    // checked.
    let mut path = solver.path().to_vec();
    while let Some(node) = solver.recording().at(&path).filter(|node| !node.may_be_ignored) {
        if let Some(span) = node.undeclared.as_deref() {
            return names.undeclared.borrow_mut().report_unchecked(span.clone());
        }
        let Some(index) = node.children().iter().position(needs_check) else { break };
        path.push(index);
    }
    solver.plan_at(&path).warning = Some(Box::new(PlannedWarning::Unchecked));
}

fn check_current_value(solver: &mut Solver<'_, '_>, names: &UnknownNames) -> Stoppable<()> {
    names.undeclared.borrow_mut().check(solver)?;
    // A value that is solved on its own gets its names checked as part of that. Solving large values in a
    // harness therefore keeps this check linear too.
    let is_branch = !solver.path().is_empty() && branch::is_worth_solving_alone(solver);
    if solver.node().is_solved
        || (is_branch && solver.baseline()?.map_or(Ok(false), |it| branch::solve(solver, &it))?)
    {
        return Ok(());
    }
    if names.undeclared.borrow_mut().check_list(solver)? {
        return Ok(());
    }
    let solved = match harness::has_many_children(solver) {
        true => harness::solve_children(solver, None)?,
        false => Vec::new(),
    };
    let node = solver.node();
    let children = node.children();
    let is_unchecked =
        |index: &usize| needs_check(&children[*index]) && solved.binary_search(index).is_err();
    let unchecked: Vec<usize> = (0..children.len()).filter(is_unchecked).collect();
    let own_path = solver.path().to_vec();
    let mut rest_is_ignored = false;
    for (done, &index) in unchecked.iter().enumerate() {
        solver.in_child(index, |solver| {
            let is_ignored = children[index].may_be_ignored
                && (rest_is_ignored
                    || solver.probes().replay_as(Shape::Probe)?.reached_probe().is_none());
            if !is_ignored {
                return check_current_value(solver, names);
            }
            // One probe for all the remaining entries saves one for each, if they are all ignored.
            rest_is_ignored =
                rest_is_ignored || !solver.probes_at(&own_path).reaches_any(&unchecked[done..])?;
            let key = children[index].key.as_deref().unwrap_or_default();
            let near = nearest_field(solver, &own_path, key, &names.searched)?;
            solver.plan().warning = Some(Box::new(PlannedWarning::Ignored { near }));
            Ok(())
        })?;
    }
    Ok(())
}

/// The field of the struct at `path` that `key` is probably a misspelling of, in quotes.
///
/// A struct behind serde's buffer does not list its fields. So we probe it with every name that is one typo
/// away from `key`.
fn nearest_field(
    solver: &mut Solver<'_, '_>,
    path: &[usize],
    key: &str,
    searched: &RefCell<HashSet<String>>,
) -> Stoppable<Option<String>> {
    let is_new =
        searched.borrow().len() < MAX_UNKNOWN_NAMES && searched.borrow_mut().insert(key.to_owned());
    let names = if is_new { one_typo_away(key) } else { Vec::new() };
    Ok(solver.probes_at(path).first_field(&names)?.map(quote))
}

fn needs_check(node: &Node<'_>) -> bool {
    let is_in_doubt = |node: &Node<'_>| node.may_be_ignored || node.undeclared.is_some();
    is_in_doubt(node) || node.contains(&is_in_doubt)
}

/// `name` in lower case, and with one letter swapped, removed, added or replaced.
fn one_typo_away(name: &str) -> Vec<String> {
    if !name.is_ascii() || !(2..=32).contains(&name.len()) {
        return Vec::new();
    }
    let mut names = vec![name.trim().to_ascii_lowercase()];
    for at in 0..=name.len() {
        let (before, after) = name.split_at(at);
        if let [a, b, ..] = after.as_bytes() {
            names.push(format!("{before}{}{}{}", char::from(*b), char::from(*a), &after[2..]));
        }
        let rest = after.get(1..);
        names.extend(rest.map(|rest| format!("{before}{rest}")));
        for letter in ('a'..='z').chain(['_', '-']) {
            names.push(format!("{before}{letter}{after}"));
            names.extend(rest.map(|rest| format!("{before}{letter}{rest}")));
        }
    }
    names.retain(|other| other != name);
    names
}
