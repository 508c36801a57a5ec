//! Finds the entries of a replaced variant, for an enum that picks its variant by which keys are there.
//!
//! That is how an untagged enum works, and also an externally tagged one that is flattened:
//!
//! ```text
//! lower layer:  name: "n"  Disk: [ … ]
//! top layer:               S3: [ … ]
//! ```
//!
//! The merged struct has both `Disk` and `S3`. The enum uses the first, and ignores the other. We call
//! two such keys *rivals*: the type uses the second only if the first is missing or invalid. Of two
//! rivals, the one in the higher layer has to win. `name` has no rival, so it stays.

use std::cmp::Reverse;

use super::variants::{count_from, is_internal_tag};
use super::with_entries;
use crate::core::error::Reason;
use crate::services::layers::keys::{Decision, Keys, MergedKey};
use crate::services::retry::probe::{INVENTED_KEY, Probes, Stoppable};
use crate::services::retry::recording::{Node, Shape, number_of_probe};

/// One entry of the merged struct.
struct Entry<'k, 'de> {
    key: &'k MergedKey,
    node: Node<'de>,
    /// Whether the type is known to look at it.
    is_used: bool,
}

/// What a replay has in the position of an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Value,
    Probe,
    /// A probe that comes after all other entries, so that a variant looks at the others first.
    LastProbe,
    Nothing,
}

/// What the type did in one replay.
struct Replay {
    /// The indices of the entries whose probes it has reached, in that order. A flattened map reaches
    /// every entry, so what it reaches does not count.
    reached: Vec<usize>,
    /// Whether it has got past all of its structs and enums.
    has_passed: bool,
    /// Whether it has taken a probe for the name of a variant. That does not show which probe it was.
    has_met_tag: bool,
}

/// If an enum in the current value ignores a key because of a rival in another layer, drops the
/// entries of the lower layer's variant.
pub fn keep_higher_variant(
    keys: &Keys,
    probes: &mut Probes<'_, '_, '_>,
    decision: &mut Decision,
) -> Stoppable<()> {
    let layers = keys.merged.iter().flat_map(|key| &key.written).map(|written| written.layer);
    if layers.clone().min() == layers.max() {
        return Ok(());
    }
    let node = probes.node();
    let entries = node.children().iter().filter_map(|node| {
        Some(Entry { key: keys.get(node.key.as_deref()?)?, node: node.clone(), is_used: false })
    });
    let mut entries: Vec<Entry<'_, '_>> = entries.collect();
    if !find_used(probes, &mut entries)? {
        // The lower layer's variant may be incomplete. Let the enum see the top layer's first.
        entries.sort_by_key(|entry| Reverse(entry.key.top_layer()));
        if !find_used(probes, &mut entries)? {
            return Ok(());
        }
    }
    if entries.iter().all(|entry| entry.is_used) {
        return Ok(());
    }
    let pairs = find_rivals(probes, &entries)?;
    let mut ignored: Vec<usize> = pairs.iter().map(|(ignored, _)| *ignored).collect();
    ignored.sort_unstable_by_key(|index| (entries[*index].key.top_layer(), *index));
    ignored.dedup();
    for ignored in ignored {
        let rivals = pairs.iter().filter(|pair| pair.0 == ignored).map(|(_, used)| *used);
        settle(probes, &entries, ignored, &rivals.collect::<Vec<_>>(), decision)?;
        // What has been found out about the other keys may no longer be true in the next read.
        if !decision.is_empty() {
            break;
        }
    }
    Ok(())
}

/// Replays the `entries`, each in the role that `role` returns for its index.
fn replay<'de>(
    probes: &mut Probes<'_, '_, 'de>,
    entries: &[Entry<'_, 'de>],
    role: impl Fn(usize) -> Role,
) -> Stoppable<Replay> {
    let (mut nodes, mut last) = (vec![Node::entry(INVENTED_KEY, Shape::Probe)], Vec::new());
    for (index, Entry { node, .. }) in entries.iter().enumerate() {
        let probe = || node.replaced_by(Shape::NumberedProbe(index + 1));
        match role(index) {
            Role::Value => nodes.push(node.clone()),
            Role::Probe => nodes.push(probe()),
            Role::LastProbe => last.push(probe()),
            Role::Nothing => {}
        }
    }
    nodes.append(&mut last);
    let outcome = probes.replay(&with_entries(probes, |all| *all = nodes))?;
    // Only a map looks at the invented entry, and it does that before it looks at any other.
    let map = outcome.reached_probe();
    let before_map = outcome.rejections.iter().take(map.unwrap_or(usize::MAX));
    let reached = before_map.filter_map(|it| number_of_probe(it.found())?.checked_sub(1));
    Ok(Replay {
        reached: reached.filter(|index| *index < entries.len()).collect(),
        has_passed: outcome.is_ok || map.is_some(),
        has_met_tag: outcome.rejections.iter().any(|it| it.reason == Reason::UnknownVariant),
    })
}

