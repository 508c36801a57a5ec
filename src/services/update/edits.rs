//! [`Edits`], a list of pending replacements in a text, with helpers that imitate its layout.
//!
//! An editor never changes the text directly. It records "replace these bytes with that string",
//! and all replacements are applied together at the end. So the spans from the trace stay valid
//! throughout, and edits can be undone if a larger change turns out to be needed.
//!
//! The helpers make new text look like its surroundings, with the same line breaks, indentation and
//! column alignment. The formats' layout code and `services::comments` use this type too.

use std::cell::OnceCell;

use memchr::memrchr2;
use unicode_width::UnicodeWidthStr;

use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor, bom_len};

/// A text, and the edits that have been recorded for it. All offsets refer to the unedited text.
#[derive(Debug)]
pub struct Edits<'t> {
    pub text: &'t str,
    /// The line break that ends the first line. New lines use it too.
    pub line_break: &'static str,
    changes: Vec<TextEdit>,
    /// The strings and comments that have several lines, once a caller has needed them.
    pub(super) long_tokens: OnceCell<Vec<Span>>,
}

#[derive(Debug, Default)]
struct TextEdit {
    span: Span,
    new: String,
    priority: Priority,
}

/// Orders the edits that have the same span.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    /// A blank line, which is inserted only if a line with a value ends up following it.
    BlankLine,
    /// Goes before the other edits, even those that were recorded earlier.
    First,
    #[default]
    InOrder,
}

impl<'t> Edits<'t> {
    pub fn new(text: &'t str) -> Self {
        let line_break =
            Cursor::new(text, Cursor::new(text, 0).line_end()).line_break().unwrap_or("\n");
        Self { text, line_break, changes: Vec::new(), long_tokens: OnceCell::new() }
    }

    /// Returns the number of edits so far, to pass to [`undo`](Self::undo) or [`take`](Self::take)
    /// later.
    pub fn checkpoint(&self) -> usize {
        self.changes.len()
    }

    /// Discards the edits that were recorded after `checkpoint`.
    pub fn undo(&mut self, checkpoint: usize) {
        self.changes.truncate(checkpoint);
    }

    /// Returns the spans that the recorded edits replace.
    pub fn spans(&self) -> impl Iterator<Item = &Span> {
        self.changes.iter().map(|change| &change.span)
    }

    pub fn replace(&mut self, span: Span, new: impl Into<String>) {
        self.changes.push(TextEdit { span, new: new.into(), priority: Priority::InOrder });
    }

    /// Inserts `new` at `at`, before any other insertion there. A new sibling needs this, so that
    /// it does not end up inside the value that starts at `at`.
    pub fn insert_first(&mut self, at: usize, new: String) {
        self.changes.push(TextEdit { span: at..at, new, priority: Priority::First });
    }

    pub fn insert(&mut self, at: usize, new: impl Into<String>) {
        self.replace(at..at, new);
    }

    /// Puts a blank line before the line at `start`, so that the comment above it does not appear
    /// to describe whatever follows after the edit.
    pub fn detach_comment(&mut self, start: usize) {
        self.changes.push(TextEdit {
            span: start..start,
            new: String::new(),
            priority: Priority::BlankLine,
        });
    }

    /// Returns the text with all edits applied.
    pub fn apply(mut self) -> String {
        let changes = std::mem::take(&mut self.changes);
        self.with(changes, 0..self.text.len())
    }

    /// Returns the text at `span` with the edits between two `checkpoints` applied, and cancels
    /// those edits. This is how an edited value is moved elsewhere.
    pub fn take(&mut self, checkpoints: Span, span: Span) -> String {
        let changes = self.changes[checkpoints].iter_mut().map(std::mem::take).collect();
        self.with(changes, span)
    }

