//! What `update`, `complete` and `patch` do if the file does not exist yet.
//!
//! Each starts from the output of the format's ordinary writer. `update` and `complete` write the
//! whole value. `patch` writes only the fields that the type requires, and then applies the
//! program's changes to that.

use foldhash::HashSet;

use super::change::change;
use super::complete::absent_fields;
use super::patch::{Author, patch_text};
use super::place::Detail;
use super::redaction::redacted_fields;
use super::required::Unchanged;
use super::{Loader, Write};
use crate::services::value::{Id, Pieces, Tree, Value};
use crate::{Error, Result};

/// Returns the contents of a new file for `update`. `text` is the writer's output for `value`.
///
/// The writer leaves out a field that is `None`, which then reads as its default. If that default
/// is `Some`, the `None` is written explicitly or causes an error, just as in an existing file.
pub fn update_new(loader: &dyn Loader, text: String, value: &Tree) -> Result<String> {
    // A type need not be able to read what it writes. For example, a person may have to fill in a
    // password first.
    let Ok(read) = loader.value(&text) else { return Ok(text) };
    let wanted = Tree::of_pieces(&with_nones(read.root(), value.root()))?;
    change(loader, &text, (&read, &wanted), Default::default())
}

/// Returns `read`, with `None` in each field where `value` has `None`.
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

/// Like [`update_new`], but for `complete`, which does not write [redacted](super::redaction)
/// fields.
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

/// Returns a file with only those fields of `value` that its type requires. `patch` starts a new
/// file from this.
pub fn required_text(loader: &dyn Loader, write: Write<'_>, value: &Tree) -> Result<String> {
    let mut all = Unchanged::default();
    all.gather(value.root(), value.root(), 0);
    let omitted = all.not_required(loader, write, value.root());
    write(Tree::of_pieces(&value.root().without(&omitted))?.root())
}

/// Applies the changes between the two `values` to the result of [`required_text`]. Returns an
/// error if the file would contain a redacted field.
pub fn patch_new(
    loader: &dyn Loader,
    write: Write<'_>,
    required: &str,
    values: (&Tree, &Tree),
) -> Result<String> {
    let text = patch_text(loader, write, required, values, Author::Program)?;
    let read = loader.value(&text)?;
    let absent =
        absent_fields(read.root(), &loader.places(&text, read.root(), Detail::Known)?, false);
    let absent: HashSet<Id> = absent.into_iter().map(Value::id).collect();
    let written = Tree::of_pieces(&read.root().without(&absent))?;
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
