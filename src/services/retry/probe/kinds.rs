//! Finds out what kind of type reads the current value, from what it does with made-up values.
//!
//! An untagged enum can be several kinds at once. So most functions here return a *rank*: the number
//! of rejections before a variant of that kind had its turn.

use serde::de::Unexpected;

use super::replay::FLOAT_KEY;
use super::{Baseline, INVENTED_KEY, Probes, Stoppable, Trial, expected, is_about_probe};
use crate::ErrorKind;
use crate::core::error::{Found, Reason, Rejection};
use crate::services::retry::recording::{Children, Node, Shape, WITHHELD, number_of_probe};

/// The first type that accepts a map as the current value, with its rank.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MapKind {
    /// A real map, or a type that accepts any value.
    AnyKey(usize),
    /// A struct. It would also accept a list, and take the items as its fields in order.
    Struct(usize),
    /// No type accepts a map.
    Other,
}

/// Whether the type picks an entry of the current value by its name, as a struct does, among the
/// entries whose key `is_wanted`.
pub fn has_field_for(
    probes: &mut Probes<'_, '_, '_>,
    is_wanted: &dyn Fn(&str) -> bool,
) -> Stoppable<bool> {
    let node = probes.node();
    if node.container().is_none() {
        return Ok(false);
    }
    let with_wanted_as = |shape: Shape<'static>| {
        node.children().iter().map(move |child| match child.key.as_deref().is_some_and(is_wanted) {
            true => child.replaced_by(shape.clone()),
            false => child.clone(),
        })
    };
    let entries = with_wanted_as(Shape::Probe).collect();
    if probes.replay_as(Shape::Entries(Children::of(entries)))?.reached_probe().is_none() {
        return Ok(false);
    }
    // Something looks at the wanted entries. If that is a real map, it will look at an invented entry
    // in front of them first.
    let invented = Node::entry(INVENTED_KEY, Shape::Probe);
    let entries = [invented].into_iter().chain(with_wanted_as(Shape::NumberedProbe(1)));
    let outcome = probes.replay_as(Shape::Entries(Children::of(entries.collect())))?;
    let Some(invented) = outcome.reached_probe() else { return Ok(true) };
    Ok(outcome.rejections[..invented].iter().any(|it| number_of_probe(it.found()) == Some(1)))
}

/// The rank at which the type looks at an entry with one of these `keys`, if the current value is a map.
pub fn rank_by_key(probes: &mut Probes<'_, '_, '_>, keys: &[String]) -> Stoppable<Option<usize>> {
    // An enum would take a map with a single entry for a variant. The extra key prevents that.
    let keys = keys.iter().map(String::as_str).chain([INVENTED_KEY]);
    let entries = keys.map(|key| Node::entry(key.to_owned(), Shape::Probe)).collect();
    Ok(probes.replay_as(Shape::Entries(Children::of(entries)))?.reached_probe())
}

/// The rank at which the type looks at the first item, if the current value is a list.
pub fn rank_as_list(probes: &mut Probes<'_, '_, '_>) -> Stoppable<Option<usize>> {
    // A list type that skips the items that it rejects will reach the end of this list, and may then
    // check its length. So the made-up list is as long as the real one.
    let node = probes.node();
    let length = match &node.shape {
        Shape::Withheld(keys) => keys.len(),
        _ => node.children().len(),
    };
    let mut items = vec![Node::item(Shape::Probe)];
    items.resize(length.max(1), Node::item(Shape::NumberedProbe(WITHHELD)));
    Ok(probes.replay_as(Shape::List(Children::of(items)))?.reached_probe())
}

/// What kind of type accepts a map as the current value.
///
/// The type gets two entries. Only a real map looks at the value of the first, whose key is invented. A
/// struct skips that one, and then rejects the second, whose key is a float.
pub fn map_kind(probes: &mut Probes<'_, '_, '_>, baseline: &Baseline) -> Stoppable<MapKind> {
    let entries = vec![Node::entry(INVENTED_KEY, Shape::Probe), Node::item(Shape::Unit)];
    let outcome = probes.replay_as(Shape::Entries(Children::of(entries)))?;
    for (rank, rejection) in outcome.rejections.iter().enumerate().skip(baseline.reached) {
        if is_about_probe(rejection) {
            return Ok(MapKind::AnyKey(rank));
        }
        if is_about_float_key(rejection)
            || rejection.reason == Reason::UnknownField(INVENTED_KEY.to_owned())
        {
            return Ok(MapKind::Struct(rank));
        }
    }
    Ok(MapKind::Other)
}

/// Whether a struct has rejected an entry that was replayed without a key.
fn is_about_float_key(rejection: &Rejection) -> bool {
    rejection.found() == Some(Found::from(Unexpected::Float(FLOAT_KEY)))
}

/// Whether the entries of the current value went to a real map in this `trial`.
pub fn goes_to_map(
    probes: &mut Probes<'_, '_, '_>,
    trial: &Trial,
    baseline: &Baseline,
) -> Stoppable<bool> {
    Ok(map_kind(probes, baseline)? == MapKind::AnyKey(trial.passed.unwrap_or(baseline.reached)))
}

/// Whether the current value, a list, went to a struct in this `trial`, which took the items as its
/// fields by position.
pub fn goes_to_struct(
    probes: &mut Probes<'_, '_, '_>,
    trial: &Trial,
    baseline: &Baseline,
) -> Stoppable<bool> {
    let Some(first) = rank_as_list(probes)? else { return Ok(false) };
    Ok(map_kind(probes, baseline)? == MapKind::Struct(trial.passed.unwrap_or(first)))
}

/// Whether the type reads the current value as an externally tagged enum. Such an enum wants a map with
/// exactly one entry, and rejects one with two in a way that no other type does.
pub fn is_enum(probes: &mut Probes<'_, '_, '_>, baseline: &Baseline) -> Stoppable<bool> {
    if probes.node().children().is_empty() {
        return Ok(expected::as_variant_name(baseline).is_some());
    }
    let outcome = probes.replay_changed(|node| {
        *node = node.clone().with_shape(&[0], Shape::Probe).with_probe_after(&[0]);
    })?;
    let wants_one_entry = |rejection: &Rejection| {
        rejection.kind == ErrorKind::OutOfRange && rejection.found() == Some(Found::Map)
    };
    Ok(outcome.rejections.iter().any(wants_one_entry))
}

/// Whether the type looks at any entry of the current value, or there are none. A struct whose fields all
/// have defaults accepts any map, even one that has nothing to do with it.
pub fn uses_an_entry(probes: &mut Probes<'_, '_, '_>) -> Stoppable<bool> {
    let all: Vec<usize> = (0..probes.node().children().len()).collect();
    Ok(all.is_empty() || probes.reaches_any(&all)?)
}
