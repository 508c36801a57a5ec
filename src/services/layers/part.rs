//! Opens one value in several layers at once.
//!
//! A format passes a source to a callback, and the source lives only as long as that call. To hold the
//! sources of several layers at the same time, [`open_all`] nests these calls, with the top layer
//! innermost.
//!
//! A format also reads in one direction only. If a lower layer has already passed the value, or has
//! not reached it yet, that layer is read again from its root, following the value's [`Route`].

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use serde::de::Expected;

use super::overlay::Overlay;
use crate::core::de::{DynSeed, Next, Target, notes};
use crate::core::error::Span;
use crate::core::type_names::TypeName;
use crate::speed::{DynEntries, DynSource, DynVisitor, Request, Visit, skip};
use crate::{Error, Result};

/// How a container was requested from one layer. Requesting it in the same way gives the same entries.
pub struct Access {
    pub request: Request,
    /// Whether keys and values are requested together. See `Entries::advance`.
    pub together: bool,
    pub type_name: TypeName,
    /// The `expecting` text of the type. Only the root needs it, so it is empty elsewhere.
    pub expected: String,
}

/// The path from the root of one layer to a value in it.
#[derive(Clone)]
pub struct Route(Option<Rc<Step>>);

struct Step {
    container: Route,
    access: Rc<Access>,
    key: Rc<str>,
    key_span: Span,
}

impl Route {
    pub fn root() -> Self {
        Self(None)
    }

    /// The route to the entry that is written as `key` in the container at this route.
    pub fn child(&self, access: &Rc<Access>, key: &Rc<str>, key_span: Span) -> Self {
        let (container, access, key) = (self.clone(), Rc::clone(access), Rc::clone(key));
        Self(Some(Rc::new(Step { container, access, key, key_span })))
    }

    /// Where to report an error about the value as a whole.
    pub fn key_span(&self) -> Span {
        self.0.as_ref().map_or(0..0, |step| step.key_span.clone())
    }
}

/// One layer's version of a value.
pub struct Part<'a, 'de> {
    pub layer: usize,
    pub route: &'a Route,
    /// `None` if the layer is not at this value now. The top part always has a source.
    pub source: Option<&'a mut dyn DynSource<'de>>,
    /// Whether the source has been consumed. If not, its value is skipped afterwards.
    pub is_read: &'a Cell<bool>,
}

impl<'de> Part<'_, 'de> {
    pub fn reborrow(&mut self) -> Part<'_, 'de> {
        let source = self.source.as_mut().map(|source| &mut **source as &mut dyn DynSource<'de>);
        Part { layer: self.layer, route: self.route, source, is_read: self.is_read }
    }

    /// Lets `seed` read the value, which consumes the source.
    pub fn read(&mut self, overlay: &Overlay<'de>, seed: DynSeed<'_, 'de>) -> Result<()> {
        let Some(source) = &mut self.source else {
            return read_again(overlay, self.layer, self.route, seed);
        };
        self.is_read.set(true);
        overlay.shielded(self.layer, |_| seed(*source))
    }

    /// Lets `seed` read the value, and leaves it to be read again.
    pub fn peek(&mut self, overlay: &Overlay<'de>, seed: DynSeed<'_, 'de>) -> Result<()> {
        let mut result = None;
        if let Some(source) = &mut self.source {
            // An error makes the source rewind.
            source.attempt(&mut |source| {
                result = Some(overlay.shielded(self.layer, |_| seed(source)));
                Err(Error::interrupted())
            });
        }
        result.unwrap_or_else(|| read_again(overlay, self.layer, self.route, seed))
    }
}

/// A part that has not been opened yet.
pub struct Pending<'a, 'de> {
    pub layer: usize,
    pub route: Route,
    pub opener: Opener<'a, 'de>,
}

/// How to get a part's source.
pub enum Opener<'a, 'de> {
    Root,
    /// It is the current value of these entries.
    Entry(&'a mut dyn DynEntries<'de>, &'a Access),
    /// It is the data of the variant in this part.
    VariantData(Part<'a, 'de>, &'a Access),
    /// It is the same value as this part, opened so that it can be rewound.
    Attempt(Part<'a, 'de>),
    /// The layer is not at this value, and is read again if the value is needed.
    Later,
}

/// What to do with the opened parts, which are ordered from the lowest layer to the top.
pub type Body<'b, 'de> = &'b mut dyn FnMut(&mut [Part<'_, 'de>]) -> Result<()>;

/// Opens all `pending` parts, and calls `body` with them.
pub fn open_all<'de>(
    overlay: &Overlay<'de>,
    pending: &mut [Pending<'_, 'de>],
    body: Body<'_, 'de>,
) -> Result<()> {
    open_next(overlay, pending, &mut [], body)
}

fn open_next<'de>(
    overlay: &Overlay<'de>,
    pending: &mut [Pending<'_, 'de>],
    opened: &mut [Part<'_, 'de>],
    body: Body<'_, 'de>,
) -> Result<()> {
    let Some((Pending { layer, route, opener }, rest)) = pending.split_first_mut() else {
        return body(opened);
    };
    let (layer, route, is_top) = (*layer, &*route, rest.is_empty());
    let is_read = Cell::new(false);
    let mut go_on = |source: Option<&mut dyn DynSource<'de>>| {
        let mut parts = Vec::with_capacity(opened.len() + 1);
        parts.extend(opened.iter_mut().map(Part::reborrow));
        let source = source.map(|source| source as &mut dyn DynSource<'de>);
        parts.push(Part { layer, route, source, is_read: &is_read });
        open_next(overlay, rest, &mut parts, body)
    };
    match opener {
        Opener::Later => go_on(None),
        Opener::Root => overlay.in_layer(layer, |shield| {
            overlay.read_layer(layer, &mut |source| {
                shield.cover(go_on(Some(source)), is_top)?;
                if is_read.get() { Ok(()) } else { skip(source) }
            })
        }),
        Opener::Entry(entries, access) => overlay.in_layer(layer, |shield| {
            let must_be_read = !entries.current().passes_values();
            let mut seed = |source: &mut dyn DynSource<'de>| {
                shield.cover(go_on(Some(source)), is_top)?;
                if must_be_read && !is_read.get() { pass_over(source, access) } else { Ok(()) }
            };
            entries.value(&mut seed, false)
        }),
        Opener::VariantData(part, access) => overlay.in_layer(layer, |shield| {
            let result = part.read(overlay, &mut |source| {
                access.respond(source, &mut |visit| {
                    let Visit::Variant(variant) = visit else { return Err(Error::interrupted()) };
                    shield.cover(go_on(Some(variant.payload)), is_top)?;
                    if is_read.get() { Ok(()) } else { skip(variant.payload) }
                })
            });
            result.map_err(|error| error.at(route.key_span()))
        }),
        Opener::Attempt(part) => {
            let mut result = None;
            if let Some(source) = &mut part.source {
                source.attempt(&mut |source| {
                    let is_ok = result.insert(go_on(Some(source))).is_ok();
                    // A source that was not used is rewound too, so that it can be skipped later.
                    part.is_read.set(is_ok && is_read.get());
                    if part.is_read.get() { Ok(()) } else { Err(Error::interrupted()) }
                });
            }
            // This source cannot rewind, so it is left alone, and its layer is read again instead.
            result.unwrap_or_else(|| go_on(None))
        }
    }
}

