//! The trace step: deserializes a file and records where each value is written.
//!
//! The file cannot simply be parsed into a tree, because its structure depends on the type. In EVA,
//! the same rows can be a table, a matrix or a map. So the user's type does the reading, and this
//! file puts an adapter around each source, visitor, list and map that the type gets. The adapters
//! forward every call, and build a tree of [`Place`]s on the side. The deserialized value is
//! dropped.
//!
//! A long table usually has few changes. A [`Focus`] lets the trace record only the span of an
//! unchanged row, and not its cells.

use std::fmt;
use std::ops::Range;

use foldhash::HashMap;
use serde::de::Expected;

use super::pairing::same_ends;
use super::place::{Detail, Form, Place};
use crate::Result;
use crate::core::de::{Ambiguity, DynSeed, Next, Text, Variant};
use crate::core::error::Span;
use crate::core::type_names::TypeName;
use crate::services::value::{Kind, Value};
use crate::speed::{DynEntries, DynItems, DynSource, DynVisitor, Entry, Request, Visit};

/// The number of items at the start of a list that are traced even if unchanged, so that an editor
/// can see how they are laid out.
const ALWAYS_TRACED_ITEMS: usize = 64;

/// Says which values to trace at and below one position.
#[derive(Clone, Copy, Default)]
pub struct Focus<'a> {
    /// The value at this position, and the value to compare it with. The parts that are equal in
    /// both need not be traced.
    change: Option<(Value<'a>, Value<'a>)>,
    /// Whether to trace the contents of the entries that the type ignores.
    traces_ignored: bool,
}

impl<'a> Focus<'a> {
    /// Creates the focus for the root of a file that reads as `value`.
    pub fn new(value: Value<'a>, detail: Detail<'a>) -> Self {
        let change =
            if let Detail::DiffersFrom(other) = detail { Some((value, other)) } else { None };
        Self { change, traces_ignored: matches!(detail, Detail::All) }
    }
}

/// Lets `seed` read `source`, and returns the place of the value.
pub fn trace<'de>(
    source: &mut dyn DynSource<'de>,
    seed: DynSeed<'_, 'de>,
    focus: Focus<'_>,
) -> Result<Place> {
    let mut place = Place::default();
    place.span = source
        .locate(&mut |source| seed(&mut TracingSource { source, place: &mut place, focus }))?;
    // A part failed, and yet the type succeeded, so it has swallowed the error. It may not have
    // read the remaining parts, which makes the list of parts unreliable.
    if place.parts.iter().any(|part| part.form == Form::Rejected && part.span.end == 0) {
        place.form = Form::Rejected;
        place.parts.clear();
    }
    Ok(place)
}

/// Returns the placeholder for an item or entry that failed to deserialize. Its empty span
/// distinguishes it from a container that `trace` has found to contain such a part.
fn rejected() -> Place {
    Place { form: Form::Rejected, ..Place::default() }
}

/// A source that records in `place` what the type asks it for.
struct TracingSource<'a, 'de> {
    source: &'a mut dyn DynSource<'de>,
    place: &'a mut Place,
    focus: Focus<'a>,
}

impl<'de> DynSource<'de> for TracingSource<'_, 'de> {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        // The type wants to skip this value. Read it as its inferred type instead, to learn what it
        // contains.
        if request == Request::Skip && self.focus.traces_ignored {
            self.respond(Request::Any, &mut AcceptAll)?;
            self.place.ignore();
            return Ok(());
        }
        self.place.form = if request == Request::Skip { Form::Ignored } else { Form::Null };
        self.place.is_untyped = request == Request::Any;
        self.source
            .respond(request, &mut TracingVisitor { visitor, place: self.place, focus: self.focus })
    }

    fn take_none(&mut self) -> Result<bool> {
        self.place.form = Form::Null;
        self.source.take_none()
    }

    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        self.source.locate(&mut |source| {
            seed(&mut TracingSource { source, place: self.place, focus: self.focus })
        })
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        self.source.ambiguity()
    }
}

/// A visitor that records the form of the value, and wraps its items or entries, before it forwards
/// the visit.
struct TracingVisitor<'a, 'de> {
    visitor: &'a mut dyn DynVisitor<'de>,
    place: &'a mut Place,
    focus: Focus<'a>,
}

impl Expected for TracingVisitor<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Expected::fmt(&*self.visitor, f)
    }
}

impl<'de> DynVisitor<'de> for TracingVisitor<'_, 'de> {
    fn type_name(&self) -> TypeName {
        self.visitor.type_name()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        self.place.form = match &visit {
            Visit::Primitive(value) => Form::Single(value.to_string()),
            Visit::Text(text) => Form::Single(text.as_str().to_owned()),
            Visit::Bytes(_) | Visit::Newtype(_) => Form::Single(String::new()),
            Visit::Unit => Form::Null,
            Visit::List(_) => Form::List,
            Visit::Entries(_) => Form::Entries,
            Visit::Variant(_) => Form::Variant,
        };
        self.place.is_string = matches!(visit, Visit::Text(_));
        let parts = &mut self.place.parts;
        match visit {
            Visit::List(items) => {
                self.visitor.visit(Visit::List(&mut TracingItems::new(items, parts, self.focus)))
            }
            Visit::Entries(entries) => self
                .visitor
                .visit(Visit::Entries(&mut TracingEntries::new(entries, parts, self.focus))),
            Visit::Variant(variant) => self.visit_variant(variant),
            single => self.visitor.visit(single),
        }
    }
}

