//! Writes out the fields that a file leaves to their defaults.
//!
//! If a file has only `host`, and the type fills in `port: 80`, then `complete` adds `port` to the
//! file. It does so with an ordinary save, from an old value without `port` to a new value with it.

use foldhash::HashSet;

use super::alignment::{ReadAs, align};
use super::change::change;
use super::compare::{Structure, entries, item_places};
use super::pairing::items_of;
use super::place::{Detail, Form, Place};
use super::redaction::redacted_fields;
use super::{Loader, Write};
use crate::Result;
use crate::services::value::{Id, Tree, Value};

/// Returns `text` with the fields added that it leaves to their defaults, except
/// [redacted](super::redaction) ones.
pub fn complete(loader: &dyn Loader, write: Write<'_>, text: &str) -> Result<String> {
    let full = loader.value(text)?;
    let place = loader.places(text, full.root(), Detail::Known)?;
    let absent = absent_fields(full.root(), &place, false);
    // Of the fields that the file lacks, keep those that a writer would write: the ones that are
    // neither `None` nor skipped.
    let absent: HashSet<Id> =
        absent.iter().filter(|it| !it.is_left_out()).map(|it| it.id()).collect();
    let redacted = redacted_fields(loader, write, full.root(), &absent);

    // Remove these fields from the old value, so that the save adds them.
    let old = Tree::of_pieces(&full.root().without(&absent))?;
    let mut new = Tree::of_pieces(&full.root().without(&redacted))?;
    new.is_completion = true;
    change(loader, text, (&old, &new), Default::default())
}

/// Returns the fields of `value` that are absent from the file, at or below `place`. The fields
/// inside such a field are not listed.
///
/// The metadata of a file in an archive is searched only if `with_metadata` is set.
pub fn absent_fields<'a>(value: Value<'a>, place: &Place, with_metadata: bool) -> Vec<Value<'a>> {
    let mut found = Vec::new();
    gather(value, place, with_metadata, &mut found);
    found
}

fn gather<'a>(value: Value<'a>, place: &Place, with_metadata: bool, found: &mut Vec<Value<'a>>) {
    // Under `flatten`, DEC's `[]` is inferred as a list even if it is an empty struct.
    let is_empty_struct = value.is_record() && place.form == Form::List && place.parts.is_empty();
    let structure = if is_empty_struct { Structure::Entries } else { Structure::of(place, value) };
    match structure {
        // This crate's own wrappers, such as `Described`, are written as a single value.
        _ if value.is_wrapper() && !with_metadata => {}
        Structure::Entries => {
            let written: HashSet<&str> = place.parts.iter().map(|part| &*part.key).collect();
            // DEC's `$items` has no name in the text.
            let can_be_written = |field: &Value<'_>| {
                field.is_field() && !value.is_wrapper() && !field.name().starts_with('$')
            };
            found.extend(
                value.parts().filter(|it| can_be_written(it) && !written.contains(it.name())),
            );
            for (place, part) in entries(place, value) {
                part.into_iter().for_each(|part| gather(part, place, with_metadata, found));
            }
        }
        Structure::Items if !value.has_no_order() => {
            let items = items_of(value);
            for (place, read) in
                item_places(place).iter().zip(align(place, value).unwrap_or_default())
            {
                if let ReadAs::Item(index) = read {
                    gather(items[index], place, with_metadata, found);
                }
            }
        }
        _ => {}
    }
}
