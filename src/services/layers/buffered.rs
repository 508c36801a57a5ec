//! Probes the type to find out how to merge entries that serde buffers. A probe is a test value
//! that is passed to the type to see how the type reacts.
//!
//! A plain struct lists its fields, and a tagged enum visibly reads its tag. Under `flatten`, and inside a
//! tagged or untagged enum, all we see is a buffer that accepts anything. So the layers are first merged by
//! equal keys. This file then finds out where that was not right, and the layers are read again.

use std::collections::BTreeSet;

use super::keys::{Decision, Keys, MergedKey};
use super::overlay::Overlay;
use crate::core::de::{DynSeed, FIRST_FIELD_KEY};
use crate::core::error::{Reason, Rejection};
use crate::services::retry::Inspector;
use crate::services::retry::probe::{Baseline, INVENTED_KEY, Outcome, Probes, Stoppable};
use crate::services::retry::recording::{Node, Shape, number_of_probe};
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
                let error = Error::new(ErrorKind::Limit, message);
                return Err(path.iter().rev().fold(error, |error, key| error.in_field(key)));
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

/// Renames each key that appears only in variables to the field or variant that it refers to.
fn rename_variables(
    overlay: &Overlay<'_>,
    keys: &Keys,
    is_enum: bool,
    probes: &mut Probes<'_, '_, '_>,
    decision: &mut Decision,
) -> Stoppable<()> {
    for MergedKey { key, written } in &keys.merged {
        if written.is_empty() || !written.iter().all(|it| overlay.is_variables(it.layer)) {
            continue;
        }
        // Probe the unchanged name on its own first, because that is nearly always enough.
        if find_name(probes, key, vec![key.to_string()], is_enum)?.is_none()
            && let Some(name) = find_name(probes, key, spellings(key), is_enum)?
        {
            decision.renamed.insert(key.to_string(), name);
        }
    }
    Ok(())
}

/// Tries each of `names` in place of `key`, and returns the first that the type accepts as a field,
/// or as a variant if `is_enum` is set.
fn find_name(
    probes: &mut Probes<'_, '_, '_>,
    key: &str,
    mut names: Vec<String>,
    is_enum: bool,
) -> Stoppable<Option<String>> {
    if is_enum {
        for name in names {
            let only =
                |entries: &mut Vec<_>| *entries = vec![Node::entry(name.clone(), Shape::Probe)];
            let outcome = probes.replay(&with_entries(probes, only))?;
            if !outcome.rejections.iter().any(|it| it.reason == Reason::UnknownVariant) {
                return Ok(Some(name));
            }
        }
        return Ok(None);
    }
    // A flattened map accepts any name, which would make every name seem to be a field. So an
    // invented name goes first. Only the probes that the type reaches before that one are real
    // fields.
    let mut with_invented = true;
    while !names.is_empty() {
        let invented = with_invented.then(|| Node::entry(INVENTED_KEY, Shape::Probe));
        let numbered = |(index, name): (usize, &String)| {
            Node::entry(name.clone(), Shape::NumberedProbe(index + 1))
        };
        let front = invented.into_iter().chain(names.iter().enumerate().map(numbered));
        let outcome = replay_with_front(probes, key, front)?;
        let before_map =
            &outcome.rejections[..outcome.reached_probe().unwrap_or(outcome.rejections.len())];
        let number =
            before_map.iter().find_map(|it| number_of_probe(it.found()).filter(|it| *it > 0));
        if let Some(name) = number.and_then(|number| names.get(number - 1)) {
            return Ok(Some(name.clone()));
        }
        // With `deny_unknown_fields`, the type stops at the first name that it does not know.
        let count = names.len();
        let is_denied = |name: &str| {
            before_map.iter().any(|it| matches!(&it.reason, Reason::UnknownField(it) if it == name))
        };
        names.retain(|name| !is_denied(name));
        if with_invented && is_denied(INVENTED_KEY) {
            with_invented = false;
        } else if names.len() == count {
            break;
        }
    }
    Ok(None)
}

/// The names that the variable `name` could stand for, with the likeliest first.
fn spellings(name: &str) -> Vec<String> {
    let lower = name.to_lowercase();
    let words: Vec<&str> = lower.split(['_', '-']).collect();
    let capitalized = |word: &str| {
        let mut chars = word.chars();
        chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect::<String>()
    };
    let capitalized_words: Vec<String> = words.iter().map(|word| capitalized(word)).collect();
    let mut names = Vec::new();
    for separator in ["-", "_", ""] {
        names.push(words.join(separator));
        names.push(words.join(separator).to_uppercase());
        names.push(capitalized_words.join(separator));
    }
    names.push(words[0].to_owned() + &capitalized_words[1..].concat());
    // `MAXPEERS` does not show where the words of `maxPeers` begin, so try every way to split it
    // into up to three words.
    if words.len() == 1 && lower.is_ascii() && lower.len() <= 32 {
        for second in 1..lower.len() {
            for third in second + 1..=lower.len() {
                let rest = capitalized(&lower[second..third]) + &capitalized(&lower[third..]);
                names.push(format!("{}{rest}", &lower[..second]));
                names.push(capitalized(&lower[..second]) + &rest);
            }
        }
    }
    let mut seen = BTreeSet::from([name.to_owned()]);
    names.retain(|name| seen.insert(name.clone()));
    names
}