/// The role of an entry that is not being tested.
fn usual_role(entry: &Entry<'_, '_>) -> Role {
    if entry.is_used { Role::Value } else { Role::Probe }
}

/// Finds out which of the `entries` the type looks at. Returns whether it accepts them.
///
/// All entries start as probes. The first that the type reaches gets its value back, until it reaches
/// none. So the number of replays depends on how many fields the type has, and not on the input.
fn find_used<'de>(
    probes: &mut Probes<'_, '_, 'de>,
    entries: &mut [Entry<'_, 'de>],
) -> Stoppable<bool> {
    for entry in entries.iter_mut() {
        entry.is_used = entry.node.is_typed() || !entry.node.is_in_buffer;
    }
    loop {
        let replay = replay(probes, entries, |index| usual_role(&entries[index]))?;
        let mut next = replay.reached.iter().copied().find(|index| !entries[*index].is_used);
        if next.is_none() && replay.has_met_tag {
            next = find_tag(probes, entries)?;
        }
        match next {
            Some(index) => entries[index].is_used = true,
            None => return Ok(replay.has_passed),
        }
    }
}

/// Returns the index of an entry that is the tag of an enum, and is not known to be used yet.
fn find_tag(
    probes: &mut Probes<'_, '_, '_>,
    entries: &[Entry<'_, '_>],
) -> Stoppable<Option<usize>> {
    for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| !entry.is_used) {
        if matches!(entry.node.shape, Shape::Text(_)) && is_internal_tag(probes, &entry.key.key)? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}

/// Returns the pairs of rivals: the index of an ignored entry, and that of a used one.
fn find_rivals<'de>(
    probes: &mut Probes<'_, '_, 'de>,
    entries: &[Entry<'_, 'de>],
) -> Stoppable<Vec<(usize, usize)>> {
    let mut pairs = Vec::new();
    let is_buffered_field =
        |index: &usize| entries[*index].is_used && entries[*index].node.is_in_buffer;
    for used in (0..entries.len()).filter(is_buffered_field) {
        // An externally tagged enum goes on to another variant only if the key is missing. If the
        // field of an untagged variant is optional, the enum goes on only if the value is invalid.
        for tested in [Role::Nothing, Role::LastProbe] {
            let role = |index| if index == used { tested } else { usual_role(&entries[index]) };
            let reached = replay(probes, entries, role)?.reached.into_iter();
            pairs.extend(reached.filter(|it| !entries[*it].is_used).map(|ignored| (ignored, used)));
        }
    }
    Ok(pairs)
}

/// Decides between the `ignored` entry and its `rivals`.
fn settle<'de>(
    probes: &mut Probes<'_, '_, 'de>,
    entries: &[Entry<'_, 'de>],
    ignored: usize,
    rivals: &[usize],
    decision: &mut Decision,
) -> Stoppable<()> {
    let Some(layer) = entries[ignored].key.top_layer() else { return Ok(()) };
    // Whether the enum would get to the ignored entry, if only the rivals in certain layers were there.
    let mut wins_against = |is_there: &dyn Fn(usize) -> bool| {
        let role = |index: usize| match rivals.contains(&index) {
            true if entries[index].key.written.iter().any(|it| is_there(it.layer)) => Role::Value,
            true => Role::Nothing,
            false if index == ignored || entries[index].is_used => usual_role(&entries[index]),
            false => Role::Nothing,
        };
        Ok(replay(probes, entries, role)?.reached.contains(&ignored))
    };
    // If its own layer has a rival, that layer is wrong by itself, and the key gets a warning.
    if !wins_against(&|other| other == layer)? {
        return Ok(());
    }
    let key = entries[ignored].key;
    let mut counts_from = layer + 1;
    if wins_against(&|other| other > layer)? {
        // The key wins. It inherits nothing from below the highest layer that has another variant.
        counts_from = layer;
        for lower in key.written.iter().rev().skip(1).map(|written| written.layer) {
            if !wins_against(&|other| (lower..counts_from).contains(&other))? {
                break;
            }
            counts_from = lower;
        }
    }
    count_from(rivals.iter().map(|index| entries[*index].key).chain([key]), counts_from, decision);
    Ok(())
}
