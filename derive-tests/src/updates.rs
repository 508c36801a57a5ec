//! What holds for any change to any text. The property tests and the fuzz targets both check it.

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::properties::LIMITS;
use crate::seeded::{Flattened, SEED, Seeded};
use crate::shape::Generator;
use crate::{Field, Format, in_format, plain};

/// Writes a value made from `bytes`, with comments as a person would add, and updates that to
/// another. Whatever `to_string` takes, `update` does, and it keeps the comments of all that stays. Only
/// for the sake of such a comment may it fail. Tells whether the format holds both values.
pub fn typed(format: Format, bytes: &[u8]) -> bool {
    let (manner, is_flattened) = (bytes.len(), bytes.len().is_multiple_of(7));
    let mut generator = Generator::new(bytes, is_flattened);
    let Ok((root, old)) = generator.root() else { return false };
    let Ok(new) = generator.change(&root, &old) else { return false };
    SEED.set(root);
    if is_flattened {
        let [old, new] =
            [old, new].map(|value| Flattened { field: Field { value: Seeded(value) } });
        check(format, manner, &old, &new)
    } else {
        check(format, manner, &Seeded(old), &Seeded(new))
    }
}

fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(
    format: Format,
    manner: usize,
    old: &T,
    new: &T,
) -> bool {
    let written =
        if manner.is_multiple_of(2) { format.write(old) } else { format.write_pretty(old) };
    let (Ok(text), Ok(new_text)) = (written, format.write(new)) else { return false };
    let text = as_typed(format, &text, manner / 2);
    if format.read::<T>(&text).ok().as_ref() != Some(old) {
        return false;
    }
    assert_eq!(format.update(&text, old).unwrap(), text);
    let updated = format.update(&text, new);
    if is_for_a_note(&updated) {
        // The same text without notes.
        assert!(manner & 4 == 0, "{updated:?}\n{text}");
        return check(format, manner | 4, old, new);
    }
    let updated =
        updated.unwrap_or_else(|error| panic!("{format:?}: {error}\n{text}\nto\n{new_text}"));
    assert_eq!(&format.read::<T>(&updated).unwrap(), new, "{updated}");
    assert_keeps_notes(&text, &updated, loses_nothing(old, new));
    documents(format, &text, &new_text);
    true
}

/// Whether a save has failed for the sake of a note: it cannot tell which item that belongs to, or cannot
/// keep it with that item.
fn is_for_a_note(saved: &plainform::Result<String>) -> bool {
    let causes = ["cannot be told, and it has the comment", "would lose or misplace the comment"];
    saved.as_ref().is_err_and(|error| causes.iter().any(|cause| error.message().contains(cause)))
}

/// `text` with some of: notes between its lines, no marks, CRLF, and no last break.
fn as_typed(format: Format, text: &str, manner: usize) -> String {
    let mut text =
        if manner & 1 == 0 { text.to_owned() } else { plain::without_marks(format, text) };
    if manner & 2 == 0 {
        text = with_notes(format, &text);
    }
    text = if manner & 4 == 0 { text } else { text.replace('\n', "\r\n") };
    if manner & 8 == 0 { text } else { text.trim_end_matches(['\r', '\n']).to_owned() }
}

/// `text` with a note after each line. In EPAR only the header's metadata has room for them.
fn with_notes(format: Format, text: &str) -> String {
    let sign = match format {
        Format::Eva => "#!",
        Format::Ddf => "//",
        Format::Dec => "/* */ #",
        Format::Epar => "#",
    };
    let mut has_room = true;
    let mut noted = String::new();
    for (index, line) in text.split_inclusive('\n').enumerate() {
        has_room &= !(format == Format::Epar && line == "...\n");
        noted.push_str(line);
        if has_room {
            noted.push_str(&format!("{sign} note {index}.\n"));
        }
    }
    noted
}