    /// Returns the text at `span` with these `changes` applied.
    fn with(&self, mut changes: Vec<TextEdit>, span: Span) -> String {
        changes.sort_by_key(|TextEdit { span, priority, .. }| (span.start, span.end, *priority));
        let mut out = String::with_capacity(span.len());
        let mut wants_blank_line = false;
        let mut push = |piece: &str, is_blank_line: bool| {
            if !piece.is_empty() && std::mem::take(&mut wants_blank_line) {
                let is_apart = piece.trim_start_matches(BLANKS).starts_with(['\n', '\r', ']']);
                out.push_str(if is_apart { "" } else { self.line_break });
            }
            out.push_str(piece);
            wants_blank_line |= is_blank_line;
        };
        let mut done = span.start;
        for TextEdit { span: change, new, priority } in changes {
            // If two edits overlap, the second replaces only what the first has left. If that does
            // any harm, the checks on the result catch it.
            push(&self.text[done..change.start.clamp(done, span.end)], false);
            push(&new, priority == Priority::BlankLine);
            done = change.end.clamp(done, span.end);
        }
        push(&self.text[done..span.end], false);
        out
    }

    pub fn line_start(&self, at: usize) -> usize {
        memrchr2(b'\n', b'\r', &self.text.as_bytes()[..at])
            .map_or(bom_len(&self.text[..at]), |end| end + 1)
    }

    pub fn line_end(&self, at: usize) -> usize {
        Cursor::new(self.text, at).line_end()
    }

    /// Returns the start of the line after the one that contains `at`, or the end of the text.
    pub fn next_line(&self, at: usize) -> usize {
        let mut cursor = Cursor::new(self.text, at);
        cursor.skip_line();
        cursor.pos
    }

    /// Returns the line before the one that starts at `start`, without its line break.
    pub fn line_before(&self, start: usize) -> Option<Span> {
        let end = crate::core::text::without_break(&self.text[..start]).len();
        (end < start).then(|| self.line_start(end)..end)
    }

