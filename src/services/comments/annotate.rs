//! Inserts comments into a file that has just been written or updated without them.
//!
//! A newly written file gets every comment. An updated file gets comments only on its new values,
//! so a comment that a person has deleted or reworded does not come back.

use std::collections::{BTreeMap, BTreeSet};

use super::Comments;
use super::annotator::{Annotator, Paragraphs, Path, Suggestion};
use super::commenter::Job;
use super::existing::ExistingComments;
use super::notes::{Note, Subject, notes, with_label};
use super::revise::{Notes, Revision, take_own};
use super::topic::Topic;
use crate::Result;
use crate::services::api::{Format, Whole};
use crate::services::update::{self, Detail, Loader};
use crate::services::value::{Tree, Value};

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
        Job::Changed { loader, old, new } => changed(format, &topic, loader, (old, new), false),
        Job::Completed { loader, old, new } => changed(format, &topic, loader, (old, new), true),
        Job::List { loader, text } => {
            let annotator = format.annotator(text)?;
            let place = loader.places(text, loader.value(text)?.root(), Detail::Known)?;
            let mut all = notes(&*annotator, &topic, &Path { place: &place, outer: None }, &[]);
            // When the file was first written, its values were found by their inferred types, which
            // may have produced different comments. Include those too.
            if let Ok(place) =
                update::places_without_type(&mut Whole { format: &format.as_written(), text })
            {
                all.extend(notes(&*annotator, &topic, &Path { place: &place, outer: None }, &[]));
            }
            let mut lines: String = all.iter().map(|note| format_note(&*annotator, note)).collect();
            // Earlier versions of this crate copied a doc comment with its Markdown.
            let sources = comments.outline.0.iter().filter_map(|node| node.markdown.as_ref());
            lines.extend(sources.map(|text| comment(&*annotator, text)));
            // In EPAR's metadata, an empty comment separates two paragraphs.
            lines += &comment(&*annotator, "");
            if let Some(prefix) = annotator.earlier_prefix() {
                let earlier = |line: &str| line.replacen(annotator.prefix(), prefix, 1);
                lines += &lines.split_inclusive('\n').map(earlier).collect::<String>();
            }
            Ok(lines)
        }
    }
}

/// Returns the notes for `value`, which is what the text of `annotator` reads as.
fn notes_of(
    annotator: &dyn Annotator<'_>,
    topic: &Topic<'_>,
    loader: &dyn Loader,
    value: &Tree,
) -> Result<Notes> {
    fn gather<'v>(value: Value<'v>, left_out: &mut BTreeSet<&'v str>) {
        left_out.extend(value.is_left_out().then(|| value.name()));
        value.parts().for_each(|part| gather(part, left_out));
    }
    let mut left_out = BTreeSet::new();
    gather(value.root(), &mut left_out);
    let left_out: Vec<String> = left_out.into_iter().map(str::to_owned).collect();

    let place = loader.places(annotator.text(), value.root(), Detail::Known)?;
    let root = Path { place: &place, outer: None };
    // One item of a list can have a field that another leaves out. A single walk would make a note
    // only for the first of the two.
    let mut absent = Vec::new();
    if !left_out.is_empty() {
        absent = notes(annotator, topic, &root, &left_out);
        absent.retain(|note| note.is_absent);
    }
    Ok(Notes { values: notes(annotator, topic, &root, &[]), absent })
}

/// Returns the `new` text with comments added to the values that the `old` text did not have. If it
/// `suggests`, the fields that are left out are added as comments too.
fn changed(
    format: &impl Format,
    topic: &Topic<'_>,
    loader: &dyn Loader,
    (old, new): (&str, &str),
    suggests: bool,
) -> Result<String> {
    let (before, after) = (format.annotator(old)?, format.annotator(new)?);
    let value = loader.value(new)?;
    let reads_the_same =
        |text: &str| text == new || loader.value(text).is_ok_and(|it| it.root() == value.root());
    let old_notes = notes_of(&*before, topic, loader, &loader.value(old)?)?;
    let new_notes = notes_of(&*after, topic, loader, &value)?;
    let revision = Revision::new(&*before, &old_notes, &new_notes);

    let (mut text, mut lacking) = revision.apply(&*after, true);
    if !reads_the_same(&text) {
        (text, lacking) = revision.apply(&*after, false);
        // A line inside a string can look like a comment.
        if !reads_the_same(&text) {
            new.clone_into(&mut text);
        }
    }
    if lacking.is_empty() {
        return Ok(text);
    }
    // Moving and removing lines changes all offsets, so the notes have to be found again.
    let annotator = format.annotator(&text)?;
    let Notes { values, absent } = notes_of(&*annotator, topic, loader, &value)?;
    let mut added = Vec::new();
    {
        let mut existing = ExistingComments::of(&*annotator);
        let is_lacking = |note: &Note| lacking.contains(&note.id());
        let values = values.into_iter().filter(|note| !take_own(&mut existing, note));
        added.extend(values.chain(absent.into_iter().filter(|_| suggests)).filter(is_lacking));
    }
    let commented = write(annotator, &added)?;
    // Read the result once more, to report an error if the comments exceed a limit, such as that on
    // EPAR's metadata.
    loader.value(&commented).map(|_| commented)
}

/// Inserts the `notes`, grouped by their slots, and returns the resulting text.
fn write(mut annotator: Box<dyn Annotator<'_> + '_>, notes: &[Note]) -> Result<String> {
    let mut slots = BTreeMap::<usize, Paragraphs>::new();
    // Within a slot, the comment on the file goes first, and the one on the value below goes last.
    let rank = |note: &&Note| match &note.subject {
        Subject::File => 0,
        Subject::Absent { suggestion, .. } if suggestion.is_last => 3,
        Subject::Absent { suggestion, .. } if suggestion.opening.is_some() => 2,
        Subject::Absent { .. } => 1,
        Subject::Value { .. } | Subject::Part => 4,
    };
    let mut notes: Vec<&Note> = notes.iter().filter(|note| !note.is_blank()).collect();
    notes.sort_by_key(rank);
    let mut is_opened = false;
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
            paragraphs.slot.is_first |= above.is_some_and(|line| {
                line.starts_with(annotator.prefix()) || annotator.comment_text(line).is_some()
            });
        }
        match (&note.subject, paragraphs.texts.last_mut()) {
            (Subject::Part, Some((last, _))) if paragraphs.is_attached => last.push_str(&lines),
            (Subject::Absent { suggestion: Suggestion { opening: Some(opening), .. }, .. }, _)
                if !is_opened =>
            {
                is_opened = true;
                let lines = lines.lines().flat_map(|line| [&note.slot.indent, line, "\n"]);
                paragraphs
                    .texts
                    .push(([opening, "\n"].into_iter().chain(lines).collect(), String::new()));
            }
            _ => paragraphs.texts.push((lines, note.slot.indent.clone())),
        }
        paragraphs.is_attached = rank(&note) == 4;
    }
    annotator.write(slots)?;
    let edits = annotator.edits();
    Ok(edits.take(0..edits.checkpoint(), 0..edits.text.len()))
}

/// Formats a `note` as comment lines.
pub fn format_note(annotator: &dyn Annotator<'_>, note: &Note) -> String {
    let text = &*note.text;
    match (&note.subject, &*note.slot.label) {
        (Subject::Absent { suggestion, fields }, _) => {
            let end = if text.is_empty() { "" } else { "\n" };
            comment(annotator, &[text, end, fields, &suggestion.lines].concat())
        }
        _ if text.is_empty() => String::new(),
        (_, "") => comment(annotator, text),
        (_, label) => comment(annotator, &with_label(label, text)),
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
