//! Finds out which field of a struct an entry goes to, when the entry is written under an alias.
//!
//! Serde does not say which of a struct's names belong to the same field. But a struct that gets a field
//! twice names that field in its error. With `#[serde(alias = "addr")] host`, passing the entry `addr`
//! twice produces "duplicate field `host`".

use super::retry::Inspector;
use crate::core::de::DynSeed;
use crate::core::error::Reason;

/// What a type does with an entry.
#[derive(Clone, Copy, Debug)]
pub enum EntryUse {
    /// It goes to the field with this name.
    Field(&'static str),
    /// The type ignores it.
    Ignored,
    /// It goes to a map, or the probe could not tell.
    Other,
}

/// Probes what the type behind `seed` does with the entry that these `indices` lead to.
pub fn use_of_entry<'de>(
    inspector: &mut Inspector<'_, 'de>,
    seed: DynSeed<'_, 'de>,
    indices: &[usize],
) -> EntryUse {
    let outcome = inspector.probe(seed, indices, |probes| probes.replay_with_probe_after());
    let Some(Ok(outcome)) = outcome else { return EntryUse::Other };
    let duplicate = outcome.rejections.iter().find_map(|rejection| {
        if let Reason::Twice(name) = rejection.reason { Some(name) } else { None }
    });
    match duplicate {
        Some(name) => EntryUse::Field(name),
        None if outcome.is_ok && outcome.reached_probe().is_none() => EntryUse::Ignored,
        None => EntryUse::Other,
    }
}
