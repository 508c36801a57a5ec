//! Values without a key among a struct's entries, and the one among a file's names that is the root.
//!
//! The grammar gives such a value an automatic key, which a struct would ignore. So a forgotten
//! colon would drop a setting without a word.

use foldhash::HashSet;

use super::reader::Reader;
use crate::de::Target;
use crate::dec::ITEMS;
use crate::dec::parse::{Body, Head, Parser, Token, joined};
use crate::error::hint::quote;
use crate::{Error, ErrorKind, Result};

pub const STRAY: &str = "this value has no key, so no field takes it; write `key: value`, and quote text that holds a blank";

/// Whether the keyless literal at the cursor has no place beside keys. Named declarations, typed
/// maps and references do.
pub fn is_stray(reader: &mut Reader<'_>, head: Head<'_>) -> Result<bool> {
    Ok(match { reader.parser }.token()? {
        _ if head.name.is_some() => false,
        Token::Map(Some(_), _) => false,
        Token::Identifier(name) => !reader.declared()?.names.contains_key(&joined(name)),
        _ => true,
    })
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
            let (lacks, right) = match body {
                Body::File => ("`@`", format!("@{name}")),
                Body::Map(_) => ("colon", format!("{name}:")),
            };
            let error =
                error(&format!("{} lacks its {lacks}, so its value would be dropped", quote(name)));
            Err(error.help(format_args!("write {}", quote(&right))).at(start..start + name.len()))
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
