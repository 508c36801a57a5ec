//! The text that explains a setting in a template.

use std::rc::Rc;

use serde_json::Value as Json;

use super::choice::number_type;
use super::graph::Node;
use super::sample::Outer;
use super::shape::{Shape, Shapes, Types};
use crate::Result;
use crate::core::number::Type;
use crate::services::comments::as_rendered;

/// The documentation of the first of `nodes` that has any.
pub fn documentation(nodes: &[&Node]) -> String {
    let text = |node: &&Node, keyword: &str| {
        node.keywords.get(keyword).and_then(Json::as_str).map(as_rendered)
    };
    let Some(node) = nodes.iter().find(|node| text(node, "description").is_some()) else {
        return nodes.iter().find_map(|node| text(node, "title")).unwrap_or_default();
    };
    text(node, "title")
        .into_iter()
        .chain(text(node, "description"))
        .collect::<Vec<_>>()
        .join("\n\n")
}

/// The documentation of a value with these `alternatives`, without that of any one variant.
pub fn of_value(alternatives: &[Rc<Shape<'_>>]) -> String {
    let values: Vec<_> = alternatives.iter().filter(|shape| shape.types != Types::NULL).collect();
    match values[..] {
        [] => String::new(),
        [only] => documentation(&only.nodes),
        [first, ..] => {
            let is_common = |node: &&&Node| {
                values.iter().all(|it| it.nodes.iter().any(|it| std::ptr::eq(*it, **node)))
            };
            documentation(&first.nodes.iter().filter(is_common).copied().collect::<Vec<_>>())
        }
    }
}

/// The documentation of the variant `shape` alone.
pub fn of_variant(shape: &Shape<'_>) -> String {
    documentation(&shape.nodes[shape.own_start..])
}

/// Lists the words that `alternatives` allow: on one line, or one to a line if any has documentation.
pub fn choices(alternatives: &[Rc<Shape<'_>>]) -> Option<String> {
    let mut choices = Vec::new();
    for shape in alternatives {
        let text = if shape.own_start > 0 && alternatives.len() > 1 {
            of_variant(shape)
        } else {
            String::new()
        };
        let words = shape.choices().into_iter().filter(|value| !value.is_null());
        let words: Vec<String> =
            words.map(|it| it.as_str().map_or_else(|| it.to_string(), str::to_owned)).collect();
        // The documentation of several words together is that of their enum, and not of each.
        let text = if words.len() == 1 { text } else { String::new() };
        choices.extend(words.into_iter().map(|word| (word, text.clone())));
    }
    if choices.iter().all(|(_, text)| text.is_empty()) {
        let words: Vec<&str> = choices.iter().map(|(word, _)| &**word).collect();
        return (!words.is_empty()).then(|| format!("One of: {}", words.join(", ")));
    }
    Some(
        ["One of:".to_owned()]
            .into_iter()
            .chain(choices.iter().map(|(word, text)| bullet(word, text)))
            .collect::<Vec<_>>()
            .join("\n"),
    )
}

fn bullet(name: &str, text: &str) -> String {
    match text.is_empty() {
        true => format!("- {name}"),
        false => format!("- {name}: {}", text.replace('\n', "\n  ")),
    }
}

/// Returns a sentence for each limit of `shape`, except for limits that merely follow from its Rust
/// type, such as the maximum 255 of a `u8`.
pub fn limits(shape: &Shape<'_>) -> Vec<String> {
    let (own_min, own_max) = match number_type(shape) {
        Some(Type::Unsigned(bits @ ..64)) => (Some(0), Some((1 << bits) - 1)),
        Some(Type::Unsigned(_)) => (Some(0), None),
        Some(Type::Signed(bits @ ..64)) => (Some(-1 << (bits - 1)), Some((1 << (bits - 1)) - 1)),
        _ => (None, None),
    };
    let is_own = |bound: Option<&Json>, own: Option<i64>| {
        bound.is_none_or(|it| own.is_some() && it.as_i64() == own)
    };
    let (min, max) = (shape.get("minimum"), shape.get("maximum"));
    let mut sentences = Vec::new();
    if !(is_own(min, own_min) && is_own(max, own_max)) {
        sentences.extend(range(min, max, ""));
    }
    sentences.extend(shape.get("exclusiveMinimum").map(|min| format!("More than {min}.")));
    sentences.extend(shape.get("exclusiveMaximum").map(|max| format!("Less than {max}.")));
    sentences.extend(shape.get("multipleOf").map(|step| format!("A multiple of {step}.")));
    sentences.extend(range(shape.get("minLength"), shape.get("maxLength"), " characters"));
    if shape.arity().is_none() {
        sentences.extend(range(shape.get("minItems"), shape.get("maxItems"), " items"));
    }
    sentences.extend(
        shape.get("pattern").and_then(Json::as_str).map(|it| format!("Must match `{it}`.")),
    );
    sentences.extend(
        shape.get("deprecated").filter(|it| **it == true).map(|_| "Deprecated.".to_owned()),
    );
    sentences
}

fn range(min: Option<&Json>, max: Option<&Json>, unit: &str) -> Option<String> {
    let last = max.or(min)?;
    let unit = if last == 1 { unit.trim_end_matches('s') } else { unit };
    Some(match (min, max) {
        (Some(min), Some(max)) if min == max => format!("Exactly {max}{unit}."),
        (Some(min), Some(max)) => format!("From {min} to {max}{unit}."),
        (Some(min), None) => format!("At least {min}{unit}."),
        (None, _) => format!("At most {last}{unit}."),
    })
}

/// Returns a bullet for each of the `fields` of `shape` that has something to document, and for the
/// fields nested in those. For a list or a map, the fields of its items are used.
pub fn fields<'g>(
    shapes: &Shapes<'g>,
    shape: &Shape<'g>,
    fields: &[&str],
    outer: Option<&Outer<'_, 'g>>,
) -> Result<Vec<String>> {
    let mut bullets = Vec::new();
    add_fields(shapes, shape, fields, ("", outer), &mut bullets)?;
    Ok(bullets)
}

/// More bullets than this would hide the setting itself.
const MAX_BULLETS: usize = 200;

fn add_fields<'g>(
    shapes: &Shapes<'g>,
    shape: &Shape<'g>,
    fields: &[&str],
    (prefix, outer): (&str, Option<&Outer<'_, 'g>>),
    bullets: &mut Vec<String>,
) -> Result<()> {
    let depth = std::iter::successors(outer, |outer| outer.1).count();
    if Outer::contains(outer, shape) || bullets.len() > MAX_BULLETS || depth > 8 {
        return Ok(());
    }
    let (graph, outer) = (shapes.graph, Outer(shape, outer));
    let add_inner = |ids: &[usize], prefix: &str, bullets: &mut Vec<String>| {
        let alternatives = shapes.of(ids)?;
        let Some(inner) =
            alternatives.iter().find(|it| it.types != Types::NULL).filter(|_| !ids.is_empty())
        else {
            return Ok(());
        };
        add_fields(shapes, inner, inner.fields, (prefix, Some(&outer)), bullets)
    };
    if let Some(variant) = shape.variant_name(graph).filter(|_| shape.is_of_enum) {
        return add_inner(&shape.property(variant), prefix, bullets);
    }
    add_inner(&[shape.item(0), shape.map_values(graph)].concat(), prefix, bullets)?;
    let tags = shape.tags(graph);
    for field in fields.iter().filter(|field| !tags.iter().any(|(tag, _)| tag == *field)) {
        let ids = shape.property(field);
        let alternatives = shapes.of(&ids)?;
        let mut lines: Vec<String> =
            [of_value(&alternatives)].into_iter().chain(choices(&alternatives)).collect();
        lines.retain(|line| !line.is_empty());
        let is_optional = !shape.is_required(field);
        let sentences = alternatives
            .iter()
            .flat_map(|it| limits(it))
            .chain(is_optional.then(|| "Can be left out.".to_owned()));
        let sentences = sentences.collect::<Vec<_>>().join(" ");
        let text = match lines.join("\n") {
            text if text.is_empty() || sentences.is_empty() => text + &sentences,
            text if text.ends_with('.') && !text.contains("\n- ") => format!("{text} {sentences}"),
            text => format!("{text}\n{sentences}"),
        };
        if !text.is_empty() {
            bullets.push(bullet(&format!("{prefix}{field}"), &text));
        }
        add_inner(&ids, &format!("{prefix}{field}."), bullets)?;
    }
    Ok(())
}
