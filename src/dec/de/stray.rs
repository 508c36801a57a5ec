//! Values without a key among a struct's entries, and the one among a file's names that is the root.
//!
//! The grammar gives such a value an automatic key, which a struct would ignore. So a forgotten
//! colon would drop a setting without a word.

use foldhash::HashSet;

use super::reader::Reader;
use crate::core::de::{Stray, Target};
use crate::core::error::hint::quote;
use crate::dec::marks::MAP;
use crate::dec::parse::{Body, Head, Parser, Token, joined};
use crate::dec::{ENTRY, ITEMS};
use crate::{Error, ErrorKind, Result};

const STRAY: &str = "this value has no key, so no field takes it; write `key: value`, and quote text that holds a blank";

const NUMBERED: &str =
    "this value has no key, so the map gets it under a number; write `key: value`, with the colon";

/// Whether the keyless literal at the cursor has no place beside keys. Named declarations, typed
/// maps and references do.
fn is_stray(reader: &mut Reader<'_>, head: Head<'_>) -> Result<bool> {
    Ok(match { reader.parser }.token()? {
        _ if head.name.is_some() => false,
        Token::Map(Some(_), _) => false,
        Token::Identifier(name) => !reader.declared()?.names.contains_key(&joined(name)),
        _ => true,
    })
}

/// What is wrong with the keyless literal at the cursor, should its type ignore it.
pub fn of(reader: &mut Reader<'_>, head: Head<'_>, body: Body) -> Result<Option<Stray>> {
    if is_stray(reader, head)? {
        return Ok(Some(Stray {
            span: reader.parser.span(),
            message: STRAY.to_owned(),
            key: None,
            if_taken: Some(NUMBERED),
        }));
    }
    Ok(match { reader.parser }.token()? {
        Token::Map(Some(name), _) | Token::Identifier(name) if head.name.is_none() => {
            let span = reader.pos()..reader.pos() + name.len();
            Some(Stray { span, message: lacks_sign(name, body), key: Some(name.to_owned()), if_taken: Some(NUMBERED) })
        }
        _ => head.name.filter(|(name, _)| !reader.is_used(name)).map(|(name, at)| {
            let (declared, key) = (quote(&format!("@{name}")), quote(&format!("{name}:")));
            let message = format!("{declared} only declares a name, so its value would be dropped; in a map, write {key} with a colon");
            Stray { span: at..at + 1 + name.len(), message, key: Some(name.to_owned()), if_taken: Some(NUMBERED) }
        }),
    })
}

/// The name that starts the list at `parser`, if it may be a key without its colon: `[ @a 1 ]` or
/// `[ a [ 1 ] ]`. A struct behind serde's buffer would take such a list by position. A type with a
/// capital is taken for a struct's name, since the writer's lists have those.
pub fn first_name(mut parser: Parser<'_>) -> Option<&str> {
    parser.cursor.rest().strip_prefix('[')?;
    let Token::Map(None, body) = parser.token().ok()? else { return None };
    let head = parser.head(body).ok()?.filter(|head| head.key.is_none())?;
    match (head.name, parser.token().ok()?) {
        (Some((name, _)), _) => Some(name),
        (_, Token::Map(Some(name), _)) if name.starts_with(char::is_lowercase) && name != ENTRY => {
            Some(name)
        }
        _ => None,
    }
}

fn refuse(stray: Stray) -> Error {
    Error::new(ErrorKind::InvalidType, stray.message).at(stray.span)
}

/// Refuses the keyless literal at the cursor, if a struct behind a layer might lose a setting by it.
pub fn check_in_layer(reader: &mut Reader<'_>, head: Head<'_>, body: Body) -> Result<()> {
    of(reader, head, body)?.map_or(Ok(()), |stray| Err(refuse(stray)))
}

/// Refuses a file that is one map, as `log [ level: "debug" ]`, whose type is a field of `target`
/// and whose keys are none.
pub fn check_root(reader: &mut Reader<'_>, target: Target) -> Result<()> {
    let mut inside = reader.parser;
    let Ok(Token::Map(Some(name), body)) = inside.token() else { return Ok(()) };
    // The writer spells a struct without a name and without entries `map []`.
    let is_empty_struct = name == MAP && { inside }.head(body)?.is_none();
    if !target.fields.contains(&name)
        || target.name == Some(name)
        || is_empty_struct
        || !target.takes_none(keys(inside, body, reader)?)
    {
        return Ok(());
    }
    let span = reader.pos()..reader.pos() + name.len();
    Err(refuse(Stray {
        span,
        message: lacks_sign(name, Body::File),
        key: None,
        if_taken: Some(NUMBERED),
    }))
}

/// The message for a field's `name` that stands in `body` as a type or an identifier.
fn lacks_sign(name: &str, body: Body) -> String {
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

/// Refuses the keyless literal at the cursor, if a struct of `target` would lose a setting by it.
pub fn check(reader: &mut Reader<'_>, head: Head<'_>, body: Body, target: Target) -> Result<()> {
    let start = reader.pos();
    let span = reader.parser.span();
    let error = |message: &str| Error::new(ErrorKind::InvalidType, message);
    let mut inside = reader.parser;
    match inside.token()? {
        Token::Map(Some(name), _) | Token::Identifier(name)
            if head.name.is_none() && target.fields.contains(&name) =>
        {
            Err(error(&lacks_sign(name, body)).at(start..start + name.len()))
        }
        _ if head.name.is_some_and(|(name, _)| target.fields.contains(&name)) => {
            of(reader, head, body)?.map_or(Ok(()), |stray| Err(refuse(stray)))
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
                None if is_stray(reader, head)? => Err(error(STRAY).at(span)),
                None => Ok(()),
            }
        }
        _ if is_stray(reader, head)? => Err(error(STRAY).at(span)),
        _ => Ok(()),
    }
}

/// The written keys of `body`, which `parser` is at the start of.
pub fn keys<'de>(
    parser: Parser<'de>,
    body: Body,
    reader: &mut Reader<'de>,
) -> Result<Vec<&'de str>> {
    let mut keys = Vec::new();
    reader.each_head(parser, body, |head| keys.extend(head.key))?;
    Ok(keys)
}

/// A parser at the file's only declaration without a name, if that is a map for `target`.
///
/// It is if one of its keys is a field, and no name beside it gives a field that it lacks.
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
