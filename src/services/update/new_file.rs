//! Saving where there is no text yet.

use foldhash::HashSet;

use super::change::change;
use super::complete::left_out_fields;
use super::patch::{Author, patch_text};
use super::place::Detail;
use super::redaction::redacted_fields;
use super::required::Unchanged;
use super::{Loader, Write};
use crate::services::value::{Id, Pieces, Tree, Value};
use crate::{Error, Result};

/// The text of a new file for `update`: all of the `value`.
///
/// A writer leaves out a field that is `None`, which then reads as its default. Where that default is
/// `Some`, the `None` is spelled out or refused, as it is in a file that exists.
pub fn update_new(loader: &dyn Loader, text: String, value: &Tree) -> Result<String> {
    // A type need not read all that it writes: a person may have to fill in a password first.
    let Ok(read) = loader.value(&text) else { return Ok(text) };
    let wanted = Tree::of_pieces(&with_nones(read.root(), value.root()))?;
    change(loader, &text, (&read, &wanted), Default::default())
}

/// `read`, with `None` wherever `value` has that.
fn with_nones<'a>(read: Value<'a>, value: Value<'a>) -> Pieces<'a> {
    if value.is_none() {
        return Pieces::Whole(value);
    }
    let is_same_list =
        read.is_list() && !read.has_no_order() && read.parts().count() == value.parts().count();
    let parts = match read.parts().next() {
        None => return Pieces::Whole(read),
        Some(_) if is_same_list => {
            read.parts().zip(value.parts()).map(|(a, b)| with_nones(a, b)).collect()
        }
        Some(_) if read.is_list() => return Pieces::Whole(read),
        Some(_) => {
            let own: foldhash::HashMap<&str, Value<'a>> =
                value.parts().map(|it| (it.name(), it)).collect();
            let part = |it: Value<'a>| {
                own.get(it.name()).map_or(Pieces::Whole(it), |own| with_nones(it, *own))
            };
            read.parts().map(part).collect()
        }
    };
    Pieces::Parts(read, parts)
}

/// As [`update_new`], for `complete`, which does not write a redacted field.
pub fn complete_new(
    loader: &dyn Loader,
    write: Write<'_>,
    text: String,
    value: &Tree,
) -> Result<String> {
    let redacted =
        redacted_fields(loader, write, value.root(), &[value.root().id()].into_iter().collect());
    if redacted.is_empty() {
        return update_new(loader, text, value);
    }
    let text = write(Tree::of_pieces(&value.root().without(&redacted))?.root())?;
    if let Err(error) = loader.value(&text) {
        let message = format!(
            "a field hides its value when it is serialized, so it cannot be written: {}",
            error.message()
        );
        return Err(Error::unsupported(message)
            .help("give it `#[serde(default)]`")
            .with_path_of(&error));
    }
    update_new(loader, text, value)
}

/// A text with only those fields of `value` that its type requires, from which `patch` starts a new file.
pub fn required_text(loader: &dyn Loader, write: Write<'_>, value: &Tree) -> Result<String> {
    let mut all = Unchanged::default();
    all.gather(value.root(), value.root(), 0);
    let omitted = all.not_required(loader, write, value.root());
    write(Tree::of_pieces(&value.root().without(&omitted))?.root())
}

/// The [`required_text`], with the changes between these two `values`.
pub fn patch_new(
    loader: &dyn Loader,
    write: Write<'_>,
    required: &str,
    values: (&Tree, &Tree),
) -> Result<String> {
    let text = patch_text(loader, write, required, values, Author::Program)?;
    let read = loader.value(&text)?;
    let left_out =
        left_out_fields(read.root(), &loader.places(&text, read.root(), Detail::Known)?, false);
    let left_out: HashSet<Id> = left_out.into_iter().map(Value::id).collect();
    let written = Tree::of_pieces(&read.root().without(&left_out))?;
    if redacted_fields(loader, write, written.root(), &[written.root().id()].into_iter().collect())
        .is_empty()
    {
        return Ok(text);
    }
    Err(Error::unsupported(
        "the new file would need a field that hides its value when it is serialized",
    )
    .help("write the file by hand first"))
}