/// Lets `seed` read the value at `route` by reading its layer again from the root.
fn read_again<'de>(
    overlay: &Overlay<'de>,
    layer: usize,
    route: &Route,
    seed: DynSeed<'_, 'de>,
) -> Result<()> {
    let mut result = None;
    // Stop with an error once the value has been read, to save reading the rest of the layer.
    let walked = overlay.shielded(layer, |_| {
        follow(overlay, layer, route, &mut |source| {
            result = Some(seed(source));
            Err(Error::interrupted())
        })
    });
    result.unwrap_or_else(|| {
        walked.map_err(|error| overlay.attribute(layer, error)).and(Err(Error::read_twice()))
    })
}

fn follow<'de>(
    overlay: &Overlay<'de>,
    layer: usize,
    route: &Route,
    seed: DynSeed<'_, 'de>,
) -> Result<()> {
    let Some(step) = &route.0 else { return overlay.read_layer(layer, seed) };
    let Step { container, access, key, .. } = &**step;
    follow(overlay, layer, container, &mut |source| {
        access.respond(source, &mut |visit| match visit {
            Visit::Variant(variant) => seed(variant.payload),
            Visit::Entries(entries) => {
                while entries.advance(access.together)? != Next::End {
                    if entries.key().as_str() == &**key {
                        return entries.value(seed, false);
                    }
                    pass_over_entry(entries, access)?;
                }
                Ok(())
            }
            _ => Ok(()),
        })
    })
}

/// Skips the current value of `entries`.
pub fn pass_over_entry(entries: &mut dyn DynEntries<'_>, access: &Access) -> Result<()> {
    match entries.current().passes_values() {
        true => Ok(()),
        false => entries.value(&mut |source| pass_over(source, access), false),
    }
}

/// Moves past a value in a container that was requested with this `access`.
pub fn pass_over(source: &mut dyn DynSource<'_>, access: &Access) -> Result<()> {
    if !matches!(access.request, Request::Any | Request::Record(Target::MAP)) {
        return skip(source);
    }
    // DEC can write a list by repeating a key. If the first value were skipped, a map would report
    // the second as a duplicate. Requesting a value of any type makes DEC read them all together.
    notes::without_warnings(|| {
        access.respond_to(Request::Any, source, &mut |visit| {
            match visit {
                Visit::List(items) => while items.next(&mut |item| skip(item), false)? {},
                Visit::Entries(entries) => {
                    while entries.advance(false)? != Next::End {
                        pass_over_entry(entries, access)?;
                    }
                }
                _ => {}
            }
            Ok(())
        })
    })
}

/// Receives what a source has read.
type OnVisit<'a, 'de> = &'a mut dyn FnMut(Visit<'_, 'de>) -> Result<()>;

impl Access {
    /// Makes this request of `source`, and passes the result to `on_visit`.
    pub fn respond<'de>(
        &self,
        source: &mut dyn DynSource<'de>,
        on_visit: OnVisit<'_, 'de>,
    ) -> Result<()> {
        self.respond_to(self.request, source, on_visit)
    }

    /// Like [`respond`](Self::respond), with another `request`.
    pub fn respond_to<'de>(
        &self,
        request: Request,
        source: &mut dyn DynSource<'de>,
        on_visit: OnVisit<'_, 'de>,
    ) -> Result<()> {
        source.respond(request, &mut ClosureVisitor { access: self, on_visit })
    }
}

/// A visitor that calls a closure, and that describes itself to the format as the user's type
/// would.
struct ClosureVisitor<'a, 'de> {
    access: &'a Access,
    on_visit: OnVisit<'a, 'de>,
}

impl Expected for ClosureVisitor<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let expected = &self.access.expected;
        f.write_str(if expected.is_empty() { "a struct or a map" } else { expected })
    }
}

impl<'de> DynVisitor<'de> for ClosureVisitor<'_, 'de> {
    fn type_name(&self) -> TypeName {
        self.access.type_name
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        (self.on_visit)(visit)
    }
}
