//! The rules that only one kind of input needs, each with that input.
//!
//! The rest of the solver can be read without this file. All examples assume that the value goes
//! through serde's buffer, as it does under `flatten`.

use super::value::{Retry, first_better, interpret_as};
use super::verdict::Verdict;
use super::{Solver, ambiguity};
use crate::ErrorKind;
use crate::core::de::{Ambiguity, Target};
use crate::core::number::Type;
use crate::services::retry::plan::{Interpretation, PlannedWarning};
use crate::services::retry::probe::{Baseline, INVENTED_KEY, Stop, Stoppable, expected, kinds};
use crate::services::retry::recording::{Node, Shape};
use crate::speed::Request;

/// DEC: `square [ width: 1 ]` for `enum Shape { Square { width: u32 } }`, renamed to lower case.
///
/// DEC writes a struct's name before its brackets. In a file that has such names, `square` looks
/// like one, so this is inferred as the map `{width: 1}`. An enum takes a map with one entry for a
/// variant, so it would look for a variant called `width`. If it rejects that, the map's type
/// `square` is tried as the variant. This has to happen before the solver looks for the mistake in
/// the entry.
pub fn dec_type_as_variant(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
) -> Stoppable<Option<Verdict>> {
    let has_one_entry = matches!(solver.node().shape, Shape::Entries(it) if it.nodes.len() == 1);
    if !has_one_entry || expected::as_variant_name(baseline).is_none() {
        return Ok(None);
    }
    let mut verdict = Verdict::new(solver.trial(baseline)?, baseline, 0);
    if verdict.is_accepted {
        return Ok(None);
    }
    first_better(solver, &[Interpretation::As(Request::Variant(&[]))], baseline, &mut verdict)
}

/// DEC: `v: [ 1 2 ]` for a `Vec<Vec<u8>>`.
///
/// In DEC, repeating a key makes a list, so a key that appears once can be a list with one item.
/// This therefore means `[[1, 2]]`. Requesting a list produces the same values as the inferred type
/// did, `[1, 2]`, and the solver would skip that candidate. But after that request, the format lets
/// the first item ask for the whole brackets.
///
/// Returns whether the first item of the current list is rejected as it is, and accepted as a container.
pub fn read_list_as_only_item(solver: &mut Solver<'_, '_>) -> Stoppable<bool> {
    solver.in_child(0, |solver| {
        let Some(baseline) = solver.baseline()? else { return Ok(false) };
        let mut verdict = Verdict::new(solver.trial(&baseline)?, &baseline, 0);
        let containers =
            [Request::Variant(&[]), Request::List(None), Request::Record(Target::BUFFERED)];
        let candidates = containers.map(Interpretation::As);
        Ok(!verdict.is_accepted
            && (first_better(solver, &candidates, &baseline, &mut verdict)?.is_some()
                || read_as_lone_header(solver, &solver.node(), &baseline)?))
    })
}

/// EVA: `<users> name, role` for a `Vec<User>`.
///
/// This is inferred as a list of two strings, but it is a table's header with no rows, and so an empty
/// list. If the rejected item `node` is the name of a field, this reads it as a header and returns `true`.
pub fn read_as_lone_header(
    solver: &mut Solver<'_, '_>,
    node: &Node<'_>,
    baseline: &Baseline,
) -> Stoppable<bool> {
    let (Shape::Text(name), None) = (&node.shape, &node.key) else { return Ok(false) };
    if kinds::rank_by_key(&mut solver.probes(), &[name.to_string()])?.is_none() {
        return Ok(false);
    }
    let before = solver.snapshot();
    match ambiguity::read_as_entries(solver, Target::BUFFERED, baseline) {
        Ok(Some(_)) => return Ok(true),
        Err(Stop::OutOfBudget) => return Err(Stop::OutOfBudget),
        _ => solver.restore(&before),
    }
    Ok(false)
}

