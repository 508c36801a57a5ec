//! Decides which keys of different layers are the same key, and which entries take part in the
//! merge.
//!
//! Two keys are the same if they are equal, if one is an alias of the other, or if one comes from a
//! variable and differs from the other only in case and in `_` or `-`.
//!
//! An entry that takes part is said to *count*. An entry does not count if it belongs to an enum
//! variant that a higher layer has replaced.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::overlay::{KeyPath, Overlay};
use crate::core::de::notes::NotesGuard;
use crate::core::de::{FieldId, Names};
use crate::core::error::{Span, capture_rejections};
use crate::core::type_names::TypeName;
use crate::services::retry::probe::INVENTED_KEY;

/// What has been learned about the type from reading the layers.
#[derive(Clone, Default)]
pub struct Decisions {
    containers: HashMap<KeyPath, Decision>,
    /// The key of the tag, for each type that has turned out to be a tagged enum.
    tags: HashMap<TypeName, String>,
}

/// What has been learned about one struct or map.
#[derive(Clone, Default)]
pub struct Decision {
    /// For a key as it is written, the key to use instead.
    pub renamed: HashMap<String, String>,
    /// For the name of a variant in a lower layer's tag, the top layer's name of the same variant.
    pub tag_aliases: HashMap<String, String>,
    /// For a key, the lowest layer in which it counts.
    pub counts_from: HashMap<String, usize>,
    /// Whether it is a map whose values are not structs or maps. That decides what its keys are: EPAR's
    /// file `a/b` has the key `a/b` in such a map, and is under the key `a` in any other.
    pub is_flat: bool,
}

impl Decision {
    pub fn is_empty(&self) -> bool {
        self.renamed.is_empty()
            && self.tag_aliases.is_empty()
            && self.counts_from.is_empty()
            && !self.is_flat
    }
}

impl Decisions {
    pub fn get(&self, path: &[String]) -> Option<&Decision> {
        self.containers.get(path)
    }

    pub fn at(&mut self, path: &[String]) -> &mut Decision {
        self.containers.entry(path.to_vec()).or_default()
    }

    pub fn tag_of(&self, container: TypeName) -> Option<&str> {
        self.tags.get(&container).map(String::as_str)
    }

    pub fn set_tag(&mut self, container: TypeName, key: &str) {
        self.tags.insert(container, key.to_owned());
    }

    /// Returns each key whose entries below `layer` are ignored, with the path of its struct.
    pub fn keys_replaced_by(&self, layer: usize) -> impl Iterator<Item = (&[String], &str)> {
        self.containers.iter().flat_map(move |(path, decision)| {
            let replaced = decision.counts_from.iter().filter(move |(_, from)| **from == layer);
            replaced.map(move |(key, _)| (&path[..], key.as_str()))
        })
    }

    /// Adds a `decision` about the container at `path`.
    pub fn add_at(&mut self, path: &[String], decision: Decision) {
        let containers = [(path.to_vec(), decision)].into_iter().collect();
        self.add(Self { containers, ..Self::default() });
    }

    /// Adds what has been `learned`, and returns whether any of it is new.
    pub fn add(&mut self, learned: Self) -> bool {
        let mut is_new = false;
        for (container, key) in learned.tags {
            is_new |= !self.tags.contains_key(&container);
            self.tags.entry(container).or_insert(key);
        }
        for (path, new) in learned.containers {
            let own = self.containers.entry(path).or_default();
            is_new |= new.is_flat && !std::mem::replace(&mut own.is_flat, true);
            for (written, key) in new.renamed {
                is_new |= !own.renamed.contains_key(&written);
                own.renamed.entry(written).or_insert(key);
            }
            for (alias, name) in new.tag_aliases {
                is_new |= own.tag_aliases.insert(alias, name).is_none();
            }
            for (key, layer) in new.counts_from {
                let lowest = own.counts_from.entry(key).or_default();
                is_new |= layer > *lowest;
                *lowest = layer.max(*lowest);
            }
        }
        is_new
    }
}

