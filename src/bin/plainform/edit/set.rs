//! Parses the new value of `plainform set`, and puts it into the file.
//!
//! The value arrives as a string, so the old value decides its type. In DDF and DEC, `9090` is a
//! number if it replaces a number, and a string if it replaces a string. If the file has a schema
//! that does not allow the old value's type, the schema decides.

use super::as_written;
use super::found::Found;
use super::select::Extract;
use crate::data::Data;
use crate::format::Format;
use crate::report::{Problem, printable};
use crate::schema::shape::{ChoiceKind, Shape};
use crate::sheet::short;

/// Returns the file's contents with the value that the user `typed` stored at `path`. `found` is
/// the result of looking up that path, and `shape` is what the file's schema says about it.
pub fn set(
    mut found: Found<'_>,
    path: &str,
    typed: &str,
    shape: Option<&Shape<'_>>,
) -> Result<String, Problem> {
    let old = found.value();
    if let Some(shape) = shape
        && let Some(new) = parse_by_schema(shape, old.as_ref(), typed, found.source.format)
            .map_err(|kind| mismatch(&found, path, kind, typed))?
    {
        return store(new, old, found, path, typed);
    }
    let is_gap = found.source.format == Format::Ddf && matches!(old, None | Some(Data::Null));
    if !is_gap || typed.starts_with(['[', '{']) {
        return set_like(old, found, path, typed);
    }
    // A gap does not show the type of its column. `42` may be meant as a string there, and `NaN` as
    // a number. If the value does not fit, find out which kind of value does.
    let set = |old: &Data, typed| set_like(Some(old.clone()), found.clone(), path, typed);
    set(&Data::Null, typed).or_else(|error| {
        let kinds = [Data::Unsigned(0), Data::Bool(true), Data::String("x".to_owned())];
        let fitting = kinds.iter().zip(["0", "true", "x"]).find(|(kind, it)| set(kind, it).is_ok());
        fitting.map_or(Err(error), |(kind, _)| set(kind, typed))
    })
}

/// Like [`set`], where `typed` is parsed as the same kind of value as `old`.
fn set_like(
    old: Option<Data>,
    found: Found<'_>,
    path: &str,
    typed: &str,
) -> Result<String, Problem> {
    let as_now = |kind| mismatch(&found, path, &format!("{kind}, as it is now"), typed);
    let new = parse_like(old.as_ref(), typed, found.source.format).map_err(as_now)?;
    // An EVA string on a line of its own looks like a list, until it is read as text.
    if let (Data::String(_), Some(Data::List(_))) = (&new, &old)
        && !found.clone().reread_as_text()
    {
        return Err(as_now("a list in JSON"));
    }
    store(new, old, found, path, typed)
}

/// The error for a value that is not of the `expected` kind.
fn mismatch(found: &Found<'_>, path: &str, expected: &str, typed: &str) -> Problem {
    let (path, typed) = (printable(path), short(typed));
    Problem::new(found.source.name, format!("{path}: expected {expected}, found `{typed}`"))
}

/// Replaces the `old` value with the `new` one, which was parsed from `typed`.
fn store(
    new: Data,
    old: Option<Data>,
    mut found: Found<'_>,
    path: &str,
    typed: &str,
) -> Result<String, Problem> {
    let source = found.source;
    let is_text = matches!((&old, &new), (Some(_), Data::String(_))) && found.reread_as_text();
    // If a DEC value is inferred as a string but cannot be read as a `String`, it is an identifier,
    // such as the name of a variant. Its replacement should not have quotes either.
    let is_identifier =
        source.format == Format::Dec && !is_text && matches!(old, Some(Data::String(_)));
    let new = match (new, found.value(), source.format) {
        // A file in an archive keeps the line breaks that it ended with, and a new file gets one.
        (Data::String(new), old, Format::Epar) if !new.ends_with('\n') => {
            let old = old.and_then(|old| old.to_text()).unwrap_or_else(|| "\n".to_owned());
            Data::String(new + &old[old.trim_end_matches(['\n', '\r']).len()..])
        }
        (new, ..) => new,
    };
    let mut has_float = false;
    new.for_each_scalar(&mut |number| has_float |= matches!(number, Data::Float(_)));
    if !found.selection.put(&found.query, new) {
        return Err(source.missing(path));
    }
    let updated = found.update(found.selection.depth(&found.query.steps))?;
    let as_typed = match (has_float, is_identifier) {
        (true, _) => with_digits(&found, &updated, typed),
        (_, true) => without_quotes(&found, &updated, typed),
        _ => None,
    };
    Ok(as_typed.unwrap_or(updated))
}

