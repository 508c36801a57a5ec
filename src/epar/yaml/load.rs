//! From YAML text to a [`Node`], through `serde_yaml` and within the limits.
//!
//! It gives a scalar either as what it means or as it is spelled. So one pass gets the shape, and
//! a second, which follows that, the spelling.

use std::cell::Cell;
use std::fmt;

use foldhash::HashSet;
use serde::Deserializer;
use serde::de::{self, DeserializeSeed, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::errors::{not_yaml, without_place};
use super::guard::{self, MAX_DEPTH};
use super::node::{Node, Yaml};
use crate::core::error::Span;
use crate::core::limits::Budget;
use crate::core::number::Plain;
use crate::core::text::Cursor;
use crate::{Error, ErrorKind, Limits, Result};

/// Reads `text`, which begins at `start` of its file. An error's span counts in `text`.
pub fn load(text: &str, start: usize, limits: &Limits, budget: &mut Budget) -> Result<Node> {
    let limits = limits.with_depth(limits.depth().min(MAX_DEPTH));
    guard::check(text, &limits, budget)?;

    // Only what is more than the text could weigh without aliases counts as expansion. No sign
    // brings more than three values with it.
    let signs = text.bytes().filter(|byte| b",:-?[{!".contains(byte)).count();
    let own = (3 * signs + 1) * Node::WEIGHT + 3 * text.len();
    let allowed = budget.left().saturating_add(own);
    let scale = Scale { number: longest_number(text), ..Scale::new(limits.depth(), allowed) };
    let mut node =
        (&scale).deserialize(serde_yaml::Deserializer::from_str(text)).map_err(|error| {
            let message = error.to_string();
            if scale.depth.get().is_none() || message.starts_with("recursion limit") {
                limits.too_deep("the values of this YAML")
            } else if scale.left.get().is_none() || message.starts_with("repetition limit") {
                budget.exceeded("YAML aliases")
            } else {
                explain(&error, text)
            }
        })?;
    budget.spend((allowed - scale.left.get().unwrap_or(0)).saturating_sub(own), "YAML aliases")?;

    let spelling = Spelling { node: &mut node, text, start };
    spelling
        .deserialize(serde_yaml::Deserializer::from_str(text))
        .map_err(|error| explain(&error, text))?;
    check_keys(&mut node, start)?;
    Ok(node)
}

/// Whether the YAML `text`, which has been loaded, has an alias.
///
/// `serde_yaml` does not tell. But `@` may stand wherever `*` may, as in a comment or a string, except
/// at the start of a value.
pub fn has_alias(text: &str) -> bool {
    text.contains('*') && serde_yaml::from_str::<de::IgnoredAny>(&text.replace('*', "@")).is_err()
}

/// The length of the longest word that may be a number, if an alias can repeat it.
fn longest_number(text: &str) -> usize {
    if !text.contains('&') || !text.contains('*') {
        return 0;
    }
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !"._+-\\".contains(c));
    let numbers = words.filter(|word| !word.starts_with(char::is_alphabetic));
    numbers.map(str::len).max().unwrap_or(0)
}

fn explain(error: &serde_yaml::Error, text: &str) -> Error {
    if error.to_string().contains("more than one document") {
        let error = Error::new(ErrorKind::Syntax, "a second YAML document starts here");
        return error.help("keep to one").at(second_document(text));
    }
    let start = error.location().map_or(0, |location| location.index()).min(text.trim_end().len());
    let start = (0..=start).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0);
    let first = text[start..].chars().next();
    let span = start..start + first.filter(|c| !c.is_control()).map_or(0, char::len_utf8);
    let tab = (first == Some('\t')).then_some("YAML is indented with spaces, not tabs");
    not_yaml(&without_place(error), tab).at(span)
}

