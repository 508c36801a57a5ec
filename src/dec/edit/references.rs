//! Giving the uses of a name literals of their own, so that a change reaches no other value.

use foldhash::HashMap;

use super::spans::Spans;
use crate::core::error::Span;
use crate::dec::UNTYPED;
use crate::services::update::Edits;

/// The uses of each name whose declaration the `edits` touch, unless they touch the use too. Where
/// uses `follow` their declaration, only those of a name that is taken out.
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

/// The text with a copy of what each of `uses` names in its place. `None` if that exceeds `room`.
pub fn write_out(text: &str, spans: &Spans<'_>, uses: &[usize], mut room: usize) -> Option<String> {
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
        // A name can be declared only once.
        for inner in spans.inside(original) {
            if let Some((_, at)) = &inner.name {
                edits.replace(*at..inner.literal.start, "");
            }
        }
        let copy = edits.take(checkpoint..edits.checkpoint(), spans.0[original].literal.clone());
        room = room.checked_sub(copy.len())?;
        edits.replace_value(used.literal.clone(), &apart(spans, index, copy));
    }
    Some(edits.apply())
}

/// `literal`, to stand at `index` without taking an identifier before it as its type.
pub fn apart(spans: &Spans<'_>, index: usize, literal: String) -> String {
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
