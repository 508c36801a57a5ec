//! Finds the field that a key stands for, if the key comes from a variable or is an alias.

use std::collections::BTreeSet;

use super::{has_key, replay_with_front, with_entries};
use crate::core::error::{Reason, Rejection};
use crate::services::layers::keys::{Decision, Keys, MergedKey};
use crate::services::layers::overlay::Overlay;
use crate::services::retry::probe::{Baseline, INVENTED_KEY, Probes, Stoppable};
use crate::services::retry::recording::{Node, Shape, number_of_probe};

/// Renames each key that appears only in variables to the field or variant that it refers to.
pub fn rename_variables(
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

/// If the type has reported a duplicate field, renames the keys that are aliases of that field.
pub fn rename_aliases(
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
            entries.retain(|entry| !has_key(entry, key) && !has_key(entry, field));
            entries.insert(0, entry.clone());
        });
        let trial = probes.trial_of_first_child(&in_front)?;
        if trial.is_some_and(|it| it.passed.is_some() && duplicate(&it.rejections).is_none()) {
            decision.renamed.insert(key.to_owned(), field.to_owned());
        }
    }
    Ok(())
}
