//! One pass over the input, and what it shows.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use super::Input;
use super::ignored::Names;
use super::plan::Plan;
use super::site::{Site, Step};
use crate::de::erased::{Ask, DynEntries, Offer};
use crate::de::{Doubt, DynSeed};
use crate::error::{Given, Listener, Refusal, Said};
use crate::{Error, ErrorKind, Result};

/// How many items of a list are enough to learn its type. No array of serde's has more.
pub const SAMPLE: usize = 64;

/// The error that ends a pass which has shown what it was to show.
#[cold]
pub fn stop() -> Error {
    Error::new(ErrorKind::Custom, "this value is to be read again")
}

/// What a pass does beside reading.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// Whether long lists end after a [`SAMPLE`].
    pub samples: bool,
    /// The round of the search, if a doubt is to end the pass.
    pub round: Option<usize>,
    /// Whether to gather the names that the type may ignore.
    pub gathers: bool,
    /// Whether the values go to another crate's buffer, which cannot be asked for their types.
    pub is_layer: bool,
    /// Whether what has no plan is read without the watch, which is faster.
    pub trusts: bool,
}

/// A change to one value, to hear what the type makes of it.
#[derive(Debug)]
pub struct Probe<'a> {
    pub path: &'a [Step],
    /// Whether the path leads through every item of its lists, and not just one.
    pub is_for_all: bool,
    pub act: Act,
}

#[derive(Debug)]
pub enum Act {
    /// Changes nothing.
    Look,
    /// Puts a stand-in in the value's place.
    StandIn,
    /// Lets stand-ins with these keys follow the entry.
    Follow(Vec<String>),
    /// Gives these items of the list, and then a stand-in.
    Window(Range<usize>),
    /// Fails at the value, so that the error gets its place and its path.
    Fail(Refusal),
    FailKey(Refusal),
}

/// Where a value lies, seen from that of the probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Aside,
    Above,
    Here,
    Below,
}

/// What a value was offered as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Single,
    List,
    Entries,
    Variant,
}

impl Form {
    pub fn of(offer: &Offer<'_, '_>) -> Self {
        match offer {
            Offer::List(_) => Self::List,
            Offer::Entries(_) => Self::Entries,
            Offer::Variant(_) => Self::Variant,
            _ => Self::Single,
        }
    }
}

/// What a probe has seen of its value.
#[derive(Debug, Default)]
pub struct Sight {
    pub ask: Option<Ask>,
    pub form: Form,
    pub is_blank: bool,
    /// The values inside it that were read without a type.
    pub untyped: Vec<Step>,
    pub entries: Vec<Asked>,
}

/// An entry, and what it was asked for.
pub type Asked = (Step, Option<Ask>);

/// The innermost value that an error came out of.
#[derive(Debug)]
pub struct Failure {
    pub path: Vec<Step>,
    /// The errors that the type made on the way, of which the last is the one that came out.
    pub refusals: Vec<Refusal>,
    /// Whether it is the format's own, for a reading that the plan chose and the value lacks.
    pub lacks_reading: bool,
}

/// What a pass has shown.
#[derive(Debug, Default)]
pub struct Log {
    pub failure: Option<Failure>,
    pub doubt: Option<(Vec<Step>, Doubt)>,
    pub sight: Sight,
    /// What the type expected where it got a stand-in.
    pub expected: Vec<String>,
    /// Whether items were left out, so that the value is not the input's.
    pub is_cut: bool,
    pub names: Names,
}

/// A pass that has ended.
pub struct Pass {
    pub result: Result<()>,
    pub log: Log,
    /// How many values it took.
    pub steps: usize,
}

/// A pass that is under way.
pub struct Watch<'a> {
    mode: Mode,
    probe: Option<&'a Probe<'a>>,
    listener: Listener,
    steps: Cell<usize>,
    has_failure: Cell<bool>,
    log: RefCell<Log>,
}

impl<'a> Watch<'a> {
    pub fn new(mode: Mode, probe: Option<&'a Probe<'a>>) -> Self {
        Self {
            mode,
            probe,
            listener: Listener::start(),
            steps: Cell::new(0),
            has_failure: Cell::new(false),
            log: RefCell::default(),
        }
    }

