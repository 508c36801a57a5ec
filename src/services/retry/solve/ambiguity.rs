//! Resolves an [`Ambiguity`]: a value that the type might accept with its inferred type, but wrongly.
//!
//! Here we cannot wait for a rejection. Take these EVA rows for a `Vec<User>`:
//!
//! ```text
//! name, role
//! ann, admin
//! ```
//!
//! They are inferred as two lists, and a struct accepts a list as its fields by position. The result
//! would be a user called `name`, without any error. So the `RecordingSource` withholds such a
//! value, and this file probes the type with made-up values to find out what it wants.

use super::value::{Retry, first_better, interpret_as, judge};
use super::verdict::Verdict;
use super::{Solver, special_cases};
use crate::ErrorKind;
use crate::core::de::{Ambiguity, Target};
use crate::core::error::Span;
use crate::services::retry::plan::Interpretation;
use crate::services::retry::probe::kinds::{self, MapKind};
use crate::services::retry::probe::{Baseline, Stop, Stoppable};
use crate::services::retry::recording::Shape;
use crate::speed::Request;

/// The interpretation as a struct whose fields are not known.
pub const AS_STRUCT: Interpretation = Interpretation::As(Request::Record(Target::BUFFERED));

/// If the current value is withheld, chooses its interpretation.
///
/// Returns a verdict if the value needs no more work. `None` means that it still has to be solved like
/// any other value.
pub fn resolve(solver: &mut Solver<'_, '_>, baseline: &Baseline) -> Stoppable<Option<Verdict>> {
    let node = solver.node();
    let Shape::Withheld(keys) = node.shape else { return Ok(None) };
    match node.ambiguity.map(|ambiguity| *ambiguity) {
        Some(Ambiguity::Rows { span, .. }) => resolve_rows(solver, &keys, Some(span), baseline),
        Some(Ambiguity::MayBeEntries) => resolve_rows(solver, &keys, None, baseline),
        Some(Ambiguity::Nesting) => resolve_nesting(solver, &keys, baseline),
        Some(Ambiguity::Blank) => resolve_blank(solver, baseline),
        // These ambiguities never withhold a value. So it was withheld for being a number of more
        // than 64 bits, which serde's buffer cannot store.
        Some(
            Ambiguity::Stray(_)
            | Ambiguity::OneCell
            | Ambiguity::NotFinite
            | Ambiguity::Undeclared(_),
        )
        | None => special_cases::read_wide_number(solver).map(|()| None),
    }
}

/// An empty cell is `None` for an `Option`, and `""` for any other type.
fn resolve_blank(solver: &mut Solver<'_, '_>, baseline: &Baseline) -> Stoppable<Option<Verdict>> {
    let probes = &mut solver.probes();
    let as_none = probes.changed(|node| node.shape = Shape::Unit);
    // A type such as `serde_json::Value` accepts `None` too, but it also accepts lists and maps.
    let is_option = probes.trial(&as_none, baseline)?.passed == Some(baseline.reached)
        && !(kinds::rank_as_list(probes)? == Some(baseline.reached)
            && kinds::map_kind(probes, baseline)? == MapKind::AnyKey(baseline.reached));
    interpret_as(solver, if is_option { Interpretation::None } else { Interpretation::Inferred })?;
    Ok(is_option.then(|| Verdict::of_nothing(baseline)))
}

