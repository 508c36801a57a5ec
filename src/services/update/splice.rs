//! Adds, removes and moves sibling values in a file, together with their separators and comments.
//!
//! Siblings are the items of one list or the entries of one struct. The formats' editors all need
//! the same operations on them, and differ only in [`Style`]. Removing `b` from `a, b, c` must take
//! one comma with it. Removing a row must take its line, and perhaps the comments above it.
//! [`Siblings`] handles these details, given only the spans of the siblings.

use super::edits::Edits;
use super::pairing::staying;
use crate::Result;
use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};

/// One item that a list will have after the edit.
#[derive(Clone, Debug)]
pub struct NewItem {
    /// The index that the item had, or `None` if it is new.
    pub from: Option<usize>,
    /// The range of [checkpoints](Edits::checkpoint) around the edits inside this item. If the item
    /// moves, those edits have to move with it.
    pub changes: Span,
    /// Whether this is an old item that could not be edited in place. It is written again, but
    /// keeps its comments.
    pub is_rewritten: bool,
}

impl NewItem {
    pub fn new(from: Option<usize>, changes: Span) -> Self {
        Self { from, changes, is_rewritten: false }
    }
}

/// Calls `write` for each of the `items` that is new or rewritten, and returns the texts, with an
/// empty string for every other item. Returns `None` if `write` does for any item.
pub fn write_new_items<V: Copy>(
    items: &[NewItem],
    values: &[Option<V>],
    mut write: impl FnMut(V) -> Result<Option<String>>,
) -> Result<Option<Vec<String>>> {
    let text = |(item, value): (&NewItem, &Option<V>)| match value {
        Some(value) if item.from.is_none() || item.is_rewritten => write(*value),
        _ => Ok(Some(String::new())),
    };
    items.iter().zip(values).map(text).collect()
}

/// What happens to the comments above and inside a value that is removed from the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// They are removed with the value. That applies to a list item or a map entry.
    Go,
    /// They stay, with a blank line between them and the next value. That applies to a struct
    /// field, whose comment describes the setting even while it is unset.
    Stay,
    /// The same kind of value is written in its place, so they all stay.
    Rewritten,
    /// A different kind of value is written in its place. The comments above it stay, and those
    /// inside it are removed.
    Replaced,
}

impl Fate {
    /// Whether something is written in the value's place.
    pub fn has_successor(self) -> bool {
        matches!(self, Self::Rewritten | Self::Replaced)
    }

    pub fn keeps_inner_comments(self) -> bool {
        matches!(self, Self::Stay | Self::Rewritten)
    }
}

/// How a format separates siblings.
#[derive(Clone, Copy)]
pub enum Style {
    /// Each takes the rest of its line, like a table row. The lines directly above it for which
    /// `is_comment` is true move with it.
    Lines { is_comment: fn(&str) -> bool },
    /// All are on one line, with this separator between them.
    Inline(&'static str),
    /// Any white space separates them, as in DEC. A sibling that ends its line may be followed by a
    /// comment. `long_tokens` finds the strings and comments in a text that have several lines.
    Free { is_comment: fn(&str) -> bool, long_tokens: fn(&str) -> Vec<Span> },
}

/// Edits a sequence of siblings that are separated in one `style`.
pub struct Siblings<'e, 't> {
    pub edits: &'e mut Edits<'t>,
    pub style: Style,
}

impl Siblings<'_, '_> {
    /// Whether the sibling at `span` has its lines to itself.
    pub fn is_alone(&self, span: &Span) -> bool {
        self.edits.starts_line(span.start) && self.ends_line(span)
    }

    /// Returns whether no other sibling follows on the line where `span` ends.
    fn ends_line(&self, span: &Span) -> bool {
        let mut rest = Cursor::new(self.edits.text, span.end);
        rest.skip_blanks();
        match self.style {
            Style::Lines { .. } => true,
            Style::Inline(_) => false,
            Style::Free { is_comment, .. } => {
                rest.at_line_end() || (b"#/".contains(&rest.peek()) && is_comment(rest.line()))
            }
        }
    }

