//! Probes the type to find out how to merge entries that serde buffers. A probe is a test value
//! that is passed to the type to see how the type reacts.
//!
//! A plain struct lists its fields, and a tagged enum visibly reads its tag. Under `flatten`, and inside a
//! tagged or untagged enum, all we see is a buffer that accepts anything. So the layers are first merged by
//! equal keys. This module then finds out where that was not right, and the layers are read again.
//!
//! - [`names`] finds the field that a variable or an alias stands for.
//! - [`variants`] finds the entries of a variant that a higher layer has replaced.
//! - [`rivals`] does that for an enum whose variant shows only in which keys are there.

mod names;
mod rivals;
mod variants;

use self::names::{rename_aliases, rename_variables};
use self::variants::{follow_tags, keep_top_untagged_variant, keep_top_variant};
use super::keys::{Decision, Keys, MergedKey};
use super::overlay::Overlay;
use crate::core::de::DynSeed;
use crate::services::retry::Inspector;
use crate::services::retry::probe::{Outcome, Probes, Stoppable};
use crate::services::retry::recording::Node;
use crate::{Error, ErrorKind, Result};

/// Probes each merged struct or map that may be buffered, and adds the results to
/// `overlay.learned`. Returns whether there was such a struct or map, in which case `seed` has been
/// called.
pub fn inspect<'de>(overlay: &Overlay<'de>, seed: DynSeed<'_, 'de>) -> Result<bool> {
    if buffered_paths(overlay).is_empty() {
        return Ok(false);
    }
    let mut input = overlay;
    let mut inspector = Inspector::new(&mut input);
    inspector.read_until_error(seed);
    for path in buffered_paths(overlay) {
        let Some(keys) = overlay.keys_at(&path) else { continue };
        let decide = |probes: &mut Probes<'_, '_, 'de>| decide(overlay, &keys, probes);
        match inspector.probe_by_keys(seed, &path, decide) {
            Some(Ok(decision)) => overlay.learned.borrow_mut().add_at(&path, decision),
            Some(Err(_)) => {
                let message = "too many values under `flatten` or in enums are in more than one layer; `Limits::with_rereading` allows more";
                return Err(Error::new(ErrorKind::Limit, message).in_fields(&path));
            }
            None => {}
        }
    }
    Ok(true)
}

/// The paths of the merged containers that may be buffered, each before those inside it.
fn buffered_paths(overlay: &Overlay<'_>) -> Vec<Vec<String>> {
    let (mut found, mut paths) = (Vec::new(), vec![Vec::new()]);
    while let Some(path) = paths.pop() {
        let Some(keys) = overlay.keys_at(&path) else { continue };
        let is_merged = |key: &&MergedKey| {
            key.written.len() > 1 || key.top_layer().is_some_and(|it| overlay.is_variables(it))
        };
        let inner = keys.merged.iter().filter(is_merged);
        paths.extend(inner.rev().map(|it| [&path[..], &[it.key.to_string()]].concat()));
        found.extend(keys.may_be_buffered.then_some(path));
    }
    found
}

/// Decides how the merged `keys` of the current value have to be corrected.
fn decide(
    overlay: &Overlay<'_>,
    keys: &Keys,
    probes: &mut Probes<'_, '_, '_>,
) -> Stoppable<Decision> {
    let mut decision = Decision::default();
    let Some(baseline) = probes.baseline()? else { return Ok(decision) };
    let is_enum = baseline.expected == ["string or map"];
    rename_variables(overlay, keys, is_enum, probes, &mut decision)?;
    // Each step relies on the results of the earlier ones, so it has to wait for the next read if they have
    // found anything.
    if decision.is_empty() && is_enum {
        keep_top_variant(keys, &mut decision);
    }
    if decision.is_empty() {
        follow_tags(keys, &baseline, probes, &mut decision)?;
    }
    if decision.is_empty() {
        rename_aliases(keys, &baseline, probes, &mut decision)?;
    }
    if decision.is_empty() && baseline.expected.len() > 1 {
        keep_top_untagged_variant(keys, &baseline, probes, &mut decision)?;
    }
    if decision.is_empty() && !is_enum {
        rivals::keep_higher_variant(keys, probes, &mut decision)?;
    }
    Ok(decision)
}

/// A copy of the recording in which `change` has been applied to the entries of the current value.
fn with_entries<'de>(
    probes: &Probes<'_, '_, 'de>,
    change: impl FnOnce(&mut Vec<Node<'de>>),
) -> Node<'de> {
    probes.changed(|node| {
        node.children_mut().map(change);
    })
}

fn has_key(node: &Node<'_>, key: &str) -> bool {
    node.key.as_deref() == Some(key)
}

/// Replays the current value with `front` before its entries, and without its entry for `key`.
fn replay_with_front<'de>(
    probes: &mut Probes<'_, '_, 'de>,
    key: &str,
    front: impl IntoIterator<Item = Node<'de>>,
) -> Stoppable<Outcome> {
    probes.replay(&with_entries(probes, |entries| {
        entries.retain(|entry| !has_key(entry, key));
        entries.splice(..0, front);
    }))
}
