//! Changes to a text, in the manner of what stands around them.

use memchr::memrchr2;
use unicode_width::UnicodeWidthStr;

use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor, bom_len};

/// A text, and the changes to it so far. All offsets count in the text as it was.
#[derive(Debug)]
pub struct Edits<'t> {
    pub text: &'t str,
    /// The break of its first line, which new lines get.
    pub line_break: &'static str,
    changes: Vec<Change>,
}

#[derive(Debug, Default)]
struct Change {
    span: Span,
    new: String,
    manner: Manner,
}

/// How a change stands to the others at its place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Manner {
    /// It is a blank line, which is made only if a line with a value comes to follow.
    Gap,
    /// It goes before those that were made earlier.
    First,
    #[default]
    InOrder,
}

impl<'t> Edits<'t> {
    pub fn new(text: &'t str) -> Self {
        let line_break =
            Cursor::new(text, Cursor::new(text, 0).line_end()).line_break().unwrap_or("\n");
        Self { text, line_break, changes: Vec::new() }
    }

    /// A point to [go back](Self::undo) to.
    pub fn mark(&self) -> usize {
        self.changes.len()
    }

    pub fn undo(&mut self, mark: usize) {
        self.changes.truncate(mark);
    }

    /// The spans that are changed.
    pub fn spans(&self) -> impl Iterator<Item = &Span> {
        self.changes.iter().map(|change| &change.span)
    }

    pub fn replace(&mut self, span: Span, new: impl Into<String>) {
        self.changes.push(Change { span, new: new.into(), manner: Manner::InOrder });
    }

    /// Inserts `new` before all that is inserted at `at` for the sake of the value there.
    pub fn insert_first(&mut self, at: usize, new: String) {
        self.changes.push(Change { span: at..at, new, manner: Manner::First });
    }

    pub fn insert(&mut self, at: usize, new: impl Into<String>) {
        self.replace(at..at, new);
    }

    /// Keeps the comment that ends before the line at `start` from standing right above what follows.
    pub fn set_off(&mut self, start: usize) {
        self.changes.push(Change { span: start..start, new: String::new(), manner: Manner::Gap });
    }

    /// The text with all its changes.
    pub fn apply(mut self) -> String {
        let changes = std::mem::take(&mut self.changes);
        self.with(changes, 0..self.text.len())
    }

    /// The text at `span` with the changes between two `marks`, which are then no longer made.
    pub fn take(&mut self, marks: Span, span: Span) -> String {
        let changes = self.changes[marks].iter_mut().map(std::mem::take).collect();
        self.with(changes, span)
    }