    /// Returns whether a neighbour of the sibling at `span` should get a line of its own.
    fn takes_lines(&self, span: &Span) -> bool {
        matches!(self.style, Style::Lines { .. }) || self.is_alone(span)
    }

    fn separator(&self) -> &'static str {
        if let Style::Inline(separator) = self.style { separator } else { " " }
    }

    /// Returns the comment that follows the sibling at `span` on its line, with the blanks before
    /// it.
    fn comment_after(&self, span: &Span) -> Option<Span> {
        if !matches!(self.style, Style::Free { .. }) || !self.ends_line(span) {
            return None;
        }
        Some(Cursor::new(self.edits.text, span.end).line_span()).filter(|rest| !rest.is_empty())
    }

    /// Like [`comment_after`](Self::comment_after), but only if no other sibling precedes this one
    /// on the line. In `a b # note`, the note may be about either.
    fn own_comment_after(&self, span: &Span) -> Option<Span> {
        let is_first = self.edits.text[..span.start].trim_end_matches(BLANKS).ends_with('[');
        self.comment_after(span).filter(|_| is_first || self.edits.starts_line(span.start))
    }

    /// Returns the comment lines directly above the sibling at `span`. The span is empty if the
    /// sibling does not start its line.
    fn comments_above(&self, span: &Span) -> Span {
        match self.edits.starts_line(span.start) {
            true => self.start_of_comments(span.start)..self.edits.line_start(span.start),
            false => span.start..span.start,
        }
    }

    /// Like [`comments_above`](Self::comments_above), but only if no other sibling follows on the
    /// line. A comment above `"de" "fr" "it"` may be about all three.
    fn own_comments_above(&self, span: &Span) -> Span {
        let text = self.edits.text;
        let is_last =
            self.ends_line(span) || text[span.end..].trim_start_matches(BLANKS).starts_with(']');
        match is_last || text[span.clone()].contains(['\n', '\r']) {
            true => self.comments_above(span),
            false => span.start..span.start,
        }
    }

    /// Returns the spans of the comments above and after the sibling at `span`.
    pub fn own_comments(&self, span: &Span) -> impl Iterator<Item = Span> + use<> {
        let comments =
            [self.own_comments_above(span)].into_iter().chain(self.own_comment_after(span));
        comments.filter(|comment| !comment.is_empty())
    }

    fn remove_own_comments(&mut self, span: &Span) {
        for comment in self.own_comments(span) {
            self.edits.replace(comment, "");
        }
    }

    /// Removes the lines that `span` is on. `fate` says what happens to the comments directly above
    /// them.
    pub fn remove_lines(&mut self, span: &Span, fate: Fate) {
        let (above, start) =
            (self.start_of_comments(span.start), self.edits.line_start(span.start));
        if fate == Fate::Stay && above < start {
            self.edits.detach_comment(start);
        }
        self.edits.remove_lines(if fate == Fate::Go { above } else { start }..span.end);
    }

    /// Removes the sibling at `span`, with its lines if it has them to itself, and otherwise with
    /// one separator.
    ///
    /// That is the separator after it if the sibling starts its line, or if it `is_followed` by one
    /// that stays. Otherwise it is the separator before it.
    pub fn remove(&mut self, span: &Span, is_followed: bool, fate: Fate) {
        let text = self.edits.text;
        if self.is_alone(span) {
            if fate.keeps_inner_comments() {
                self.keep_comments(span);
            }
            return self.remove_lines(span, fate);
        }
        let above = self.comments_above(span);
        match fate {
            Fate::Go => self.remove_own_comments(span),
            Fate::Stay if !above.is_empty() => self.edits.detach_comment(above.end),
            _ => {}
        }
        let sign = self.separator().trim();
        let after = text[span.end..].trim_start_matches(BLANKS);
        let before = text[..span.start].trim_end_matches(BLANKS);
        let cut = match after.strip_prefix(sign) {
            Some(after)
                if (is_followed && !self.ends_line(span)) || self.edits.starts_line(span.start) =>
            {
                span.start..text.len() - after.trim_start_matches(BLANKS).len()
            }
            _ => {
                before.strip_suffix(sign).unwrap_or(before).trim_end_matches(BLANKS).len()..span.end
            }
        };
        self.edits.replace(cut, "");
    }