/// EVA: a row with the one cell `serde`, for the untagged `enum { Detailed { name: String }, Simple(String) }`.
///
/// A row is inferred as a list, and a struct accepts a list as its fields by position. So `Detailed`
/// wins by chance, although the author has written a single value. The same goes for rows that a struct
/// accepts as `key, value` pairs while it ignores some of them.
///
/// Returns whether the current value, which has this `verdict`, was accepted in one of these two ways.
pub fn is_accepted_by_chance(
    solver: &mut Solver<'_, '_>,
    verdict: &Verdict,
    baseline: &Baseline,
) -> Stoppable<bool> {
    let node = solver.node();
    let was_ambiguous = node.ambiguity.is_some() || solver.plan().is_resolved;
    if !(verdict.is_accepted && was_ambiguous && baseline.expected.len() > 1) {
        return Ok(false);
    }
    match (&node.shape, solver.plan().interpretation) {
        (Shape::List(_), Interpretation::Inferred) if node.children().len() == 1 => {
            kinds::goes_to_struct(&mut solver.probes(), &verdict.trial, baseline)
        }
        (Shape::Entries(_), ambiguity::AS_STRUCT) => {
            for index in 0..node.children().len() {
                if !solver.probes().reaches_any(&[index])? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
        _ => Ok(false),
    }
}

/// The interpretations to try although a later variant of an untagged enum has accepted `node`. `None`
/// means that all are to be tried.
///
/// - `80` for `enum { Located(Spanned<u16>), Plain(u16) }`: the earlier variant has failed only because
///   it needs a span, so retry with one.
/// - EVA's `inf` for `enum { Number(f64), Name(String) }`: it is inferred as a string, but it is also how
///   the writer writes infinity, so retry as a float.
pub fn despite_acceptance(
    node: &Node<'_>,
    baseline: &Baseline,
    retry: Retry,
) -> Option<Vec<Interpretation>> {
    let mut candidates = expected::as_wrappers(baseline);
    if is_not_finite(node) {
        candidates.push(Interpretation::As(Request::Primitive(Type::F64)));
    } else if retry == Retry::ForEarlierVariant {
        return None;
    }
    Some(candidates)
}

/// Whether `node` is a bare `inf`, `-inf` or `NaN`.
pub fn is_not_finite(node: &Node<'_>) -> bool {
    node.ambiguity.as_deref() == Some(&Ambiguity::NotFinite)
}

/// DEC: `[ op: "Add" left: [ op: "Lit" ] ]` for an internally tagged enum, where `left` lacks a field.
///
/// The type has accepted the map and found a mistake inside it. DEC can read any map as a list too, and
/// a struct or a tagged enum accepts a list by position. Trying that would only replace "missing field"
/// with a confusing error, so the list is not a candidate when this returns `true`.
pub fn struct_has_failed_inside_map(
    node: &Node<'_>,
    verdict: &Verdict,
    baseline: &Baseline,
) -> bool {
    matches!(node.shape, Shape::Entries(_)) && verdict.depth() > 0 && expected::has_fields(baseline)
}

/// Any format: `340282366920938463463374607431768211455`.
///
/// Serde's buffer cannot store a number of more than 64 bits. It is passed as its text, or as a float in
/// DDF, where a number cannot be read as a string.
pub fn read_wide_number(solver: &mut Solver<'_, '_>) -> Stoppable<()> {
    match interpret_as(solver, Interpretation::As(Request::String)) {
        Err(Stop::Error) => interpret_as(solver, Interpretation::As(Request::Primitive(Type::F64))),
        result => result,
    }
}

/// DEC: `[ host: "a" port 80 ]`, where the colon after `port` is missing.
///
/// The format passes a value without a key under an automatic key, and reports it as a stray entry. A
/// struct would ignore it without a word. So this plans an error for each stray child of the current
/// value that the type does not look at, and a warning for one that goes into a real map.
pub fn check_stray_entries(solver: &mut Solver<'_, '_>) -> Stoppable<()> {
    for (index, child) in solver.node().children().iter().enumerate() {
        let Some(Ambiguity::Stray(stray)) = child.ambiguity.as_deref() else { continue };
        if solver.probes().reaches_any(&[index])? {
            // A real map accepts any key. So does `serde_json::Value`, which needs no warning, and
            // which differs from a map in that it also accepts a list.
            if let Some(message) = stray.if_taken
                && solver.session().names().is_some()
                && !child.is_typed()
                && solver.probes().has_field(&[INVENTED_KEY.to_owned()])?
                && (solver.node().is_typed()
                    || kinds::rank_as_list(&mut solver.probes())?.is_none())
            {
                let warning = PlannedWarning::Keyless(stray.span.clone(), message);
                solver.plan().at(&[index]).warning = Some(Box::new(warning));
            }
            continue;
        }
        let is_mistake = match &stray.key {
            Some(key) => solver.probes().has_field(std::slice::from_ref(key))?,
            None => true,
        };
        if is_mistake {
            return Err(solver.fail_at(ErrorKind::InvalidType, &stray.message, stray.span.clone()));
        }
    }
    Ok(())
}
