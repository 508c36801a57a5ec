//! Writing YAML that readers of version 1.1 and of 1.2 take for the same value.
//!
//! `serde_yaml` leaves `no` and `12:30:00` bare, which to the first are `false` and 45,000, and writes
//! the float `1e22`, which to them is a string.

use serde::Serialize;

use super::guard::BREAKS;
use super::load::load;
use super::node::{Node, Yaml, pair};
use super::quotes::may_be_no_string;
use crate::core::error::Span;
use crate::core::limits::Budget;
use crate::core::number::Plain;
use crate::{Error, Limits, Result};

/// A whole YAML document.
pub fn to_yaml<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    serde_yaml::to_string(value).map(portable).map_err(Error::unsupported)
}

/// `yaml`, which `serde_yaml` has written, with such scalars spelled in another way.
pub fn portable(yaml: String) -> String {
    let limits = Limits::new().with_metadata(usize::MAX).with_expansion(usize::MAX);
    // What nests too deep to read stays as it is.
    let Ok(root) = load(&yaml, 0, &limits, &mut Budget::new(&limits, yaml.len())) else {
        return yaml;
    };
    // It writes U+2028 as a line break, which only version 1.1 takes it for. On one line it is escaped.
    if yaml.contains(&BREAKS[2..]) {
        let line = |node: &Node| node.spell(&|value, text| number(value, text), false);
        return match &root.yaml {
            Yaml::Map(pairs) => pairs
                .iter()
                .map(|(key, value)| pair(&line(key), &line(value), "\n") + "\n")
                .collect(),
            _ => line(&root) + "\n",
        };
    }
    let mut changes = Vec::new();
    find_changes(&root, &yaml, &mut changes);
    let (mut changed, mut done) = (String::new(), 0);
    for (span, new) in changes {
        changed.extend([&yaml[done..span.start], &new]);
        done = span.end;
    }
    changed + &yaml[done..]
}

fn find_changes(node: &Node, yaml: &str, changes: &mut Vec<(Span, String)>) {
    let bare = node.span.clone().filter(|span| Some(&yaml[span.clone()]) == node.text());
    match (&node.yaml, bare) {
        (Yaml::Text(text), Some(span)) if may_be_no_string(text) => {
            changes.push((span, format!("'{text}'")))
        }
        (Yaml::Plain(value, text), Some(span)) if text.contains('e') => {
            changes.push((span, number(*value, text)))
        }
        _ => node.parts().for_each(|part| find_changes(part, yaml, changes)),
    }
}

/// The `text` of `value`, with the point and the sign that version 1.1 wants around an exponent.
fn number(value: Plain, text: &str) -> String {
    let (Plain::Float(_), Some((mantissa, exponent))) = (value, text.split_once('e')) else {
        return text.to_owned();
    };
    let point = if mantissa.contains('.') { "" } else { ".0" };
    format!(
        "{mantissa}{point}e{}{exponent}",
        if exponent.starts_with(['-', '+']) { "" } else { "+" }
    )
}
