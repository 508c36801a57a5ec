//! `template` and `annotate`, which write the settings of a schema into a file as comments.
//!
//! Each setting becomes a *suggestion*: a paragraph of comments whose last lines are the setting itself, as the
//! format's writer writes it. Removing the comment signs from those lines must give a valid file, whichever other
//! suggestions are uncommented too.
//!
//! That is easy for a field of a struct that the file already has. If the file does not have the
//! struct, a single uncommented field would end up in the wrong section, or the struct would lack
//! its other required fields. So such a struct is one suggestion, with all its fields.
//!
//! A template is made by annotating a file that has nothing but empty sections. It has only those
//! sections whose presence does not change the loaded value. They are not commented out, so each of
//! their fields can be a suggestion of its own.

mod sections;
mod walk;

use std::cell::OnceCell;

use crate::core::de::notes::NotesGuard;
use crate::core::error::Span;
use crate::services::api::{Format, Whole};
use crate::services::comments::{Slot, as_rendered};
use crate::services::schema::Schema;
use crate::services::schema::reader::{ReadValue, Reader};
use crate::services::schema::sample::Sample;
use crate::services::schema::shape::{Shapes, Types};
use crate::{Error, ErrorKind, Result};

use self::sections::sections;
use self::walk::insert;

/// What `template` and `annotate` need to know about a format.
pub trait Suggest: Format {
    /// How many levels of structs below the root can be written as empty sections. It is 0 for a format that has
    /// no sections, because it writes the whole path of each value.
    const SECTION_DEPTH: usize;

    /// The sentence at the top of a template that says how to use it.
    const HOW_TO: &'static str;

    /// A sentence for a suggestion that has a string with a line break, if that needs care when it is uncommented.
    const ABOUT_LINE_BREAKS: Option<&'static str> = None;

    /// Writes a file that has nothing but `sections`, which are empty structs.
    fn skeleton(&self, sections: &Sample) -> Result<String>;

    /// Finds the position for new `entries` in `section`, and writes them. `is_only_form` is false if they are one of
    /// several alternatives.
    ///
    /// Returns `None` if the section is written in a way that leaves no room for them, and an error if the format
    /// cannot hold them at all.
    fn suggestion(
        &self,
        text: &str,
        section: &Section<'_, '_>,
        entries: &Sample,
        is_only_form: bool,
    ) -> Option<Result<Suggestion>>;

    /// If the `line` of a comment, without its comment sign, looks like a setting, returns the part that names it.
    fn name_in(line: &str) -> Option<&str>;

    /// Returns `text` with a position added where suggestions for the root's fields can go, such as
    /// EVA's line `##`. This is called if the file had no such position.
    fn with_room_at_root(&self, _text: &str) -> Option<String> {
        None
    }
}

/// A struct that settings are to be added to.
pub struct Section<'a, 'g> {
    /// The keys that lead to it from the root.
    pub path: Vec<&'a str>,
    /// The struct in the file. It is `None` if the file does not have it, which happens only in a format without
    /// sections.
    pub value: Option<&'a ReadValue<'g>>,
    /// The span of its key.
    pub key_span: Span,
    room: OnceCell<Option<Room>>,
}

/// The slot for a section's suggestions, and their [`scope`](Suggestion::scope).
pub type Room = (Slot, Vec<Span>);

impl<'a, 'g> Section<'a, 'g> {
    fn new(path: Vec<&'a str>, value: Option<&'a ReadValue<'g>>, key_span: Span) -> Self {
        Self { path, value, key_span, room: OnceCell::new() }
    }

    /// Returns the result of `find`, and caches it. `find` has to scan the section, so it is called
    /// only for the first suggestion.
    pub fn room(&self, find: impl FnOnce() -> Option<Room>) -> Option<Room> {
        self.room.get_or_init(find).clone()
    }
}

/// Settings as a format writes them, and where they go.
pub struct Suggestion {
    pub slot: Slot,
    /// The lines, which are not indented and not commented out.
    pub lines: String,
    /// The parts of the file in which a comment with the same name is about the same setting.
    pub scope: Vec<Span>,
    /// Whether it has to come after all other suggestions in its slot.
    pub goes_last: bool,
}

pub fn template<F: Suggest>(format: &F, schema: &Schema) -> Result<String> {
    let shapes = Shapes::new(schema.graph()?);
    let root = shapes.of(&[0])?;
    if root.is_empty() || !root.iter().all(|shape| shape.types.has(Types::OBJECT)) {
        return Err(Error::unsupported("a template needs the schema of a struct or a map"));
    }
    let sections = match root.iter().all(|shape| shape.fields.is_empty()) {
        true => Sample::Map(Vec::new()),
        false => sections(&shapes, &root, F::SECTION_DEPTH, None)?,
    };
    // If the type has no documentation, schemars uses its Rust name as the title. That is of no use here.
    let about = schema.0.json["description"].as_str().map(as_rendered);
    let top = about.into_iter().chain([F::HOW_TO.to_owned()]).collect::<Vec<_>>().join("\n\n");
    add_suggestions(format, &format.skeleton(&sections)?, &shapes, Some(&top))
}

pub fn annotate<F: Suggest>(format: &F, text: &str, schema: &Schema) -> Result<String> {
    if text.trim_start_matches('\u{feff}').trim().is_empty() {
        return template(format, schema);
    }
    add_suggestions(format, text, &Shapes::new(schema.graph()?), None).map_err(|error| match error
        .span()
    {
        Some(_) => error.locate(text),
        None => error,
    })
}

fn read<'g>(format: &impl Format, text: &str, shapes: &'g Shapes<'g>) -> Result<ReadValue<'g>> {
    let _notes = NotesGuard::open(false, 0);
    Reader::new(shapes).read(&mut Whole { format, text })
}

/// Returns `text` with a suggestion for each setting that it does not mention. Only a template has a `top` comment.
fn add_suggestions<'g, F: Suggest>(
    format: &F,
    text: &str,
    shapes: &'g Shapes<'g>,
    top: Option<&str>,
) -> Result<String> {
    let root = read(format, text, shapes)?;
    let (mut annotated, lacks_room) = insert(format, text, &root, shapes, top)?;
    if let Some(roomier) = lacks_room.then(|| format.with_room_at_root(text)).flatten() {
        let (with_more, _) =
            insert(format, &roomier, &read(format, &roomier, shapes)?, shapes, top)?;
        if with_more != roomier {
            annotated = with_more;
        }
    }
    match read(format, &annotated, shapes) {
        Ok(read) if read.json == root.json => Ok(annotated),
        Err(error) if error.kind() == ErrorKind::Limit => Err(error.without_position()),
        _ => Err(Error::unsupported(
            "the settings cannot be added to this file without changing its value",
        )),
    }
}
