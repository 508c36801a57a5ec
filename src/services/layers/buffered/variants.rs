//! Finds the entries that belong to a variant which a higher layer has replaced.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::{has_key, with_entries};
use crate::core::de::FIRST_FIELD_KEY;
use crate::core::error::Reason;
use crate::services::layers::keys::{Decision, Keys, MergedKey};
use crate::services::retry::probe::{Baseline, Outcome, Probes, Stoppable};
use crate::services::retry::recording::{Node, Shape};

/// An externally tagged enum is a map with one entry, whose key is the variant. Keeps only the top layer's.
pub fn keep_top_variant(keys: &Keys, decision: &mut Decision) {
    let mut top_layers: Vec<usize> = keys.merged.iter().filter_map(MergedKey::top_layer).collect();
    top_layers.sort_unstable();
    if let [.., other, top] = top_layers[..]
        && other < top
    {
        count_from(keys.merged.iter(), other + 1, decision);
    }
}

/// Decides that the entries for these `keys` count only in `layer` and above.
pub fn count_from<'k>(
    keys: impl Iterator<Item = &'k MergedKey>,
    layer: usize,
    decision: &mut Decision,
) {
    let affected = keys.filter(|key| key.written.first().is_some_and(|it| it.layer < layer));
    decision.counts_from.extend(affected.map(|key| (key.key.to_string(), layer)));
}

/// If two layers differ in an entry that is the tag of an enum, drops the fields of the replaced variant.
pub fn follow_tags(
    keys: &Keys,
    baseline: &Baseline,
    probes: &mut Probes<'_, '_, '_>,
    decision: &mut Decision,
) -> Stoppable<()> {
    for tag in &keys.merged {
        let Some(layer) = tag.first_layer_of_variant() else { continue };
        let expected = probe_at(probes, &tag.key, None)?.expected_at_probe();
        let is_internal = expected.iter().any(|it| it == "variant identifier");
        // The tag of an adjacently tagged enum expects the same as a field that holds an ordinary enum.
        if !is_internal && !expected.iter().any(|it| it == "string or map") {
            continue;
        }
        let own_kind = if is_internal { "internally tagged" } else { "adjacently tagged" };
        if baseline.expected.iter().any(|it| it.starts_with(own_kind))
            && is_read_first(probes, tag)?
        {
            count_from(keys.merged.iter(), layer, decision);
            return Ok(());
        }
        // The enum is flattened into a struct, whose other fields have to stay.
        let old = tag.written.iter().rfind(|it| it.layer < layer).and_then(|it| it.word.as_deref());
        let old = Some((&*tag.key, old.unwrap_or_default()));
        let later =
            if is_internal { words_after(keys, probes, &tag.key)? } else { HashSet::default() };
        let is_in_old_layer =
            |key: &MergedKey| key.written.first().is_some_and(|it| it.layer < layer);
        for other in keys.merged.iter().filter(|it| it.key != tag.key && is_in_old_layer(it)) {
            let key = &*other.key;
            let belongs_to_enum = depends_on_variant(probes, key, old)?
                || (is_internal
                    && (is_field_of_variant(probes, key, None, &later)?
                        || is_field_of_variant(probes, key, old, &later)?));
            if belongs_to_enum && needs_tag(probes, key, &tag.key)? {
                count_from([other].into_iter(), layer, decision);
            }
        }
    }
    Ok(())
}

/// The key of a tag, and another variant's name to try as its value.
type OtherTag<'a> = Option<(&'a str, &'a str)>;

/// Replays the current value with `front` before its other entries. Those with one of the
/// `invalid` keys get a value that no type accepts.
fn replay_variant<'de>(
    probes: &mut Probes<'_, '_, 'de>,
    front: &[Node<'de>],
    other_tag: OtherTag<'_>,
    invalid: &HashSet<&str>,
) -> Stoppable<Outcome> {
    let recording = with_entries(probes, |entries| {
        entries.retain(|entry| front.iter().all(|it| it.key != entry.key));
        for entry in entries.iter_mut() {
            match other_tag {
                Some((tag, word)) if has_key(entry, tag) => {
                    entry.shape = Shape::Text(word.to_owned().into());
                }
                _ if entry.key.as_deref().is_some_and(|key| invalid.contains(key)) => {
                    *entry = entry.replaced_by(Shape::NumberedProbe(2));
                }
                _ => {}
            }
        }
        entries.splice(..0, front.iter().cloned());
    });
    probes.replay(&recording)
}

/// Replays the current value with a probe as the value of `key`. The probe goes first, so that the
/// type reaches it before any other field of its struct can fail.
fn probe_at(
    probes: &mut Probes<'_, '_, '_>,
    key: &str,
    other_tag: OtherTag<'_>,
) -> Stoppable<Outcome> {
    replay_variant(
        probes,
        &[Node::entry(key.to_owned(), Shape::Probe)],
        other_tag,
        &HashSet::default(),
    )
}

/// Whether `key` is the tag of an internally tagged enum.
pub fn is_internal_tag(probes: &mut Probes<'_, '_, '_>, key: &str) -> Stoppable<bool> {
    Ok(probe_at(probes, key, None)?.expected_at_probe().iter().any(|it| it == "variant identifier"))
}

