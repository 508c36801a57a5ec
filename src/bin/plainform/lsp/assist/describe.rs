//! Describes a setting in Markdown, for hover and for the list of completions.
//!
//! ```text
//! `workers`: integer
//!
//! How many requests are served at once.
//!
//! Default: `4`
//!
//! Range: at least `1`, at most `64`
//! ```

use crate::schema::shape::Shape;

/// The lines that show a value's limits. Each has a label, and the keywords that it shows, with the
/// words that introduce them.
const LIMITS: [(&str, &[(&str, &str)]); 4] = [
    (
        "Range",
        &[
            ("minimum", "at least"),
            ("exclusiveMinimum", "above"),
            ("maximum", "at most"),
            ("exclusiveMaximum", "below"),
        ],
    ),
    ("Length", &[("minLength", "at least"), ("maxLength", "at most")]),
    ("Items", &[("minItems", "at least"), ("maxItems", "at most")]),
    ("Pattern", &[("pattern", "matches")]),
];

/// Returns the description of the setting `name`, or `None` if the schema does not know it.
pub fn setting(name: &str, shape: &Shape<'_>) -> Option<String> {
    if shape.is_empty() {
        return None;
    }
    let mut paragraphs = vec![heading(name, shape)];
    paragraphs.extend(shape.description().map(str::to_owned));
    paragraphs.extend(shape.keyword("default").next().map(|it| format!("Default: {}", code(&it))));
    for (label, keywords) in LIMITS {
        let limits: Vec<String> = keywords
            .iter()
            .filter_map(|(keyword, words)| Some(format!("{words} {}", only(shape, keyword)?)))
            .collect();
        if !limits.is_empty() {
            paragraphs.push(format!("{label}: {}", limits.join(", ")));
        }
    }
    paragraphs
        .extend(choices(shape).or_else(|| choices(&shape.item(0)).filter(|_| !shape.is_tuple())));
    Some(paragraphs.join("\n\n"))
}

fn heading(name: &str, shape: &Shape<'_>) -> String {
    let types: Vec<&str> = shape.types().into_iter().map(type_name).collect();
    let mut heading = code(if name.is_empty() { "the file" } else { name });
    if !types.is_empty() {
        heading += &format!(": {}", types.join(" or "));
    }
    if shape.is_required {
        heading += " (required)";
    }
    heading
}

/// Translates JSON's name for a type into the one that the command's messages use.
fn type_name(json_type: &str) -> &str {
    match json_type {
        "array" => "list",
        "object" => "map",
        other => other,
    }
}

/// Returns the value of `keyword` as code. Returns `None` if variants disagree about it, because
/// then no single value is the limit.
fn only(shape: &Shape<'_>, keyword: &str) -> Option<String> {
    let mut values = shape.keyword(keyword);
    let first = values.next()?;
    let shown = serde_json::from_str::<String>(&first).unwrap_or_else(|_| first.clone());
    values.all(|value| value == first).then(|| code(&shown))
}

fn choices(shape: &Shape<'_>) -> Option<String> {
    let choices = shape.choices();
    if choices.is_empty() || shape.types() == ["boolean"] {
        return None;
    }
    let mut list = "Choices:".to_owned();
    for choice in choices {
        list += &format!("\n- {}", code(&choice.text));
        if let Some(description) = choice.description {
            // The indentation keeps further lines in the same item of the list.
            list += &format!(": {}", description.replace('\n', "\n  "));
        }
    }
    Some(list)
}

/// Returns `text` as a code span, in which Markdown's special characters have no effect.
fn code(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    match text.split(|c| c != '`').map(str::len).max().unwrap_or(0) {
        0 => format!("`{text}`"),
        longest => format!("{fence} {text} {fence}", fence = "`".repeat(longest + 1)),
    }
}
