//! Parses YAML into a [`Node`] with `serde_yaml`, within the limits.
//!
//! For the scalar `1.10`, `serde_yaml` produces either the float or the text, depending on what it
//! is asked for, but never both. So the input is parsed twice:
//!
//! 1. [`TreeBuilder`] asks for any value, and builds the tree. It also enforces the limits on depth
//!    and on the expansion of aliases.
//! 2. [`SourceText`] follows that tree and asks for each scalar as a string. That produces the
//!    original text, whose address also reveals its position.

use std::cell::Cell;
use std::fmt;

use foldhash::HashSet;
use serde::Deserializer;
use serde::de::{self, DeserializeSeed, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::errors::{not_yaml, without_location};
use super::guard::{self, MAX_DEPTH};
use super::node::{Node, Yaml};
use crate::core::error::Span;
use crate::core::limits::Budget;
use crate::core::number::Plain;
use crate::core::text::Cursor;
use crate::{Error, ErrorKind, Limits, Result};

/// Parses `text`, which is at the offset `start` in its file. The spans of the nodes are offsets in
/// the file, but the span of an error is an offset in `text`.
pub fn load(text: &str, start: usize, limits: &Limits, budget: &mut Budget) -> Result<Node> {
    let limits = limits.with_depth(limits.depth().min(MAX_DEPTH));
    guard::check(text, &limits, budget)?;

    // Only aliases should count against the expansion limit, but `serde_yaml` does not say when it
    // follows one. So estimate the most that the text could weigh without aliases, and count only
    // the excess. No punctuation character introduces more than three values.
    let signs = text.bytes().filter(|byte| b",:-?[{!".contains(byte)).count();
    let own = (3 * signs + 1) * Node::WEIGHT + 3 * text.len();
    let allowed = budget.left().saturating_add(own);
    let builder =
        TreeBuilder { number: longest_number(text), ..TreeBuilder::new(limits.depth(), allowed) };
    let mut node =
        (&builder).deserialize(serde_yaml::Deserializer::from_str(text)).map_err(|error| {
            let message = error.to_string();
            if builder.depth.get().is_none() || message.starts_with("recursion limit") {
                limits.too_deep("the values of this YAML")
            } else if builder.left.get().is_none() || message.starts_with("repetition limit") {
                budget.exceeded("YAML aliases")
            } else {
                explain(&error, text)
            }
        })?;
    budget
        .spend((allowed - builder.left.get().unwrap_or(0)).saturating_sub(own), "YAML aliases")?;

    let source_text = SourceText { node: &mut node, text, start };
    source_text
        .deserialize(serde_yaml::Deserializer::from_str(text))
        .map_err(|error| explain(&error, text))?;
    check_keys(&mut node, start)?;
    Ok(node)
}

/// Returns whether `text`, which must be valid YAML, contains an alias.
///
/// `serde_yaml` does not report that. But `@` is allowed wherever `*` is, such as in a comment or a
/// string, except at the start of a value. So replacing each `*` with `@` makes the text invalid
/// exactly if it has an alias.
pub fn has_alias(text: &str) -> bool {
    text.contains('*') && serde_yaml::from_str::<de::IgnoredAny>(&text.replace('*', "@")).is_err()
}

/// Returns the length of the longest word that may be a number, or 0 if the text has no alias that
/// could repeat it.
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
    not_yaml(&without_location(error), tab).at(span)
}

/// Returns the span of the `---` line that starts a second document.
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

/// Returns an error if any mapping in `node` has the same key twice.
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

/// Replaces each `<<` entry with the entries that it merges. A mapping's own keys take precedence.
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

/// Returns the entries to merge, if `key` is `<<` and `value` is a map or a list of maps.
fn merged<'a>(key: &Node, value: &'a Node) -> Option<Vec<&'a (Node, Node)>> {
    // A quoted `"<<"` has a longer span, and is an ordinary key.
    key.span.as_ref().filter(|span| key.text() == Some("<<") && span.len() == 2)?;
    let maps = match &value.yaml {
        Yaml::List(maps) if !maps.is_empty() => maps.as_slice(),
        _ => std::slice::from_ref(value),
    };
    let pairs = |map: &'a Node| if let Yaml::Map(pairs) = &map.yaml { Some(pairs) } else { None };
    Some(maps.iter().map(pairs).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

/// The first pass. Builds a tree from any deserializer, with aliases expanded, and fails as soon as
/// the tree is too deep or too large.
pub struct TreeBuilder {
    /// How many more levels are allowed. It is `None` once the limit has been exceeded.
    depth: Cell<Option<usize>>,
    /// How much more weight is allowed. It is `None` once the limit has been exceeded.
    left: Cell<Option<usize>>,
    /// The weight to assume for the text of a number, which this pass does not see.
    number: usize,
}

impl TreeBuilder {
    pub fn new(depth: usize, bytes: usize) -> Self {
        Self { depth: Cell::new(Some(depth)), left: Cell::new(Some(bytes)), number: 0 }
    }

    fn take<E: de::Error>(remaining: &Cell<Option<usize>>, amount: usize) -> Result<(), E> {
        remaining.set(remaining.get().and_then(|left| left.checked_sub(amount)));
        remaining.get().map(drop).ok_or_else(|| E::custom("the YAML is too deep or too large"))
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

impl<'de> DeserializeSeed<'de> for &TreeBuilder {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        TreeBuilder::take(&self.left, Node::WEIGHT)?;
        deserializer.deserialize_any(self).map(Node::from)
    }
}

impl<'de> Visitor<'de> for &TreeBuilder {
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
        TreeBuilder::take(&self.left, text.len())?;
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

/// The second pass. Stores the original text and the span in each scalar of `node`.
struct SourceText<'a> {
    node: &'a mut Node,
    text: &'a str,
    start: usize,
}

impl<'de> DeserializeSeed<'de> for SourceText<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match self.node.yaml {
            Yaml::Null => deserializer.deserialize_ignored_any(de::IgnoredAny).map(drop),
            Yaml::Plain(..) | Yaml::Text(_) => deserializer.deserialize_str(self),
            _ => deserializer.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for SourceText<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("what the first pass found")
    }

    fn visit_str<E>(self, _: &str) -> Result<(), E> {
        Ok(())
    }

    fn visit_borrowed_str<E>(self, written: &'de str) -> Result<(), E> {
        // A borrowed string is a slice of the input, so its address shows where it is.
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
            .try_for_each(|node| seq.next_element_seed(SourceText { node, ..self }).map(drop))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Yaml::Map(pairs) = &mut self.node.yaml else { return Ok(()) };
        pairs.iter_mut().try_for_each(|(key, node)| {
            map.next_entry_seed(SourceText { node: key, ..self }, SourceText { node, ..self })
                .map(drop)
        })
    }

    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<(), A::Error> {
        let Yaml::Tagged(_, node) = &mut self.node.yaml else { return Ok(()) };
        tagged.variant::<de::IgnoredAny>()?.1.newtype_variant_seed(SourceText { node, ..self })
    }
}
