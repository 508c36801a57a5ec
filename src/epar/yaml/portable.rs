//! Writes YAML that has the same meaning in versions 1.1 and 1.2.
//!
//! `serde_yaml` writes the strings `no` and `12:30:00` without quotes, and a YAML 1.1 reader takes
//! them for `false` and 45,000. It also writes the float `1e22`, which such a reader takes for a
//! string. So its output is parsed again, and those scalars become `'no'`, `'12:30:00'` and
//! `1.0e+22`.

use serde::Serialize;

use super::guard::BREAKS;
use super::load::load;
use super::node::{Node, Yaml, pair};
use super::quotes::is_ambiguous_unquoted;
use crate::core::error::Span;
use crate::core::limits::Budget;
use crate::core::number::Plain;
use crate::{Error, Limits, Result};

/// Serializes `value` as a standalone YAML document.
pub fn to_yaml<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    serde_yaml::to_string(value).map(portable).map_err(Error::unsupported)
}

/// Rewrites the scalars that depend on the version in `yaml`, which is output of `serde_yaml`.
pub fn portable(yaml: String) -> String {
    let limits = Limits::new().with_metadata(usize::MAX).with_expansion(usize::MAX);
    // Output that is nested too deeply to parse is left as it is.
    let Ok(root) = load(&yaml, 0, &limits, &mut Budget::new(&limits, yaml.len())) else {
        return yaml;
    };
    // `serde_yaml` writes characters such as U+2028 as line breaks, which they are only in version
    // 1.1. Flow style escapes them, so use that for the whole value.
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
        (Yaml::Text(text), Some(span)) if is_ambiguous_unquoted(text) => {
            changes.push((span, format!("'{text}'")))
        }
        (Yaml::Plain(value, text), Some(span)) if text.contains('e') => {
            changes.push((span, number(*value, text)))
        }
        _ => node.parts().for_each(|part| find_changes(part, yaml, changes)),
    }
}

/// Returns the `text` of `value` with the decimal point and the exponent's sign that version 1.1
/// requires of a float: `1e22` becomes `1.0e+22`.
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
