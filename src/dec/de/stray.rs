//! Finds stray values: those without a key that a struct would silently drop.
//!
//! If a colon is forgotten, as in `[ port 80 ]`, the input is still valid DEC. Its two values get
//! the automatic keys `0` and `1`, which a struct would ignore as unknown fields, and the setting
//! would be lost. The checks here report that as an error.
//!
//! Not every keyless value is a mistake. A named declaration may be there to be referred to, and in
//! `@p 80 [ port: p ]` the unnamed map is the struct itself. [`root`] recognizes that case.

use foldhash::HashSet;

use super::reader::Reader;
use crate::core::de::{Stray, Target};
use crate::core::error::hint::quote;
use crate::dec::parse::{Body, Head, Parser, Token, without_spaces};
use crate::dec::{ENTRY, ITEMS, MAP};
use crate::{Error, ErrorKind, Result};

/// The error for a keyless value that a struct would drop.
const STRAY_ERROR: &str = "this value has no key, so no field takes it; write `key: value`, and quote text that holds a blank";

/// The warning for a keyless value that a map receives under its automatic key.
const AUTOMATIC_KEY_WARNING: &str =
    "this value has no key, so the map gets it under a number; write `key: value`, with the colon";

/// Returns whether the keyless literal at the cursor is a mistake whatever the struct's fields are.
/// Named declarations, typed maps and references to declared names are not.
fn is_stray(reader: &mut Reader<'_>, head: Head<'_>) -> Result<bool> {
    Ok(match { reader.parser }.token()? {
        _ if head.name.is_some() => false,
        Token::Map(Some(_), _) => false,
        Token::Identifier(name) => !reader.declared()?.names.contains_key(&without_spaces(name)),
        _ => true,
    })
}

/// Returns the error to report if the keyless literal at the cursor is ignored. This is for types
/// that do not list their fields, such as a struct under `flatten`.
pub fn of(reader: &mut Reader<'_>, head: Head<'_>, body: Body) -> Result<Option<Stray>> {
    if is_stray(reader, head)? {
        return Ok(Some(Stray {
            span: reader.parser.span(),
            message: STRAY_ERROR.to_owned(),
            key: None,
            if_taken: Some(AUTOMATIC_KEY_WARNING),
        }));
    }
    Ok(match { reader.parser }.token()? {
        Token::Map(Some(name), _) | Token::Identifier(name) if head.name.is_none() => {
            let span = reader.pos()..reader.pos() + name.len();
            Some(Stray { span, message: missing_sign_message(name, body), key: Some(name.to_owned()), if_taken: Some(AUTOMATIC_KEY_WARNING) })
        }
        _ => head.name.filter(|(name, _)| !reader.is_used(name)).map(|(name, at)| {
            let (declared, key) = (quote(&format!("@{name}")), quote(&format!("{name}:")));
            let message = format!("{declared} only declares a name, so its value would be dropped; in a map, write {key} with a colon");
            Stray { span: at..at + 1 + name.len(), message, key: Some(name.to_owned()), if_taken: Some(AUTOMATIC_KEY_WARNING) }
        }),
    })
}

/// Returns the name at the start of the list at `parser`, if it could be a key without its colon:
/// the `a` in `[ @a 1 ]` or `[ a [ 1 ] ]`.
///
/// Such input is inferred as a list, and a struct behind serde's buffer would fill its fields from
/// that list by position. A type that starts with a capital letter does not count, because the
/// writer produces `[ Size [ … ] ]` for a list of structs. Nor does `map []`, its empty map.
pub fn first_name(mut parser: Parser<'_>) -> Option<&str> {
    parser.cursor.rest().strip_prefix('[')?;
    let Token::Map(None, body) = parser.token().ok()? else { return None };
    let head = parser.head(body).ok()?.filter(|head| head.key.is_none())?;
    match (head.name, parser.token().ok()?) {
        (Some((name, _)), _) => Some(name),
        (_, Token::Map(Some(MAP), _)) if parser.cursor.peek() == b']' => None,
        (_, Token::Map(Some(name), _)) if name.starts_with(char::is_lowercase) && name != ENTRY => {
            Some(name)
        }
        _ => None,
    }
}

fn stray_error(stray: Stray) -> Error {
    Error::new(ErrorKind::InvalidType, stray.message).at(stray.span)
}

/// Returns an error if the keyless literal at the cursor could be a lost setting. In a layer of
/// settings the struct's fields are unknown, so any name may be one of them.
pub fn check_in_layer(reader: &mut Reader<'_>, head: Head<'_>, body: Body) -> Result<()> {
    of(reader, head, body)?.map_or(Ok(()), |stray| Err(stray_error(stray)))
}