fn second_document(text: &str) -> Span {
    let mut cursor = Cursor::new(text, 0);
    let mut has_first = false;
    while !cursor.at_end() {
        let line = cursor.line();
        if has_first && line.split([' ', '\t']).next() == Some("---") {
            return cursor.line_span();
        }
        has_first |= !line.is_empty() && !line.trim_start().starts_with(['#', '%']);
        cursor.skip_line();
    }
    0..0
}

/// Refuses a key that stands twice.
pub fn check_keys(node: &mut Node, start: usize) -> Result<()> {
    let pairs = match &mut node.yaml {
        Yaml::List(items) => return items.iter_mut().try_for_each(|item| check_keys(item, start)),
        Yaml::Tagged(_, inner) => return check_keys(inner, start),
        Yaml::Map(pairs) => pairs,
        _ => return Ok(()),
    };
    let mut seen = HashSet::default();
    for (key, value) in pairs.iter_mut() {
        check_keys(key, start)?;
        check_keys(value, start)?;
        if !seen.insert(key.meaning()) {
            let error =
                Error::duplicate("key", &key.text().map_or_else(|| key.flow(), str::to_owned));
            let span = key.start().map_or(0..0, |span| span.start - start..span.end - start);
            return Err(not_yaml(error.message(), None).at(span));
        }
    }
    Ok(())
}

/// Puts the entries that each `<<` merges in its place.
pub fn merge_keys(node: &mut Node) {
    let pairs = match &mut node.yaml {
        Yaml::List(items) => return items.iter_mut().for_each(merge_keys),
        Yaml::Tagged(_, inner) => return merge_keys(inner),
        Yaml::Map(pairs) => pairs,
        _ => return,
    };
    let mut seen: HashSet<String> = pairs.iter().map(|(key, _)| key.meaning()).collect();
    for (key, mut value) in std::mem::take(pairs) {
        merge_keys(&mut value);
        match merged(&key, &value) {
            Some(others) => pairs
                .extend(others.into_iter().filter(|(key, _)| seen.insert(key.meaning())).cloned()),
            None => pairs.push((key, value)),
        }
    }
}

/// The entries that `key` merges, if it is `<<` and has a map or a list of maps.
fn merged<'a>(key: &Node, value: &'a Node) -> Option<Vec<&'a (Node, Node)>> {
    key.span.as_ref().filter(|span| key.text() == Some("<<") && span.len() == 2)?;
    let maps = match &value.yaml {
        Yaml::List(maps) if !maps.is_empty() => maps.as_slice(),
        _ => std::slice::from_ref(value),
    };
    let pairs = |map: &'a Node| if let Yaml::Map(pairs) = &map.yaml { Some(pairs) } else { None };
    Some(maps.iter().map(pairs).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Builds a value as a deserializer gives it, aliases and all, and stops at a bound.
pub struct Scale {
    /// What is left of each. `None` once it is exceeded.
    depth: Cell<Option<usize>>,
    left: Cell<Option<usize>>,
    /// What a number weighs, whose text this does not see.
    number: usize,
}

impl Scale {
    pub fn new(depth: usize, bytes: usize) -> Self {
        Self { depth: Cell::new(Some(depth)), left: Cell::new(Some(bytes)), number: 0 }
    }

    fn take<E: de::Error>(stock: &Cell<Option<usize>>, amount: usize) -> Result<(), E> {
        stock.set(stock.get().and_then(|left| left.checked_sub(amount)));
        stock.get().map(drop).ok_or_else(|| E::custom("the YAML is too deep or too large"))
    }

    fn nested<E: de::Error>(&self, inside: impl FnOnce() -> Result<Yaml, E>) -> Result<Yaml, E> {
        Self::take(&self.depth, 1)?;
        let value = inside()?;
        self.depth.set(self.depth.get().map(|depth| depth + 1));
        Ok(value)
    }

    fn plain<E: de::Error>(&self, value: Plain, text: impl ToString) -> Result<Yaml, E> {
        Self::take(&self.left, self.number)?;
        Ok(Yaml::Plain(value, text.to_string()))
    }
}

impl<'de> DeserializeSeed<'de> for &Scale {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        Scale::take(&self.left, Node::WEIGHT)?;
        deserializer.deserialize_any(self).map(Node::from)
    }
}

