//! Finds the comments in a DEC file, and the positions where new ones can go.
//!
//! A save needs the first, to keep each comment with its value. `Options::comments` needs the
//! second. A new comment can go before any declaration.

use super::spans::Declared;
use super::{Editor, FREE};
use crate::core::error::Span;
use crate::core::text::bom_len;
use crate::dec::parse::{Piece, pieces, word};
use crate::dec::{ENTRY, Options, write};
use crate::services::comments::{Annotator, Path, Sample, Slot, Suggestion};
use crate::services::update::{Comment, Edits, Form, Place, Siblings};
use crate::services::value::NestedUnder;

impl<'t> Editor<'t> {
    /// Returns the comments in the file. A comment is about a declaration if it would move with it:
    /// if it is directly above it, or before or after it on its line.
    pub(super) fn find_comments(&self) -> Vec<Comment> {
        let text = self.edits.text;
        if !text.contains(['#', '/']) {
            return Vec::new();
        }
        let found =
            pieces(text, bom_len(text)..text.len()).filter(|(piece, _)| *piece == Piece::Comment);
        let mut comments: Vec<Comment> = found.map(|(_, span)| Comment::loose(span)).collect();
        let mut edits = Edits::new(text);
        let siblings = Siblings { edits: &mut edits, style: FREE };
        if comments.is_empty() {
            return comments;
        }
        for (index, declared) in self.spans().0.iter().enumerate() {
            let mut assign = |span: Span, at: usize, is_attached: bool| {
                let first = comments.partition_point(|comment| comment.span.start < span.start);
                for comment in
                    comments[first..].iter_mut().take_while(|it| it.span.start < span.end)
                {
                    (comment.at, comment.is_attached) = (at, is_attached);
                }
            };
            // In `entry [ "key" value ]`, the type sees only the key and the value, so the comments
            // around them are assigned to the value.
            let value = self
                .spans()
                .children(Some(index))
                .nth(1)
                .filter(|_| declared.type_name() == Some(ENTRY));
            let at = value.map_or(declared, |value| self.declared(value)).literal.start;
            if value.is_some() {
                assign(declared.literal.start..at, at, false);
            }
            let after_value = value.map(|value| self.declared(value).span.end..declared.span.end);
            after_value.into_iter().for_each(|span| assign(span, at, false));
            let span = self.with_leading_comment(declared);
            assign(span.start..declared.span.start, at, true);
            siblings.own_comments(&span).for_each(|own| assign(own, at, true));
        }
        comments
    }

    /// Returns the first declaration of the value at `path`. Returns `None` if the value around it
    /// has the same declaration, as is the case for a variant's data.
    fn declaration(&self, path: &Path<'_>) -> Option<&Declared<'t>> {
        let outer = path.outer?;
        let own = self.declared(*self.declarations(path.place).first()?);
        let is_inside = outer.outer.is_none() && own.parent.is_none() && own.name.is_some()
            || (outer.place.span.start < own.span.start && own.span.end <= outer.place.span.end)
            || (self.is_items(outer.place) && outer.place.form == Form::List);
        is_inside.then_some(own)
    }

    /// Returns the slot before `at`, which is inside the map that starts at `around`.
    fn slot(&self, at: usize, around: usize) -> Slot {
        let text = self.edits.text;
        let inner = [self.edits.indent(around), "  "].concat();
        let slot = match self.edits.starts_line(at) {
            true if text[at..].starts_with(']') => Slot::new(self.edits.line_start(at), &inner),
            true => Slot::new(self.edits.line_start(at), self.edits.indent(at)),
            false => Slot::new(at, &inner),
        };
        Slot { is_first: text[..at].trim_end().ends_with('['), ..slot }
    }
}

impl<'t> Annotator<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.edits
    }

    fn text(&self) -> &'t str {
        self.edits.text
    }

    fn prefix(&self) -> &'static str {
        "#"
    }

    /// A line is broken to make room for a comment on an entry, but not for a comment on a list
    /// item.
    fn above(&self, path: &Path<'_>) -> Option<Slot> {
        let own = self.declaration(path)?;
        let is_entry = own.key.is_some() || own.type_name() == Some(ENTRY);
        let around = own.parent.map_or(0, |parent| self.declared(parent).span.start);
        (is_entry || self.edits.starts_line(own.span.start))
            .then(|| self.slot(own.span.start, around))
    }

    fn is_reference(&self, path: &Path<'_>) -> bool {
        self.spans()
            .at(path.place.span.start)
            .is_some_and(|own| self.declared(own).identifier().is_some())
    }

    fn absent(&self, path: &Path<'_>, key: &str, sample: &Sample) -> Option<(Slot, Suggestion)> {
        let options = Options { comments: None, ..self.options.clone() };
        let text = options.to_string_pretty(&NestedUnder(&[key], sample)).ok()?;
        let inside = text.trim_end().strip_prefix('[')?.strip_suffix(']')?.trim();
        let lines = inside.replace("\n  ", "\n");
        let mut name = format!("{key}:");
        if !word::is_symbol(key) {
            name = format!("{ENTRY} [ ");
            write::string(&mut name, key);
        }
        // At the top level of a file, a field is written `@key value` and not `key: value`.
        let is_named = |part: &Place| {
            self.spans().at(part.span.start).is_some_and(|it| self.declared(it).parent.is_none())
        };
        let span = &path.place.span;
        let is_file = path.outer.is_none() && path.place.parts.iter().any(is_named);
        match self.edits.text[span.clone()].strip_suffix(']').filter(|_| !is_file) {
            Some(inside) => Some((
                self.slot(span.start + inside.len(), span.start),
                Suggestion::new(name, lines),
            )),
            None if path.outer.is_none() => {
                let lines = format!("@{key}{}", lines.strip_prefix(key)?.strip_prefix(':')?);
                Some((
                    Slot::new(self.edits.text.len(), ""),
                    Suggestion::new(format!("@{key}"), lines),
                ))
            }
            None => None,
        }
    }

    fn lines(&self, path: &Path<'_>) -> Option<Span> {
        let span = &self.declaration(path)?.span;
        let lines = self.edits.line_start(span.start)..self.edits.next_line(span.end);
        (self.edits.text[lines.clone()].trim().len() == span.len()).then_some(lines)
    }

    fn scope(&self, path: &Path<'_>) -> Span {
        if path.outer.is_none() { 0..self.edits.text.len() } else { path.place.span.clone() }
    }
}
