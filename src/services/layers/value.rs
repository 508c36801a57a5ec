//! The source for a value that one or more layers have.
//!
//! A request for a struct, a map or an enum's variant goes to all of those layers. Any other request goes
//! to the top layer alone.

use std::rc::Rc;

use foldhash::HashSet;
use serde::de::Expected;

use super::entries::{self, Opened};
use super::keys::{Keys, Reader, Written, is_same_variant};
use super::overlay::Overlay;
use super::part::{self, Access, Opener, Part, Pending, pass_over, pass_over_entry};
use crate::core::de::{Ambiguity, DynSeed, FieldId, Names, Next, Target, Text, Variant, notes};
use crate::core::error::Span;
use crate::speed::{DynEntries, DynSource, DynVisitor, Request, Visit, skip};
use crate::{Error, ErrorKind, Result};

/// One value in all the layers that have it.
pub struct MergedValue<'a, 'p, 'de> {
    overlay: &'a Overlay<'de>,
    path: &'a [String],
    /// From the lowest layer to the top. There is at least one.
    parts: &'a mut [Part<'p, 'de>],
    /// Whether the type is an `Option`. A layer that has `None` then hides the layers below it.
    is_optional: bool,
}

/// What one layer has where a struct or a map is wanted.
enum Content {
    Entries(Rc<Access>, Vec<Written>),
    /// A list. Without a type, some formats cannot distinguish a map from a list: DEC's `[]` is
    /// inferred as a list, and so are EVA's `key, value` rows without `<! keys>`.
    List {
        length: usize,
        is_ambiguous: bool,
    },
    Other,
}

impl<'a, 'p, 'de> MergedValue<'a, 'p, 'de> {
    pub fn new(
        overlay: &'a Overlay<'de>,
        path: &'a [String],
        parts: &'a mut [Part<'p, 'de>],
    ) -> Self {
        Self { overlay, path, parts, is_optional: false }
    }

    fn top(&mut self) -> &mut Part<'p, 'de> {
        let last = self.parts.len() - 1;
        &mut self.parts[last]
    }

