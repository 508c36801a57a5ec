//! Replaces references with copies of their values, so that an edit changes only the value that it
//! is meant to.
//!
//! In `[ a: @port 80 b: port ]`, setting `a` to 81 would change `b` too. So the text first becomes
//! `[ a: @port 80 b: 80 ]`, and is edited after that.

use foldhash::HashMap;

use super::spans::Spans;
use crate::core::error::Span;
use crate::dec::UNTYPED;
use crate::services::update::Edits;

/// Returns the references to each declaration that the `edits` change, except those that the edits
/// replace as well.
///
/// If references are to `follow` their declaration, returns only those whose name is being removed.
pub fn affected_uses(spans: &Spans<'_>, edits: &Edits<'_>, follow: bool) -> Vec<usize> {
    let mut changes: Vec<&Span> = edits.spans().filter(|span| span.end > 0).collect();
    changes.sort_by_key(|span| (span.end, span.start));
    let is_touched = |literal: &Span| {
        let later = &changes[changes.partition_point(|change| change.end <= literal.start)..];
        later.iter().take(2).any(|change| change.start < literal.end)
    };
    let changed = spans.0.iter().filter(|declared| match &declared.name {
        Some((_, at)) if follow => is_touched(&(*at..at + 1)),
        _ => is_touched(&declared.literal),
    });
    let changed: HashMap<&str, &Span> = changed
        .filter_map(|declared| Some((&*declared.name.as_ref()?.0, &declared.literal)))
        .collect();
    let is_affected = |index: &usize| {
        let used = &spans.0[*index];
        let declaration = used.identifier().and_then(|name| changed.get(&*name).copied());
        declaration.is_some_and(|declaration| {
            !declaration.contains(&used.literal.start) && !is_touched(&used.literal)
        })
    };
    (0..spans.0.len()).filter(is_affected).collect()
}

/// Returns `text` with each reference in `uses` replaced by a copy of its value, or `None` if the
/// copies would exceed `room` bytes.
pub fn replace_with_copies(
    text: &str,
    spans: &Spans<'_>,
    uses: &[usize],
    mut room: usize,
) -> Option<String> {
    let named = spans
        .0
        .iter()
        .zip(0..)
        .filter_map(|(declared, index)| Some((&*declared.name.as_ref()?.0, index)));
    let names: HashMap<&str, usize> = named.collect();
    let mut edits = Edits::new(text);
    for &index in uses {
        let used = &spans.0[index];
        let checkpoint = edits.checkpoint();
        let original = *names.get(&*used.identifier()?)?;
        // A name can be declared only once, so leave the names out of the copy.
        for inner in spans.inside(original) {
            if let Some((_, at)) = &inner.name {
                edits.replace(*at..inner.literal.start, "");
            }
        }
        let copy = edits.take(checkpoint..edits.checkpoint(), spans.0[original].literal.clone());
        room = room.checked_sub(copy.len())?;
        edits.replace_value(used.literal.clone(), &separated(spans, index, copy));
    }
    Some(edits.apply())
}

/// Returns `literal` in a form that is safe to write at the declaration `index`.
///
/// After a bare identifier `a`, the literal `[ 1 ]` would be parsed as `a [ 1 ]`, a map of the type
/// `a`. In that case it gets an explicit type name.
pub fn separated(spans: &Spans<'_>, index: usize, literal: String) -> String {
    let own = &spans.0[index];
    let before = spans.0[..index]
        .last()
        .filter(|before| before.parent == own.parent && own.span == own.literal);
    let follows_identifier = before.is_some_and(|before| before.identifier().is_some());
    if follows_identifier && literal.starts_with('[') {
        format!("{UNTYPED} {literal}")
    } else {
        literal
    }
}