/// Whether the type treats `key` in another way under the `old` variant than under the current one.
fn depends_on_variant(
    probes: &mut Probes<'_, '_, '_>,
    key: &str,
    old: OtherTag<'_>,
) -> Stoppable<bool> {
    let both = [probe_at(probes, key, old)?, probe_at(probes, key, None)?];
    // A variant that lacks one of its fields stops the type before it gets to any later struct.
    // That says nothing about `key`.
    let is_conclusive = |outcome: &Outcome| outcome.is_ok || outcome.reached_probe().is_some();
    Ok(both.iter().all(is_conclusive) && both[0].expected_at_probe() != both[1].expected_at_probe())
}

/// The keys of the single words that the type looks at only after `tag`, or never. The tags of all
/// later enums are among them.
fn words_after<'k>(
    keys: &'k Keys,
    probes: &mut Probes<'_, '_, '_>,
    tag: &str,
) -> Stoppable<HashSet<&'k str>> {
    let mut later = HashSet::default();
    for key in keys.merged.iter().filter(|it| &*it.key != tag) {
        let is_word = key.written.last().is_some_and(|it| it.word.is_some());
        if is_word && !needs_tag(probes, tag, &key.key)? {
            later.insert(&*key.key);
        }
    }
    Ok(later)
}

/// Whether the type looks at `tag` before all other entries, wherever it is written.
fn is_read_first(probes: &mut Probes<'_, '_, '_>, tag: &MergedKey) -> Stoppable<bool> {
    let recording = with_entries(probes, |entries| {
        entries.retain(|entry| !has_key(entry, &tag.key));
        entries.iter_mut().for_each(|entry| *entry = entry.replaced_by(Shape::NumberedProbe(1)));
        entries.push(Node::entry(tag.key.to_string(), Shape::Probe));
    });
    let outcome = probes.replay(&recording)?;
    Ok(outcome.reached_probe().is_some() && outcome.reached_number(1).is_none())
}

/// Whether the type stops looking at `key` if the entry `tag` is invalid.
fn needs_tag(probes: &mut Probes<'_, '_, '_>, key: &str, tag: &str) -> Stoppable<bool> {
    let invalid_tag = Node::entry(tag.to_owned(), Shape::NumberedProbe(1));
    let recording = with_entries(probes, |entries| {
        entries.retain(|entry| !has_key(entry, key) && !has_key(entry, tag));
        entries.splice(..0, [Node::entry(key.to_owned(), Shape::Probe), invalid_tag]);
    });
    Ok(probes.replay(&recording)?.reached_probe().is_none())
}

/// Whether `key` is a field of the variant of a flattened, internally tagged enum.
///
/// The variant treats the key 0 as its first field, whereas a flattened struct ignores that key. So
/// an invalid entry with that key stops only the variant. A field of the variant is reached when it
/// comes before that entry, and not when it comes after. A field of a flattened struct is reached
/// both times, or never. The `later` entries are made invalid, so that the variant of a later enum
/// is not mistaken for this one.
fn is_field_of_variant(
    probes: &mut Probes<'_, '_, '_>,
    key: &str,
    other_tag: OtherTag<'_>,
    later: &HashSet<&str>,
) -> Stoppable<bool> {
    let probe = Node::entry(key.to_owned(), Shape::Probe);
    let invalid = Node::entry(FIRST_FIELD_KEY, Shape::NumberedProbe(1));
    let before = replay_variant(probes, &[probe.clone(), invalid.clone()], other_tag, later)?;
    let after = replay_variant(probes, &[invalid, probe], other_tag, later)?;
    Ok(before.reached_probe().is_some() && after.reached_probe().is_none())
}

/// Drops lower layers that make an untagged enum ignore keys of the top layer.
///
/// An untagged enum picks its variant by the keys. With `Path { path }` and `Git { url }`, a lower
/// `path` and an upper `url` would merge into `Path`, which ignores `url`. So lower layers are left
/// out, one at a time, until the variant uses all keys of the top layer.
pub fn keep_top_untagged_variant(
    keys: &Keys,
    baseline: &Baseline,
    probes: &mut Probes<'_, '_, '_>,
    decision: &mut Decision,
) -> Stoppable<()> {
    let layers: BTreeSet<usize> = keys.merged.iter().filter_map(MergedKey::top_layer).collect();
    let layer_of = |entry: &Node<'_>| keys.get(entry.key.as_deref()?)?.top_layer();
    for (tried, &lowest) in layers.iter().enumerate() {
        let keep = |entries: &mut Vec<Node<'_>>| entries.retain(|it| layer_of(it) >= Some(lowest));
        let trial = probes.trial(&with_entries(probes, keep), baseline)?;
        let mut uses_top = trial.passed.is_some();
        for key in keys.merged.iter().filter(|it| it.top_layer() == layers.last().copied()) {
            let spoiled = with_entries(probes, |entries| {
                keep(entries);
                let own = entries.iter_mut().filter(|entry| has_key(entry, &key.key));
                own.for_each(|entry| *entry = entry.replaced_by(Shape::NumberedProbe(1)));
            });
            uses_top = uses_top && probes.trial(&spoiled, baseline)?.passed != trial.passed;
        }
        if uses_top {
            count_from(keys.merged.iter().filter(|_| tried > 0), lowest, decision);
            return Ok(());
        }
        // A wrong value in a lower layer must stay an error. Only an unknown field means another variant.
        let is_denied =
            trial.rejections.iter().any(|it| matches!(it.reason, Reason::UnknownField(_)));
        if trial.passed.is_none() && !is_denied {
            return Ok(());
        }
    }
    Ok(())
}
