//! Checks the guarantees of `update` for any change to any file. The property tests and the fuzz
//! targets both run these checks.
//!
//! In this file, a *note* is a comment that the test inserts, as a person might.

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::properties::LIMITS;
use crate::seeded::{Flattened, SEED, Seeded};
use crate::shape::Generator;
use crate::{Field, Format, in_format, plain};

/// Writes a value generated from `bytes`, adds notes, and updates the result to a second value.
///
/// `update` must accept every value that `to_string` accepts, and must keep the notes on everything
/// that remains. It may only fail in order to protect a note. Returns whether the format can
/// represent both values.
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
        // Try again with the same input, but without notes.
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

/// Returns whether a save failed in order to protect a note, because it could not tell which item
/// the note belongs to, or could not keep it with that item.
fn is_for_a_note(saved: &plainform::Result<String>) -> bool {
    let causes = ["cannot be told, and it has the comment", "would lose or misplace the comment"];
    saved.as_ref().is_err_and(|error| causes.iter().any(|cause| error.message().contains(cause)))
}

/// Makes `text` look hand-written. The bits of `manner` choose whether to remove the writer's own
/// comments, add notes, use CRLF, and drop the final line break.
fn as_typed(format: Format, text: &str, manner: usize) -> String {
    let mut text =
        if manner & 1 == 0 { text.to_owned() } else { plain::without_marks(format, text) };
    if manner & 2 == 0 {
        text = with_notes(format, &text);
    }
    text = if manner & 4 == 0 { text } else { text.replace('\n', "\r\n") };
    if manner & 8 == 0 { text } else { text.trim_end_matches(['\r', '\n']).to_owned() }
}

/// Returns `text` with a note after each line. In EPAR, they are only added to the header's
/// metadata.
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

/// Returns whether `new` has every item and every entry of `old`, so that no note loses the value
/// that it belongs to.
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

/// Asserts that no note is duplicated and, if `all_stay` is true, that none is lost.
///
/// A DEC map that is rewritten does not have to keep the notes deep inside it. So for DEC, only the
/// notes in the root and after it are checked, which are indented by at most one level.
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

/// Checks `update_document` from `text` to the document of `other`, and checks `lay_out` on `text`.
fn documents(format: Format, text: &str, other: &str) {
    in_format!(format, module => {
        let options = module::Options::new().limits(LIMITS);
        let (Ok(own), Ok(other)) = (options.document_from_str(text), options.document_from_str(other)) else { return };
        assert_eq!(options.update_document(text, &own).unwrap(), text);
        let updated = options.update_document(text, &other);
        // A DDF column that is new, or has to leave its block, is written inline, where it can have no gaps.
        let is_for_a_gap = updated.as_ref().is_err_and(|error| error.message().contains("a matrix has no gaps"))
            && other.to_string().contains("// missing:");
        if is_for_a_note(&updated) || is_for_a_gap {
            return;
        }
        let updated = updated.unwrap_or_else(|error| panic!("{format:?}: {error}\n{text}\nto the document\n{other}"));
        let read = options.document_from_str(&updated).unwrap();
        // A DDF column may have to move in front of another that is now shorter than it.
        assert!(read == other || (format == Format::Ddf && in_any_order(&read) == in_any_order(&other)), "{updated}\nis not\n{other}");
        assert_keeps_notes(text, &updated, loses_nothing(&own, &other));

        let laid_out = options.lay_out(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let words = |text: &str| text.replace(char::is_whitespace, "");
        assert_eq!(words(&laid_out), words(text));
        assert_eq!(options.lay_out(&laid_out).unwrap(), laid_out, "{text}");
    });
}

/// Returns the exact JSON of a DDF `document`, with its variables sorted by name. It keeps their
/// gaps, but not the blocks that they are in, since an update leaves the file's blocks as they are.
fn in_any_order(document: &impl Serialize) -> Json {
    let mut json = serde_json::to_value(document).unwrap();
    json.as_object_mut().unwrap().remove("blocks");
    let variables = json["variables"].as_array_mut().unwrap();
    variables.iter_mut().for_each(|it| _ = it.as_object_mut().unwrap().remove("block"));
    variables.sort_by_key(|it| it["name"].to_string());
    json
}

/// Treats `bytes` as a file and, if it can be read, changes its value. `update` must either return
/// an error or produce a file that reads as the new value.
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
