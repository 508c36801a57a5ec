//! Makes the writer's output look as if a person had typed it.

use crate::Format;

/// Removes the hints that only a reader without a type needs. Those are *marks*, which are comments
/// that the writer adds, such as EVA's `<! header>`, and the quotes around strings such as `"42"`.
pub fn without_marks(format: Format, text: &str) -> String {
    let lines = text.split_inclusive('\n');
    match format {
        Format::Eva => lines.filter(|line| !line.starts_with("<!")).map(unquote_words).collect(),
        Format::Ddf => lines
            .filter(|line| !line.starts_with("// rows"))
            .map(|line| line.replace(" // an empty map", ""))
            .collect(),
        Format::Dec => unquote_numbers(&text.replace("map []", "[]")),
        Format::Epar => {
            let is_mark = |line: &str| {
                line.starts_with("# Each directory") || line.starts_with("# A struct or map")
            };
            let text: String = lines.filter(|line| !is_mark(line)).collect();
            text.replace(" # not part of the value", "").replace("line-breaks-at-end: 1\n...\n", "")
        }
    }
}

fn unquote_words(line: &str) -> String {
    unquote(line, |word| word.chars().all(|c| c.is_ascii_alphanumeric() || ".-".contains(c)))
}

fn unquote_numbers(text: &str) -> String {
    unquote(text, |word| word.chars().all(|c| c.is_ascii_digit() || c == '.'))
}

/// Removes the double quotes from each whole word that `is_bare` accepts.
fn unquote(text: &str, is_bare: impl Fn(&str) -> bool) -> String {
    let unquote_one = |piece: &str| {
        let word = piece.trim_end_matches([' ', ',', '\n']);
        match word.strip_prefix('"').and_then(|word| word.strip_suffix('"')) {
            Some(inside) if !inside.is_empty() && is_bare(inside) => {
                format!("{inside}{}", &piece[word.len()..])
            }
            _ => piece.to_owned(),
        }
    };
    text.split_inclusive(' ').map(unquote_one).collect()
}
