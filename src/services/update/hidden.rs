//! Finding what a text holds that its value, once serialized, does not.
//!
//! That is a name which the type does not know, a field under `skip_serializing`, an item that the
//! type has skipped, and the real text of a value that is redacted or expanded. A save that worked from
//! the value alone would lose all of these.

use foldhash::HashMap;

use super::alignment::{ReadAs, align};
use super::compare::{Structure, entries, is_blank, is_fully_read, item_places};
use super::pairing::items_of;
use super::place::{Form, Place};
use crate::core::error::hint::quote;
use crate::core::ser::Scalar;
use crate::services::value::Value;

/// One part of a text that its value does not show.
#[derive(Clone, Copy)]
pub struct Hidden<'p, 'a> {
    pub place: &'p Place,
    /// What the type writes in its stead, if it writes anything.
    pub written_as: Option<Value<'a>>,
}

/// The hidden parts of `text` at `place`, which was read as `value`. A part that has not been looked
/// into is among them, since it may have such.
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

/// A string that the old text had in another form, and that the new text spells out in its stead. If an item
/// with `${KEY}` is removed and is added in another place, the file would get the key itself.
///
/// Each side is the root of a text, the value that this reads as, and the text.
pub fn written_out<'p, 'a>(
    old: (&'p Place, Value<'a>, &str),
    new: (&Place, Value<'a>, &str),
) -> Option<Hidden<'p, 'a>> {
    /// How the number of times that one string stands in the value changes, and that of the times that the
    /// text has it in another form.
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
    let stead = |hidden: &Hidden<'_, 'a>| hidden.written_as.and_then(string);
    let in_old = hidden_in(old.0, old.1, old.2);
    let mut strings = HashMap::<&str, Growth>::default();
    in_old.iter().filter_map(stead).for_each(|text| strings.entry(text).or_default().hidden -= 1);
    if strings.is_empty() {
        return None;
    }
    for text in hidden_in(new.0, new.1, new.2).iter().filter_map(stead) {
        strings.get_mut(text).into_iter().for_each(|it| it.hidden += 1);
    }
    count(old.1, -1, &mut strings);
    count(new.1, 1, &mut strings);
    let is_written_out = |growth: &Growth| growth.hidden < 0 && growth.all > growth.hidden;
    in_old
        .into_iter()
        .find(|hidden| stead(hidden).is_some_and(|text| is_written_out(&strings[text])))
}

impl Hidden<'_, '_> {
    /// What it is, for an error. Its value is left out, since that may be a secret.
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

/// What a comment with this `text` is, for an error.
pub fn describe_comment(text: &str) -> String {
    format!("the comment {}", quote(text))
}
