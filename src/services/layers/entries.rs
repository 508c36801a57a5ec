//! The merged entries of a struct or a map.
//!
//! The entries of all layers are open at once, and each layer has a cursor that moves through its own.
//! An entry that only one layer has is passed on as it is. An entry that several have is passed on once,
//! preferably when all their cursors are at it:
//!
//! ```text
//! lower layer:  a  b  c
//! top layer:       b     d        the type receives a, b, c, d
//! ```
//!
//! If two layers have their entries in different orders, the cursors cannot all meet. The top layer then
//! goes first, and a lower layer is read again from its root if its value turns out to be needed.

use std::cell::Cell;
use std::rc::Rc;

use super::keys::{Keys, MergedKey, Reader, Written, is_same_variant};
use super::overlay::Overlay;
use super::part::{self, Access, Opener, Part, Pending, Route, pass_over_entry};
use super::value::MergedValue;
use crate::core::de::{DynSeed, FieldId, KeyRead, Next, Text, WrittenName, notes};
use crate::core::error::Span;
use crate::core::number::Plain;
use crate::speed::{DynEntries, DynSource, DynVisitor, Entry, Visit};
use crate::{Error, Result};

/// What is known about a struct or a map before its entries are read.
pub struct Opened<'a, 'de> {
    pub overlay: &'a Overlay<'de>,
    pub reader: Reader<'a>,
    /// The entries of all layers, from the lowest layer to the top.
    pub written: Vec<Written>,
    pub may_be_buffered: bool,
}

/// Opens the entries of all `parts`, each with its own one of the `accesses`, and passes them to `visitor`.
pub fn visit<'de>(
    opened: Opened<'_, 'de>,
    parts: &mut [Part<'_, 'de>],
    accesses: &[Rc<Access>],
    visitor: &mut dyn DynVisitor<'de>,
) -> Result<()> {
    let overlay = opened.overlay;
    let mut opened = Some(opened);
    open_next(overlay, parts, accesses, &mut [], &mut |cursors| {
        let opened = opened.take().ok_or_else(Error::read_twice)?;
        let mut entries = MergedEntries {
            opened,
            cursors,
            field_id: Cell::new(None),
            keys: None,
            is_passed: Vec::new(),
            current: None,
        };
        visitor.visit(Visit::Entries(&mut entries)).map_err(|error| entries.attribute(error))
    })
}

/// Opens the entries of the first of the `parts`, and calls itself for the others while they are open.
fn open_next<'de>(
    overlay: &Overlay<'de>,
    parts: &mut [Part<'_, 'de>],
    accesses: &[Rc<Access>],
    cursors: &mut [Cursor<'_, 'de>],
    body: &mut dyn FnMut(&mut [Cursor<'_, 'de>]) -> Result<()>,
) -> Result<()> {
    let Some((part, rest)) = parts.split_first_mut() else { return body(cursors) };
    let (layer, route, access, is_top) = (part.layer, part.route, &accesses[0], rest.is_empty());
    overlay.shielded(layer, |shield| {
        let result = part.read(overlay, &mut |source| {
            access.respond(source, &mut |visit| {
                let Visit::Entries(entries) = visit else { return Err(Error::read_twice()) };
                let mut all = Vec::with_capacity(cursors.len() + 1);
                all.extend(cursors.iter_mut().map(Cursor::reborrow));
                all.push(Cursor { layer, route, access, entries, head: Head::Due });
                shield.cover(open_next(overlay, rest, &accesses[1..], &mut all, body), is_top)
            })
        });
        // An error of the top layer still gets its span from the container around this one.
        result.map_err(|error| match is_top {
            true => error,
            false => overlay.attribute(layer, error.at(route.key_span())),
        })
    })
}

/// The entries of one layer.
struct Cursor<'a, 'de> {
    layer: usize,
    route: &'a Route,
    access: &'a Rc<Access>,
    entries: &'a mut dyn DynEntries<'de>,
    head: Head,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Head {
    /// The cursor has to move to its next entry.
    Due,
    /// The cursor is at the merged key with this index. `next` is what the format's `advance`
    /// returned for that entry.
    At {
        index: usize,
        next: Next,
    },
    End,
}

impl<'de> Cursor<'_, 'de> {
    fn reborrow(&mut self) -> Cursor<'_, 'de> {
        let Self { layer, route, access, entries, head } = self;
        Cursor { layer: *layer, route, access, entries: &mut **entries, head: *head }
    }

    fn is_at(&self, wanted: usize) -> bool {
        matches!(self.head, Head::At { index, .. } if index == wanted)
    }

