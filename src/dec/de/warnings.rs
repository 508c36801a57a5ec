//! The warnings that depend on the Rust type as well as on the input.
//!
//! For example, an undeclared identifier is fine as a variant's name, but suspicious as a string.
//! The warnings that need only the input are in `lint.rs`. None of this code runs unless the caller
//! has asked for warnings.

use foldhash::HashSet;

use super::reader::Reader;
use super::stray;
use crate::core::de::{Ambiguity, Target, notes};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::dec::lint::{has_type_on_earlier_line, name_span, value_is_type};
use crate::dec::parse::word::KEYWORDS;
use crate::dec::parse::{Body, Parser, Token};

/// Returns the token at `parser`, after following any references, and a parser just past that
/// token. Returns `None` for a syntax error or a cycle, which deserialization reports.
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

/// Returns an ambiguity if the literal at `parser` is an undeclared identifier, or refers to one.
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

/// Calls [`undeclared`] on the first value of `body`, if that has no key. The body's opening has
/// been read.
#[inline]
pub fn undeclared_first(reader: &Reader<'_>, body: Body) -> Option<Ambiguity> {
    let mut first = reader.gathers_warnings.then_some(reader.parser)?;
    first.head(body).ok()?.filter(|head| head.key.is_none())?;
    undeclared(reader, first)
}

/// Warns if the type of a map looks like an attempt at inheritance: see [`name_as_type`]. The map's
/// opening `token` has been read. For a list, `target` is [`Target::MAP`].
#[inline]
pub fn check_type<'de>(reader: &mut Reader<'de>, token: Token<'de>, target: Target) {
    if reader.gathers_warnings {
        notes::warn(|| name_as_type(reader, token, target));
    }
}

/// Calls [`check_type`] on the opening at the offset `start`.
#[cold]
pub fn check_type_at(reader: &mut Reader<'_>, start: usize, target: Target) {
    if let Ok(token) = reader.parser.at(start).token() {
        check_type(reader, token, target);
    }
}

/// Returns the warning for `std [ a: 5 ]` in a file that declares `@std [ a: 1 b: 2 ]`. The author
/// seems to expect the map to inherit `b`, but DEC has no inheritance.
///
/// There is no warning if `std` is the struct's name, or if the declared map has the type `std`
/// too. It is then an ordinary type.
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

/// Returns the warning for a file whose root map has become part of the declaration above it. If
/// the line `@base nope` is followed by `[ dir: "a" ]`, that map gets the name `base` and the type
/// `nope`.
///
/// Such a map is recognized by two things: its name is not a field of `target`, and one of its keys
/// is a field that no declaration supplies.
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
