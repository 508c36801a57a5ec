//! A value under a watch: read as the plan says, or changed as a probe says.

use std::cell::Cell;
use std::fmt;

use serde::de::Expected;

use super::doubts;
use super::parts::{List, Map};
use super::plan::{Plan, Reading};
use super::stand_in::StandIn;
use super::wants::{self, Want};
use super::watch::{Act, Form, Route, Watch};
use crate::Result;
use crate::de::erased::{Ask, DynSource, Offer, Taker, hide_entries};
use crate::de::{Doubt, DynSeed, Erased, OneEntry, Target, Variant, spanned};
use crate::error::Span;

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
    pub plan: Option<&'a Plan>,
    pub route: Route,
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
    pub fn inner<'b>(&'b self, index: usize, key: Option<&'b str>, role: Role) -> Site<'b> {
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
    pub fn act(&self) -> Option<&Act> {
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