/// Whether `new` has each item and each entry of `old`, so that no comment loses its owner.
fn loses_nothing(old: &impl Serialize, new: &impl Serialize) -> bool {
    fn is_in(old: &Json, new: &Json) -> bool {
        let count = |items: &[Json], item| items.iter().filter(|own| *own == item).count();
        match (old, new) {
            (Json::Array(old), Json::Array(new)) => {
                old.iter().all(|it| count(old, it) <= count(new, it))
            }
            (Json::Object(old), Json::Object(new)) => {
                old.iter().all(|(key, old)| new.get(key).is_some_and(|new| is_in(old, new)))
            }
            (old, _) => !old.is_array() && !old.is_object(),
        }
    }
    matches!((serde_json::to_value(old), serde_json::to_value(new)), (Ok(old), Ok(new)) if is_in(&old, &new))
}

/// No note is doubled, and if `all_stay`, none is lost. A DEC map that is written anew need not keep
/// those deep inside it, so there those in the root and after it count, which are indented at most once.
fn assert_keeps_notes(text: &str, updated: &str, all_stay: bool) {
    let lines: Vec<&str> = text.lines().collect();
    let has_same_root = text.split_whitespace().next() == updated.split_whitespace().next();
    for (index, note) in lines.iter().enumerate().filter(|(_, line)| line.contains(" note ")) {
        let is_in_root =
            |line: &&str| has_same_root && !line.starts_with("   ") && !line.starts_with("  ]");
        let is_doubled = note.starts_with("#! note ")
            && updated.matches(note).count() > text.matches(note).count();
        assert!(!is_doubled, "{note} is doubled from\n{text}\nin\n{updated}");
        if all_stay && (!note.starts_with("/*") || lines.get(index + 1).is_none_or(is_in_root)) {
            assert!(updated.contains(note), "{note} is lost from\n{text}\nin\n{updated}");
        }
    }
}

/// Updates `text` to the document of `other`, and lays it out.
fn documents(format: Format, text: &str, other: &str) {
    in_format!(format, module => {
        let options = module::Options::new().limits(LIMITS);
        let (Ok(own), Ok(other)) = (options.document_from_str(text), options.document_from_str(other)) else { return };
        assert_eq!(options.update_document(text, &own).unwrap(), text);
        let updated = options.update_document(text, &other);
        if is_for_a_note(&updated) {
            return;
        }
        let updated = updated.unwrap_or_else(|error| panic!("{format:?}: {error}\n{text}\nto the document\n{other}"));
        let sorted = |document: &module::Document| {
            let mut lines: Vec<String> = serde_json::to_string_pretty(document).unwrap_or_default().lines().map(|line| line.trim_end_matches(',').to_owned()).collect();
            lines.sort();
            lines
        };
        let read = options.document_from_str(&updated).unwrap();
        // A DDF column may have to come before one that it has outgrown.
        assert!(read == other || (format == Format::Ddf && sorted(&read) == sorted(&other)), "{updated}");
        assert_keeps_notes(text, &updated, loses_nothing(&own, &other));

        let laid_out = options.lay_out(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let words = |text: &str| text.replace(char::is_whitespace, "");
        assert_eq!(words(&laid_out), words(text));
        assert_eq!(options.lay_out(&laid_out).unwrap(), laid_out, "{text}");
    });
}

/// Takes `bytes` as a text, and if it reads, changes its value. The result reads as that, or is refused.
pub fn untyped(format: Format, bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let choices: Vec<u8> =
        bytes.iter().rev().zip(1_u8..=255).map(|(byte, index)| byte.wrapping_mul(index)).collect();
    in_format!(format, module => {
        let options = module::Options::new().limits(LIMITS);
        documents(format, text, text);
        let Ok(mut value) = options.from_str::<Json>(text) else { return };
        assert_eq!(options.update(text, &value).unwrap(), text);
        let _ = Generator::new(&choices, false).change_json(&mut value);
        match options.update(text, &value) {
            Ok(updated) => assert_eq!(options.from_str::<Json>(&updated).unwrap(), value, "{updated}"),
            Err(error) => assert!(error.to_string().len() < 2000),
        }
    });
}
