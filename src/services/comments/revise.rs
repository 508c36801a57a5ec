//! Brings the comments that a file already has in line with its values, after an update.
//!
//! - A value that was `None` takes the place of the lines that suggested it.
//! - A new value whose comment is in the file already moves below that comment.
//! - The comment on a value that is gone, such as a field of another variant, is removed.
//!
//! Only lines that `Options::comments` would write, word for word, are ever removed.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::annotate::{comment, format_note};
use super::annotator::Annotator;
use super::existing::{ExistingComments, Run};
use super::notes::{Note, NoteId, Subject};
use crate::core::error::Span;
use crate::services::update::Edits;

/// The notes for one version of a file.
pub struct Notes {
    /// The notes on the file itself and on the values that it has.
    pub values: Vec<Note>,
    /// The notes on the fields that it leaves out.
    pub absent: Vec<Note>,
}

/// What an update has changed, as far as comments are concerned.
pub struct Revision<'n> {
    known: HashSet<NoteId<'n>>,
    was_absent: HashMap<&'n [String], &'n Note>,
    /// The comments that described a value which is gone.
    stale: Vec<String>,
    new: &'n Notes,
}

impl<'n> Revision<'n> {
    /// `annotator` is that of the old text.
    pub fn new(annotator: &dyn Annotator<'_>, old: &'n Notes, new: &'n Notes) -> Self {
        let current: HashSet<_> = new.values.iter().chain(&new.absent).map(Note::id).collect();
        let mut existing = ExistingComments::of(annotator);
        let written: Vec<&Note> =
            old.values.iter().filter(|it| take_own(&mut existing, it)).collect();
        let gone = written.into_iter().filter(|note| !current.contains(&note.id()));
        // If the same words are somewhere else too, they may be a person's. The two could not be
        // told apart in the new text, so both stay.
        let is_unique = |text: &String| existing.find(text, existing.all()).next().is_none();
        Self {
            known: old.values.iter().map(Note::id).collect(),
            was_absent: old.absent.iter().map(|note| (&*note.keys, note)).collect(),
            stale: gone.map(|note| format_note(annotator, note)).filter(is_unique).collect(),
            new,
        }
    }

    /// Returns the revised text of `annotator`, and the notes whose comments it lacks. Of the notes
    /// on values, only the new ones are returned.
    pub fn apply(
        &self,
        annotator: &dyn Annotator<'_>,
        may_move: bool,
    ) -> (String, HashSet<NoteId<'n>>) {
        let existing = ExistingComments::of(annotator);
        let mut file = File { existing, edits: Edits::new(annotator.text()), may_move };
        let (old, mut added): (Vec<&Note>, Vec<&Note>) =
            self.new.values.iter().partition(|note| self.known.contains(&note.id()));
        old.into_iter().for_each(|note| _ = take_own(&mut file.existing, note));

        // The scope of a struct includes the structs inside it, so those choose first.
        let mut absent: Vec<&Note> = self.new.absent.iter().collect();
        absent.sort_by_key(|note| Reverse(note.keys.len()));
        added.sort_by_key(|note| Reverse(note.keys.len()));
        absent.retain(|note| !file.take_suggestion(note));
        added.retain(|note| {
            let replaced = self.was_absent.get(&*note.keys).and_then(|old| file.replace(old, note));
            !replaced
                .unwrap_or_else(|| file.move_to_comment(note) || take_own(&mut file.existing, note))
        });
        absent.retain(|note| !file.take_mention(note));

        for stale in &self.stale {
            let all = file.existing.all();
            if let Some(run) = file.existing.take_any(std::slice::from_ref(stale), all) {
                file.remove(file.existing.span(&run), false);
            }
        }
        (file.edits.apply(), added.into_iter().chain(absent).map(Note::id).collect())
    }
}

/// Takes the comment for `note` if it is where it would be written, and returns whether it is.
pub fn take_own(existing: &mut ExistingComments<'_, '_>, note: &Note) -> bool {
    let text = format_note(existing.annotator, note);
    let found = match note.subject {
        Subject::File => existing.find(&text, existing.all()).next(),
        _ => existing.find(&text, existing.at(&note.slot)).next_back(),
    };
    existing.take(found).is_some()
}

/// Returns the ways in which the suggestion of `note` can be written, without the comment on the
/// field. Earlier versions of this crate wrote only the name, in EVA sometimes under a `##`.
fn suggestions(annotator: &dyn Annotator<'_>, note: &Note) -> Vec<String> {
    let Subject::Absent { suggestion, fields } = &note.subject else { return Vec::new() };
    let (lines, name) = (&suggestion.lines, &suggestion.name);
    [&format!("{fields}{lines}"), lines, &format!("##\n{name}"), name]
        .map(|text| comment(annotator, text))
        .into()
}

/// The file that is being revised.
struct File<'a, 't> {
    existing: ExistingComments<'a, 't>,
    edits: Edits<'t>,
    may_move: bool,
}

