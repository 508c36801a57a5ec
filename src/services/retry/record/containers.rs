//! Wrappers around a format's lists and maps, which read each child by its plan and record it.

use std::borrow::Cow;
use std::rc::Rc;

use super::pass::{Context, Purpose};
use crate::core::de::{DynSeed, Names, Next, Text};
use crate::services::retry::plan::{Interpretation, Plan, PlannedError, PlannedWarning};
use crate::services::retry::probe::replay;
use crate::services::retry::recording::{Children, Node, Requested, Shape, WITHHELD};
use crate::speed::{DynEntries, DynItems, DynSource, Entry, Request, skip};
use crate::{Error, Result};

/// An entry whose value the type has just read, as a `NameObserver` gets to see it.
pub struct ReadEntry<'a, 'de> {
    /// The map, which is still at this entry.
    pub entries: &'a dyn DynEntries<'de>,
    /// The fields of the struct, if it has named them.
    pub fields: Option<Names>,
    /// Whether the type has skipped the value with `deserialize_ignored_any`.
    pub is_skipped: bool,
    /// What the solver has planned for the entry.
    pub warning: Option<&'a PlannedWarning>,
    /// A hash of the entry's path without list indices, which is the same in every row of a table.
    pub column: u64,
}

impl<'de> Children<'de> {
    fn start(request: Request) -> Self {
        let nodes = Vec::new();
        Self { nodes, request, expected: None, together: false, is_complete: false, size: 0 }
    }

    /// Moves the recorded children into `node`, as a list or a map according to `shape`.
    pub(super) fn store(
        &mut self,
        context: Context<'_>,
        shape: fn(Rc<Self>) -> Shape<'de>,
        node: &mut Node<'de>,
    ) {
        node.shape = match context.pass.purpose {
            Purpose::Record => shape(Rc::new(std::mem::replace(self, Self::start(self.request)))),
            // These passes only need to know that the value has been read.
            Purpose::Check | Purpose::Final => Shape::Unit,
        };
    }

    fn push(&mut self, context: Context<'_>, node: Node<'de>) {
        if context.pass.purpose == Purpose::Record {
            self.size += node.size();
            self.nodes.push(node);
        }
    }
}

/// The items of a list.
pub(super) struct List<'a, 'de> {
    items: &'a mut dyn DynItems<'de>,
    context: Context<'a>,
    plan: &'a mut Plan,
    index: usize,
    /// Whether an earlier item may be a table's header. Until that is resolved, nobody knows what the
    /// remaining items are, so they are withheld too.
    is_withholding: bool,
    pub children: Children<'de>,
}

impl<'a, 'de> List<'a, 'de> {
    pub fn new(
        items: &'a mut dyn DynItems<'de>,
        context: Context<'a>,
        plan: &'a mut Plan,
        request: Request,
    ) -> Self {
        let children = Children::start(request);
        Self { items, context, plan, index: 0, is_withholding: false, children }
    }

    /// Skips the next item, and passes a probe to `seed` instead.
    fn withhold_next(&mut self, seed: DynSeed<'_, 'de>) -> Result<bool> {
        let has_item = self.items.next(&mut |item| skip(item), false)?;
        self.children.is_complete = !has_item;
        if has_item {
            let probe = Node::item(Shape::NumberedProbe(WITHHELD));
            self.children.push(self.context, probe.clone());
            replay(&probe, None, seed)?;
        }
        Ok(has_item)
    }
}

impl<'de> DynItems<'de> for List<'_, 'de> {
    fn next(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<bool> {
        if self.is_withholding {
            return self.withhold_next(seed);
        }
        let index = self.index;
        // The items of a tuple have different types, so each counts as a column of its own.
        let is_tuple = matches!(self.children.request, Request::List(Some(_)) | Request::Record(_));
        let context = if is_tuple { self.context.child(index) } else { self.context };
        let warnings = context.warning_count();
        let mut node = None;
        let has_item = self.plan.with_child(index, |plan| {
            let mut read = |item: &mut dyn DynSource<'de>| {
                context.read_child(plan, item, seed, can_repeat, node.insert(Node::default()))
            };
            self.items.next(&mut read, false)
        });
        context.extend_warning_paths(warnings, |error| error.in_item(index));
        self.index += 1;
        self.children.is_complete = matches!(has_item, Ok(false));
        if let Some(node) = node {
            self.is_withholding = node.may_be_header();
            self.children.push(context, node);
        }
        has_item
    }
}

/// The entries of a struct or map.
pub(super) struct Map<'a, 'de> {
    entries: &'a mut dyn DynEntries<'de>,
    context: Context<'a>,
    plan: &'a mut Plan,
    index: usize,
    /// The current key. It is `None` if the format knows the key only once the value has been read.
    key: Option<Cow<'de, str>>,
    /// `None` until the format's entries have ended. After that, the number of the plan's
    /// `required_blanks` that have been passed.
    blanks_passed: Option<usize>,
    pub children: Children<'de>,
}

impl<'a, 'de> Map<'a, 'de> {
    pub fn new(
        entries: &'a mut dyn DynEntries<'de>,
        context: Context<'a>,
        plan: &'a mut Plan,
        request: Request,
    ) -> Self {
        let mut children = Children::start(request);
        if context.pass.purpose == Purpose::Record {
            children.nodes.reserve_exact(entries.current().count().unwrap_or(0));
        }
        Self { entries, context, plan, index: 0, key: None, blanks_passed: None, children }
    }

