//! Confirms the warnings about ignored entries with the whole recording.
//!
//! A large value is checked in a [`harness`], where an untagged enum stops at the first variant that gets
//! past the value. In the whole recording that variant may fail later, and the next one may use the entry.

use std::collections::BTreeMap;

use crate::services::retry::probe::Stoppable;
use crate::services::retry::recording::Shape;
use crate::services::retry::solve::{Solver, harness};

/// The paths of all entries that have the same name.
type Paths = Vec<Vec<usize>>;

/// Withdraws the warnings for each name that the type turns out to use.
pub fn withdraw_false_warnings(solver: &mut Solver<'_, '_>) -> Stoppable<()> {
    let is_too_small_for_a_harness = solver.recording().size() <= harness::cheap_size(solver);
    if solver.session().is_in_harness() || is_too_small_for_a_harness {
        return Ok(());
    }
    let paths = solver.plan_at(&[]).ignored_entries();
    if paths.is_empty() {
        return Ok(());
    }
    solver.record()?;
    let mut by_name = BTreeMap::<Option<String>, Paths>::new();
    for path in paths {
        let name = solver.recording().at(&path).and_then(|entry| entry.key.as_deref());
        by_name.entry(name.map(str::to_owned)).or_default().push(path);
    }
    withdraw(solver, &by_name.into_values().collect::<Vec<_>>())
}

/// Finds the `names` that the type uses, by bisection, and withdraws their warnings.
fn withdraw(solver: &mut Solver<'_, '_>, names: &[Paths]) -> Stoppable<()> {
    let mut recording = solver.recording().clone();
    for path in names.iter().flatten() {
        // A replay hides the rejections inside a solved value.
        for depth in 0..=path.len() {
            recording = recording.with(&path[..depth], |node| node.is_solved = false);
        }
        recording = recording.with_shape(path, Shape::Probe);
    }
    if solver.prober().replay(&recording)?.reached_probe().is_none() {
        return Ok(());
    }
    if let [paths] = names {
        paths.iter().for_each(|path| solver.plan_at(path).warning = None);
        return Ok(());
    }
    let (first, second) = names.split_at(names.len() / 2);
    withdraw(solver, first)?;
    withdraw(solver, second)
}
