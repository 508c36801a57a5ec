//! The two wrappers that sit between a format and a type during a pass.
//!
//! [`RecordingSource`] is on the way from the type to the format. It replaces the type's request
//! with the one that the plan calls for. [`RecordingVisitor`] is on the way back. It records the value
//! that the format has produced, and passes it on to the type.

use std::fmt;

use serde::de::Expected;

use super::containers::{List, Map};
use super::pass::{Context, Purpose};
use crate::core::de::{
    Ambiguity, DynSeed, Erased, FieldId, OneEntry, Target, Variant, notes, spanned,
};
use crate::core::error::{Alternatives, Reason, Span};
use crate::core::number::Plain;
use crate::core::text::without_break;
use crate::core::type_names::TypeName;
use crate::services::retry::plan::{Interpretation, Plan, PlannedError};
use crate::services::retry::probe::visit_numbered_probe;
use crate::services::retry::recording::{Children, Node, Requested, Shape, WITHHELD};
use crate::speed::{
    DynEntries, DynItems, DynSource, DynVisitor, Request, Visit, hide_entries, skip,
};
use crate::{Error, Result};

/// A format's source, with its plan and the node that it is recorded in.
pub(super) struct RecordingSource<'a, 'de> {
    pub source: &'a mut dyn DynSource<'de>,
    pub context: Context<'a>,
    pub plan: &'a mut Plan,
    pub node: &'a mut Node<'de>,
}

impl<'de> RecordingSource<'_, 'de> {
    /// The format's ambiguity about this value, if it matters for this `request` by the type `name`.
    fn ambiguity_for(&self, request: Request, name: TypeName) -> Option<Ambiguity> {
        let ambiguity = match request {
            Request::Any => self.source.ambiguity(),
            Request::Record(Target::MAP) => {
                self.source.ambiguity().filter(|it| *it == Ambiguity::Nesting)
            }
            _ => None,
        };
        ambiguity.filter(|ambiguity| ambiguity.concerns(name))
    }

    /// Records an `ambiguity`, and returns whether the value must be withheld from the type until the
    /// solver has resolved it.
    fn note_ambiguity(&mut self, ambiguity: Ambiguity, name: TypeName) -> bool {
        let pass = self.context.pass;
        // An undeclared identifier only leads to a warning, and never to another interpretation.
        if let Ambiguity::Undeclared(span) = ambiguity {
            if !self.context.is_solved {
                pass.needs_probing.set(true);
                self.node.undeclared = Some(Box::new(notes::span_for_warning(span)));
            }
            return false;
        }
        // It is safe to pass these with their inferred type, and to check them afterwards.
        let can_wait =
            matches!(ambiguity, Ambiguity::Stray(_) | Ambiguity::OneCell | Ambiguity::NotFinite);
        // The solver may pass any other ambiguous value as a map, where the format would not have.
        notes::add_alternatives(if can_wait { Alternatives::NONE } else { Alternatives::ENTRIES });
        let is_unresolved = !self.context.is_solved && (can_wait || !self.plan.is_resolved);
        if let Ambiguity::Rows { span, advice } = &ambiguity
            && name.is_serde_buffer()
        {
            pass.session.note_ambiguous_rows(span, advice);
        }
        if is_unresolved {
            pass.needs_probing.set(true);
            self.node.ambiguity = Some(Box::new(ambiguity));
        }
        is_unresolved && !can_wait
    }

    /// Records the `request`, and returns the interpretation to use. `None` means that the value is
    /// withheld.
    fn choose(&mut self, request: Request, name: TypeName) -> Result<Option<Interpretation>> {
        let session = self.context.pass.session;
        self.context.is_buffered |= name.is_serde_buffer();
        self.node.is_in_buffer = self.context.is_buffered;
        self.node.requested = match request {
            Request::Any => Requested::Any,
            Request::String if session.has_one_line_files => Requested::Line,
            Request::Skip => Requested::Skip,
            _ => Requested::Other,
        };
        if let Some(interpret) = session.interpret() {
            self.plan.interpretation = interpret(self.source, request)?;
            return Ok(Some(self.plan.interpretation));
        }
        if self.ambiguity_for(request, name).is_some_and(|it| self.note_ambiguity(it, name)) {
            let keys = self.source.keys();
            skip(self.source)?;
            self.node.shape = Shape::Withheld(keys.into());
            return Ok(None);
        }
        Ok(Some(match request {
            Request::Skip => Interpretation::Inferred,
            _ => self.plan.interpretation,
        }))
    }

    fn read(
        &mut self,
        request: Request,
        interpretation: Interpretation,
        visitor: &mut dyn DynVisitor<'de>,
    ) -> Result<()> {
        let Self { source, context, plan, node } = self;
        let request = interpretation.request().unwrap_or(request);
        let mut recording = RecordingVisitor { context: *context, plan, node, visitor, request };
        match interpretation {
            Interpretation::None => recording.visit_none(*source),
            Interpretation::As(Request::Record(Target::SPANNED)) => {
                recording.visit_spanned(*source)
            }
            _ => source.respond(request, &mut recording),
        }
    }

    /// Records that reading the value has ended in `error`.
    fn note_failure(&mut self, error: &Error) {
        // A table's header with no row under it is not an item. The list is empty, and the format
        // goes on.
        let is_not_an_item = *error.reason() == Reason::NoItem;
        if self.context.is_buffered && !error.is_rejection() && !is_not_an_item {
            self.context.pass.has_format_error.set(true);
        }
        if let Shape::Unread = self.node.shape {
            self.node.shape = if is_not_an_item { Shape::Absent } else { Shape::Failed };
        }
    }
}

