//! Putting comments into a text that has been written, or changed, without them.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::Comments;
use super::annotator::{Annotator, Paragraphs, Path};
use super::commenter::Job;
use super::notes::{Note, Subject, notes};
use super::standing::{Line, Standing};
use super::topic::Topic;
use crate::Result;
use crate::services::api::{Format, Whole};
use crate::services::update::{self, Detail, Loader, Place};
use crate::services::value::Tree;

/// The text of the `job`, with these `comments`.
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
            // The writer finds the values without their type, and so may have found others.
            if let Ok(place) =
                update::places_without_type(&mut Whole { format: &format.as_written(), text })
            {
                all.extend(notes(&*annotator, &topic, &Path { place: &place, outer: None }, &[]));
            }
            Ok(all.iter().map(|note| spell(&*annotator, note)).collect())
        }
    }
}

/// The comments for the parts of the `value` that `text` reads as.
fn notes_of(
    format: &impl Format,
    topic: &Topic<'_>,
    loader: &dyn Loader,
    (text, value): (&str, &Tree),
) -> Result<Vec<Note>> {
    let place: Place = loader.places(text, value.root(), Detail::Known)?;
    Ok(notes(&*format.annotator(text)?, topic, &Path { place: &place, outer: None }, &[]))
}

/// The `new` text, with comments on the values that the `old` one lacks.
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
    let mut added = unsaid(&mut *format.annotator(new)?, notes_of(new, &value)?, &is_new);
    if let Some(moved) = added.moved.filter(|moved| reads_the_same(moved)) {
        added = unsaid(&mut *format.annotator(&moved)?, notes_of(&moved, &value)?, &is_new);
        text = moved;
    }
    let commented = write(format.annotator(&text)?, &added.notes)?;
    // Where the comments would break a limit, as on EPAR's metadata, this says so.
    loader.value(&commented).map(|_| commented)
}

/// What is to be done about the comments on new values.
struct Unsaid {
    /// Those that the text does not have.
    notes: Vec<Note>,
    /// The text with each new value right under its comment, where that stands somewhere else.
    moved: Option<String>,
}

/// Sorts out those of `all` notes that are new, and do not stand in the text yet. One does where its field
/// was `None` at the first writing, or has been since.
fn unsaid(
    annotator: &mut dyn Annotator<'_>,
    all: Vec<Note>,
    is_new: &dyn Fn(&Note) -> bool,
) -> Unsaid {
    let is_comment = |line: &str| line.starts_with(annotator.sign()) && !annotator.is_mark(line);
    let standing = Standing::of(annotator.text(), is_comment);
    let (new, old): (Vec<Note>, Vec<Note>) = all.into_iter().partition(is_new);
    let owned: HashSet<_> = old.iter().map(|note| (spell(annotator, note), note.slot.at)).collect();

    let (mut notes, mut taken) = (Vec::new(), HashSet::default());
    for note in new {
        let Subject::Value { lines, absent: Some((start, scope)) } = &note.subject else {
            notes.push(note);
            continue;
        };
        let own = spell(annotator, &note);
        let as_none = own.clone() + &comment(annotator, start);
        let is_free = |it: &&Line<'_>| {
            it.span.end == note.slot.at || (it.is_loose && !owned.contains(&(own.clone(), it.next)))
        };
        let alone = standing.find(&own, scope).filter(is_free);
        let found =
            standing.find(&as_none, scope).chain(alone).find(|it| taken.insert(it.span.start));
        match (found, lines) {
            (None, _) => notes.push(note),
            (Some(found), Some(lines)) if found.span.end != lines.start => {
                annotator.edits().move_lines(lines.clone(), found.span.end);
            }
            _ => {}
        }
    }
    let edits = annotator.edits();
    Unsaid {
        notes,
        moved: (edits.checkpoint() > 0)
            .then(|| edits.take(0..edits.checkpoint(), 0..edits.text.len())),
    }
}

fn write(mut annotator: Box<dyn Annotator<'_> + '_>, notes: &[Note]) -> Result<String> {
    let mut slots = BTreeMap::<usize, Paragraphs>::new();
    // What is about the value below a slot goes last, and what is about the file first.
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
        let lines = spell(&*annotator, note);
        // What describes a new column joins the comment that its table has.
        if paragraphs.texts.is_empty() && matches!(note.subject, Subject::Part) {
            let edits = annotator.edits();
            let above = edits.line_before(note.slot.at).map(|line| edits.text[line].trim_start());
            paragraphs.slot.is_first |=
                above.is_some_and(|line| line.starts_with(annotator.sign()));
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

/// The lines of a `note`.
fn spell(annotator: &dyn Annotator<'_>, note: &Note) -> String {
    let text = note.text.trim_matches(['\n', '\r']);
    match (&note.subject, &*note.slot.label) {
        (Subject::Absent(start), _) => comment(annotator, text) + &comment(annotator, start),
        (_, "") => comment(annotator, text),
        (_, label) => comment(annotator, &format!("{label}: {}", text.replace('\n', "\n  "))),
    }
}

/// Lines that are comments and nothing else, whatever `text` holds.
fn comment(annotator: &dyn Annotator<'_>, text: &str) -> String {
    // YAML ends a line at some of these, and an editor may at any.
    let is_break = |c: char| matches!(c, '\n'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}');
    let is_unfit = |c: char| {
        (c.is_control() && c != '\t') || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
    };
    let line = |text: &str| {
        let text = text.replace(is_unfit, "\u{fffd}");
        let spelled = |blanks| [annotator.sign(), blanks, &text].concat().trim_end().to_owned();
        spelled(if annotator.is_mark(&spelled(" ")) { "  " } else { " " }) + "\n"
    };
    text.replace("\r\n", "\n").split(is_break).map(line).collect()
}
