//! A value under a watch: read as the plan says, or changed as a probe says.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;
use std::ops::Range;

use serde::de::Expected;

use super::doubts;
use super::plan::{Plan, Reading};
use super::wants::{self, Want};
use super::watch::{self, Act, Form, Route, SAMPLE, Watch};
use crate::de::erased::{
    Ask, DynEntries, DynItems, DynSource, Entry, Expecting, Offer, Taker, hide_entries,
};
use crate::de::{
    Doubt, DynSeed, Erased, Next, OneEntry, Seed, Source, Target, Text, Variant, Visitor, spanned,
};
use crate::error::Span;
use crate::{Error, Result};

/// One step from a value to one inside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub index: usize,
    pub key: Option<String>,
    pub role: Role,
}

/// What a value is to the one around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An item of a list, which has the type of the others.
    Item,
    /// An item of a tuple.
    Slot,
    /// A value of a map, which has the type of the others.
    Value,
    /// A struct's field, or a variant's data.
    Field,
    /// A field of a wrapper, which no path shows.
    Part,
}

impl Step {
    /// Whether the value has the type of those beside it.
    pub fn is_shared(&self) -> bool {
        matches!(self.role, Role::Item | Role::Value)
    }

    /// The key, if it is that and not the index which tells the value's type.
    pub fn field(&self) -> Option<&str> {
        self.key.as_deref().filter(|_| matches!(self.role, Role::Field | Role::Part))
    }
}

/// Where a value stands among the others, while it is read.
pub struct Site<'a> {
    pub watch: &'a Watch<'a>,
    parent: Option<&'a Site<'a>>,
    pub depth: usize,
    pub index: usize,
    pub key: Option<&'a str>,
    pub role: Role,
    plan: Option<&'a Plan>,
    route: Route,
    pub is_blank: bool,
    /// What the type has asked for.
    pub asked: Cell<Option<Ask>>,
    /// Whether that was serde's buffer.
    pub is_buffered: Cell<bool>,
}

impl<'a> Site<'a> {
    pub fn root(watch: &'a Watch<'a>, plan: &'a Plan) -> Self {
        Self {
            watch,
            parent: None,
            depth: 0,
            index: 0,
            key: None,
            role: Role::Part,
            plan: Some(plan),
            route: watch.route_of_root(),
            is_blank: false,
            asked: Cell::new(None),
            is_buffered: Cell::new(false),
        }
    }

    #[inline]
    fn inner<'b>(&'b self, index: usize, key: Option<&'b str>, role: Role) -> Site<'b> {
        let field = key.filter(|_| role != Role::Value);
        Site {
            watch: self.watch,
            parent: Some(self),
            depth: self.depth + 1,
            index,
            key,
            role,
            plan: self.plan.and_then(|plan| plan.inner(index, field)),
            route: self.watch.route(self.route, self.depth, index, field),
            is_blank: false,
            asked: Cell::new(None),
            is_buffered: Cell::new(false),
        }
    }

    pub fn step(&self) -> Step {
        Step { index: self.index, key: self.key.map(str::to_owned), role: self.role }
    }

    /// This site and those around it but the root, from the inside out.
    pub fn outwards(&self) -> impl Iterator<Item = &Site<'_>> {
        std::iter::successors(Some(self), |site| site.parent).take(self.depth)
    }

    pub fn path(&self) -> Vec<Step> {
        let mut path: Vec<Step> = self.outwards().map(Site::step).collect();
        path.reverse();
        path
    }

    fn reading(&self) -> Reading {
        self.plan.map_or_else(Reading::default, |plan| plan.reading)
    }

    /// What the probe does, if it is for this value.
    fn act(&self) -> Option<&Act> {
        self.watch.act().filter(|_| self.route == Route::Here)
    }

    /// Lets `seed` read the value in `source`.
    #[inline]
    pub fn enter<'de>(
        &self,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
    ) -> Result<()> {
        let result = seed(&mut Watched { source, site: self });
        self.leave(result)
    }

    #[inline]
    fn leave(&self, result: Result<()>) -> Result<()> {
        if self.parent.is_some_and(|parent| parent.route == Route::Here) {
            self.watch.see_inner(self);
        }
        match result {
            Ok(()) => {
                self.watch.succeed(self.parent.is_some_and(|parent| parent.is_buffered.get()))
            }
            Err(_) => self.watch.fail(self, false),
        }
        result
    }
}

