//! Solves one value. It keeps its inferred type if the type accepts that. Otherwise it gets the first
//! other interpretation that the type accepts.

use super::verdict::Verdict;
use super::{Solver, ambiguity, children, failure, special_cases, untagged};
use crate::core::de::Target;
use crate::core::error::Reason;
use crate::core::number::{Plain, Type};
use crate::services::retry::plan::{Interpretation, Plan};
use crate::services::retry::probe::{Baseline, Stop, Stoppable, Trial, expected, kinds};
use crate::services::retry::recording::{Node, Requested, Shape};
use crate::speed::Request;

/// When to try other interpretations of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Retry {
    /// Only if the type rejects the value.
    IfRejected,
    /// Also if an untagged enum accepts the value, but an earlier variant has rejected it.
    ForEarlierVariant,
}

/// Finds an interpretation of the current value that the type accepts, and puts it into the plan.
pub fn solve_value(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
    retry: Retry,
) -> Stoppable<Verdict> {
    if let Some(verdict) = ambiguity::resolve(solver, baseline)? {
        return Ok(verdict);
    }
    if let Some(verdict) = special_cases::dec_type_as_variant(solver, baseline)? {
        return Ok(verdict);
    }
    let verdict = judge(solver, baseline, retry)?;
    improve(solver, verdict, baseline, retry)
}

/// Returns the verdict on the current value in its present interpretation, after solving its children.
pub fn judge(solver: &mut Solver<'_, '_>, baseline: &Baseline, retry: Retry) -> Stoppable<Verdict> {
    let mut verdict = children::solve_children(solver, baseline, retry)?;
    if retry == Retry::IfRejected && !verdict.contested.is_empty() {
        verdict = untagged::choose_variant(solver, baseline, verdict)?;
    }
    if verdict.trial.passed.is_some() {
        special_cases::check_stray_entries(solver)?;
    }
    Ok(verdict)
}

/// Looks for a better interpretation of the current value than the one that got this `verdict`.
fn improve(
    solver: &mut Solver<'_, '_>,
    mut verdict: Verdict,
    baseline: &Baseline,
    retry: Retry,
) -> Stoppable<Verdict> {
    let node = solver.node();
    if special_cases::is_accepted_by_chance(solver, &verdict, baseline)? {
        let candidates = candidates(solver, &node, baseline, &verdict.trial);
        let mut rejected = Verdict::new(Trial::default(), baseline, 0);
        return Ok(first_better(solver, &candidates, baseline, &mut rejected)?.unwrap_or(verdict));
    }
    if verdict.is_accepted && verdict.trial.rejections.is_empty() {
        return Ok(verdict);
    }
    // Here the value is either rejected, or accepted by a variant that is not the first.
    let few =
        verdict.is_accepted.then(|| special_cases::despite_acceptance(&node, baseline, retry));
    let mut candidates =
        few.flatten().unwrap_or_else(|| candidates(solver, &node, baseline, &verdict.trial));
    if special_cases::struct_has_failed_inside_map(&node, &verdict, baseline) {
        candidates.retain(|it| *it != Interpretation::As(Request::List(None)));
    }
    if let Some(better) = first_better(solver, &candidates, baseline, &mut verdict)? {
        return Ok(better);
    }
    if !verdict.is_accepted && special_cases::read_as_lone_header(solver, &node, baseline)? {
        return Ok(Verdict::of_nothing(baseline));
    }
    // A field that rejects an empty cell may have a default, so leave the entry out. If it has no
    // default, the struct will report it as missing, and `children` will put the entry back.
    if verdict.trial.passed.is_none() && node.is_blank && !solver.plan().is_required {
        solver.replan(Plan::of(Interpretation::Omitted))?;
        return Ok(Verdict::of_nothing(baseline));
    }
    Ok(verdict)
}

