//! Finds the value that each comment in a file belongs to.
//!
//! This takes two steps. A format's editor lists the comments, each with the offset of what it is
//! about: usually the next line, or the line that it ends. [`Owners`] then looks that offset up in
//! the tree of places. The planner and `verify` use the result.
//!
//! (Writing new comments is a separate job, which `services::comments` does.)

use std::ptr;

use foldhash::HashMap;

use super::place::{Form, Place};
use crate::core::error::Span;
use crate::core::text::BLANKS;

/// A comment that a person may have written. Marks, the comments that the writer adds to tell the
/// reader something, such as EVA's `<! header>`, are not included.
#[derive(Clone, Debug)]
pub struct Comment {
    pub span: Span,
    /// An offset inside the value that the comment is about. For a [loose](Self::loose) comment it
    /// is the comment's own offset, which lies in the value around it.
    pub at: usize,
    /// Whether the comment must stay with that value. If not, it only has to stay somewhere in the
    /// file for as long as the value does.
    pub is_attached: bool,
}

impl Comment {
    /// A comment about the value at the offset `at`.
    pub fn about(span: Span, at: usize) -> Self {
        Self { span, at, is_attached: true }
    }

    /// A comment that is not about a particular value, such as one with a blank line below it.
    pub fn loose(span: Span) -> Self {
        Self { at: span.start, span, is_attached: false }
    }

    /// Returns the comment's text, by which it is found again in the edited file.
    pub fn text<'t>(&self, text: &'t str) -> &'t str {
        text[self.span.clone()].trim_matches(BLANKS)
    }
}

/// Collects the comments of a line-based format. The caller reports each line in order, and a run
/// of comment lines is assigned to the line that follows it.
#[derive(Default)]
pub struct CommentLines {
    comments: Vec<Comment>,
    /// The index of the first comment that still waits for the line below it.
    first_waiting: usize,
}

impl CommentLines {
    /// Reports a line that has only a comment.
    pub fn comment(&mut self, span: Span) {
        self.comments.push(Comment::loose(span));
    }

    /// Reports a blank line, or any other line that the comments above it are not about.
    pub fn gap(&mut self) {
        self.first_waiting = self.comments.len();
    }

    /// Reports a line with a value at the offset `at`, and the `comment` at its end, if any.
    pub fn value(&mut self, at: usize, comment: Option<Span>) {
        self.line(at, comment, true);
    }

    /// Reports a line that belongs to several values, the first of which is at the offset `at`.
    pub fn shared(&mut self, at: usize, comment: Option<Span>) {
        self.line(at, comment, false);
    }

    fn line(&mut self, at: usize, comment: Option<Span>, is_attached: bool) {
        self.comments.extend(comment.map(Comment::loose));
        for comment in &mut self.comments[self.first_waiting..] {
            (comment.at, comment.is_attached) = (at, is_attached);
        }
        self.gap();
    }

    pub fn finish(self) -> Vec<Comment> {
        self.comments
    }
}

/// The comments of a file, by the place that each is about. Places are identified by address.
#[derive(Default)]
pub struct Owners<'c> {
    by_place: HashMap<*const Place, Vec<&'c Comment>>,
}

impl<'c> Owners<'c> {
    /// Assigns each comment to the smallest value under `root` that contains its offset `at`.
    pub fn new(text: &str, root: &Place, comments: impl IntoIterator<Item = &'c Comment>) -> Self {
        let mut claims: Vec<Claim<'_, 'c>> = comments
            .into_iter()
            .map(|comment| Claim { comment, owner: root, size: usize::MAX })
            .collect();
        claims.sort_by_key(|claim| claim.comment.at);
        claim_for_parts(text, root, &(0..usize::MAX), false, &mut claims);
        let mut by_place = HashMap::<_, Vec<_>>::default();
        for Claim { comment, owner, .. } in claims {
            by_place.entry(ptr::from_ref(owner)).or_default().push(comment);
        }
        Self { by_place }
    }

    /// Returns the comments about the value at `place` itself.
    pub fn of(&self, place: &Place) -> &[&'c Comment] {
        self.by_place.get(&ptr::from_ref(place)).map_or(&[], Vec::as_slice)
    }

    /// Adds to `found` the comments about the value at `place` and about everything inside it.
    pub fn gather(&self, place: &Place, found: &mut Vec<&'c Comment>) {
        if !self.by_place.is_empty() {
            found.extend(self.of(place));
            place.parts.iter().for_each(|part| self.gather(part, found));
        }
    }
}

/// A comment, and the smallest value found so far that contains its offset.
struct Claim<'p, 'c> {
    comment: &'c Comment,
    owner: &'p Place,
    size: usize,
}

/// Assigns each of the sorted `claims` to the part of `place` that contains it, recursively.
/// `place` covers `range`, and `is_item` says whether it is a list item.
fn claim_for_parts<'p>(
    text: &str,
    place: &'p Place,
    range: &Span,
    is_item: bool,
    claims: &mut [Claim<'p, '_>],
) {
    if claims.is_empty() {
        return;
    }
    for (index, part) in place.parts.iter().enumerate() {
        // The parts of a DEC reference are written elsewhere, and their comments do not belong to
        // the reference. Clamping to `range` excludes them.
        let own = extent(part);
        let own = own.start.max(range.start)..own.end.min(range.end);
        // A comment above a row is about the row, and not about its first cell.
        let starts_row =
            (is_item && own.start == range.start) || (index == 0 && place.is_list_in_one_row(text));
        let first = own.start + usize::from(starts_row);
        let [start, end] =
            [first, own.end].map(|at| claims.partition_point(|it| it.comment.at < at));
        let Some(inside) = claims.get_mut(start..end).filter(|inside| !inside.is_empty()) else {
            continue;
        };
        for claim in inside.iter_mut().filter(|claim| own.len() <= claim.size) {
            (claim.owner, claim.size) = (part, own.len());
        }
        claim_for_parts(text, part, &own, place.form == Form::List, inside);
    }
}

/// Returns the span of a value from its key to its end.
fn extent(place: &Place) -> Span {
    let spans = [&place.key_span, &place.span].into_iter().filter(|span| span.end > 0).cloned();
    let mut own = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
    // In EPAR's metadata, which is YAML, the span of a list or map covers only its first word. The
    // span of a repeated DEC key covers only its first value. Extend it over all the parts.
    if let Some(first) = place.parts.first()
        && (own.contains(&first.span.start) || own.contains(&first.key_span.start))
    {
        own.end = place.parts.iter().map(|part| extent(part).end).fold(own.end, usize::max);
    }
    own
}