impl<'de> TracingVisitor<'_, 'de> {
    fn visit_variant(&mut self, variant: Variant<'de, '_, &mut dyn DynSource<'de>>) -> Result<()> {
        let Variant { name, span, variants, payload } = variant;
        let change = self
            .focus
            .change
            .and_then(|(old, new)| old.get(name.as_str()).zip(new.get(name.as_str())));
        let mut take = |payload: &mut dyn DynSource<'de>| {
            self.visitor.visit(Visit::Variant(Variant {
                name,
                span: span.clone(),
                variants,
                payload,
            }))
        };
        let data = trace(payload, &mut take, Focus { change, ..self.focus })?;
        // A variant without data is recorded as a single word.
        match span {
            Some(key_span) if data.form != Form::Null || !data.span.is_empty() => {
                self.place.parts.push(Place { key: name.as_str().to_owned(), key_span, ..data });
            }
            _ => self.place.form = Form::Single(name.as_str().to_owned()),
        }
        Ok(())
    }
}

/// The items of a list. Adds a place to `places` for each item that is read.
struct TracingItems<'a, 'de> {
    items: &'a mut dyn DynItems<'de>,
    places: &'a mut Vec<Place>,
    /// The indices of the items that may have changed. Any other item gets only a span, unless it
    /// is among the first [`ALWAYS_TRACED_ITEMS`].
    changed: Range<usize>,
    traces_ignored: bool,
}

impl<'a, 'de> TracingItems<'a, 'de> {
    fn new(items: &'a mut dyn DynItems<'de>, places: &'a mut Vec<Place>, focus: Focus<'_>) -> Self {
        let changed = focus.change.filter(|(old, _)| !old.is_hash_set()).map_or(
            0..usize::MAX,
            |(old, new)| {
                let [old, new] = [old, new].map(|list| list.parts().collect::<Vec<_>>());
                let (first, last) = same_ends(&old, &new);
                first..old.len() - last
            },
        );
        Self { items, places, changed, traces_ignored: focus.traces_ignored }
    }
}

impl<'de> DynItems<'de> for TracingItems<'_, 'de> {
    fn next(&mut self, seed: DynSeed<'_, 'de>, _: bool) -> Result<bool> {
        let is_traced =
            self.places.len() < ALWAYS_TRACED_ITEMS || self.changed.contains(&self.places.len());
        let focus = Focus { change: None, traces_ignored: self.traces_ignored };
        let mut place = Place::default();
        let mut read = |item: &mut dyn DynSource<'de>| {
            match is_traced {
                true => place = trace(item, seed, focus)?,
                false => place.span = item.locate(seed)?,
            }
            Ok(())
        };
        let has_item =
            self.items.next(&mut read, false).inspect_err(|_| self.places.push(rejected()))?;
        if has_item {
            self.places.push(place);
        }
        Ok(has_item)
    }
}

/// The entries of a struct or map. Adds a place to `places` for each entry that is read.
struct TracingEntries<'a, 'de> {
    entries: &'a mut dyn DynEntries<'de>,
    places: &'a mut Vec<Place>,
    old: HashMap<&'a str, Value<'a>>,
    new: HashMap<&'a str, Value<'a>>,
    traces_ignored: bool,
}

impl<'a, 'de> TracingEntries<'a, 'de> {
    fn new(
        entries: &'a mut dyn DynEntries<'de>,
        places: &'a mut Vec<Place>,
        focus: Focus<'a>,
    ) -> Self {
        let (old, new) =
            focus.change.map(|(old, new)| (old.by_name(), new.by_name())).unwrap_or_default();
        Self { entries, places, old, new, traces_ignored: focus.traces_ignored }
    }
}

impl<'de> DynEntries<'de> for TracingEntries<'_, 'de> {
    fn advance(&mut self, together: bool) -> Result<Next> {
        self.entries.advance(together)
    }

    fn advance_to_blank(&mut self, key: &str) -> bool {
        self.entries.advance_to_blank(key)
    }

    fn value(&mut self, seed: DynSeed<'_, 'de>, _: bool) -> Result<()> {
        let key = self.entries.key().as_str();
        let change = self.old.get(key).copied().zip(self.new.get(key).copied());
        let mut place = Place::default();
        let is_same =
            change.is_some_and(|(old, new)| matches!(old.kind(), Kind::Record(_)) && old == new);
        let mut read = |value: &mut dyn DynSource<'de>| {
            match is_same {
                true => place.span = value.locate(seed)?,
                false => {
                    place =
                        trace(value, seed, Focus { change, traces_ignored: self.traces_ignored })?
                }
            }
            Ok(())
        };
        self.entries.value(&mut read, false).inspect_err(|_| self.places.push(rejected()))?;
        // Get the key only now, because it can depend on what the value was read as.
        place.key = self.entries.key().as_str().to_owned();
        place.key_span = self.entries.current().key_span();
        self.places.push(place);
        Ok(())
    }

    fn key(&self) -> Text<'de, '_> {
        self.entries.key()
    }

    fn current(&self) -> &dyn Entry {
        self.entries.current()
    }
}

/// A seed that accepts any value, and reads it and all its parts as their inferred types.
pub fn accept_all(source: &mut dyn DynSource<'_>) -> Result<()> {
    source.respond(Request::Any, &mut AcceptAll)
}

struct AcceptAll;

impl Expected for AcceptAll {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }
}

impl<'de> DynVisitor<'de> for AcceptAll {
    fn type_name(&self) -> TypeName {
        TypeName::of::<Self>()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        match visit {
            Visit::List(items) => while items.next(&mut accept_all, false)? {},
            Visit::Entries(entries) => {
                while entries.advance(false)? != Next::End {
                    entries.value(&mut accept_all, false)?;
                }
            }
            Visit::Variant(variant) => accept_all(variant.payload)?,
            _ => {}
        }
        Ok(())
    }
}