impl<'de> Visitor<'de> for &Scale {
    type Value = Yaml;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any YAML")
    }

    fn visit_unit<E>(self) -> Result<Yaml, E> {
        Ok(Yaml::Null)
    }

    fn visit_none<E>(self) -> Result<Yaml, E> {
        Ok(Yaml::Null)
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Yaml, E> {
        self.plain(Plain::Bool(value), value)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Yaml, E> {
        self.plain(u64::try_from(value).map_or(Plain::Signed(value), Plain::Unsigned), value)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Yaml, E> {
        self.plain(Plain::Unsigned(value), value)
    }

    fn visit_i128<E: de::Error>(self, value: i128) -> Result<Yaml, E> {
        self.plain(Plain::Signed128(value), value)
    }

    fn visit_u128<E: de::Error>(self, value: u128) -> Result<Yaml, E> {
        self.plain(Plain::Unsigned128(value), value)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Yaml, E> {
        self.plain(Plain::Float(value), serde_yaml::Number::from(value))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Yaml, E> {
        Scale::take(&self.left, text.len())?;
        Ok(Yaml::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Yaml, A::Error> {
        let items = std::iter::from_fn(|| seq.next_element_seed(self).transpose());
        self.nested(|| items.collect::<Result<_, _>>().map(Yaml::List))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Yaml, A::Error> {
        let pairs = std::iter::from_fn(|| map.next_entry_seed(self, self).transpose());
        self.nested(|| pairs.collect::<Result<_, _>>().map(Yaml::Map))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<Yaml, A::Error> {
        let (tag, value) = tagged.variant_seed(self)?;
        let tag = tag.text().unwrap_or_default().to_owned();
        Ok(Yaml::Tagged(tag, Box::new(value.newtype_variant_seed(self)?)))
    }
}

/// Gives the scalars of `node` their spelling and their place.
struct Spelling<'a> {
    node: &'a mut Node,
    text: &'a str,
    start: usize,
}

impl<'de> DeserializeSeed<'de> for Spelling<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match self.node.yaml {
            Yaml::Null => deserializer.deserialize_ignored_any(de::IgnoredAny).map(drop),
            Yaml::Plain(..) | Yaml::Text(_) => deserializer.deserialize_str(self),
            _ => deserializer.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for Spelling<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("what the first pass found")
    }

    fn visit_str<E>(self, _: &str) -> Result<(), E> {
        Ok(())
    }

    fn visit_borrowed_str<E>(self, written: &'de str) -> Result<(), E> {
        let at = written.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        let Some(before) = self.text.get(..at) else { return Ok(()) };
        let quotes = usize::from(before.ends_with(['"', '\'']));
        self.node.span = Some(self.start + at - quotes..self.start + at + written.len() + quotes);
        if let (Yaml::Plain(_, text), 0) = (&mut self.node.yaml, quotes) {
            written.clone_into(text);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<(), A::Error> {
        let Yaml::List(items) = &mut self.node.yaml else { return Ok(()) };
        items
            .iter_mut()
            .try_for_each(|node| seq.next_element_seed(Spelling { node, ..self }).map(drop))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Yaml::Map(pairs) = &mut self.node.yaml else { return Ok(()) };
        pairs.iter_mut().try_for_each(|(key, node)| {
            map.next_entry_seed(Spelling { node: key, ..self }, Spelling { node, ..self }).map(drop)
        })
    }

    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<(), A::Error> {
        let Yaml::Tagged(_, node) = &mut self.node.yaml else { return Ok(()) };
        tagged.variant::<de::IgnoredAny>()?.1.newtype_variant_seed(Spelling { node, ..self })
    }
}