/// Rewrites the new floats in `updated` as the user `typed` them, such as `1.10` instead of `1.1`.
/// Returns `None` if the result can no longer be read.
fn with_digits(found: &Found<'_>, updated: &str, typed: &str) -> Option<String> {
    let text = as_written::restore_typed_digits(
        updated,
        &found.leaves(updated).floats,
        typed,
        found.source.format,
    );
    found.reread(&text, Extract::Inferred).is_some().then_some(text)
}

/// Replaces the new string in `updated` with the unquoted `word`. Returns `None` unless that reads
/// back as the same string.
fn without_quotes(found: &Found<'_>, updated: &str, word: &str) -> Option<String> {
    let text = as_written::replace(updated, vec![(found.leaves(updated).strings.pop()?, word)]);
    let read = found.reread(&text, Extract::Inferred)?.value();
    matches!(read, Some(Data::String(read)) if read == word).then_some(text)
}

/// Parses `text` as the same kind of value as `old`. The error describes the kind that was
/// expected.
///
/// If there is no old value, `text` is parsed as JSON, and is a string if that fails.
fn parse_like(old: Option<&Data>, text: &str, format: Format) -> Result<Data, &'static str> {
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

/// Parses `text` as one of the types that the schema names. The error describes the kind that was
/// expected.
///
/// Returns `None` if the `old` value should decide, because the schema allows its type or has none
/// that fits `text`.
fn parse_by_schema(
    shape: &Shape<'_>,
    old: Option<&Data>,
    text: &str,
    format: Format,
) -> Result<Option<Data>, &'static str> {
    let (types, choices) = (shape.types(), shape.choices());
    let has = |name: &str| types.contains(&name);
    let has_string = has("string") || choices.iter().any(|it| it.kind == ChoiceKind::UnitVariant);
    let has_container = has("object") || shape.has_keys() || shape.is_list();
    let is_allowed = |value: &Data| match value {
        Data::Bool(_) => has("boolean"),
        Data::Signed(_) | Data::Unsigned(_) | Data::Float(_) => has("integer") || has("number"),
        Data::String(_) => has_string,
        Data::List(_) => has("array"),
        Data::Map(_) => has("object"),
        Data::Null | Data::Digits(_) | Data::Bytes(_) => false,
    };
    let is_container = |value: &Data| matches!(value, Data::List(_) | Data::Map(_));
    let json = serde_json::from_str::<Data>(text).ok();
    // Otherwise a list with a typo in it would be taken as a list of one string.
    if json.is_none() && text.starts_with('[') && has("array") && !has_string {
        return Err("a list in JSON");
    }
    // These formats write every single value as text, so only lists and maps need a type.
    let is_only_text =
        matches!(format, Format::Eva | Format::Epar) && !json.as_ref().is_some_and(is_container);
    let old_decides = match (old, &json) {
        (None | Some(Data::Null), Some(Data::Null)) => true,
        // Without its type, an EVA struct can look like a list. Neither must become a single value.
        (Some(old), _) if is_container(old) => has_container,
        _ if is_only_text => true,
        _ => old.is_some_and(is_allowed),
    };
    let candidates = [json, Data::number(text), Some(Data::String(text.to_owned()))];
    Ok(candidates.into_iter().flatten().find(is_allowed).filter(|_| !old_decides))
}