    fn top_source(&self) -> Option<&dyn DynSource<'de>> {
        self.parts.last()?.source.as_deref()
    }

    /// Forwards the request to the top layer only.
    fn forward(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        let overlay = self.overlay;
        self.top().read(overlay, &mut |source| source.respond(request, visitor))
    }

    fn access(&self, request: Request, visitor: &dyn DynVisitor<'de>) -> Rc<Access> {
        let is_flat = self.overlay.decisions.get(self.path).is_some_and(|it| it.is_flat);
        let expected = match self.path {
            [] => (visitor as &dyn Expected).to_string(),
            _ => String::new(),
        };
        Rc::new(Access { request, together: !is_flat, type_name: visitor.type_name(), expected })
    }

    /// Lists the entries of the part at `index`, without consuming it.
    fn list(&mut self, index: usize, access: &Rc<Access>, wants_words: bool) -> Result<Content> {
        let (overlay, is_top) = (self.overlay, index + 1 == self.parts.len());
        let may_be_none = self.is_optional && !is_top;
        let part = &mut self.parts[index];
        let (layer, key_span) = (part.layer, part.route.key_span());
        let (mut content, mut has_entered) = (Content::Other, false);
        let result = part.peek(overlay, &mut |source| {
            if may_be_none && source.take_none()? {
                return Ok(());
            }
            let is_ambiguous = access.request == Request::Any && source.ambiguity().is_some();
            access.respond(source, &mut |visit| match visit {
                Visit::Entries(entries) => {
                    has_entered = true;
                    let written = list_entries(entries, layer, access, wants_words)?;
                    content = Content::Entries(Rc::clone(access), written);
                    Ok(())
                }
                Visit::List(items) => {
                    let mut length = 0;
                    while items.next(&mut |it| skip(it), false)? {
                        length += 1;
                    }
                    content = Content::List { length, is_ambiguous };
                    Err(Error::interrupted())
                }
                _ => Err(Error::interrupted()),
            })
        });
        // If the top layer has no entries, forwarding the request to it gives the right error. A lower
        // layer that has none is an error only if the type has clearly asked for a struct or a map.
        let is_wrong = !is_top
            && matches!(content, Content::Other)
            && matches!(access.request, Request::Record(target) if target != Target::BUFFERED);
        match result {
            Err(error) if has_entered || is_wrong => {
                Err(overlay.attribute(layer, error.at(key_span)))
            }
            _ => Ok(content),
        }
    }

    /// Merges the entries of the top layer and of those below it, down to the first that has none.
    fn merge_entries(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        let overlay = self.overlay;
        let access = self.access(request, visitor);
        let names = if let Request::Record(target) = request { target.fields } else { &[] };
        let may_be_buffered = names.is_empty() && !access.type_name.accepts_inferred_types();
        let wants_words = may_be_buffered || overlay.decisions.tag_of(access.type_name).is_some();
        let mut listed = Vec::new();
        let mut has_real_entries = false;
        for index in (0..self.parts.len()).rev() {
            let mut content = self.list(index, &access, wants_words)?;
            has_real_entries |= matches!(content, Content::Entries(..));
            if let (Content::List { length, is_ambiguous }, Request::Any) = (&content, request)
                && (*length == 0 || (*is_ambiguous && has_real_entries))
            {
                let as_struct = self.access(Request::Record(Target::BUFFERED), visitor);
                content = self.list(index, &as_struct, wants_words)?;
            }
            if let Content::List { length, .. } = content
                && has_real_entries
                && !names.is_empty()
            {
                self.check_overridden(index, length, &listed)?;
            }
            let Content::Entries(access, written) = content else { break };
            listed.push((access, written));
        }
        if !has_real_entries {
            overlay.set_keys_at(self.path, None);
            return self.forward(request, visitor);
        }
        let (accesses, written): (Vec<_>, Vec<_>) = listed.into_iter().rev().unzip();
        let first = self.parts.len() - accesses.len();
        let reader = Reader { path: self.path, type_name: access.type_name, names, field_id: None };
        let written = written.into_iter().flatten().collect();
        let opened = Opened { overlay, reader, written, may_be_buffered };
        entries::visit(opened, &mut self.parts[first..], &accesses, visitor)
    }

    /// The part at `index` is a struct that is written as a list of `length` values. Those have no names and
    /// cannot be merged, so it is an error unless the layers `above` replace all of them.
    fn check_overridden(
        &self,
        index: usize,
        length: usize,
        above: &[(Rc<Access>, Vec<Written>)],
    ) -> Result<()> {
        let keys: HashSet<&str> = above.iter().flat_map(|it| &it.1).map(|it| &*it.key).collect();
        if keys.len() >= length {
            return Ok(());
        }
        let part = &self.parts[index];
        let message =
            "these values have no names, so a higher layer cannot change only some of them";
        let error =
            Error::new(ErrorKind::InvalidType, message).help("write each field with its name");
        Err(self.overlay.attribute(part.layer, error.at(part.route.key_span())))
    }

    /// Merges the data of the top layer's variant with that of the layers below it, down to the first that has
    /// another variant.
    fn merge_variant(&mut self, variants: Names, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        let overlay = self.overlay;
        let request = Request::Variant(variants);
        let access = self.access(request, visitor);
        let mut written: Vec<Written> = Vec::new();
        for part in self.parts.iter_mut().rev() {
            let (layer, count) = (part.layer, written.len());
            let _ = part.peek(overlay, &mut |source| {
                access.respond(source, &mut |visit| {
                    // Without a span, the name is the whole value, and there is no data to merge.
                    if let Visit::Variant(Variant { name, span: Some(key_span), .. }) = visit {
                        let key = name.as_str().into();
                        written.push(Written { layer, key, key_span, word: None, stray: None });
                    }
                    Err(Error::interrupted())
                })
            });
            if written.len() == count {
                break;
            }
        }
        written.reverse();
        let reader = Reader {
            path: self.path,
            type_name: access.type_name,
            names: variants,
            field_id: None,
        };
        let mut keys = Keys::new(overlay, &reader, written.clone());
        let Some(top) = written.last().and_then(|top| keys.index_of(&top.key)) else {
            overlay.set_keys_at(self.path, None);
            return self.forward(request, visitor);
        };
        let other = written.iter().rposition(|it| keys.index_of(&it.key) != Some(top));
        let same = &written[other.map_or(0, |other| other + 1)..];
        keys.merged.iter_mut().for_each(|it| it.written.retain(|it| it.layer >= same[0].layer));
        let name = Rc::clone(&keys.merged[top].key);
        overlay.set_keys_at(self.path, Some(Rc::new(keys)));

        let first = self.parts.len() - same.len();
        let mut pending = Vec::new();
        for (part, written) in self.parts[first..].iter_mut().zip(same) {
            let route = part.route.child(&access, &written.key, written.key_span.clone());
            let opener = Opener::VariantData(part.reborrow(), &access);
            pending.push(Pending { layer: written.layer, route, opener });
        }
        let path = [self.path, &[name.to_string()]].concat();
        let span = same.last().map(|top| top.key_span.clone());
        part::open_all(overlay, &mut pending, &mut |parts| {
            let payload = &mut MergedValue::new(overlay, &path, parts);
            let (name, span) = (Text::Copied(&name), span.clone());
            visitor.visit(Visit::Variant(Variant { name, span, variants, payload }))
        })
    }
}

/// Reads the keys of `entries`, which are in `layer`. If `wants_words` is set, it also looks at the values.
fn list_entries(
    entries: &mut dyn DynEntries<'_>,
    layer: usize,
    access: &Access,
    wants_words: bool,
) -> Result<Vec<Written>> {
    let mut all = Vec::with_capacity(8);
    loop {
        let next = entries.advance(access.together)?;
        if next == Next::End {
            return Ok(all);
        }
        let (key, key_span) = (entries.key().as_str().into(), entries.current().key_span());
        let mut written = Written { layer, key, key_span, word: None, stray: None };
        // With `Next::Value`, reading the value could change the key.
        if wants_words && next == Next::Key {
            let must_be_read = !entries.current().passes_values();
            let mut look = |source: &mut dyn DynSource<'_>| {
                look_at(source, access, &mut written);
                if must_be_read { pass_over(source, access) } else { Ok(()) }
            };
            notes::without_warnings(|| entries.value(&mut look, false))?;
        } else {
            pass_over_entry(entries, access)?;
        }
        all.push(written);
    }
}