    pub fn run<'de>(self, input: &mut dyn Input<'de>, plan: &Plan, seed: DynSeed<'_, 'de>) -> Pass {
        let result = input.give(&mut |root| Site::root(&self, plan).enter(root, seed));
        Pass { result, log: self.log.into_inner(), steps: self.steps.get() }
    }

    pub fn act(&self) -> Option<&'a Act> {
        self.probe.map(|probe| &probe.act)
    }

    pub fn trusts(&self) -> bool {
        self.mode.trusts
    }

    pub fn is_layer(&self) -> bool {
        self.mode.is_layer
    }

    pub fn followers(&self) -> &'a [String] {
        if let Some(Act::Follow(keys)) = self.act() { keys } else { &[] }
    }

    pub fn route_of_root(&self) -> Route {
        match self.probe {
            Some(probe) if probe.path.is_empty() => Route::Here,
            Some(_) => Route::Above,
            None => Route::Below,
        }
    }

    /// The route of the value at `index` or `field`, inside one at `depth` that is on `outer`.
    #[inline]
    pub fn route(&self, outer: Route, depth: usize, index: usize, field: Option<&str>) -> Route {
        let probe = match (outer, self.probe) {
            (Route::Above, Some(probe)) => probe,
            (Route::Aside, _) => return Route::Aside,
            _ => return Route::Below,
        };
        let step = &probe.path[depth];
        let is_on_path = match step.field() {
            Some(key) => field == Some(key),
            None => step.index == index || (probe.is_for_all && step.is_shared()),
        };
        match is_on_path {
            false => Route::Aside,
            true if depth + 1 == probe.path.len() => Route::Here,
            true => Route::Above,
        }
    }

    /// Which items to read, beside the first [`SAMPLE`], of a list at `depth` that is on `route`.
    pub fn window(&self, route: Route, depth: usize) -> Range<usize> {
        match (route, self.probe) {
            (Route::Above, Some(probe)) if !probe.is_for_all => {
                let index = probe.path[depth].index;
                // An error's path counts the items that the type has had.
                let is_final = matches!(probe.act, Act::Fail(_) | Act::FailKey(_));
                (if is_final { 0 } else { index })..SAMPLE.max(index + 1)
            }
            (Route::Aside, _) => 0..SAMPLE,
            _ if self.mode.samples => 0..SAMPLE,
            _ => 0..usize::MAX,
        }
    }

    #[inline]
    pub fn count_step(&self) {
        self.steps.set(self.steps.get() + 1);
    }

    pub fn cut(&self) {
        self.log.borrow_mut().is_cut = true;
    }

    pub fn see(&self, note: impl FnOnce(&mut Sight)) {
        note(&mut self.log.borrow_mut().sight);
    }

    /// Notes a value that is right inside the probe's.
    pub fn see_inner(&self, site: &Site<'_>) {
        self.see(|sight| {
            if site.asked.get() == Some(Ask::Any) {
                sight.untyped.push(site.step());
            }
            if site.key.is_some() {
                sight.entries.push((site.step(), site.asked.get()));
            }
        });
    }

    #[inline]
    pub fn hears_doubts(&self, plan: Option<&Plan>) -> bool {
        match self.mode.round {
            Some(round) => plan.is_none_or(|plan| plan.quiet_until <= round),
            None => self.mode.gathers,
        }
    }

    /// Notes a doubt, which ends the pass if another can follow.
    pub fn doubt(&self, site: &Site<'_>, doubt: Doubt) -> Result<()> {
        let can_repeat = self.mode.round.is_some();
        if can_repeat || matches!(doubt, Doubt::Rows { .. }) {
            self.log.borrow_mut().doubt.get_or_insert_with(|| (site.path(), doubt));
        }
        if can_repeat { Err(stop()) } else { Ok(()) }
    }

    /// Notes that a value was read. Inside the buffer, the type has had no say yet.
    #[inline]
    pub fn succeed(&self, is_in_buffer: bool) {
        self.count_step();
        if !is_in_buffer {
            self.forgive();
        }
    }

    /// Forgets the errors so far, which someone has swallowed.
    pub fn forgive(&self) {
        self.hear();
        if self.has_failure.replace(false) {
            self.log.borrow_mut().failure = None;
        }
    }

    /// Notes that an error comes out of `site`, unless it came from further in.
    #[cold]
    pub fn fail(&self, site: &Site<'_>, lacks_reading: bool) {
        if !self.has_failure.replace(true) {
            let failure = Failure { path: site.path(), refusals: self.hear(), lacks_reading };
            self.log.borrow_mut().failure = Some(failure);
        }
    }

    /// The refusals since the last call.
    fn hear(&self) -> Vec<Refusal> {
        let refusals = self.listener.take();
        for refusal in &refusals {
            if let Said::Mismatch { given: Given::StandIn, expected } = &refusal.said {
                let heard = &mut self.log.borrow_mut().expected;
                if !heard.contains(expected) {
                    heard.push(expected.clone());
                }
            }
        }
        refusals
    }

    /// How many names are gathered, if any are to be.
    #[inline]
    pub fn mark_names(&self) -> Option<usize> {
        self.mode.gathers.then(|| self.log.borrow().names.len())
    }

    /// Notes the entry at `site`, which has just been read for one that was asked for as `outer`.
    pub fn note_name(
        &self,
        mark: usize,
        site: &Site<'_>,
        outer: Option<Ask>,
        entries: &dyn DynEntries<'_>,
    ) {
        self.log.borrow_mut().names.note(mark, site, outer, entries);
    }
}