    /// Returns the indentation of the line that contains `at`.
    pub fn indent(&self, at: usize) -> &'t str {
        let line = &self.text[self.line_start(at)..];
        &line[..line.len() - line.trim_start_matches(BLANKS).len()]
    }

    /// Returns whether only blanks come before `at` on its line.
    pub fn starts_line(&self, at: usize) -> bool {
        let before = self.text[..at].trim_end_matches(BLANKS);
        before.len() == bom_len(before) || before.ends_with(['\n', '\r'])
    }

    /// Returns `lines`, which each end in LF, with `indent` before each and with this text's line
    /// breaks.
    pub fn indented(&self, lines: &str, indent: &str) -> String {
        let indent = |line: &str| if line.is_empty() { "" } else { indent };
        lines
            .split_terminator('\n')
            .flat_map(|line| [indent(line), line, self.line_break])
            .collect()
    }

    /// Inserts whole `lines` at the start of a line, or at the end of a text that has no final line
    /// break.
    pub fn insert_lines(&mut self, at: usize, lines: &str) {
        if self.starts_line(at) && self.line_start(at) == at {
            self.insert(at, lines);
        } else if !lines.is_empty() {
            self.insert(
                at,
                format!("{}{}", self.line_break, crate::core::text::without_break(lines)),
            );
        }
    }

    /// Removes the lines that `span` lies on.
    pub fn remove_lines(&mut self, span: Span) {
        self.replace(self.line_start(span.start)..self.next_line(span.end), "");
    }

    /// Moves whole `lines` to the start of another line, or to the end of the text.
    pub fn move_lines(&mut self, lines: Span, to: usize) {
        let moved = [crate::core::text::without_break(&self.text[lines.clone()]), self.line_break];
        self.insert_lines(to, &moved.concat());
        self.replace(lines, "");
    }

    /// Replaces a value. If the next thing on the line was aligned with padding, the padding is
    /// adjusted to keep it in its column, as far as the new value allows.
    pub fn replace_value(&mut self, span: Span, new: &str) {
        let old = &self.text[span.clone()];
        let rest = &self.text[span.end..];
        let separator = usize::from(rest.starts_with([',', ';']));
        let padding = rest[separator..].len() - rest[separator..].trim_start_matches(' ').len();
        let next = span.end + separator + padding;
        let is_one_line = !old.contains(['\n', '\r']) && !new.contains(['\n', '\r']);
        let is_padded = padding > 1 || (padding == 1 && self.is_lined_up(next));
        if Cursor::new(self.text, next).at_line_end() || !is_one_line || !is_padded {
            return self.replace(span, new);
        }
        let padding = (padding + old.width()).saturating_sub(new.width()).max(1);
        self.replace(
            span.start..next,
            format!("{new}{}{}", &rest[..separator], " ".repeat(padding)),
        );
    }

    /// Returns the screen column of `at`, or `None` if it is more than 400 bytes into its line. The
    /// cap keeps edits in a very long line from taking quadratic time.
    pub fn column(&self, at: usize) -> Option<usize> {
        let near = &self.text.as_bytes()[at.saturating_sub(400)..at];
        (near.len() == at || memrchr2(b'\n', b'\r', near).is_some())
            .then(|| self.text[self.line_start(at)..at].width())
    }

    /// Returns whether a nearby line has been padded to reach the column of `at`. A single space
    /// before `at` may be alignment too, if this line has the widest cell.
    pub fn is_lined_up(&self, at: usize) -> bool {
        const NEAR: usize = 4;
        let Some(column) = self.column(at) else { return false };
        let start = self.line_start(at);
        let is_padded = |line: &str| {
            let mut ends = line
                .match_indices("  ")
                .map(|(at, _)| line.len() - line[at..].trim_start_matches(' ').len());
            ends.any(|end| {
                end < line.len()
                    && !line[..end].trim_start().is_empty()
                    && line[..end].width() == column
            })
        };
        // Look at a limited number of bytes, so that this stays fast next to a very long line.
        let window = |from: usize, to: usize| {
            String::from_utf8_lossy(&self.text.as_bytes()[from..to.min(self.text.len())])
        };
        let before = window(start.saturating_sub(1000), start);
        let after = window(start, start + 1000);
        let is_line = |line: &&str| !line.is_empty();
        before.rsplit(['\n', '\r']).filter(is_line).take(NEAR).any(is_padded)
            || after.split(['\n', '\r']).filter(is_line).take(NEAR + 1).any(is_padded)
    }

    /// Replaces the cell at each of `spans` with the corresponding one of `cells`, where they
    /// differ.
    pub fn replace_cells(&mut self, spans: &[Span], cells: &[impl AsRef<str>]) {
        for (span, cell) in spans.iter().zip(cells) {
            if self.text[span.clone()] != *cell.as_ref() {
                self.replace_value(span.clone(), cell.as_ref());
            }
        }
    }

    /// Joins `cells` into a line that is spaced like the existing cells at `model`. `separator` is
    /// the separator, such as `,`, or is empty if only blanks separate cells.
    pub fn join_like(&self, model: &[Span], cells: &[impl AsRef<str>], separator: &str) -> String {
        let first = model.first().and_then(|first| self.column(first.start)).unwrap_or(0);
        let spacing =
            |index: usize| Some(&self.text[model.get(index - 1)?.end..model.get(index)?.start]);
        let is_padded = |index: usize| {
            spacing(index).is_some_and(|spacing| spacing.contains("  "))
                || self.is_lined_up(model[index].start)
        };
        let is_aligned = (1..model.len()).any(is_padded);

        let mut line = String::new();
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                let own = spacing(index.min(model.len().max(2) - 1))
                    .filter(|spacing| spacing.trim_matches(BLANKS) == separator);
                let column = model
                    .get(index)
                    .and_then(|cell| self.column(cell.start))
                    .filter(|_| is_aligned);
                match (own, column) {
                    (Some(own), _) if own.contains('\t') || !is_aligned => line.push_str(own),
                    (own, Some(column)) => {
                        let after = own.and_then(|own| {
                            own.find(separator).filter(|at| *at > 0).map(|at| &own[at..])
                        });
                        let (before, after) = after.map_or((separator, ""), |after| ("", after));
                        let room = column.saturating_sub(
                            first + line.width() + separator.len().max(after.len()),
                        );
                        line.extend([
                            before,
                            &" ".repeat(room.max(usize::from(after.is_empty()))),
                            after,
                        ]);
                    }
                    _ => line.extend([separator, " "]),
                }
            }
            line.push_str(cell.as_ref());
        }
        line
    }
}