/// A source at its site.
struct Watched<'a, 'de> {
    source: &'a mut dyn DynSource<'de>,
    site: &'a Site<'a>,
}

impl<'de> Watched<'_, 'de> {
    /// Whether to ask the format if the value is `None`.
    fn may_be_none(&self, reading: Reading) -> bool {
        reading.is_optional
            && match reading.ask {
                // A row that only starts with an empty cell is a list all the same.
                None => self.site.is_blank || self.source.has_doubt() == Some(Doubt::Blank),
                // A unit is `None` too, and may have no text of its own: what looks so is then the next value.
                Some(ask) => ask != Ask::Unit,
            }
    }

    fn read(&mut self, ask: Ask, relay: &mut Relay<'_, 'de>) -> Result<()> {
        let site = self.site;
        let reading = self.site.reading();
        if let Some(Act::StandIn) = site.act() {
            self.source.give(Ask::Skip, relay)?;
            return Some(StandIn::new()).give(ask, relay.taker);
        }
        if ask != Ask::Any && ask != Ask::Record(Target::MAP) {
            return self.source.give(ask, relay);
        }
        if site.watch.is_layer() {
            return self.source.give(doubts::in_layer(self.source.has_doubt(), ask)?, relay);
        }
        if ask == Ask::Any && self.may_be_none(reading) && self.source.give_none()? {
            return relay.take(Offer::Unit);
        }
        let ask = reading.ask.unwrap_or(ask);
        if ask == Ask::Record(Target::SPANNED) {
            let mut parts = spanned::parts(self.source, Target::SPANNED.fields);
            return relay.take(Offer::Entries(&mut parts));
        }
        if matches!(ask, Ask::Any | Ask::Record(Target::MAP))
            && site.watch.hears_doubts(site.plan)
            && let Some(doubt) = self.source.has_doubt()
            && !site.plan.is_some_and(|plan| plan.has_settled(&doubt))
            && wants::may_be_misled(&doubt, site.is_buffered.get(), relay.taker)
        {
            site.watch.doubt(site, doubt)?;
        }
        self.source.give(ask, relay)
    }
}

impl<'de> DynSource<'de> for Watched<'_, 'de> {
    fn give(&mut self, ask: Ask, taker: &mut dyn Taker<'de>) -> Result<()> {
        let site = self.site;
        site.asked.set(Some(ask));
        site.is_buffered.set(taker.is_buffer());
        if site.route == Route::Here {
            site.watch.see(|sight| {
                sight.ask = Some(ask);
                sight.is_blank = site.is_blank;
            });
        }
        let mut relay = Relay { site, taker, has_offer: false };
        let result = self.read(ask, &mut relay);
        if result.is_err() {
            site.watch.fail(site, !relay.has_offer && site.reading().ask.is_some());
        }
        result
    }

    fn give_none(&mut self) -> Result<bool> {
        Ok(!matches!(self.site.act(), Some(Act::StandIn)) && self.source.give_none()?)
    }

    fn give_located(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        self.source.give_located(&mut |source| seed(&mut Watched { source, site: self.site }))
    }

    /// The watch has seen to it.
    fn has_doubt(&self) -> Option<Doubt> {
        None
    }
}

/// Passes an offer on, with what is inside it under the watch.
struct Relay<'a, 'de> {
    site: &'a Site<'a>,
    taker: &'a mut dyn Taker<'de>,
    has_offer: bool,
}

impl Expected for Relay<'_, '_> {
    /// The buffer expects anything, so the type behind it speaks.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plan = self.site.plan.filter(|plan| plan.reading.ask.is_some());
        match plan.and_then(|plan| plan.expected.first()) {
            Some(expected) if Want::of(expected) == Want::Variant => f.write_str("a variant"),
            Some(expected) => f.write_str(expected),
            None => Expected::fmt(&*self.taker, f),
        }
    }
}

impl<'de> Taker<'de> for Relay<'_, 'de> {
    fn is_buffer(&self) -> bool {
        self.site.is_buffered.get()
    }