/// An externally tagged enum is a map with one entry, whose key is the variant. Keeps only the top layer's.
fn keep_top_variant(keys: &Keys, decision: &mut Decision) {
    let mut top_layers: Vec<usize> = keys.merged.iter().filter_map(MergedKey::top_layer).collect();
    top_layers.sort_unstable();
    if let [.., other, top] = top_layers[..]
        && other < top
    {
        count_from(keys.merged.iter(), other + 1, decision);
    }
}

fn count_from<'k>(
    keys: impl Iterator<Item = &'k MergedKey>,
    layer: usize,
    decision: &mut Decision,
) {
    let affected = keys.filter(|key| key.written.first().is_some_and(|it| it.layer < layer));
    decision.counts_from.extend(affected.map(|key| (key.key.to_string(), layer)));
}

/// If two layers differ in an entry that is the tag of an enum, drops the fields of the replaced variant.
fn follow_tags(
    keys: &Keys,
    baseline: &Baseline,
    probes: &mut Probes<'_, '_, '_>,
    decision: &mut Decision,
) -> Stoppable<()> {
    for tag in &keys.merged {
        let Some(layer) = tag.first_layer_of_variant() else { continue };
        let expected = expected_at(probes, &tag.key, None)?;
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
        let is_in_old_layer =
            |key: &MergedKey| key.written.first().is_some_and(|it| it.layer < layer);
        for other in keys.merged.iter().filter(|it| it.key != tag.key && is_in_old_layer(it)) {
            let depends_on_tag =
                expected_at(probes, &other.key, old)? != expected_at(probes, &other.key, None)?;
            let belongs_to_enum = (depends_on_tag && needs_tag(probes, &other.key, &tag.key)?)
                || (is_internal && is_field_of_variant(probes, &other.key)?);
            if belongs_to_enum {
                count_from([other].into_iter(), layer, decision);
            }
        }
    }
    Ok(())
}

/// Returns what the type expects as the value of `key`. If `other_tag` is `(tag, word)`, the entry
/// `tag` is set to `word` first.
fn expected_at(
    probes: &mut Probes<'_, '_, '_>,
    key: &str,
    other_tag: Option<(&str, &str)>,
) -> Stoppable<Vec<String>> {
    let recording = with_entries(probes, |entries| {
        entries.retain(|entry| !has_key(entry, key));
        if let Some((tag, word)) = other_tag {
            let tags = entries.iter_mut().filter(|entry| has_key(entry, tag));
            tags.for_each(|entry| entry.shape = Shape::Text(word.to_owned().into()));
        }
        // Put the probe first, so that the type reaches it before any other field can fail.
        entries.insert(0, Node::entry(key.to_owned(), Shape::Probe));
    });
    Ok(probes.replay(&recording)?.expected_at_probe())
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

/// Whether `key` is a field of the current variant of a flattened, internally tagged enum.
///
/// The variant treats the key 0 as its first field, whereas a flattened struct ignores that key. So
/// an invalid entry with that key stops only the variant. A field of the variant is reached when it
/// comes before that entry, and not when it comes after. A field of a flattened struct is reached
/// both times, or never.
fn is_field_of_variant(probes: &mut Probes<'_, '_, '_>, key: &str) -> Stoppable<bool> {
    let probe = Node::entry(key.to_owned(), Shape::Probe);
    let invalid = Node::entry(FIRST_FIELD_KEY, Shape::NumberedProbe(1));
    let before = replay_with_front(probes, key, [probe.clone(), invalid.clone()])?;
    let after = replay_with_front(probes, key, [invalid, probe])?;
    Ok(before.reached_probe().is_some() && after.reached_probe().is_none())
}

/// If the type has reported a duplicate field, renames the keys that are aliases of that field.
fn rename_aliases(
    keys: &Keys,
    baseline: &Baseline,
    probes: &mut Probes<'_, '_, '_>,
    decision: &mut Decision,
) -> Stoppable<()> {
    let duplicate = |rejections: &[Rejection]| {
        rejections
            .iter()
            .find_map(|it| if let Reason::Twice(name) = it.reason { Some(name) } else { None })
    };
    let as_it_is = probes.changed(|_| {});
    let Some(field) = duplicate(&probes.trial(&as_it_is, baseline)?.rejections) else {
        return Ok(());
    };
    let node = probes.node();
    for key in keys.merged.iter().map(|it| &*it.key).filter(|key| *key != field) {
        let Some(entry) = node.children().iter().find(|entry| has_key(entry, key)) else {
            continue;
        };
        let twice = replay_with_front(probes, key, [entry.clone(), entry.clone()])?;
        if duplicate(&twice.rejections) != Some(field) {
            continue;
        }
        // An alias causes that error when it is given twice. But the error is also still there if the type
        // ignores the key, or if the duplicate is inside the key's value.
        let in_front = with_entries(probes, |entries| {
            entries.retain(|entry| !has_key(entry, key));
            entries.insert(0, entry.clone());
        });
        let trial = probes.trial_of_first_child(&in_front)?;
        if trial.is_some_and(|it| it.passed.is_some() && duplicate(&it.rejections).is_none()) {
            decision.renamed.insert(key.to_owned(), field.to_owned());
        }
    }
    Ok(())
}

/// Drops lower layers that make an untagged enum ignore keys of the top layer.
///
/// An untagged enum picks its variant by the keys. With `Path { path }` and `Git { url }`, a lower
/// `path` and an upper `url` would merge into `Path`, which ignores `url`. So lower layers are left
/// out, one at a time, until the variant uses all keys of the top layer.
fn keep_top_untagged_variant(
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