    /// Moves to the next entry that takes part in the merge and that the type has not received yet.
    fn advance(&mut self, keys: &Keys, is_passed: &[bool]) -> Result<()> {
        loop {
            let next = self.entries.advance(self.access.together)?;
            if next == Next::End {
                self.head = Head::End;
                return Ok(());
            }
            let index = keys.index_of(self.entries.key().as_str()).ok_or_else(Error::read_twice)?;
            let merged = &keys.merged[index];
            // If the top layer repeats a key, pass it on again, so that the type reports the duplicate.
            let is_wanted = match is_passed[index] {
                true => merged.top_layer() == Some(self.layer),
                false => merged.written.iter().any(|written| written.layer == self.layer),
            };
            if is_wanted {
                self.head = Head::At { index, next };
                return Ok(());
            }
            pass_over_entry(self.entries, self.access)?;
        }
    }
}

struct MergedEntries<'a, 'c, 'de> {
    opened: Opened<'a, 'de>,
    /// From the lowest layer to the top.
    cursors: &'a mut [Cursor<'c, 'de>],
    field_id: Cell<Option<FieldId>>,
    /// The keys are merged on the first call of `advance`, because only then is `field_id` known.
    keys: Option<Rc<Keys>>,
    /// For each merged key, whether the type has received it.
    is_passed: Vec<bool>,
    /// The index of the cursor whose value wins for the current entry, and that of the merged key.
    current: Option<(usize, usize)>,
}

impl<'c, 'de> MergedEntries<'_, 'c, 'de> {
    fn keys(&mut self) -> Rc<Keys> {
        Rc::clone(self.keys.get_or_insert_with(|| {
            let Opened { overlay, reader, written, may_be_buffered } = &mut self.opened;
            reader.field_id = self.field_id.get();
            let mut keys = Keys::new(overlay, reader, std::mem::take(written));
            keys.may_be_buffered = *may_be_buffered;
            self.is_passed = vec![false; keys.merged.len()];
            let keys = Rc::new(keys);
            overlay.set_keys_at(reader.path, Some(Rc::clone(&keys)));
            keys
        }))
    }

    /// The cursor whose value wins for the current entry. Outside an entry, it is the top one.
    fn winner(&self) -> &Cursor<'c, 'de> {
        &self.cursors[self.current.map_or(self.cursors.len() - 1, |(cursor, _)| cursor)]
    }

    fn merged_key(&self) -> Option<&MergedKey> {
        Some(&self.keys.as_ref()?.merged[self.current?.1])
    }

    /// Chooses the next entry. Returns the index of the cursor whose value wins, and that of the key.
    fn choose(&self, keys: &Keys) -> Option<(usize, usize)> {
        let mut heads =
            self.cursors.iter().enumerate().filter_map(|(at, cursor)| match cursor.head {
                Head::At { index, .. } => Some((at, index)),
                Head::Due | Head::End => None,
            });
        let all_are_there = |&(at, index): &(usize, usize)| {
            let merged = &keys.merged[index];
            let is_there = |written: &Written| {
                self.cursors.iter().any(|it| it.layer == written.layer && it.is_at(index))
            };
            merged.top_layer() == Some(self.cursors[at].layer)
                && merged.written.iter().all(is_there)
        };
        heads.clone().find(all_are_there).or_else(|| heads.next_back())
    }

    /// Lets `seed` read the value of the merged key at `index` from all layers that have it.
    fn read_merged(&mut self, keys: &Keys, index: usize, seed: DynSeed<'_, 'de>) -> Result<()> {
        let (overlay, merged) = (self.opened.overlay, &keys.merged[index]);
        let mut pending = Vec::with_capacity(merged.written.len());
        for cursor in self.cursors.iter_mut() {
            let Some(written) = merged.written.iter().find(|it| it.layer == cursor.layer) else {
                continue;
            };
            let route = cursor.route.child(cursor.access, &written.key, written.key_span.clone());
            let opener = match cursor.is_at(index) {
                true => Opener::Entry(&mut *cursor.entries, cursor.access),
                false => Opener::Later,
            };
            pending.push(Pending { layer: cursor.layer, route, opener });
        }
        let path = [self.opened.reader.path, &[merged.key.to_string()]].concat();
        part::open_all(overlay, &mut pending, &mut |parts| {
            seed(&mut MergedValue::new(overlay, &path, parts))
        })
    }

    /// Finds the layer of an `error` that has a span but no layer. Such an error is about a key.
    fn attribute(&self, error: Error) -> Error {
        let Some(span) = error.span() else { return error };
        let mut all = self.keys.iter().flat_map(|keys| &keys.merged).flat_map(|it| &it.written);
        let stray = all.find(|written| written.stray.as_ref() == Some(&span));
        self.opened.overlay.attribute(stray.map_or(self.winner().layer, |it| it.layer), error)
    }
}

