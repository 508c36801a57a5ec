//! The items of a list and the entries of a map, under the watch.

use std::borrow::Cow;
use std::rc::Rc;

use super::pass::{Goal, Site, skip};
use super::plan::{Fault, Plan, Reading};
use super::replay::play;
use super::tape::{Asked, Node, Parts, Shape, UNDECIDED};
use crate::core::de::{DynSeed, Names, Next, Text};
use crate::speed::{DynEntries, DynItems, DynSource, Entry, Request};
use crate::{Error, Result};

impl<'de> Parts<'de> {
    fn start(request: Request) -> Self {
        Self {
            nodes: Vec::new(),
            request,
            expected: None,
            together: false,
            is_whole: false,
            size: 0,
        }
    }

    /// Puts them into `node`, in this `shape`.
    pub fn store(
        &mut self,
        site: Site<'_>,
        shape: fn(Rc<Self>) -> Shape<'de>,
        node: &mut Node<'de>,
    ) {
        node.shape = match site.pass.goal {
            Goal::Record => shape(Rc::new(std::mem::replace(self, Self::start(self.request)))),
            Goal::Try | Goal::Finish => Shape::Unit,
        };
    }

    fn push(&mut self, site: Site<'_>, node: Node<'de>) {
        if site.pass.goal == Goal::Record {
            self.size += node.size();
            self.nodes.push(node);
        }
    }
}

/// The items of a list.
pub struct List<'a, 'de> {
    items: &'a mut dyn DynItems<'de>,
    site: Site<'a>,
    plan: &'a mut Plan,
    index: usize,
    /// Whether an item may be a header, so that what those after it are is not known yet.
    is_held_back: bool,
    pub parts: Parts<'de>,
}

impl<'a, 'de> List<'a, 'de> {
    pub fn new(
        items: &'a mut dyn DynItems<'de>,
        site: Site<'a>,
        plan: &'a mut Plan,
        request: Request,
    ) -> Self {
        Self { items, site, plan, index: 0, is_held_back: false, parts: Parts::start(request) }
    }

    /// Gives `seed` a mark in the place of the next item.
    fn give_mark(&mut self, seed: DynSeed<'_, 'de>) -> Result<bool> {
        self.parts.is_whole = !self.items.next(&mut |item| skip(item), false)?;
        if !self.parts.is_whole {
            let mark = Node::item(Shape::Mark(UNDECIDED));
            self.parts.push(self.site, mark.clone());
            play(&mark, None, seed)?;
        }
        Ok(!self.parts.is_whole)
    }
}

impl<'de> DynItems<'de> for List<'_, 'de> {
    fn next(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<bool> {
        if self.is_held_back {
            return self.give_mark(seed);
        }
        let index = self.index;
        let is_tuple = matches!(self.parts.request, Request::List(Some(_)) | Request::Record(_));
        let site = if is_tuple { self.site.under(index) } else { self.site };
        let mark = site.mark_names();
        let mut node = None;
        let has_item = self.plan.with_part(index, |plan| {
            let mut read = |item: &mut dyn DynSource<'de>| {
                site.read_part(plan, item, seed, can_repeat, node.insert(Node::default()))
            };
            self.items.next(&mut read, false)
        });
        site.extend_names(mark, |error| error.in_item(index));
        self.index += 1;
        self.parts.is_whole = matches!(has_item, Ok(false));
        if let Some(node) = node {
            self.is_held_back = node.may_be_header();
            self.parts.push(site, node);
        }
        has_item
    }
}

/// The entries of a struct or map.
pub struct Map<'a, 'de> {
    entries: &'a mut dyn DynEntries<'de>,
    site: Site<'a>,
    plan: &'a mut Plan,
    index: usize,
    /// The current key, unless it depends on what the value is read as.
    key: Option<Cow<'de, str>>,
    /// After the format's last entry, how many of the plan's blank ones have been come to.
    blanks: Option<usize>,
    pub parts: Parts<'de>,
}

impl<'a, 'de> Map<'a, 'de> {
    pub fn new(
        entries: &'a mut dyn DynEntries<'de>,
        site: Site<'a>,
        plan: &'a mut Plan,
        request: Request,
    ) -> Self {
        let mut parts = Parts::start(request);
        if site.pass.goal == Goal::Record {
            parts.nodes.reserve_exact(entries.current().count().unwrap_or(0));
        }
        Self { entries, site, plan, index: 0, key: None, blanks: None, parts }
    }

