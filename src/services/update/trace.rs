//! Reading a text into a type, and noting where each value stands.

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

/// How many items of a list are looked into in any case, so that an editor can see how they are laid out.
const FIRST: usize = 64;

/// What is looked into, at and under one place.
#[derive(Clone, Copy, Default)]
pub struct Focus<'a> {
    /// The value of the place and another one. What these share need not be looked into.
    change: Option<(Value<'a>, Value<'a>)>,
    /// Whether the entries that the type ignores are looked into.
    sees_ignored: bool,
}

impl<'a> Focus<'a> {
    /// The focus for a text that reads as `value`.
    pub fn new(value: Value<'a>, detail: Detail<'a>) -> Self {
        let change =
            if let Detail::DiffersFrom(other) = detail { Some((value, other)) } else { None };
        Self { change, sees_ignored: matches!(detail, Detail::All) }
    }
}

/// Lets `seed` read `source`, and gives its place.
pub fn trace<'de>(
    source: &mut dyn DynSource<'de>,
    seed: DynSeed<'_, 'de>,
    focus: Focus<'_>,
) -> Result<Place> {
    let mut place = Place::default();
    place.span =
        source.locate(&mut |source| seed(&mut Traced { source, place: &mut place, focus }))?;
    // The type has swallowed the error of a part, so the parts that were noted are not all.
    if place.parts.iter().any(|part| part.form == Form::Rejected && part.span.end == 0) {
        place.form = Form::Rejected;
        place.parts.clear();
    }
    Ok(place)
}

/// What is noted for an item or an entry that has ended in an error.
fn rejected() -> Place {
    Place { form: Form::Rejected, ..Place::default() }
}

struct Traced<'a, 'de> {
    source: &'a mut dyn DynSource<'de>,
    place: &'a mut Place,
    focus: Focus<'a>,
}

impl<'de> DynSource<'de> for Traced<'_, 'de> {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        if request == Request::Skip && self.focus.sees_ignored {
            self.respond(Request::Any, &mut All)?;
            self.place.ignore();
            return Ok(());
        }
        self.place.form = if request == Request::Skip { Form::Ignored } else { Form::Null };
        self.place.is_untyped = request == Request::Any;
        self.source.respond(request, &mut Noting { visitor, place: self.place, focus: self.focus })
    }

    fn take_none(&mut self) -> Result<bool> {
        self.place.form = Form::Null;
        self.source.take_none()
    }

    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        self.source.locate(&mut |source| {
            seed(&mut Traced { source, place: self.place, focus: self.focus })
        })
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        self.source.ambiguity()
    }
}

/// Passes an offer on, and notes what is inside it.
struct Noting<'a, 'de> {
    visitor: &'a mut dyn DynVisitor<'de>,
    place: &'a mut Place,
    focus: Focus<'a>,
}

impl Expected for Noting<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Expected::fmt(&*self.visitor, f)
    }
}

impl<'de> DynVisitor<'de> for Noting<'_, 'de> {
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
                self.visitor.visit(Visit::List(&mut List::new(items, parts, self.focus)))
            }
            Visit::Entries(entries) => {
                self.visitor.visit(Visit::Entries(&mut Map::new(entries, parts, self.focus)))
            }
            Visit::Variant(variant) => self.take_variant(variant),
            single => self.visitor.visit(single),
        }
    }
}

impl<'de> Noting<'_, 'de> {
    fn take_variant(&mut self, variant: Variant<'de, '_, &mut dyn DynSource<'de>>) -> Result<()> {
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
        match span {
            Some(key_span) if data.form != Form::Null || !data.span.is_empty() => {
                self.place.parts.push(Place { key: name.as_str().to_owned(), key_span, ..data });
            }
            _ => self.place.form = Form::Single(name.as_str().to_owned()),
        }
        Ok(())
    }
}

struct List<'a, 'de> {
    items: &'a mut dyn DynItems<'de>,
    places: &'a mut Vec<Place>,
    /// The items that may have changed. Of the others, only the first few and the spans are noted.
    changed: Range<usize>,
    sees_ignored: bool,
}

impl<'a, 'de> List<'a, 'de> {
    fn new(items: &'a mut dyn DynItems<'de>, places: &'a mut Vec<Place>, focus: Focus<'_>) -> Self {
        let changed =
            focus.change.filter(|(old, _)| !old.is_set()).map_or(0..usize::MAX, |(old, new)| {
                let [old, new] = [old, new].map(|list| list.parts().collect::<Vec<_>>());
                let (first, last) = same_ends(&old, &new);
                first..old.len() - last
            });
        Self { items, places, changed, sees_ignored: focus.sees_ignored }
    }
}

impl<'de> DynItems<'de> for List<'_, 'de> {
    fn next(&mut self, seed: DynSeed<'_, 'de>, _: bool) -> Result<bool> {
        let is_seen = self.places.len() < FIRST || self.changed.contains(&self.places.len());
        let focus = Focus { change: None, sees_ignored: self.sees_ignored };
        let mut place = Place::default();
        let mut read = |item: &mut dyn DynSource<'de>| {
            match is_seen {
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

struct Map<'a, 'de> {
    entries: &'a mut dyn DynEntries<'de>,
    places: &'a mut Vec<Place>,
    old: HashMap<&'a str, Value<'a>>,
    new: HashMap<&'a str, Value<'a>>,
    sees_ignored: bool,
}

impl<'a, 'de> Map<'a, 'de> {
    fn new(
        entries: &'a mut dyn DynEntries<'de>,
        places: &'a mut Vec<Place>,
        focus: Focus<'a>,
    ) -> Self {
        let (old, new) =
            focus.change.map(|(old, new)| (old.by_name(), new.by_name())).unwrap_or_default();
        Self { entries, places, old, new, sees_ignored: focus.sees_ignored }
    }
}

impl<'de> DynEntries<'de> for Map<'_, 'de> {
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
                    place = trace(value, seed, Focus { change, sees_ignored: self.sees_ignored })?
                }
            }
            Ok(())
        };
        self.entries.value(&mut read, false).inspect_err(|_| self.places.push(rejected()))?;
        // A key may depend on what its value was read as.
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

/// A seed that takes a value and all its parts as what they look like.
pub fn take_all(source: &mut dyn DynSource<'_>) -> Result<()> {
    source.respond(Request::Any, &mut All)
}

struct All;

impl Expected for All {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }
}

impl<'de> DynVisitor<'de> for All {
    fn type_name(&self) -> TypeName {
        TypeName::of::<Self>()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        match visit {
            Visit::List(items) => while items.next(&mut take_all, false)? {},
            Visit::Entries(entries) => {
                while entries.advance(false)? != Next::End {
                    entries.value(&mut take_all, false)?;
                }
            }
            Visit::Variant(variant) => take_all(variant.payload)?,
            _ => {}
        }
        Ok(())
    }
}
