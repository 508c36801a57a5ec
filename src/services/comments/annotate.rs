//! Inserts comments into a file that has just been written or updated without them.
//!
//! A newly written file gets every comment. An updated file gets comments only on its new values,
//! so a comment that a person has deleted or reworded does not come back.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::Comments;
use super::annotator::{Annotator, Paragraphs, Path};
use super::commenter::Job;
use super::existing::{ExistingComments, Line};
use super::notes::{Note, Subject, notes};
use super::topic::Topic;
use crate::Result;
use crate::services::api::{Format, Whole};
use crate::services::update::{self, Detail, Loader, Place};
use crate::services::value::Tree;

/// Carries out the `job` with these `comments`, and returns the resulting text.
pub fn annotate<F: Format>(format: &F, comments: &Comments, job: Job<'_>) -> Result<String> {
    let topic = Topic::root(comments);
    match job {
        Job::Written { text, left_out, is_under } => {
            let place =
                update::places_without_type(&mut Whole { format: &format.as_written(), text })?;
            let root = Path { place: &place, outer: None };
            let inner = place.parts.first().filter(|_| is_under);
            let root = inner.map_or(root, |place| Path { place, outer: Some(&root) });
            let annotator = format.annotator(text)?;
            let notes = notes(&*annotator, &topic, &root, left_out);
            write(annotator, &notes)
        }
        Job::Changed { loader, old, new } => changed(format, &topic, loader, (old, new)),
        Job::List { loader, text } => {
            let annotator = format.annotator(text)?;
            let mut all = notes_of(format, &topic, loader, (text, &loader.value(text)?))?;
            // When the file was first written, its values were found by their inferred types, which
            // may have produced different comments. Include those too.
            if let Ok(place) =
                update::places_without_type(&mut Whole { format: &format.as_written(), text })
            {
                all.extend(notes(&*annotator, &topic, &Path { place: &place, outer: None }, &[]));
            }
            Ok(all.iter().map(|note| format_note(&*annotator, note)).collect())
        }
    }
}

/// Returns the comments for the parts of `value`, which is what `text` reads as.
fn notes_of(
    format: &impl Format,
    topic: &Topic<'_>,
    loader: &dyn Loader,
    (text, value): (&str, &Tree),
) -> Result<Vec<Note>> {
    let place: Place = loader.places(text, value.root(), Detail::Known)?;
    Ok(notes(&*format.annotator(text)?, topic, &Path { place: &place, outer: None }, &[]))
}

/// Returns the `new` text with comments added to the values that the `old` text did not have.
fn changed(
    format: &impl Format,
    topic: &Topic<'_>,
    loader: &dyn Loader,
    (old, new): (&str, &str),
) -> Result<String> {
    let notes_of = |text: &str, value: &Tree| notes_of(format, topic, loader, (text, value));
    let known: HashSet<_> =
        notes_of(old, &loader.value(old)?)?.into_iter().map(|it| (it.keys, it.text)).collect();
    let is_new = |note: &Note| !known.contains(&(note.keys.clone(), note.text.clone()));
    let value = loader.value(new)?;
    let reads_the_same = |text: &str| loader.value(text).is_ok_and(|it| it.root() == value.root());

    let mut text = new.to_owned();
    let mut added = pending(&mut *format.annotator(new)?, notes_of(new, &value)?, &is_new);
    // Moving lines changes all offsets, so the notes have to be found again.
    if let Some(moved) = added.moved.filter(|moved| reads_the_same(moved)) {
        added = pending(&mut *format.annotator(&moved)?, notes_of(&moved, &value)?, &is_new);
        text = moved;
    }
    let commented = write(format.annotator(&text)?, &added.notes)?;
    // Read the result once more, to report an error if the comments exceed a limit, such as that on
    // EPAR's metadata.
    loader.value(&commented).map(|_| commented)
}

/// What remains to be done for the comments on new values.
struct Pending {
    /// The comments that the file does not have yet.
    notes: Vec<Note>,
    /// The text with each new value moved directly below its comment, if any such comment was
    /// already elsewhere in the file.
    moved: Option<String>,
}

