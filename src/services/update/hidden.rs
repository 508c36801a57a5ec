//! Finds *hidden data*: whatever a file contains that its value, once serialized, does not.
//!
//! There are four kinds:
//!
//! - a field or column that the type does not know;
//! - a field under `skip_serializing`;
//! - an item that the type skipped, as `VecSkipError` does;
//! - the real text of a value that serializes differently, such as a password that becomes `***`,
//!   or a `${HOME}` that is expanded on loading.
//!
//! A save that worked from the value alone would lose all of these.
//!
//! The manual counts comments as hidden data too. In the code they are handled separately, in
//! [`comments`](super::comments).

use foldhash::HashMap;

use super::alignment::{ReadAs, align};
use super::compare::{Structure, entries, is_blank, is_fully_read, item_places};
use super::pairing::items_of;
use super::place::{Form, Place};
use crate::core::error::hint::quote;
use crate::core::ser::Scalar;
use crate::services::value::Value;

/// One piece of hidden data.
#[derive(Clone, Copy)]
pub struct Hidden<'p, 'a> {
    pub place: &'p Place,
    /// What the type serializes instead, if anything.
    pub written_as: Option<Value<'a>>,
}

/// Returns the hidden data at and below `place`, which was read as `value`. Untraced parts are
/// included, because they might contain some.
pub fn hidden_in<'p, 'a>(place: &'p Place, value: Value<'a>, text: &str) -> Vec<Hidden<'p, 'a>> {
    let mut found = Vec::new();
    gather(place, value, text, &mut found);
    found
}

fn gather<'p, 'a>(place: &'p Place, value: Value<'a>, text: &str, found: &mut Vec<Hidden<'p, 'a>>) {
    let structure = Structure::of(place, value);
    let read = (structure == Structure::Items).then(|| align(place, value)).flatten();
    if let Some(read) = read {
        let items = items_of(value);
        for (place, read) in item_places(place).iter().zip(read) {
            match read {
                ReadAs::Item(index) => gather(place, items[index], text, found),
                ReadAs::Repeat(_) => {}
                ReadAs::Skipped => found.push(Hidden { place, written_as: None }),
            }
        }
    } else if structure == Structure::Entries {
        for (place, part) in entries(place, value) {
            match part {
                Some(part) => gather(place, part, text, found),
                None if is_blank(place, text) => {}
                None => found.push(Hidden { place, written_as: None }),
            }
        }
    } else if !is_fully_read(place, value) {
        found.push(Hidden { place, written_as: Some(value) });
    }
}

/// Finds a string that the old file had in another form, and that the new file has as it
/// serializes.
///
/// Suppose that an item with `${KEY}` is moved to another list. That is a removal and an addition,
/// so the new item is written from its value, and the file would get the secret key itself.
///
/// Each argument is the root place of a file, the value that the file reads as, and its text.
pub fn exposed_string<'p, 'a>(
    old: (&'p Place, Value<'a>, &str),
    new: (&Place, Value<'a>, &str),
) -> Option<Hidden<'p, 'a>> {
    /// For one string, the change in how often it occurs in the value (`all`), and in how often the
    /// file has it in another form (`hidden`).
    #[derive(Default)]
    struct Growth {
        all: isize,
        hidden: isize,
    }
    fn string(value: Value<'_>) -> Option<&str> {
        if let Some(Scalar::Str(text)) = value.scalar() { Some(text) } else { None }
    }
    fn count<'a>(value: Value<'a>, step: isize, strings: &mut HashMap<&'a str, Growth>) {
        string(value)
            .and_then(|text| strings.get_mut(text))
            .into_iter()
            .for_each(|it| it.all += step);
        value.parts().for_each(|part| count(part, step, strings));
    }
    let serialized = |hidden: &Hidden<'_, 'a>| hidden.written_as.and_then(string);
    let in_old = hidden_in(old.0, old.1, old.2);
    let mut strings = HashMap::<&str, Growth>::default();
    in_old
        .iter()
        .filter_map(serialized)
        .for_each(|text| strings.entry(text).or_default().hidden -= 1);
    if strings.is_empty() {
        return None;
    }
    for text in hidden_in(new.0, new.1, new.2).iter().filter_map(serialized) {
        strings.get_mut(text).into_iter().for_each(|it| it.hidden += 1);
    }
    count(old.1, -1, &mut strings);
    count(new.1, 1, &mut strings);
    // The file hides the string less often than before, and removals do not account for that.
    let is_exposed = |growth: &Growth| growth.hidden < 0 && growth.all > growth.hidden;
    in_old
        .into_iter()
        .find(|hidden| serialized(hidden).is_some_and(|text| is_exposed(&strings[text])))
}

impl Hidden<'_, '_> {
    /// Describes this for an error message. The value is left out, because it may be a secret.
    pub fn describe(&self) -> String {
        let name = quote(self.place.written_key());
        match (self.written_as, self.place.key.is_empty()) {
            (None, true) => "an item that its type has skipped".to_owned(),
            (None, false) if self.place.form == Form::Ignored => {
                format!("{name}, which its type does not take")
            }
            (None, false) => format!("{name}, which its type does not write"),
            (Some(_), true) => "a text that its type writes in another way".to_owned(),
            (Some(_), false) => format!("the text of {name}, which its type writes in another way"),
        }
    }
}

/// Describes a comment for an error message.
pub fn describe_comment(text: &str) -> String {
    format!("the comment {}", quote(text))
}