/// An entry as one layer has it.
#[derive(Clone)]
pub struct Written {
    pub layer: usize,
    pub key: Rc<str>,
    pub key_span: Span,
    /// The value, if it is a single word that could be the tag of an enum.
    pub word: Option<String>,
    /// The span that an error about this entry has if it is a stray one. See `Ambiguity::Stray`.
    pub stray: Option<Span>,
}

/// One entry of a merged struct or map.
pub struct MergedKey {
    /// The key that the type receives.
    pub key: Rc<str>,
    /// The layers in which it counts, from the lowest to the top. It is empty if it counts in none.
    pub written: Vec<Written>,
}

impl MergedKey {
    /// The layer whose value wins.
    pub fn top_layer(&self) -> Option<usize> {
        self.written.last().map(|written| written.layer)
    }

    /// If this is the tag of an enum, returns the lowest layer that has the same variant as the top
    /// layer. Returns `None` if no layer names another variant.
    pub fn first_layer_of_variant(&self) -> Option<usize> {
        let top = &self.written.last()?.word;
        let other = self.written.iter().rposition(|written| written.word != *top)?;
        Some(self.written[other + 1].layer)
    }
}

/// The entries of a merged struct or map.
#[derive(Default)]
pub struct Keys {
    pub merged: Vec<MergedKey>,
    /// The index in `merged` for each key as it is written.
    indices: HashMap<Rc<str>, usize>,
    /// Whether the entries may go into serde's buffer, so that only probes can find out more about them.
    pub may_be_buffered: bool,
    /// The type that reads them.
    pub type_name: TypeName,
}

/// What is known about the type that reads a struct or map.
pub struct Reader<'a> {
    pub path: &'a [String],
    pub type_name: TypeName,
    /// The names of its fields or variants, if it has listed them.
    pub names: Names,
    pub field_id: Option<FieldId>,
}

impl Keys {
    /// Merges the `entries` of all layers, which are ordered from the lowest layer to the top.
    pub fn new(overlay: &Overlay<'_>, reader: &Reader<'_>, entries: Vec<Written>) -> Self {
        let decision = overlay.decisions.get(reader.path);
        let mut renamed = decision.map(|it| it.renamed.clone()).unwrap_or_default();
        match_variables(overlay, reader, &entries, &mut renamed);
        match_aliases(overlay, reader, &entries, &mut renamed);

        let mut keys = Self { type_name: reader.type_name, ..Self::default() };
        keys.indices.reserve(entries.len());
        keys.merged.reserve(entries.len());
        for mut written in entries {
            if let (Some(decision), Some(word)) = (decision, &mut written.word)
                && let Some(name) = decision.tag_aliases.get(word)
            {
                word.clone_from(name);
            }
            let key = final_name(&renamed, &written.key);
            let key = if key == &*written.key { Rc::clone(&written.key) } else { key.into() };
            let index = *keys.indices.entry(Rc::clone(&key)).or_insert(keys.merged.len());
            if index == keys.merged.len() {
                keys.merged.push(MergedKey { key, written: Vec::new() });
            }
            if !renamed.is_empty() {
                keys.indices.insert(Rc::clone(&written.key), index);
            }
            keys.merged[index].written.push(written);
        }

        let tag = overlay.decisions.tag_of(reader.type_name).and_then(|tag| keys.get(tag));
        let all_count_from = tag.and_then(MergedKey::first_layer_of_variant);
        if all_count_from.is_some() || decision.is_some() {
            for MergedKey { key, written } in &mut keys.merged {
                let counts_from = decision.and_then(|it| it.counts_from.get(&**key)).copied();
                let lowest = counts_from.max(all_count_from).unwrap_or(0);
                written.retain(|written| written.layer >= lowest);
                if counts_from < all_count_from {
                    let mut learned = overlay.learned.borrow_mut();
                    learned.at(reader.path).counts_from.insert(key.to_string(), lowest);
                }
            }
        }
        keys
    }

    /// The index in `merged` of the key that is written as `key`.
    pub fn index_of(&self, key: &str) -> Option<usize> {
        self.indices.get(key).copied()
    }

    pub fn get(&self, key: &str) -> Option<&MergedKey> {
        self.merged.get(self.index_of(key)?)
    }
}