/// Fills in `written.word` and `written.stray`, without consuming the value in `source`.
fn look_at(source: &mut dyn DynSource<'_>, access: &Access, written: &mut Written) {
    if let Some(Ambiguity::Stray(stray)) = source.ambiguity() {
        written.stray = Some(stray.span);
    }
    source.attempt(&mut |source| {
        access.respond_to(Request::Identifier, source, &mut |visit| {
            if let Visit::Text(text) = visit {
                written.word = Some(text.as_str().trim_end_matches(['\r', '\n']).to_owned());
            }
            Ok(())
        })?;
        Err(Error::interrupted())
    });
}

impl<'de> DynSource<'de> for MergedValue<'_, '_, 'de> {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        if let Some((key, container)) = self.path.split_last()
            && self.parts.len() > 1
            && visitor.type_name().is_derived_identifier()
            && let Some(keys) = self.overlay.keys_at(container)
        {
            self.overlay.learned.borrow_mut().set_tag(keys.type_name, key);
        }
        // The names of variables have to be matched with the fields, even if no other layer has this value.
        let top_layer = self.top().layer;
        let is_merged = self.parts.len() > 1 || self.overlay.is_variables(top_layer);
        // `Described` and `File` are structs only to serde. In the file, each is one value.
        let is_wrapper = |target: Target| target == Target::DESCRIBED || target == Target::FILE;
        match request {
            Request::Any if is_merged => self.merge_entries(request, visitor),
            Request::Record(target) if is_merged && !is_wrapper(target) => {
                self.merge_entries(request, visitor)
            }
            Request::Variant(variants) if is_merged => self.merge_variant(variants, visitor),
            _ => {
                self.overlay.set_keys_at(self.path, None);
                self.forward(request, visitor)
            }
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        self.is_optional = true;
        let top = self.top();
        let is_none = top.source.as_mut().map_or(Ok(false), |source| source.take_none())?;
        top.is_read.set(is_none);
        Ok(is_none)
    }

    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        let Self { overlay, path, parts, is_optional } = self;
        let Some((Part { layer, route, source: Some(source), is_read }, lower)) =
            parts.split_last_mut()
        else {
            return Err(Error::read_twice());
        };
        overlay.shielded(*layer, |shield| {
            source.locate(&mut |source| {
                let mut parts: Vec<_> = lower.iter_mut().map(Part::reborrow).collect();
                parts.push(Part { layer: *layer, route, source: Some(source), is_read });
                let mut value = MergedValue::new(overlay, path, &mut parts);
                value.is_optional = *is_optional;
                shield.cover(seed(&mut value), true)
            })
        })
    }

    /// The top layer's ambiguity. Only `Nesting` matters in a lower layer too, because it changes the keys.
    fn ambiguity(&self) -> Option<Ambiguity> {
        let mut all = self.parts.iter().filter_map(|part| part.source.as_ref()?.ambiguity());
        self.top_source()?.ambiguity().or_else(|| all.find(|it| *it == Ambiguity::Nesting))
    }

    fn keys(&self) -> Vec<String> {
        let ambiguity = self.ambiguity();
        let sources = self.parts.iter().filter_map(|part| part.source.as_deref());
        sources.filter(|it| it.ambiguity() == ambiguity).flat_map(DynSource::keys).collect()
    }

    /// This value is the data of a variant. If other layers have that variant under an alias, their
    /// data has to be merged with it in the next read.
    fn note_variant_id(&self, variant_id: FieldId) {
        let Some((name, container)) = self.path.split_last() else { return };
        let Some(keys) = self.overlay.keys_at(container) else { return };
        for other in keys.merged.iter().map(|it| &*it.key).filter(|other| other != name) {
            if is_same_variant(variant_id, name, other) {
                let mut learned = self.overlay.learned.borrow_mut();
                learned.at(container).renamed.insert(other.to_owned(), name.clone());
            }
        }
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        // Find out whether the top source can rewind, before any other is opened.
        self.top().source.as_mut()?.attempt(&mut |_| Err(Error::interrupted()))?.ok();
        let Self { overlay, path, parts, is_optional } = self;
        let mut pending = Vec::with_capacity(parts.len());
        for part in parts.iter_mut() {
            let (layer, route) = (part.layer, part.route.clone());
            pending.push(Pending { layer, route, opener: Opener::Attempt(part.reborrow()) });
        }
        Some(part::open_all(overlay, &mut pending, &mut |parts| {
            seed(&mut MergedValue { overlay, path, parts, is_optional: *is_optional })
        }))
    }
}