/// The other interpretations that the rejected value `node` could have, in the order in which they are
/// tried.
///
/// Single values come before containers. So for `enum { Many(Vec<String>), One(String) }`, a rejected
/// `90210` becomes `One("90210")`, and not a list with one item.
fn candidates(
    solver: &Solver<'_, '_>,
    node: &Node<'_>,
    baseline: &Baseline,
    trial: &Trial,
) -> Vec<Interpretation> {
    match node.requested {
        Requested::Any => {}
        Requested::Line => return vec![Interpretation::Trimmed],
        Requested::Skip | Requested::Other => return Vec::new(),
    }
    let has_one_type = baseline.expected.len() == 1;
    let as_variant_name = expected::as_variant_name(baseline);
    let mut all = expected::as_wrappers(baseline);
    all.extend(expected::as_bytes(baseline));
    if has_one_type && expected::as_bytes(baseline).is_some() {
        return all;
    }
    // The EVA row `80` is inferred as the list `[80]`. Read as a single value, it should still be a
    // number, so try that before a string.
    let mut first = node;
    while let (Shape::List(_), [inner, ..]) = (&first.shape, first.children()) {
        first = inner;
    }
    if let (Shape::Primitive(value), false) = (&first.shape, node.children().is_empty()) {
        all.push(Interpretation::As(Request::Primitive(widest(*value))));
    }
    let text = if let Shape::Text(text) = &node.shape { Some(text.trim_ascii()) } else { None };
    if solver.session().has_one_line_files {
        all.extend([Interpretation::As(Request::String), Interpretation::Trimmed]);
    } else if text.is_none() {
        all.push(Interpretation::As(Request::String));
    }
    // An enum's tag would accept a number as the index of a variant, so `"1"` must stay an unknown name.
    if !trial.rejections.iter().any(|rejection| rejection.reason == Reason::UnknownVariant) {
        let types = [Type::Bool, Type::Unsigned(64), Type::Signed(64), Type::F64, Type::Char];
        // Each candidate costs a pass over the input, so skip the types that the text cannot be.
        let is_possible =
            |wanted: &Type| text.is_none_or(|text| text.is_empty() || wanted.parse(text).is_some());
        let possible = types.into_iter().filter(is_possible);
        all.extend(possible.map(|it| Interpretation::As(Request::Primitive(it))));
    }
    all.extend(as_variant_name);
    if text.is_none_or(str::is_empty) {
        all.push(Interpretation::As(Request::Unit));
    }
    if text.is_none() || as_variant_name.is_some() {
        all.push(Interpretation::As(Request::Variant(&[])));
    }
    // An enum would mistake a table with one column for a variant, so it is not given containers.
    if has_one_type && as_variant_name.is_some() {
        return all;
    }
    let containers =
        [Request::List(None), Request::Record(Target::MAP), Request::Record(Target::BUFFERED)];
    all.extend(containers.map(Interpretation::As));
    all
}

/// Adopts the first of the `candidates` whose verdict is better than `verdict`, and returns that.
///
/// If none is better, the plan stays as it was, and `verdict` takes over the failure of the candidate
/// that the type got furthest into, since that makes the most useful error.
pub fn first_better(
    solver: &mut Solver<'_, '_>,
    candidates: &[Interpretation],
    baseline: &Baseline,
    verdict: &mut Verdict,
) -> Stoppable<Option<Verdict>> {
    if candidates.is_empty() {
        return Ok(None);
    }
    let before = solver.snapshot();
    let mut tried = vec![solver.node()];
    for &candidate in candidates {
        let other = match try_candidate(solver, candidate, baseline, &mut tried) {
            // The format cannot read the value in this way.
            Err(Stop::Error) => None,
            result => result?,
        };
        match other {
            Some(other) if other.is_better_than(verdict) => return Ok(Some(other)),
            Some(other) if other.failure.is_some() && other.depth() > verdict.depth() => {
                verdict.failure = other.failure;
            }
            _ => {}
        }
        solver.restore(&before);
    }
    Ok(None)
}

/// Puts an `interpretation` of the current value into the plan, and records again.
pub fn interpret_as(solver: &mut Solver<'_, '_>, interpretation: Interpretation) -> Stoppable<()> {
    let mut plan = Plan::of(interpretation);
    plan.is_required = solver.plan().is_required;
    solver.replan(plan)
}

/// Returns the verdict on one `candidate`. It is `None` if the candidate produces a value that has been
/// `tried` already, or one that the type would accept for the wrong reason.
fn try_candidate<'de>(
    solver: &mut Solver<'_, 'de>,
    candidate: Interpretation,
    baseline: &Baseline,
    tried: &mut Vec<Node<'de>>,
) -> Stoppable<Option<Verdict>> {
    interpret_as(solver, candidate)?;
    let node = solver.node();
    let is_variant = matches!(candidate, Interpretation::As(Request::Variant(_)));
    if matches!(node.shape, Shape::Failed | Shape::Absent)
        || (is_variant && !kinds::is_enum(&mut solver.probes(), baseline)?)
    {
        return Ok(None);
    }
    let is_list = candidate == Interpretation::As(Request::List(None));
    if tried.iter().any(|other| other.has_same_values(&node))
        && !(is_list && special_cases::read_list_as_only_item(solver)?)
    {
        return Ok(None);
    }
    let mut verdict = judge(solver, baseline, Retry::IfRejected)?;
    failure::add_for_content(solver, &mut verdict, baseline);
    let probes = &mut solver.probes();
    let is_misleading = match (candidate, &node.shape) {
        _ if !verdict.is_accepted && verdict.failure.is_none() => false,
        // A real map would get the wrapper's private keys.
        _ if expected::is_wrapper(candidate) => {
            kinds::goes_to_map(probes, &verdict.trial, baseline)?
        }
        // A struct would take the items as its fields by position.
        (Interpretation::As(Request::List(_)), _) => {
            kinds::goes_to_struct(probes, &verdict.trial, baseline)?
        }
        // A struct would ignore all entries, and use its defaults.
        (Interpretation::As(Request::Record(_)), Shape::Entries(_)) => {
            !kinds::uses_an_entry(probes)?
        }
        _ => false,
    };
    if is_misleading {
        return Ok(None);
    }
    tried.push(node);
    Ok(Some(verdict))
}

/// The type that can hold any value of the same kind as `value`.
fn widest(value: Plain) -> Type {
    match value {
        Plain::Bool(_) => Type::Bool,
        Plain::Unsigned(_) => Type::Unsigned(64),
        Plain::Signed(_) => Type::Signed(64),
        _ => Type::F64,
    }
}