/// Whether `name` and `other` are names of one variant, according to the enum's `variant_id`.
pub fn is_same_variant(variant_id: FieldId, name: &str, other: &str) -> bool {
    // An enum that does not know a name makes an error, which must not count as one about the input.
    let _notes = NotesGuard::open(false, 0);
    let ((own, other), _) = capture_rejections(|| (variant_id(name), variant_id(other)));
    own.is_some() && own == other
}

/// Follows the renamings of `key`. A variable's name can be renamed to an alias, and the alias to
/// its field.
fn final_name<'a>(renamed: &'a HashMap<String, String>, key: &'a str) -> &'a str {
    let follow = |key: &'a str| renamed.get(key).map_or(key, String::as_str);
    if renamed.is_empty() { key } else { follow(follow(key)) }
}

/// `name` in lower case and without `_` and `-`, so that `MAX_PEERS`, `max-peers` and `maxPeers` are equal.
fn loosely(name: &str) -> String {
    name.chars().filter(|c| !matches!(c, '_' | '-')).flat_map(char::to_lowercase).collect()
}

/// Renames each key of a variable to the field that it matches. If there is no such field, it is
/// renamed to a matching key of a file.
fn match_variables(
    overlay: &Overlay<'_>,
    reader: &Reader<'_>,
    entries: &[Written],
    renamed: &mut HashMap<String, String>,
) {
    let is_variable = |written: &&Written| overlay.is_variables(written.layer);
    let of_files = entries.iter().filter(|it| !is_variable(it)).map(|written| &*written.key);
    let known = reader.names.iter().copied().chain(of_files.filter(|_| reader.names.is_empty()));
    let mut variables = entries.iter().filter(is_variable).map(|it| &*it.key).peekable();
    if variables.peek().is_none() {
        return;
    }
    let exact: HashSet<&str> = known.clone().collect();
    let mut by_loose_name: Option<HashMap<String, Vec<&str>>> = None;
    for key in variables.filter(|key| !exact.contains(key)) {
        let by_loose_name = by_loose_name.get_or_insert_with(|| {
            let mut all = HashMap::<_, Vec<_>>::default();
            known.clone().for_each(|name| all.entry(loosely(name)).or_default().push(name));
            all
        });
        // If both `a_b` and `ab` exist, `A_B` means the one with a separator in the same place.
        let plain = |name: &str| name.to_lowercase().replace('-', "_");
        let matches = by_loose_name.get(&loosely(key)).map_or(&[][..], Vec::as_slice);
        let same = matches.iter().find(|name| plain(name) == plain(key));
        // The keys of a real map are data, so `A_B` must not be taken for its key `ab`.
        let similar = matches.first().filter(|_| !reader.names.is_empty());
        if let Some(name) = same.or(similar) {
            renamed.entry(key.to_owned()).or_insert_with(|| (*name).to_owned());
        }
    }
}

/// Renames the keys that are different names of one field to the name that the top layer uses.
fn match_aliases(
    overlay: &Overlay<'_>,
    reader: &Reader<'_>,
    entries: &[Written],
    renamed: &mut HashMap<String, String>,
) {
    let Some(field_id) = reader.field_id else { return };
    if entries.first().map(|it| it.layer) == entries.last().map(|it| it.layer) {
        return;
    }
    // A struct with a flattened field lists no names, and gives the same ID to all that are not its own.
    let not_a_field = reader.names.is_empty().then(|| field_id(INVENTED_KEY));
    let mut fields: Vec<(u64, &str)> = Vec::new();
    let mut aliases = Vec::new();
    for written in entries.iter().rev() {
        let key = final_name(renamed, &written.key);
        if not_a_field.is_none() && !reader.names.contains(&key) {
            continue;
        }
        let Some(id) = field_id(key).filter(|id| not_a_field != Some(Some(*id))) else { continue };
        match fields.iter().find(|(other, _)| *other == id) {
            Some((_, name)) if *name != key => aliases.push((key.to_owned(), (*name).to_owned())),
            Some(_) => {}
            None => fields.push((id, key)),
        }
    }
    for (alias, name) in aliases {
        // A retry can walk through this struct without the type, and must find the same entries.
        overlay.learned.borrow_mut().at(reader.path).renamed.insert(alias.clone(), name.clone());
        renamed.insert(alias, name);
    }
}
