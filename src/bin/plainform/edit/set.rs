//! The new value of `plainform set`, and how it gets into the text.

use super::found::Found;
use super::select::Take;
use super::spelling;
use crate::data::Data;
use crate::format::Format;
use crate::report::{Problem, printable};
use crate::sheet::short;

/// The text with what was `typed` as the value at `path`, where that was `found`.
pub fn set(mut found: Found<'_>, path: &str, typed: &str) -> Result<String, Problem> {
    let source = found.source;
    let refuse = |kind: &str| {
        let (path, typed) = (printable(path), short(typed));
        Problem::new(source.name, format!("{path}: expected {kind}, as it is now, found `{typed}`"))
    };
    let old = found.value();
    let new = read_like(old.as_ref(), typed, source.format).map_err(refuse)?;
    let is_text = matches!((&old, &new), (Some(_), Data::String(_))) && found.take_as_text();
    // What DEC does not give as a string is an identifier, such as a variant.
    let is_identifier =
        source.format == Format::Dec && !is_text && matches!(old, Some(Data::String(_)));
    let new = match (new, found.value(), source.format) {
        (Data::String(_), Some(Data::List(_)), _) => return Err(refuse("a list in JSON")),
        (Data::String(new), old, Format::Epar) if !new.ends_with('\n') => {
            let old = old.and_then(|old| old.to_text()).unwrap_or_else(|| "\n".to_owned());
            Data::String(new + &old[old.trim_end_matches(['\n', '\r']).len()..])
        }
        (new, ..) => new,
    };
    let mut has_float = false;
    new.each_single(&mut |number| has_float |= matches!(number, Data::Float(_)));
    if !found.selection.put(&found.query, new) {
        return Err(source.missing(path));
    }
    let updated = found.update(found.selection.depth(&found.query.steps))?;
    let respelled = match (has_float, is_identifier) {
        (true, _) => with_digits(&found, &updated, typed),
        (_, true) => without_quotes(&found, &updated, typed),
        _ => None,
    };
    Ok(respelled.unwrap_or(updated))
}

/// The `updated` text with its new floats as they were `typed`, if it then still reads.
fn with_digits(found: &Found<'_>, updated: &str, typed: &str) -> Option<String> {
    let text =
        spelling::give_digits(updated, &found.leaves(updated).floats, typed, found.source.format);
    found.again(&text, Take::AsItLooks).is_some().then_some(text)
}

/// The `updated` text with its new string as a bare `word`, if that reads the same.
fn without_quotes(found: &Found<'_>, updated: &str, word: &str) -> Option<String> {
    let text = spelling::replace(updated, vec![(found.leaves(updated).strings.pop()?, word)]);
    let read = found.again(&text, Take::AsItLooks)?.value();
    matches!(read, Some(Data::String(read)) if read == word).then_some(text)
}

/// `text` as a value of the kind that `old` is, or else the name of that kind.
fn read_like(old: Option<&Data>, text: &str, format: Format) -> Result<Data, &'static str> {
    let json = || serde_json::from_str::<Data>(text).ok();
    let has_types = matches!(format, Format::Ddf | Format::Dec);
    match old {
        Some(Data::Bool(_)) if has_types => {
            text.parse().map(Data::Bool).map_err(|_| "`true` or `false`")
        }
        Some(Data::Signed(_) | Data::Unsigned(_) | Data::Float(_)) if has_types => {
            Data::number(text).ok_or("a number")
        }
        Some(Data::List(_)) if text.starts_with('[') || has_types => {
            json().filter(|new| matches!(new, Data::List(_))).ok_or("a list in JSON")
        }
        Some(Data::Map(_)) => {
            json().filter(|new| matches!(new, Data::Map(_))).ok_or("an object in JSON")
        }
        None | Some(Data::Null) => Ok(json().unwrap_or_else(|| Data::String(text.to_owned()))),
        Some(_) => Ok(Data::String(text.to_owned())),
    }
}