impl File<'_, '_> {
    /// Takes the lines that suggest the absent field of `note`, and returns whether it has any.
    fn take_suggestion(&mut self, note: &Note) -> bool {
        let annotator = self.existing.annotator;
        let mut texts = suggestions(annotator, note);
        texts.insert(0, format_note(annotator, note));
        self.existing.take_any(&texts, self.existing.within(&note.scope)).is_some()
    }

    /// Returns whether the file has the comment on the absent field of `note`, or a line with its
    /// name that a person has commented out.
    fn take_mention(&mut self, note: &Note) -> bool {
        let Subject::Absent { suggestion, .. } = &note.subject else { return false };
        let scope = self.existing.within(&note.scope);
        let text = self.existing.find(&self.own_text(note), scope.clone()).next();
        let found = text.or_else(|| self.existing.find_word(&suggestion.name, scope));
        self.existing.take(found).is_some()
    }

    /// Returns the comment lines for the text of `note`, without a label or a suggestion.
    fn own_text(&self, note: &Note) -> String {
        if note.text.is_empty() {
            String::new()
        } else {
            comment(self.existing.annotator, &note.text)
        }
    }

    /// Removes the lines that suggested a field, which now has the value of `note`. Returns `None`
    /// if there are none, and otherwise whether the value needs no further comment.
    fn replace(&mut self, absent: &Note, note: &Note) -> Option<bool> {
        let texts = suggestions(self.existing.annotator, absent);
        let run = self.existing.take_any(&texts, self.existing.within(&note.scope))?;
        let span = self.existing.span(&run);
        if self.existing.above(&run).is_none_or(str::is_empty) {
            self.remove(span, false);
            return Some(false);
        }
        let text = self.own_text(absent);
        let start = run.start.saturating_sub(text.lines().count());
        let own = self.existing.find(&text, start..start + 1).find(|own| own.end == run.start);
        let own = self.existing.take(own);
        match (self.move_value(note, span.end), own) {
            // The value cannot come to its comment, so the comment is written again at the value.
            (false, Some(own)) => {
                self.remove(self.existing.span(&own).start..span.end, false);
                Some(false)
            }
            _ => {
                self.edits.replace(span, "");
                Some(true)
            }
        }
    }

    /// Returns whether the comment on the new value of `note` is in the file, and moves the value
    /// below it. That happens if the field has been `None`, or if a person has commented it out.
    fn move_to_comment(&mut self, note: &Note) -> bool {
        let (Subject::Value { .. }, Some(key)) = (&note.subject, note.keys.last()) else {
            return false;
        };
        let (text, existing) = (self.own_text(note), &self.existing);
        let is_commented_out = |run: &Run| existing.below(run).is_some_and(|it| it.contains(key));
        let near = existing
            .find(&text, existing.within(&note.scope))
            .find(|run| existing.is_loose(run) || is_commented_out(run));
        let Some(mut run) = near else {
            // If a whole struct is commented out, the comments on its fields are outside it.
            let far = existing.find(&text, existing.all()).find(is_commented_out);
            return self.existing.take(far).is_some();
        };
        let own = run.clone();
        while existing.below(&run).is_some() {
            run.end += 1;
        }
        // If another value follows directly, the later lines may be about that.
        let end = if existing.is_loose(&run) || existing.span(&run).end == note.slot.at {
            run.end
        } else {
            own.end + 1
        };
        self.move_value(note, self.existing.span(&(own.start..end)).end);
        self.existing.take(Some(own)).is_some()
    }

    /// Moves the value of `note` to the start of a line, and returns whether that is possible.
    fn move_value(&mut self, note: &Note, to: usize) -> bool {
        let Subject::Value { lines: Some(lines) } = &note.subject else { return false };
        if lines.start != to && self.may_move {
            self.edits.move_lines(lines.clone(), to);
            self.remove(lines.clone(), note.slot.is_first);
        }
        lines.start == to || self.may_move
    }

    /// Removes whole `lines`, and one of the gaps around them if they are a paragraph. `is_first`
    /// says that they directly follow the opening of a group.
    fn remove(&mut self, mut lines: Span, is_first: bool) {
        let (text, prefix) = (self.edits.text, self.existing.annotator.prefix());
        let before = self.edits.line_before(lines.start);
        let above = before.clone().map(|line| text[line].trim());
        let below = text[lines.end..self.edits.line_end(lines.end)].trim();
        // In EPAR's metadata, an empty comment separates two paragraphs.
        if above == Some(prefix)
            || above == Some("") && (below.is_empty() || below.starts_with(']'))
        {
            lines.start = before.map_or(lines.start, |line| line.start);
        } else if below == prefix || below.is_empty() && is_first {
            lines.end = self.edits.next_line(lines.end);
        }
        self.edits.replace(lines, "");
    }
}