impl<'de> DynEntries<'de> for MergedEntries<'_, '_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        let (overlay, keys) = (self.opened.overlay, self.keys());
        for cursor in self.cursors.iter_mut().filter(|cursor| cursor.head == Head::Due) {
            overlay.in_layer(cursor.layer, |_| cursor.advance(&keys, &self.is_passed))?;
        }
        self.current = self.choose(&keys);
        Ok(Next::key_if(self.current.is_some()))
    }

    fn advance_to_blank(&mut self, _: &str) -> bool {
        false
    }

    fn value(&mut self, seed: DynSeed<'_, 'de>, _: bool) -> Result<()> {
        let (winner, index) = self.current.ok_or_else(Error::read_twice)?;
        let (overlay, keys, layer) = (self.opened.overlay, self.keys(), self.winner().layer);
        let is_alone = keys.merged[index].written.len() == 1 || self.is_passed[index];
        self.is_passed[index] = true;
        let mut result = match is_alone && !overlay.is_variables(layer) {
            true => overlay.in_layer(layer, |_| {
                let entries = &mut self.cursors[winner].entries;
                entries.value(&mut |source: &mut dyn DynSource<'de>| seed(source), false)
            }),
            false => self.read_merged(&keys, index, seed),
        };
        // Where a key depends on the type of its value, we have assumed that the value is a struct.
        // If reading the value has changed the key, that assumption was wrong, and the layers have
        // to be read again.
        let cursor = &self.cursors[winner];
        if matches!(cursor.head, Head::At { next: Next::Value, .. })
            && keys.index_of(cursor.entries.key().as_str()) != Some(index)
        {
            overlay.learned.borrow_mut().at(self.opened.reader.path).is_flat = true;
            result = Err(Error::interrupted());
        }
        for cursor in self.cursors.iter_mut().filter(|cursor| cursor.is_at(index)) {
            cursor.head = Head::Due;
        }
        // A warning about this entry's name may follow.
        notes::replace_warning_offset(overlay.offset(layer));
        result
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Copied(self.merged_key().map_or("", |merged| &merged.key))
    }

    fn current(&self) -> &dyn Entry {
        self
    }
}

impl Entry for MergedEntries<'_, '_, '_> {
    fn key_span(&self) -> Span {
        self.winner().entries.current().key_span()
    }

    fn plain_key(&self) -> Option<Plain> {
        self.winner().entries.current().plain_key()
    }

    /// This is called for a name that gets a warning. The same name in a lower layer needs one too.
    fn written_name(&self) -> Option<WrittenName> {
        let (overlay, winner) = (self.opened.overlay, self.winner());
        let name = winner.entries.current().written_name()?;
        let in_stack = |layer, span: &Span| {
            overlay.offset(layer) + span.start..overlay.offset(layer) + span.end
        };
        let lower = self.merged_key()?.written.iter().filter(|it| it.layer != winner.layer);
        overlay.shadowed_names.borrow_mut().extend(
            lower.map(|it| (in_stack(winner.layer, &name.span), in_stack(it.layer, &it.key_span))),
        );
        Some(name)
    }

    fn count(&self) -> Option<usize> {
        None
    }

    /// Always `false`. A blank value is treated as left out, which would bring back the field's
    /// default rather than the value of a lower layer.
    fn is_blank(&self) -> bool {
        false
    }

    fn note_key(&self, read: KeyRead) {
        self.winner().entries.current().note_key(read);
    }

    fn note_field_id(&self, field_id: FieldId) {
        self.field_id.set(Some(field_id));
    }

    fn note_tag_id(&self, tag_id: FieldId) {
        let Some(merged) = self.merged_key() else { return };
        let mut words = merged.written.iter().rev().filter_map(|it| it.word.as_deref());
        let Some(top) = words.next() else { return };
        for alias in words.filter(|word| *word != top && is_same_variant(tag_id, top, word)) {
            let mut learned = self.opened.overlay.learned.borrow_mut();
            let aliases = &mut learned.at(self.opened.reader.path).tag_aliases;
            aliases.insert(alias.to_owned(), top.to_owned());
        }
    }

    fn passes_values(&self) -> bool {
        false
    }

    fn is_in_path(&self) -> bool {
        true
    }
}