    /// Copies the comment lines inside the sibling at `span` to above it, because the sibling is
    /// about to be removed.
    fn keep_comments(&mut self, span: &Span) {
        let Style::Lines { is_comment } = self.style else { return };
        let above = self.edits.line_start(span.start);
        for line in self.edits.text[span.clone()].split(['\n', '\r']).skip(1) {
            if is_comment(line.trim_matches(BLANKS)) {
                self.edits.insert(above, [line, self.edits.line_break].concat());
            }
        }
    }

    /// Adds `new` before or after the sibling at `span`.
    pub fn add(&mut self, span: &Span, is_after: bool, new: &str) {
        // On the same line, the new sibling would come between the old one and its comment.
        if self.takes_lines(span) || (is_after && self.comment_after(span).is_some()) {
            let lines = [&self.indent_beside(span), new, self.edits.line_break].concat();
            return self.add_lines(span, is_after, &lines);
        }
        let separator = self.separator();
        match is_after {
            true => self.edits.insert(span.end, format!("{separator}{new}")),
            false => self.edits.insert_first(span.start, format!("{new}{separator}")),
        }
    }

    /// Returns the indentation for a new line next to the sibling at `span`. It is one level deeper
    /// if the sibling follows an opening bracket on its line.
    fn indent_beside(&self, span: &Span) -> String {
        let is_inside = matches!(self.style, Style::Free { .. })
            && self.edits.text[self.edits.line_start(span.start)..span.start].contains('[');
        [self.edits.indent(span.start), if is_inside { "  " } else { "" }].concat()
    }

    /// Adds whole `lines` before or after the sibling at `span`, breaking that sibling's line if
    /// necessary.
    fn add_lines(&mut self, span: &Span, is_after: bool, lines: &str) {
        let line_break = self.edits.line_break;
        match (is_after, self.style) {
            (true, _) if self.ends_line(span) => {
                self.edits.insert_lines(self.edits.next_line(span.end), lines)
            }
            (true, _) => self.edits.insert(span.end, [line_break, lines].concat()),
            _ if self.edits.starts_line(span.start) => {
                self.edits.insert(self.start_of_comments(span.start), lines)
            }
            (_, Style::Free { is_comment, .. }) => {
                let first = lines.trim_start_matches(BLANKS);
                let indent = &lines[..lines.len() - first.len()];
                let is_above = is_comment(Cursor::new(first, 0).line());
                let lead = if is_above { [line_break, indent].concat() } else { String::new() };
                self.edits.insert_first(span.start, [&lead, first, indent].concat());
            }
            _ => self.edits.insert(span.start, [line_break, lines].concat()),
        }
    }

    /// Copies the sibling at `span` to before or after the one at `beside`, with its comments and
    /// with the `changes` inside it applied. The caller removes the original.
    fn move_beside(&mut self, span: &Span, changes: Span, (beside, is_after): (&Span, bool)) {
        let (above, after) = (self.own_comments_above(span), self.own_comment_after(span));
        if self.is_alone(span) && (self.takes_lines(beside) || !above.is_empty() || after.is_some())
        {
            let own = above.start..self.edits.line_end(span.end);
            let lines = self.edits.take(changes, own) + self.edits.line_break;
            return self.add_lines(beside, is_after, &lines);
        }
        let own =
            self.edits.take(changes, span.start..after.as_ref().map_or(span.end, |it| it.end));
        if above.is_empty() && after.is_none() {
            return self.add(beside, is_after, own.trim_end_matches(BLANKS));
        }
        let lines =
            [&self.edits.text[above], &self.indent_beside(span), &own, self.edits.line_break];
        self.add_lines(beside, is_after, &lines.concat());
    }