    /// Moves to the format's next entry, and after its last to the blank ones that the struct needs.
    fn step_in_format(&mut self, together: bool) -> Result<Next> {
        if self.blanks.is_none() {
            let next = self.entries.advance(together)?;
            if next != Next::End {
                return Ok(next);
            }
        }
        let taken = self.blanks.get_or_insert(0);
        while let Some(key) = self.plan.blanks.get(*taken) {
            *taken += 1;
            if self.entries.advance_to_blank(key) {
                return Ok(Next::Key);
            }
        }
        Ok(Next::End)
    }

    /// Puts the current entry on the tape, and moves past it.
    fn record(&mut self, node: &mut Node<'de>) {
        if self.site.pass.goal == Goal::Record {
            node.key = self.key.take().or_else(|| Some(self.entries.key().to_cow()));
            self.parts.push(self.site, std::mem::take(node));
        }
        self.index += 1;
    }

    /// Where the current value stands. Each value of a map is a column of its own.
    fn site_of_value(&self) -> Site<'a> {
        match self.parts.together && !self.site.is_buffered {
            true => self.site.under(self.index),
            false => self.site.under(self.entries.key().as_str()),
        }
    }

    /// Fails at the current key, if the plan says so.
    fn check_key(&self) -> Result<()> {
        match self.plan.part(self.index).and_then(|plan| plan.fault.as_deref()) {
            Some(Fault::Key(rejection)) => {
                Err(Error::from(rejection).at(self.entries.current().key_span()))
            }
            _ => Ok(()),
        }
    }

    /// Leaves out the entry that has failed as `node`, if it is an empty cell: its field may have a default.
    fn omit_blank(&mut self, node: &Node<'_>) {
        let is_needed = self.plan.part(self.index).is_some_and(|plan| plan.is_needed);
        if node.is_blank && node.is_typed() && !(self.site.is_solved || is_needed) {
            *self.plan.at(&[self.index]) = Plan::of(Reading::Omitted);
            self.site.pass.outdate();
        }
    }

    /// Notes the current entry, which has been read as `node`, if ignored names are wanted.
    fn note_name(&self, site: Site<'_>, mark: usize, node: &mut Node<'_>, can_repeat: bool) {
        if site.pass.session.names.is_some() {
            node.may_be_ignored = self.may_be_ignored(node, can_repeat);
            let check = self.plan.part(self.index).and_then(|plan| plan.name.as_deref());
            site.note_entry(mark, node, check, self.fields(), &*self.entries);
        }
    }

    /// The fields of the struct, where it has named them.
    fn fields(&self) -> Option<Names> {
        match self.parts.request {
            Request::Record(target) if !target.fields.is_empty() || !self.site.is_buffered => {
                target.name.map(|_| target.fields)
            }
            _ => None,
        }
    }

    /// Whether the current entry went to a buffer, from which no field need take it. A map that asks
    /// for keys and values at once takes them all.
    fn may_be_ignored(&self, node: &Node<'_>, can_repeat: bool) -> bool {
        let key = self.entries.key().as_str();
        let is_kept_for_later =
            self.site.is_buffered || !(self.parts.together || (can_repeat && !node.is_in_buffer));
        node.asked == Asked::Any
            && is_kept_for_later
            && self.entries.current().is_in_path()
            && !self.fields().is_some_and(|fields| fields.contains(&key))
    }
}

impl<'de> DynEntries<'de> for Map<'_, 'de> {
    fn advance(&mut self, together: bool) -> Result<Next> {
        self.parts.together = together;
        loop {
            let next = self.step_in_format(together)?;
            self.parts.is_whole = next == Next::End;
            let is_recorded = next == Next::Key && self.site.pass.goal == Goal::Record;
            self.key = is_recorded.then(|| self.entries.key().to_cow());
            let plan = self.plan.part(self.index).filter(|_| next == Next::Key);
            if plan.is_none_or(|plan| plan.reading != Reading::Omitted) {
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
        let site = self.site_of_value();
        let is_blank = self.entries.current().is_blank();
        let mark = site.mark_names();
        let mut node = Node::default();
        self.check_key()?;
        let result = self.plan.with_part(self.index, |plan| {
            let mut read = |value: &mut dyn DynSource<'de>| {
                site.read_part(plan, value, seed, can_repeat, &mut node)
            };
            self.entries.value(&mut read, false)
        });
        node.is_blank = is_blank;
        match result {
            Ok(()) => self.note_name(site, mark, &mut node, can_repeat),
            Err(_) => self.omit_blank(&node),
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
