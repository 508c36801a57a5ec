//! Numbers with the digits that a person has typed, which a float does not keep.

use std::fmt;
use std::ops::Range;

use serde::de::{IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_spanned::Spanned;

use crate::data::Data;
use crate::digits;
use crate::format::Format;

/// The spans of the floats and strings in a value, in order.
#[derive(Clone, Debug, Default)]
pub struct Leaves {
    pub floats: Vec<Range<usize>>,
    pub strings: Vec<Range<usize>>,
}

enum Node {
    Float,
    String,
    Other(Leaves),
}

impl<'de> Deserialize<'de> for Leaves {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let node = Spanned::<Node>::deserialize(deserializer)?;
        let own = std::iter::once(node.span()).collect();
        Ok(match node.into_inner() {
            Node::Float => Self { floats: own, ..Self::default() },
            Node::String => Self { strings: own, ..Self::default() },
            Node::Other(inside) => inside,
        })
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

fn gather<E>(mut next: impl FnMut() -> Result<Option<Leaves>, E>) -> Result<Node, E> {
    let mut all = Leaves::default();
    while let Some(part) = next()? {
        all.floats.extend(part.floats);
        all.strings.extend(part.strings);
    }
    Ok(Node::Other(all))
}

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_f64<E>(self, _: f64) -> Result<Node, E> {
        Ok(Node::Float)
    }

    fn visit_str<E>(self, _: &str) -> Result<Node, E> {
        Ok(Node::String)
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Other(Leaves::default()))
    }

    fn visit_bool<E: serde::de::Error>(self, _: bool) -> Result<Node, E> {
        self.visit_unit()
    }

    fn visit_i64<E: serde::de::Error>(self, _: i64) -> Result<Node, E> {
        self.visit_unit()
    }

    fn visit_u64<E: serde::de::Error>(self, _: u64) -> Result<Node, E> {
        self.visit_unit()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Node, A::Error> {
        gather(|| seq.next_element())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        gather(|| Ok(map.next_entry::<IgnoredAny, _>()?.map(|(_, value)| value)))
    }
}

fn is_json_number(text: &str) -> bool {
    text.parse::<f64>().is_ok() && serde_json::from_str::<IgnoredAny>(text).is_ok()
}

/// Gives each float in `value` the digits that it has at its span in `text`, where JSON can spell them.
pub fn take_digits(value: &mut Data, text: &str, spans: &mut impl Iterator<Item = Range<usize>>) {
    match value {
        Data::Float(float) => {
            let written = spans.next().map_or("", |span| text[span].trim_matches(['\'', ' ', ',']));
            if is_json_number(written) && written.parse() == Ok(*float) {
                *value = Data::Digits(written.to_owned());
            }
        }
        Data::List(items) => items.iter_mut().for_each(|item| take_digits(item, text, spans)),
        Data::Map(entries) => {
            entries.iter_mut().for_each(|(_, value)| take_digits(value, text, spans))
        }
        _ => {}
    }
}

/// `text`, with each float at these `spans` spelled as it is in what was `typed`, where the `format` can.
pub fn give_digits(text: &str, spans: &[Range<usize>], typed: &str, format: Format) -> String {
    let can_spell =
        |word: &&str| is_json_number(word) && !(format == Format::Dec && word.contains(['e', 'E']));
    let is_float = |word: &&str| word.parse::<u128>().is_err();
    let mut typed: Vec<&str> =
        digits::words(typed).map(|(_, word)| word).filter(can_spell).filter(is_float).collect();
    let change = |span: &Range<usize>| {
        let (offset, written) = digits::words(&text[span.clone()]).next()?;
        let value = written.parse::<f64>().ok()?;
        let word = typed.remove(typed.iter().position(|word| word.parse() == Ok(value))?);
        Some((span.start + offset..span.start + offset + written.len(), word))
    };
    replace(text, spans.iter().filter_map(change).collect())
}

/// `text` with these `changes`. What is lined up after one stays so, where it fits.
pub fn replace(text: &str, mut changes: Vec<(Range<usize>, &str)>) -> String {
    changes.sort_by_key(|(span, _)| span.start);
    changes.dedup_by_key(|(span, _)| span.start);
    let mut out = String::new();
    let mut done = 0;
    for (span, new) in changes {
        let rest = &text[span.end..];
        let sign = usize::from(rest.starts_with([',', ';', '\'']));
        let blanks = rest[sign..].len() - rest[sign..].trim_start_matches(' ').len();
        let kept = if blanks > 1 {
            (blanks + span.len()).saturating_sub(new.len()).max(1)
        } else {
            blanks
        };
        out.extend([&text[done..span.start], new, &rest[..sign], &" ".repeat(kept)]);
        done = span.end + sign + blanks;
    }
    out + &text[done..]
}