    fn take(&mut self, offer: Offer<'_, 'de>) -> Result<()> {
        let site = self.site;
        self.has_offer = true;
        if let Some(act) = site.act() {
            site.watch.see(|sight| sight.form = Form::of(&offer));
            if let Act::Fail(refusal) = act {
                return Err(refusal.clone().into());
            }
        }
        match offer {
            Offer::Text(text) if site.reading().trims => {
                let length = crate::text::without_break(text.as_str()).len();
                self.taker.take(Offer::Text(text.slice(0..length)))
            }
            Offer::List(_) | Offer::Entries(_)
                if site.watch.trusts() && !site.plan.is_some_and(Plan::has_inner) =>
            {
                self.taker.take(offer)
            }
            Offer::List(items) => self.taker.take(Offer::List(&mut List::new(items, site))),
            Offer::Entries(entries) => {
                self.taker.take(Offer::Entries(&mut Map::new(entries, site)))
            }
            Offer::Variant(variant) => self.take_variant(variant),
            single => self.taker.take(single),
        }
    }
}

impl<'de> Relay<'_, 'de> {
    fn take_variant(&mut self, variant: Variant<'de, '_, &mut dyn DynSource<'de>>) -> Result<()> {
        let Variant { name, span, variants, payload } = variant;
        if self.site.asked.get() == Some(Ask::Any) {
            let mut entry =
                hide_entries(OneEntry::new(name, span.unwrap_or(0..0), Erased(payload)));
            return self.taker.take(Offer::Entries(&mut Map::new(&mut entry, self.site)));
        }
        let site = self.site.inner(0, Some(name.as_str()), Role::Field);
        let payload = &mut Watched { source: payload, site: &site };
        let result = self.taker.take(Offer::Variant(Variant { name, span, variants, payload }));
        if self.site.route == Route::Here {
            site.watch.see_inner(&site);
        }
        result
    }
}

/// The items of a list. A pass that only asks a question leaves most of a long one out.
struct List<'a, 'de> {
    items: &'a mut dyn DynItems<'de>,
    site: &'a Site<'a>,
    role: Role,
    index: usize,
    /// The items that are read, beside the first [`SAMPLE`].
    window: Range<usize>,
    is_over: bool,
}

impl<'a, 'de> List<'a, 'de> {
    fn new(items: &'a mut dyn DynItems<'de>, site: &'a Site<'a>) -> Self {
        let is_tuple = matches!(site.asked.get(), Some(Ask::List(Some(_)) | Ask::Record(_)));
        let role = if is_tuple { Role::Slot } else { Role::Item };
        let window = match site.act() {
            Some(Act::Window(window)) => window.clone(),
            _ if is_tuple => 0..usize::MAX,
            _ => site.watch.window(site.route, site.depth),
        };
        Self { items, site, role, index: 0, window, is_over: false }
    }

    fn skip(&mut self, ask: Ask) -> Result<bool> {
        self.site.watch.count_step();
        self.is_over =
            !self.items.give_next(&mut |item| item.give(ask, &mut Expecting(&"", None)))?;
        Ok(!self.is_over)
    }

    #[cold]
    fn end_window(&mut self, seed: DynSeed<'_, 'de>) -> Result<bool> {
        while self.skip(Ask::SkipRest)? {
            self.site.watch.cut();
        }
        let has_stand_in = matches!(self.site.act(), Some(Act::Window(_)));
        if has_stand_in { seed(&mut Some(StandIn::new())).map(|()| true) } else { Ok(false) }
    }
}

impl<'de> DynItems<'de> for List<'_, 'de> {
    fn give_next(&mut self, seed: DynSeed<'_, 'de>) -> Result<bool> {
        while !self.is_over && (SAMPLE..self.window.start).contains(&self.index) {
            self.skip(Ask::Skip)?;
            self.index += 1;
        }
        if self.is_over {
            return Ok(false);
        }
        if self.index == self.window.end {
            return self.end_window(seed);
        }
        let site = self.site.inner(self.index, None, self.role);
        self.index += 1;
        let has_item = self.items.give_next(&mut |item| site.enter(item, seed))?;
        // A header without rows has failed an item that is none.
        if !has_item {
            self.site.watch.forgive();
        }
        Ok(has_item)
    }
}