/// Rows are read as entries if the type has a field for one of the `keys` that they would then have.
///
/// `names` is the span of the rows if they hold nothing but names. Those must never go to a struct by
/// position, so if none of them is a field, that is an error.
fn resolve_rows(
    solver: &mut Solver<'_, '_>,
    keys: &[String],
    names: Option<Span>,
    baseline: &Baseline,
) -> Stoppable<Option<Verdict>> {
    let probes = &mut solver.probes();
    let by_key = kinds::rank_by_key(probes, keys)?;
    let as_list = kinds::rank_as_list(probes)?;
    let kind = if as_list.is_some() { kinds::map_kind(probes, baseline)? } else { MapKind::Other };
    let as_entries = match (kind, by_key) {
        // A type that accepts both lists and any keys, such as `serde_json::Value`, has no preference.
        (MapKind::AnyKey(_), _) => None,
        (MapKind::Struct(rank), None) if names.is_some() => Some(rank),
        _ => by_key,
    };
    let Some(as_entries) = as_entries else {
        return interpret_as(solver, Interpretation::Inferred).map(|()| None);
    };

    // An earlier variant of an untagged enum may accept the rows as a list.
    if as_list.is_some_and(|as_list| as_list < as_entries) {
        interpret_as(solver, Interpretation::Inferred)?;
        let verdict = judge(solver, baseline, Retry::IfRejected)?;
        if verdict.is_accepted && verdict.trial.passed < Some(as_entries) {
            return Ok(Some(verdict));
        }
    }
    match (by_key, names, as_list) {
        (None, Some(span), _) => read_without_fields(solver, span, baseline).map(Some),
        // The type accepts no list here. A struct would, so this is a real map.
        (.., None) => read_as_entries(solver, Target::MAP, baseline),
        _ => read_as_entries(solver, Target::BUFFERED, baseline),
    }
}

/// Interprets the current value as the entries of `target`. Returns a verdict only if the value then
/// disappears, as a header with no row under it does.
pub fn read_as_entries(
    solver: &mut Solver<'_, '_>,
    target: Target,
    baseline: &Baseline,
) -> Stoppable<Option<Verdict>> {
    interpret_as(solver, Interpretation::As(Request::Record(target)))?;
    Ok(matches!(solver.node().shape, Shape::Absent).then(|| Verdict::of_nothing(baseline)))
}

/// The rows at `span` name no field of the struct. Another variant of an untagged enum may still accept
/// them. If none does, this plans an error.
fn read_without_fields(
    solver: &mut Solver<'_, '_>,
    span: Span,
    baseline: &Baseline,
) -> Stoppable<Verdict> {
    let mut rejected = Verdict::new(solver.trial(baseline)?, baseline, 0);
    rejected.is_accepted = false;
    let candidates =
        [Request::String, Request::Variant(&[]), Request::List(None)].map(Interpretation::As);
    if let Some(verdict) = first_better(solver, &candidates, baseline, &mut rejected)? {
        return Ok(verdict);
    }
    let message = "none of the names here is a field; a table's first row names its columns, and a key row starts with its key";
    Err(solver.fail_at(ErrorKind::UnknownField, message, span))
}

/// Decides whether a name such as DDF's `db.port` is one key, as for a map, or the field `port` of the
/// field `db`, as for a struct. `flat_keys` are the keys that a map would get.
///
/// The names are nested if a struct has a field for a key that only nesting produces, or if the type
/// accepts them only when they are nested.
fn resolve_nesting(
    solver: &mut Solver<'_, '_>,
    flat_keys: &[String],
    baseline: &Baseline,
) -> Stoppable<Option<Verdict>> {
    let judge_as = |solver: &mut Solver<'_, '_>, interpretation| {
        interpret_as(solver, interpretation)?;
        judge(solver, baseline, Retry::IfRejected)
    };
    let unresolved = solver.snapshot();
    let flat_keys: foldhash::HashSet<_> = flat_keys.iter().map(String::as_str).collect();
    let nested = match judge_as(solver, AS_STRUCT) {
        Err(Stop::OutOfBudget) => return Err(Stop::OutOfBudget),
        result => result,
    };
    if kinds::has_field_for(&mut solver.probes(), &|key| !flat_keys.contains(key))? {
        return nested.map(Some);
    }
    let as_nested = solver.snapshot();
    solver.restore(&unresolved);
    match (judge_as(solver, Interpretation::Inferred), nested) {
        (Ok(flat), _) if flat.is_accepted => Ok(Some(flat)),
        (Ok(_) | Err(Stop::Error), Ok(nested)) if nested.is_accepted => {
            solver.restore(&as_nested);
            Ok(Some(nested))
        }
        (flat, _) => flat.map(|_| None),
    }
}