/// Finds the notes that are new and whose comments are not in the file yet.
///
/// A new value's comment can already be there if the field was `None` when the file was first
/// written, or has been `None` since. The value is then moved below that comment.
fn pending(
    annotator: &mut dyn Annotator<'_>,
    all: Vec<Note>,
    is_new: &dyn Fn(&Note) -> bool,
) -> Pending {
    let is_comment = |line: &str| line.starts_with(annotator.prefix()) && !annotator.is_mark(line);
    let existing = ExistingComments::of(annotator.text(), is_comment);
    let (new, old): (Vec<Note>, Vec<Note>) = all.into_iter().partition(is_new);
    // Two fields can have the same comment. One that belongs to an existing value must not be
    // claimed by a new value.
    let owned: HashSet<_> =
        old.iter().map(|note| (format_note(annotator, note), note.slot.at)).collect();

    let (mut notes, mut taken) = (Vec::new(), HashSet::default());
    for note in new {
        let Subject::Value { lines, absent: Some((start, scope)) } = &note.subject else {
            notes.push(note);
            continue;
        };
        let own = format_note(annotator, &note);
        let as_none = own.clone() + &comment(annotator, start);
        let is_free = |it: &&Line<'_>| {
            it.span.end == note.slot.at || (it.is_loose && !owned.contains(&(own.clone(), it.next)))
        };
        let alone = existing.find(&own, scope).filter(is_free);
        let found =
            existing.find(&as_none, scope).chain(alone).find(|it| taken.insert(it.span.start));
        match (found, lines) {
            (None, _) => notes.push(note),
            (Some(found), Some(lines)) if found.span.end != lines.start => {
                annotator.edits().move_lines(lines.clone(), found.span.end);
            }
            _ => {}
        }
    }
    let edits = annotator.edits();
    Pending {
        notes,
        moved: (edits.checkpoint() > 0)
            .then(|| edits.take(0..edits.checkpoint(), 0..edits.text.len())),
    }
}

/// Inserts the `notes`, grouped by their slots, and returns the resulting text.
fn write(mut annotator: Box<dyn Annotator<'_> + '_>, notes: &[Note]) -> Result<String> {
    let mut slots = BTreeMap::<usize, Paragraphs>::new();
    // Within a slot, the comment on the file goes first, and the one on the value below goes last.
    let rank = |note: &&Note| match note.subject {
        Subject::File => 0,
        Subject::Absent(_) => 1,
        Subject::Value { .. } | Subject::Part => 2,
    };
    let mut notes: Vec<&Note> = notes.iter().collect();
    notes.sort_by_key(rank);
    for note in notes {
        let empty =
            || Paragraphs { slot: note.slot.clone(), texts: Vec::new(), is_attached: false };
        let paragraphs = slots.entry(note.slot.at).or_insert_with(empty);
        let lines = format_note(&*annotator, note);
        // The comment on a new column joins the comment that its table already has, without a blank
        // line.
        if paragraphs.texts.is_empty() && matches!(note.subject, Subject::Part) {
            let edits = annotator.edits();
            let above = edits.line_before(note.slot.at).map(|line| edits.text[line].trim_start());
            paragraphs.slot.is_first |=
                above.is_some_and(|line| line.starts_with(annotator.prefix()));
        }
        match (&note.subject, paragraphs.texts.last_mut()) {
            (Subject::Part, Some((last, _))) if paragraphs.is_attached => last.push_str(&lines),
            _ => paragraphs.texts.push((lines, note.slot.indent.clone())),
        }
        paragraphs.is_attached = rank(&note) == 2;
    }
    annotator.write(slots)?;
    let edits = annotator.edits();
    Ok(edits.take(0..edits.checkpoint(), 0..edits.text.len()))
}

/// Formats a `note` as comment lines.
fn format_note(annotator: &dyn Annotator<'_>, note: &Note) -> String {
    let text = note.text.trim_matches(['\n', '\r']);
    match (&note.subject, &*note.slot.label) {
        (Subject::Absent(start), _) => comment(annotator, text) + &comment(annotator, start),
        (_, "") => comment(annotator, text),
        (_, label) => comment(annotator, &format!("{label}: {}", text.replace('\n', "\n  "))),
    }
}

/// Formats `text` as comment lines. No character in `text` can end the comment early, or turn it
/// into one of the comments that the reader gives a meaning to.
pub fn comment(annotator: &dyn Annotator<'_>, text: &str) -> String {
    // YAML treats some of these characters as line breaks, and a text editor may treat any of them
    // so.
    let is_break = |c: char| matches!(c, '\n'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}');
    let is_unfit = |c: char| {
        (c.is_control() && c != '\t') || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
    };
    let line = |text: &str| {
        let text = text.replace(is_unfit, "\u{fffd}");
        let with_prefix =
            |blanks| [annotator.prefix(), blanks, &text].concat().trim_end().to_owned();
        with_prefix(if annotator.is_mark(&with_prefix(" ")) { "  " } else { " " }) + "\n"
    };
    text.replace("\r\n", "\n").split(is_break).map(line).collect()
}
