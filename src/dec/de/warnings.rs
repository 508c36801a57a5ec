//! The warnings that need the type as well as the text. None of this runs unless warnings are gathered.

use foldhash::HashSet;

use super::reader::Reader;
use super::stray;
use crate::core::de::{Ambiguity, Target, notes};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::dec::lint::{has_type_on_earlier_line, name_span, value_is_type};
use crate::dec::parse::word::KEYWORDS;
use crate::dec::parse::{Body, Parser, Token};

/// The literal at `parser` or the one that it names, and a parser just past that token.
fn resolve<'de>(
    reader: &Reader<'de>,
    mut parser: Parser<'de>,
) -> Option<(Token<'de>, Parser<'de>)> {
    for _ in 0..=reader.limits.depth() {
        let token = parser.token().ok()?;
        let named =
            if let Token::Identifier(name) = token { reader.declaration(name) } else { None };
        let Some(named) = named else { return Some((token, parser)) };
        parser = named;
    }
    None
}

/// The doubt about the literal at `parser`, if it is or names an identifier that is not declared.
#[inline]
pub fn undeclared<'de>(reader: &Reader<'de>, parser: Parser<'de>) -> Option<Ambiguity> {
    if !reader.gathers_warnings || reader.undefined_as_text {
        return None;
    }
    match resolve(reader, parser)? {
        (token @ Token::Identifier(name), after) if !KEYWORDS.contains(&name) => {
            Some(Ambiguity::Undeclared(token.start(after.cursor.text)..after.cursor.pos))
        }
        _ => None,
    }
}

/// As [`undeclared`], for the first value of the `body` whose opening has been read, if it has no key.
#[inline]
pub fn undeclared_first(reader: &Reader<'_>, body: Body) -> Option<Ambiguity> {
    let mut first = reader.gathers_warnings.then_some(reader.parser)?;
    first.head(body).ok()?.filter(|head| head.key.is_none())?;
    undeclared(reader, first)
}

/// Checks the type of a map that is read as `target` or as a list, and whose opening `token` has been read.
#[inline]
pub fn check_type<'de>(reader: &mut Reader<'de>, token: Token<'de>, target: Target) {
    if reader.gathers_warnings {
        notes::warn(|| name_as_type(reader, token, target));
    }
}

/// As [`check_type`], for the opening at `start`.
#[inline]
pub fn check_type_at(reader: &mut Reader<'_>, start: usize, target: Target) {
    if reader.gathers_warnings
        && let Ok(token) = reader.parser.at(start).token()
    {
        check_type(reader, token, target);
    }
}

/// The warning for `std [ a: 5 ]`, where `@std [ a: 1 b: 2 ]` has an entry that it seems to inherit.
///
/// The word is an ordinary type if it is the struct's name, or if the declared map has it as its type too.
#[cold]
fn name_as_type<'de>(
    reader: &mut Reader<'de>,
    token: Token<'de>,
    target: Target,
) -> Option<(Span, String)> {
    let Token::Map(Some(name), body) = token else { return None };
    let (Token::Map(kind, declared), inside) = resolve(reader, reader.declaration(name)?)? else {
        return None;
    };
    if kind == Some(name) || target.name == Some(name) {
        return None;
    }
    let own: HashSet<&str> = stray::keys(reader.parser, body, reader).ok()?.into_iter().collect();
    if !reader.declared_keys.contains_key(&inside.cursor.pos) {
        let mut keys = Vec::new();
        reader.each_head(inside, declared, |head| keys.push(head.key)).ok()?;
        keys.sort_unstable();
        keys.dedup();
        reader.declared_keys.insert(inside.cursor.pos, keys);
    }
    let is_lacking = |key: &Option<&str>| key.is_none_or(|key| !own.contains(key));
    if !reader.declared_keys[&inside.cursor.pos].iter().any(is_lacking) {
        return None;
    }
    let start = token.start(inside.cursor.text);
    let message = format!(
        "before a `[`, {} is only this map's type, so nothing is inherited from {}; write all entries here without the type, or the name alone",
        quote(name),
        quote(&format!("@{name}")),
    );
    Some((start..start + name.len(), message))
}

/// The warning for a file whose root has become part of the declaration on the line above it. In
/// `@base nope` and then `[ dir: "a" ]`, the map is called `base`, and `nope` is its type.
///
/// Such a map has a key for a field of `target` that no declaration gives, and its name is no field.
#[cold]
pub fn root_as_named_map(reader: &mut Reader<'_>, target: Target) -> Option<(Span, String)> {
    let file = reader.parser;
    let mut names = Vec::new();
    if !target.fields.is_empty() {
        reader.each_head(file, Body::File, |head| names.extend(head.name)).ok()?;
    }
    names.into_iter().filter(|(name, _)| !target.fields.contains(name)).find_map(|(name, _)| {
        let mut inside = reader.declaration(name)?;
        let token @ Token::Map(Some(kind), body) = inside.token().ok()? else { return None };
        if !has_type_on_earlier_line(file.cursor.text, token) {
            return None;
        }
        let keys = stray::keys(inside, body, reader).ok()?;
        let is_lost = |key: &&str| target.fields.contains(key) && reader.declaration(key).is_none();
        // A map that another declaration refers to is meant to have its name.
        (keys.iter().any(is_lost) && !reader.is_used(name))
            .then(|| (name_span(file.cursor.text, name), value_is_type(kind, name)))
    })
}
