//! Standing between a format and a type: each value is read as its plan says, and is recorded.

use std::fmt;

use serde::de::Expected;

use super::parts::{List, Map};
use super::pass::{Goal, Site, skip};
use super::plan::{Fault, Plan, Reading};
use super::replay::offer_mark;
use super::tape::{Asked, Node, Parts, Shape, UNDECIDED};
use crate::core::de::{Ambiguity, DynSeed, Erased, OneEntry, Target, Variant, notes, spanned};
use crate::core::error::{Alternatives, Reason, Span};
use crate::core::number::Plain;
use crate::core::text::without_break;
use crate::core::type_names::TypeName;
use crate::speed::{DynEntries, DynItems, DynSource, DynVisitor, Request, Visit, hide_entries};
use crate::{Error, Result};

/// A source, with its plan and its place on the tape.
pub struct Watched<'a, 'de> {
    pub source: &'a mut dyn DynSource<'de>,
    pub site: Site<'a>,
    pub plan: &'a mut Plan,
    pub node: &'a mut Node<'de>,
}

impl<'de> Watched<'_, 'de> {
    /// The format's doubt about what a type called `name` would get by its `request`.
    fn doubt_for(&self, request: Request, name: TypeName) -> Option<Ambiguity> {
        let ambiguity = match request {
            Request::Any => self.source.ambiguity(),
            Request::Record(Target::MAP) => {
                self.source.ambiguity().filter(|it| *it == Ambiguity::Nesting)
            }
            _ => None,
        };
        ambiguity.filter(|ambiguity| ambiguity.concerns(name))
    }

    /// Notes a `ambiguity`, and tells whether the value must be kept from the type until it is decided.
    fn holds_back(&mut self, ambiguity: Ambiguity, name: TypeName) -> bool {
        // These do no harm as they look, and are checked once the type has taken them.
        let can_wait =
            matches!(ambiguity, Ambiguity::Stray(_) | Ambiguity::OneCell | Ambiguity::NotFinite);
        // The solver may give such a value as entries, where the format would not have.
        notes::add_alternatives(if can_wait { Alternatives::NONE } else { Alternatives::ENTRIES });
        let is_open = !self.site.is_solved && (can_wait || !self.plan.is_decided);
        if let Ambiguity::Rows { span, advice } = &ambiguity
            && name.is_serde_buffer()
        {
            self.site.pass.session.rows.borrow_mut().get_or_insert((span.clone(), advice));
        }
        if is_open {
            self.site.pass.has_question.set(true);
            self.node.ambiguity = Some(Box::new(ambiguity));
        }
        is_open && !can_wait
    }

    /// Notes what is asked for, and gives the reading for it. `None` if the value is held back.
    fn choose(&mut self, request: Request, name: TypeName) -> Result<Option<Reading>> {
        self.site.is_buffered |= name.is_serde_buffer();
        self.node.is_in_buffer = self.site.is_buffered;
        self.node.asked = match request {
            Request::Any => Asked::Any,
            Request::String if self.site.pass.session.has_one_line_files => Asked::Line,
            Request::Skip => Asked::Skip,
            _ => Asked::Other,
        };
        if let Some(layer) = self.site.pass.session.layer {
            self.plan.reading = layer.reading(self.source, request)?;
            return Ok(Some(self.plan.reading));
        }
        let ambiguity =
            self.doubt_for(request, name).filter(|ambiguity| !self.note_undeclared(ambiguity));
        if ambiguity.is_some_and(|ambiguity| self.holds_back(ambiguity, name)) {
            let keys = self.source.keys();
            skip(self.source)?;
            self.node.shape = Shape::Undecided(keys.into());
            return Ok(None);
        }
        Ok(Some(if request == Request::Skip { Reading::Look } else { self.plan.reading }))
    }

    fn read(
        &mut self,
        request: Request,
        reading: Reading,
        visitor: &mut dyn DynVisitor<'de>,
    ) -> Result<()> {
        let Self { source, site, plan, node } = self;
        let mut relay = Relay {
            site: *site,
            plan,
            node,
            visitor,
            request: reading.request().unwrap_or(request),
        };
        match reading {
            Reading::Nothing => relay.take_none(*source),
            Reading::As(Request::Record(Target::SPANNED)) => relay.take_spanned(*source),
            _ => source.respond(relay.request, &mut relay),
        }
    }

    /// Notes that the format has failed, unless the `error` is about what it has given.
    fn note_failure(&mut self, error: &Error) {
        // A table's header without a row under it is an empty list, and the reading goes on.
        let is_no_item = *error.reason() == Reason::NoItem;
        if self.site.is_buffered && !error.is_rejection() && !is_no_item {
            self.site.pass.is_broken.set(true);
        }
        if let Shape::Unread = self.node.shape {
            self.node.shape = if is_no_item { Shape::Absent } else { Shape::Failed };
        }
    }
}