/// Returns an error for a file such as `log [ level: "debug" ]`, where `log` is a field of `target`
/// and `level` is not. The author meant `@log`, and as a type `log` would be ignored.
pub fn check_root(reader: &mut Reader<'_>, target: Target) -> Result<()> {
    let mut inside = reader.parser;
    let Ok(Token::Map(Some(name), body)) = inside.token() else { return Ok(()) };
    // The writer produces `map []` for a struct that has neither a name nor entries, and that
    // struct may have a field called `map`.
    let is_empty_struct = name == MAP && { inside }.head(body)?.is_none();
    if !target.fields.contains(&name)
        || target.name == Some(name)
        || is_empty_struct
        || !target.takes_none(keys(inside, body, reader)?)
    {
        return Ok(());
    }
    let span = reader.pos()..reader.pos() + name.len();
    Err(stray_error(Stray {
        span,
        message: missing_sign_message(name, Body::File),
        key: None,
        if_taken: Some(AUTOMATIC_KEY_WARNING),
    }))
}

/// Returns the message for a field's `name` that appears in `body` as a type or an identifier,
/// because its colon or its `@` is missing.
fn missing_sign_message(name: &str, body: Body) -> String {
    let (sign, right) = match body {
        Body::File => ("`@`", format!("@{name}")),
        Body::Map(_) => ("colon", format!("{name}:")),
    };
    format!(
        "{} lacks its {sign}, so its value would be dropped; write {}",
        quote(name),
        quote(&right)
    )
}

/// Returns an error if the struct `target` would lose a setting by ignoring the keyless literal at
/// the cursor.
pub fn check(reader: &mut Reader<'_>, head: Head<'_>, body: Body, target: Target) -> Result<()> {
    let start = reader.pos();
    let span = reader.parser.span();
    let error = |message: &str| Error::new(ErrorKind::InvalidType, message);
    let mut inside = reader.parser;
    match inside.token()? {
        Token::Map(Some(name), _) | Token::Identifier(name)
            if head.name.is_none() && target.fields.contains(&name) =>
        {
            Err(error(&missing_sign_message(name, body)).at(start..start + name.len()))
        }
        _ if head.name.is_some_and(|(name, _)| target.fields.contains(&name)) => {
            of(reader, head, body)?.map_or(Ok(()), |stray| Err(stray_error(stray)))
        }
        Token::Map(_, map) if body == Body::File && head.name.is_none() => {
            let keys = keys(inside, map, reader)?;
            let names = &reader.declared()?.names;
            match keys.iter().find(|key| target.fields.contains(key) && !names.contains_key(**key))
            {
                Some(key) => {
                    Err(error(&format!("this map has {}, but is not the root", quote(key)))
                        .help("put all fields in one map, or declare each as `@name value`")
                        .at(span))
                }
                None if is_stray(reader, head)? => Err(error(STRAY_ERROR).at(span)),
                None => Ok(()),
            }
        }
        _ if is_stray(reader, head)? => Err(error(STRAY_ERROR).at(span)),
        _ => Ok(()),
    }
}

/// Returns the written keys of `body`. The `parser` must be at its start.
pub fn keys<'de>(
    parser: Parser<'de>,
    body: Body,
    reader: &mut Reader<'de>,
) -> Result<Vec<&'de str>> {
    let mut keys = Vec::new();
    reader.each_head(parser, body, |head| keys.extend(head.key))?;
    Ok(keys)
}

/// Returns a parser at the file's only unnamed declaration, if the struct `target` should be read
/// from it instead of from the file's names.
///
/// That is so if the declaration is a map, one of its keys is a field, and no top-level name
/// supplies a field. In `@port 80 [ port: port ]`, the name does not count as supplying one,
/// because the map has that key too and the name is referred to.
pub fn root<'de>(reader: &mut Reader<'de>, target: Target) -> Result<Option<Parser<'de>>> {
    if target.fields.contains(&ITEMS) || target.fields.contains(&"0") {
        return Ok(None);
    }
    let [only] = reader.declared()?.unnamed[..] else { return Ok(None) };
    let only = reader.parser.at(only);
    let mut inside = only;
    let Token::Map(_, body) = inside.token()? else { return Ok(None) };
    let keys = keys(inside, body, reader)?;
    let mut names = HashSet::default();
    reader.each_head(reader.parser, Body::File, |head| {
        names.extend(head.name.map(|(name, _)| name))
    })?;
    let is_beside =
        |field: &&str| names.contains(field) && !(keys.contains(field) && reader.is_used(field));
    let is_root =
        !keys.is_empty() && !target.takes_none(&keys) && !target.fields.iter().any(is_beside);
    Ok(is_root.then_some(only))
}