    /// Returns the start of the comment lines directly above the line that contains `at`, or the
    /// start of that line if there are none.
    pub fn start_of_comments(&self, at: usize) -> usize {
        let mut start = self.edits.line_start(at);
        let (Style::Lines { is_comment } | Style::Free { is_comment, .. }) = self.style else {
            return start;
        };
        while let Some(line) = self.edits.line_before(start)
            && is_comment(self.edits.text[line.clone()].trim_matches(BLANKS))
            && !self.continues_token(&line)
        {
            start = line.start;
        }
        start
    }

    /// Returns whether `line` is the last line of a string or comment that starts further up. The
    /// last line of a script in a string may start with `#`, but it is not a comment.
    fn continues_token(&self, line: &Span) -> bool {
        let Style::Free { long_tokens, .. } = self.style else { return false };
        let text = self.edits.text;
        // Most lines cannot end such a token, and then the text does not have to be searched.
        if !text[line.clone()].contains(['"', '\'', '*']) {
            return false;
        }
        let tokens = self.edits.long_tokens.get_or_init(|| long_tokens(text));
        let next = tokens.partition_point(|token| token.end <= line.start);
        tokens.get(next).is_some_and(|token| token.start < line.start)
    }

    /// Reorders the siblings at `spans`, each with its comments. `order` lists indices into
    /// `spans`, in the new order.
    pub fn reorder(&mut self, spans: &[Span], order: &[usize]) {
        let items: Vec<NewItem> =
            order.iter().map(|from| NewItem::new(Some(*from), 0..0)).collect();
        self.splice(spans, &items, |_| String::new());
    }

    /// Turns the siblings at `spans`, of which there must be at least one, into `items`. `write`
    /// returns the text of the new or rewritten item at an index.
    ///
    /// As many siblings as possible stay untouched. Every other item is inserted next to one of
    /// them, and the old siblings that are left over are removed at the end.
    pub fn splice(
        &mut self,
        spans: &[Span],
        items: &[NewItem],
        mut write: impl FnMut(usize) -> String,
    ) {
        let stays = staying(&items.iter().map(|item| item.from).collect::<Vec<_>>());
        let first_kept =
            items.iter().zip(&stays).find_map(|(item, stays)| item.from.filter(|_| *stays));
        // The old sibling next to which the next item goes, and whether it goes after that sibling.
        let mut anchor = (first_kept.unwrap_or(0), false);
        let mut is_needed = vec![false; spans.len()];
        let mut is_dealt_with = vec![false; spans.len()];
        for from in items.iter().filter_map(|item| item.from) {
            is_needed[from] = true;
        }

        for (index, NewItem { from, changes, is_rewritten }) in items.iter().enumerate() {
            let mut changes = changes.clone();
            if let Some(from) = from.filter(|_| *is_rewritten) {
                changes.start = self.edits.checkpoint();
                self.keep_comments(&spans[from]);
                self.edits.replace(spans[from].clone(), write(index));
                changes.end = self.edits.checkpoint();
            }
            let beside = &spans[anchor.0];
            let is_after = anchor.1;
            let next = if is_after {
                anchor.0 + 1
            } else if index == 0 {
                0
            } else {
                spans.len()
            };
            match *from {
                Some(from) if stays[index] => {
                    is_dealt_with[from] = true;
                    anchor = (from, true);
                }
                Some(from) => self.move_beside(&spans[from], changes, (beside, is_after)),
                // A new item overwrites the next old one, unless that is still needed.
                None if is_needed.get(next) == Some(&false) => {
                    self.remove_own_comments(&spans[next]);
                    self.edits.replace(spans[next].clone(), write(index));
                    is_dealt_with[next] = true;
                    anchor = (next, true);
                }
                None => self.add(beside, is_after, &write(index)),
            }
        }
        for (index, span) in spans.iter().enumerate().filter(|(index, _)| !is_dealt_with[*index]) {
            self.remove(span, index < anchor.0, Fate::Go);
        }
    }
}