    /// The text at `span`, with these `changes`.
    fn with(&self, mut changes: Vec<Change>, span: Span) -> String {
        changes.sort_by_key(|Change { span, manner, .. }| (span.start, span.end, *manner));
        let mut out = String::with_capacity(span.len());
        let mut wants_gap = false;
        let mut push = |piece: &str, is_gap: bool| {
            if !piece.is_empty() && std::mem::take(&mut wants_gap) {
                let is_apart = piece.trim_start_matches(BLANKS).starts_with(['\n', '\r', ']']);
                out.push_str(if is_apart { "" } else { self.line_break });
            }
            out.push_str(piece);
            wants_gap |= is_gap;
        };
        let mut done = span.start;
        for Change { span: change, new, manner } in changes {
            // Of two changes that overlap, the second gets what is left. Reading back shows any harm.
            push(&self.text[done..change.start.clamp(done, span.end)], false);
            push(&new, manner == Manner::Gap);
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

    /// The start of the line after the one that has `at`, or the end of the text.
    pub fn next_line(&self, at: usize) -> usize {
        let mut cursor = Cursor::new(self.text, at);
        cursor.skip_line();
        cursor.pos
    }

    /// The line before the one that starts at `start`, without its break.
    pub fn line_before(&self, start: usize) -> Option<Span> {
        let end = crate::core::text::without_break(&self.text[..start]).len();
        (end < start).then(|| self.line_start(end)..end)
    }

    /// The blanks that the line which has `at` starts with.
    pub fn indent(&self, at: usize) -> &'t str {
        let line = &self.text[self.line_start(at)..];
        &line[..line.len() - line.trim_start_matches(BLANKS).len()]
    }

    /// Whether only blanks stand before `at` on its line.
    pub fn starts_line(&self, at: usize) -> bool {
        let before = self.text[..at].trim_end_matches(BLANKS);
        before.len() == bom_len(before) || before.ends_with(['\n', '\r'])
    }

    /// `lines`, which each end in LF, with `indent` before them and the text's own breaks.
    pub fn indented(&self, lines: &str, indent: &str) -> String {
        let indent = |line: &str| if line.is_empty() { "" } else { indent };
        lines
            .split_terminator('\n')
            .flat_map(|line| [indent(line), line, self.line_break])
            .collect()
    }

    /// Inserts whole `lines` at the start of a line, or at the end of a text whose last has no break.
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

    /// Replaces a value. What follows on its line keeps its column, if it was lined up and that fits.
    pub fn replace_value(&mut self, span: Span, new: &str) {
        let old = &self.text[span.clone()];
        let rest = &self.text[span.end..];
        let sign = usize::from(rest.starts_with([',', ';']));
        let padding = rest[sign..].len() - rest[sign..].trim_start_matches(' ').len();
        let next = span.end + sign + padding;
        let is_one_line = !old.contains(['\n', '\r']) && !new.contains(['\n', '\r']);
        let is_padded = padding > 1 || (padding == 1 && self.is_lined_up(next));
        if Cursor::new(self.text, next).at_line_end() || !is_one_line || !is_padded {
            return self.replace(span, new);
        }
        let padding = (padding + old.width()).saturating_sub(new.width()).max(1);
        self.replace(span.start..next, format!("{new}{}{}", &rest[..sign], " ".repeat(padding)));
    }

    /// The column of the screen that `at` stands in, unless it is far to the right.
    pub fn column(&self, at: usize) -> Option<usize> {
        let near = &self.text.as_bytes()[at.saturating_sub(400)..at];
        (near.len() == at || memrchr2(b'\n', b'\r', near).is_some())
            .then(|| self.text[self.line_start(at)..at].width())
    }

    /// Whether a line nearby has been padded to reach the column of `at`.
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
        // A window keeps this quick beside a long line.
        let window = |from: usize, to: usize| {
            String::from_utf8_lossy(&self.text.as_bytes()[from..to.min(self.text.len())])
        };
        let before = window(start.saturating_sub(1000), start);
        let after = window(start, start + 1000);
        let is_line = |line: &&str| !line.is_empty();
        before.rsplit(['\n', '\r']).filter(is_line).take(NEAR).any(is_padded)
            || after.split(['\n', '\r']).filter(is_line).take(NEAR + 1).any(is_padded)
    }

    /// Gives the cells at `spans` these texts, one for one.
    pub fn replace_cells(&mut self, spans: &[Span], cells: &[impl AsRef<str>]) {
        for (span, cell) in spans.iter().zip(cells) {
            if self.text[span.clone()] != *cell.as_ref() {
                self.replace_value(span.clone(), cell.as_ref());
            }
        }
    }

    /// `cells` on one line, spaced as those at `model` are. `sign` follows each but the last.
    pub fn join_like(&self, model: &[Span], cells: &[impl AsRef<str>], sign: &str) -> String {
        let first = model.first().and_then(|first| self.column(first.start)).unwrap_or(0);
        let gap =
            |index: usize| Some(&self.text[model.get(index - 1)?.end..model.get(index)?.start]);
        let is_padded = |index: usize| {
            gap(index).is_some_and(|gap| gap.contains("  ")) || self.is_lined_up(model[index].start)
        };
        let is_aligned = (1..model.len()).any(is_padded);

        let mut line = String::new();
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                let own = gap(index.min(model.len().max(2) - 1))
                    .filter(|gap| gap.trim_matches(BLANKS) == sign);
                let column = model
                    .get(index)
                    .and_then(|cell| self.column(cell.start))
                    .filter(|_| is_aligned);
                match (own, column) {
                    (Some(own), _) if own.contains('\t') || !is_aligned => line.push_str(own),
                    (own, Some(column)) => {
                        let after = own.and_then(|own| {
                            own.find(sign).filter(|at| *at > 0).map(|at| &own[at..])
                        });
                        let (before, after) = after.map_or((sign, ""), |after| ("", after));
                        let room = column
                            .saturating_sub(first + line.width() + sign.len().max(after.len()));
                        line.extend([
                            before,
                            &" ".repeat(room.max(usize::from(after.is_empty()))),
                            after,
                        ]);
                    }
                    _ => line.extend([sign, " "]),
                }
            }
            line.push_str(cell.as_ref());
        }
        line
    }
}