impl<'de> DynSource<'de> for RecordingSource<'_, 'de> {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        let result = match self.choose(request, visitor.type_name()) {
            Ok(Some(interpretation)) => self.read(request, interpretation, visitor),
            Ok(None) => visit_numbered_probe(request, visitor, WITHHELD),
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
        let Self { source, context, plan, node } = self;
        let context = *context;
        source.locate(&mut |source| seed(&mut RecordingSource { source, context, plan, node }))
    }

    fn note_variant_id(&self, variant_id: FieldId) {
        self.source.note_variant_id(variant_id);
    }

    /// Always `None`, because `respond` deals with the format's ambiguities itself.
    fn ambiguity(&self) -> Option<Ambiguity> {
        None
    }
}

/// Records the value that the format produces, and passes it on to the type's visitor.
struct RecordingVisitor<'a, 'de> {
    context: Context<'a>,
    plan: &'a mut Plan,
    node: &'a mut Node<'de>,
    visitor: &'a mut dyn DynVisitor<'de>,
    /// The request that the format has received.
    request: Request,
}

impl Expected for RecordingVisitor<'_, '_> {
    /// Serde's buffer says that it expects "any value", which would be useless in an error message.
    /// The plan has the words of the real type.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.plan.expected {
            Some(expected) => f.write_str(expected),
            None => Expected::fmt(&*self.visitor, f),
        }
    }
}

impl<'de> DynVisitor<'de> for RecordingVisitor<'_, 'de> {
    fn type_name(&self) -> TypeName {
        self.visitor.type_name()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        match self.plan.error.as_deref() {
            Some(PlannedError::Value(rejection)) => return Err(rejection.into()),
            Some(PlannedError::At(rejection, span)) => {
                return Err(Error::from(rejection).at(span.clone()));
            }
            _ => {}
        }
        match visit {
            Visit::List(items) => self.visit_list(items),
            Visit::Entries(entries) => self.visit_entries(entries),
            Visit::Variant(variant) => self.visit_variant(variant),
            single => self.visit_single(single),
        }
    }
}

impl<'de> RecordingVisitor<'_, 'de> {
    fn visit_single(&mut self, mut visit: Visit<'_, 'de>) -> Result<()> {
        let is_recorded = self.context.pass.purpose == Purpose::Record;
        if let (Visit::Text(text), Interpretation::Trimmed) = (&mut visit, self.plan.interpretation)
        {
            *text = text.slice(0..without_break(text.as_str()).len());
        }
        self.node.shape = match &visit {
            // Serde's buffer cannot store a 128-bit number, so the solver has to find another way.
            Visit::Primitive(Plain::Signed128(_) | Plain::Unsigned128(_))
                if self.context.is_buffered && !self.context.is_solved =>
            {
                self.node.shape = Shape::Withheld([].into());
                self.context.pass.needs_probing.set(true);
                return visit_numbered_probe(Request::Any, self.visitor, WITHHELD);
            }
            Visit::Primitive(value) => Shape::Primitive(*value),
            Visit::Text(text) if is_recorded => Shape::Text(text.to_cow()),
            Visit::Bytes(bytes) if is_recorded => Shape::Bytes(bytes.clone()),
            _ => Shape::Unit,
        };
        self.visitor.visit(visit)
    }

    fn visit_none(&mut self, source: &mut dyn DynSource<'de>) -> Result<()> {
        if source.take_none()? { self.visit(Visit::Unit) } else { Err(Error::interrupted()) }
    }

    fn visit_spanned(&mut self, source: &mut dyn DynSource<'de>) -> Result<()> {
        self.visit(Visit::Entries(&mut spanned::parts(source, Target::SPANNED.fields)))
    }

    fn visit_list(&mut self, items: &mut dyn DynItems<'de>) -> Result<()> {
        let mut list = List::new(items, self.context, self.plan, self.request);
        let result = self.visitor.visit(Visit::List(&mut list));
        list.children.store(self.context, Shape::List, self.node);
        result
    }

    fn visit_entries(&mut self, entries: &mut dyn DynEntries<'de>) -> Result<()> {
        let mut map = Map::new(entries, self.context, self.plan, self.request);
        if self.request == Request::Record(Target::MAP)
            && self.node.is_typed()
            && self.context.pass.purpose == Purpose::Record
        {
            map.children.expected = Some((&*self.visitor as &dyn Expected).to_string().into());
        }
        let result = self.visitor.visit(Visit::Entries(&mut map));
        map.children.store(self.context, Shape::Entries, self.node);
        result
    }

    fn visit_variant(&mut self, variant: Variant<'de, '_, &mut dyn DynSource<'de>>) -> Result<()> {
        let Variant { name, span, variants, payload } = variant;
        // Serde's buffer cannot store a variant. It wants a map from the variant's name to its data.
        if !self.node.is_typed() && self.request != Request::Any {
            let entry = OneEntry::new(name, span.unwrap_or(0..0), Erased(payload));
            return self.visit_entries(&mut hide_entries(entry));
        }
        let mut data = Node::default();
        let mut visit = |payload: &mut dyn DynSource<'de>| {
            let span = span.clone();
            self.visitor.visit(Visit::Variant(Variant { name, span, variants, payload }))
        };
        let context = self.context.child(name.as_str());
        let warnings = context.warning_count();
        let result =
            self.plan.with_child(0, |plan| context.read(plan, payload, &mut visit, &mut data));
        context.extend_warning_paths(warnings, |error| error.in_field(name.as_str()));
        data.key = Some(name.to_cow());
        self.node.shape = Shape::Variant(Children::of(vec![data]));
        result
    }
}