impl<'de> DynSource<'de> for Watched<'_, 'de> {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        let result = match self.choose(request, visitor.type_name()) {
            Ok(Some(reading)) => self.read(request, reading, visitor),
            Ok(None) => offer_mark(request, visitor, UNDECIDED),
            Err(error) => Err(error),
        };
        result.inspect_err(|error| self.note_failure(error))
    }

    fn take_none(&mut self) -> Result<bool> {
        let is_none = self.source.take_none()?;
        if is_none {
            self.node.shape = Shape::None;
        }
        Ok(is_none)
    }

    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        let Self { source, site, plan, node } = self;
        source.locate(&mut |source| seed(&mut Watched { source, site: *site, plan, node }))
    }

    /// The watch has seen to it.
    fn ambiguity(&self) -> Option<Ambiguity> {
        None
    }
}

/// Passes the format's offer on to the type, with what is inside it under the watch.
struct Relay<'a, 'de> {
    site: Site<'a>,
    plan: &'a mut Plan,
    node: &'a mut Node<'de>,
    visitor: &'a mut dyn DynVisitor<'de>,
    /// What the format has been asked for.
    request: Request,
}

impl Expected for Relay<'_, '_> {
    /// A buffer expects anything, so the type behind it speaks.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.plan.expected {
            Some(expected) => f.write_str(expected),
            None => Expected::fmt(&*self.visitor, f),
        }
    }
}

impl<'de> DynVisitor<'de> for Relay<'_, 'de> {
    fn type_name(&self) -> TypeName {
        self.visitor.type_name()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        match self.plan.fault.as_deref() {
            Some(Fault::Value(rejection)) => return Err(rejection.into()),
            Some(Fault::At(rejection, span)) => return Err(Error::from(rejection).at(span.clone())),
            _ => {}
        }
        match visit {
            Visit::List(items) => self.take_list(items),
            Visit::Entries(entries) => self.take_entries(entries),
            Visit::Variant(variant) => self.take_variant(variant),
            single => self.take_single(single),
        }
    }
}

impl<'de> Relay<'_, 'de> {
    fn take_single(&mut self, mut visit: Visit<'_, 'de>) -> Result<()> {
        let is_recorded = self.site.pass.goal == Goal::Record;
        if let (Visit::Text(text), Reading::Trimmed) = (&mut visit, self.plan.reading) {
            *text = text.slice(0..without_break(text.as_str()).len());
        }
        self.node.shape = match &visit {
            // A buffer has no room for such a number.
            Visit::Primitive(Plain::Signed128(_) | Plain::Unsigned128(_))
                if self.site.is_buffered && !self.site.is_solved =>
            {
                self.node.shape = Shape::Undecided([].into());
                self.site.pass.has_question.set(true);
                return offer_mark(Request::Any, self.visitor, UNDECIDED);
            }
            Visit::Primitive(value) => Shape::Primitive(*value),
            Visit::Text(text) if is_recorded => Shape::Text(text.to_cow()),
            Visit::Bytes(bytes) if is_recorded => Shape::Bytes(bytes.clone()),
            _ => Shape::Unit,
        };
        self.visitor.visit(visit)
    }

    fn take_none(&mut self, source: &mut dyn DynSource<'de>) -> Result<()> {
        if source.take_none()? { self.visit(Visit::Unit) } else { Err(Error::interrupted()) }
    }

    fn take_spanned(&mut self, source: &mut dyn DynSource<'de>) -> Result<()> {
        self.visit(Visit::Entries(&mut spanned::parts(source, Target::SPANNED.fields)))
    }

    fn take_list(&mut self, items: &mut dyn DynItems<'de>) -> Result<()> {
        let mut list = List::new(items, self.site, self.plan, self.request);
        let result = self.visitor.visit(Visit::List(&mut list));
        list.parts.store(self.site, Shape::List, self.node);
        result
    }

    fn take_entries(&mut self, entries: &mut dyn DynEntries<'de>) -> Result<()> {
        let mut map = Map::new(entries, self.site, self.plan, self.request);
        if self.request == Request::Record(Target::MAP)
            && self.node.is_typed()
            && self.site.pass.goal == Goal::Record
        {
            map.parts.expected = Some((&*self.visitor as &dyn Expected).to_string().into());
        }
        let result = self.visitor.visit(Visit::Entries(&mut map));
        map.parts.store(self.site, Shape::Entries, self.node);
        result
    }

    /// A buffer has no variants, and takes one as a map from its name to its data.
    fn take_variant(&mut self, variant: Variant<'de, '_, &mut dyn DynSource<'de>>) -> Result<()> {
        let Variant { name, span, variants, payload } = variant;
        if !self.node.is_typed() && self.request != Request::Any {
            let entry = OneEntry::new(name, span.unwrap_or(0..0), Erased(payload));
            return self.take_entries(&mut hide_entries(entry));
        }
        let mut data = Node::default();
        let mut take = |payload: &mut dyn DynSource<'de>| {
            self.visitor.visit(Visit::Variant(Variant {
                name,
                span: span.clone(),
                variants,
                payload,
            }))
        };
        let site = self.site.under(name.as_str());
        let mark = site.mark_names();
        let result = self.plan.with_part(0, |plan| site.read(plan, payload, &mut take, &mut data));
        site.extend_names(mark, |error| error.in_field(name.as_str()));
        data.key = Some(name.to_cow());
        self.node.shape = Shape::Variant(Parts::of(vec![data]));
        result
    }
}