    /// Moves to the format's next entry. After its last one, moves to the empty entries that the format
    /// has left out and the struct requires.
    fn advance_format(&mut self, together: bool) -> Result<Next> {
        if self.blanks_passed.is_none() {
            let next = self.entries.advance(together)?;
            if next != Next::End {
                return Ok(next);
            }
        }
        let passed = self.blanks_passed.get_or_insert(0);
        while let Some(key) = self.plan.required_blanks.get(*passed) {
            *passed += 1;
            if self.entries.advance_to_blank(key) {
                return Ok(Next::Key);
            }
        }
        Ok(Next::End)
    }

    /// Adds the current entry to the recording, and counts it.
    fn record(&mut self, node: &mut Node<'de>) {
        if self.context.pass.purpose == Purpose::Record {
            node.key = self.key.take().or_else(|| Some(self.entries.key().to_cow()));
            self.children.push(self.context, std::mem::take(node));
        }
        self.index += 1;
    }

    /// The context of the current value. Each value of a real map counts as a column of its own.
    fn context_of_value(&self) -> Context<'a> {
        match self.children.together && !self.context.is_buffered {
            true => self.context.child(self.index),
            false => self.context.child(self.entries.key().as_str()),
        }
    }

    /// Returns the planned error for the current key, if there is one.
    fn check_key(&self) -> Result<()> {
        match self.plan.child(self.index).and_then(|plan| plan.error.as_deref()) {
            Some(PlannedError::Key(rejection)) => {
                Err(Error::from(rejection).at(self.entries.current().key_span()))
            }
            _ => Ok(()),
        }
    }

    /// If the entry that has just failed is an empty cell, plans to leave it out next time. Its field
    /// may have a default.
    fn omit_if_blank(&mut self, node: &Node<'_>) {
        let is_required = self.plan.child(self.index).is_some_and(|plan| plan.is_required);
        if node.is_blank && node.is_typed() && !(self.context.is_solved || is_required) {
            *self.plan.at(&[self.index]) = Plan::of(Interpretation::Omitted);
            self.context.pass.set_outdated();
        }
    }

    /// Tells the session's `NameObserver`, if there is one, about the entry that has been read as `node`.
    /// There were this many `warnings` before the value was read.
    fn report_entry(
        &self,
        context: Context<'_>,
        warnings: usize,
        node: &mut Node<'_>,
        can_repeat: bool,
    ) {
        let pass = context.pass;
        let Some(names) = pass.session.names() else { return };
        node.may_be_ignored = self.may_be_ignored(node, can_repeat);
        if self.entries.current().is_in_path() {
            let key = self.entries.key().as_str();
            context.extend_warning_paths(warnings, |error| error.in_field(key));
        }
        if pass.purpose != Purpose::Final && node.may_be_ignored && !context.is_solved {
            pass.needs_probing.set(true);
        }
        if pass.reports_names() {
            names.entry_was_read(&ReadEntry {
                entries: &*self.entries,
                fields: self.fields(),
                is_skipped: node.requested == Requested::Skip,
                warning: self.plan.child(self.index).and_then(|plan| plan.warning.as_deref()),
                column: context.column,
            });
        }
    }

    /// The fields of the struct, if it has named them.
    fn fields(&self) -> Option<Names> {
        match self.children.request {
            Request::Record(target) if !target.fields.is_empty() || !self.context.is_buffered => {
                target.name.map(|_| target.fields)
            }
            _ => None,
        }
    }

    /// Whether the current entry went into a buffer, where possibly no field picks it up. That is not so
    /// for a real map, which asks for keys and values together and keeps them all.
    fn may_be_ignored(&self, node: &Node<'_>, can_repeat: bool) -> bool {
        let key = self.entries.key().as_str();
        let is_kept_for_later = self.context.is_buffered
            || !(self.children.together || (can_repeat && !node.is_in_buffer));
        node.requested == Requested::Any
            && is_kept_for_later
            && self.entries.current().is_in_path()
            && !self.fields().is_some_and(|fields| fields.contains(&key))
    }
}

impl<'de> DynEntries<'de> for Map<'_, 'de> {
    fn advance(&mut self, together: bool) -> Result<Next> {
        self.children.together = together;
        // The loop passes over the entries that the plan leaves out.
        loop {
            let next = self.advance_format(together)?;
            self.children.is_complete = next == Next::End;
            let is_recorded = next == Next::Key && self.context.pass.purpose == Purpose::Record;
            self.key = is_recorded.then(|| self.entries.key().to_cow());
            let plan = self.plan.child(self.index).filter(|_| next == Next::Key);
            if plan.is_none_or(|plan| plan.interpretation != Interpretation::Omitted) {
                return Ok(next);
            }
            self.entries.value(&mut |blank| skip(blank), false)?;
            self.record(&mut Node::item(Shape::Absent));
        }
    }

    fn advance_to_blank(&mut self, key: &str) -> bool {
        self.entries.advance_to_blank(key)
    }

    fn value(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<()> {
        let context = self.context_of_value();
        let is_blank = self.entries.current().is_blank();
        let warnings = context.warning_count();
        let mut node = Node::default();
        self.check_key()?;
        let result = self.plan.with_child(self.index, |plan| {
            let mut read = |value: &mut dyn DynSource<'de>| {
                context.read_child(plan, value, seed, can_repeat, &mut node)
            };
            self.entries.value(&mut read, false)
        });
        node.is_blank = is_blank;
        match result {
            Ok(()) => self.report_entry(context, warnings, &mut node, can_repeat),
            Err(_) => self.omit_if_blank(&node),
        }
        self.record(&mut node);
        result
    }

    fn key(&self) -> Text<'de, '_> {
        self.entries.key()
    }

    fn current(&self) -> &dyn Entry {
        self.entries.current()
    }
}