/// The entries of a struct or map.
struct Map<'a, 'de> {
    entries: &'a mut dyn DynEntries<'de>,
    site: &'a Site<'a>,
    index: usize,
    role: Role,
    next: Next,
    /// The names of the stand-ins that are to come, and of the current one.
    made_up: &'a [String],
    current: Option<&'a str>,
    /// After the last entry, the blank ones that the struct needs and has not had.
    needed: Option<&'a [&'static str]>,
}

impl<'a, 'de> Map<'a, 'de> {
    fn new(entries: &'a mut dyn DynEntries<'de>, site: &'a Site<'a>) -> Self {
        let role = Role::Field;
        Self {
            entries,
            site,
            index: 0,
            role,
            next: Next::End,
            made_up: &[],
            current: None,
            needed: None,
        }
    }

    /// Moves to the input's next entry, and after the last to the blank ones that the struct needs.
    fn step_in_input(&mut self, together: bool) -> Result<Next> {
        if self.needed.is_none() {
            let next = self.entries.step(together)?;
            if next != Next::End {
                return Ok(next);
            }
        }
        let needed = self.needed.get_or_insert(self.site.plan.map_or(&[], |plan| &plan.needed));
        while let Some(key) = needed.split_off_first() {
            if self.entries.step_to_blank(key) {
                return Ok(Next::Key);
            }
        }
        Ok(Next::End)
    }

    /// Whether the plan leaves the current entry out.
    fn is_omitted(&self) -> bool {
        let Some(plan) = self.site.plan.filter(|_| self.entries.current().blank()) else {
            return false;
        };
        let key = self.entries.current_key();
        plan.inner(self.index, Some(key.as_str())).is_some_and(|plan| plan.reading.omits)
    }
}

impl<'de> DynEntries<'de> for Map<'_, 'de> {
    fn step(&mut self, together: bool) -> Result<Next> {
        self.current = self.made_up.split_off_first().map(String::as_str);
        if self.current.is_some() {
            return Ok(Next::Key);
        }
        // Only a typed map says, by asking for both at once, that all its values are alike.
        let together = together && self.site.asked.get() != Some(Ask::Any);
        loop {
            self.next = self.step_in_input(together)?;
            if self.next != Next::Key || self.needed.is_some() || !self.is_omitted() {
                break;
            }
            self.entries
                .give_value(&mut |blank| blank.give(Ask::Skip, &mut Expecting(&"", None)))?;
            self.index += 1;
        }
        self.role = match together {
            true => Role::Value,
            false if self.entries.current().in_path() => Role::Field,
            false => Role::Part,
        };
        Ok(self.next)
    }

    fn step_to_blank(&mut self, key: &str) -> bool {
        self.entries.step_to_blank(key)
    }

    fn give_value(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        if self.current.is_some() {
            return seed(&mut Some(StandIn::new()));
        }
        let outer = self.site;
        let watch = self.site.watch;
        let key: Option<Cow<'de, str>> =
            (self.next == Next::Key).then(|| self.entries.current_key().to_cow());
        let mut site = outer.inner(self.index, key.as_deref(), self.role);
        site.is_blank = self.entries.current().blank();
        self.index += 1;
        match site.act() {
            Some(Act::FailKey(refusal)) => {
                return Err(Error::from(refusal.clone()).at(self.entries.current().span()));
            }
            Some(Act::Follow(_)) => self.made_up = watch.followers(),
            _ => {}
        }
        let mark = watch.mark_names();
        self.entries.give_value(&mut |value| site.enter(value, seed))?;
        if let Some(mark) = mark {
            watch.note_name(mark, &site, outer.asked.get(), &*self.entries);
        }
        Ok(())
    }

    fn current_key(&self) -> Text<'de, '_> {
        self.current.map_or_else(|| self.entries.current_key(), Text::Copied)
    }

    fn current(&self) -> &dyn Entry {
        self.entries.current()
    }
}

/// A value that no file holds, so that every type refuses it and says what it expects instead.
///
/// It is a newtype, around as many more as a user's own newtypes might take off.
struct StandIn(u8);

impl StandIn {
    fn new() -> Self {
        Self(8)
    }
}

impl<'de> Source<'de> for StandIn {
    fn mismatch(self, _: &dyn Expected) -> Error {
        watch::stop()
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0.checked_sub(1) {
            Some(left) => visitor.visit_newtype(Self(left)),
            None => visitor.visit_unit(),
        }
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }
}
