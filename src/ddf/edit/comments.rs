//! Finds the comments in a DDF file, and the positions where new ones can go.
//!
//! A save needs the first, to keep each comment with its value. `Options::comments` needs the
//! second. A new comment goes above an inline variable. The comments on columns all go above their
//! block, each labelled with its column's name.

use super::Editor;
use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};
use crate::ddf::Options;
use crate::ddf::parse::{self, Placement, Step, split_comment};
use crate::services::comments::{Annotator, Path, Sample, Slot, Suggestion};
use crate::services::update::{Comment, CommentLines, Edits};
use crate::services::value::NestedUnder;

impl Editor<'_> {
    /// Returns the comments in the file. Each is about the variable or the row on its own line, or
    /// on the next line if it is alone on its line.
    pub(super) fn find_comments(&self) -> Vec<Comment> {
        let text = self.edits.text;
        if !text.contains("//") {
            return Vec::new();
        }
        let mut comments = CommentLines::default();
        // The variables that are declared on the current line or later.
        let mut later = &self.outline.variables[..];
        let mut block = 0;
        for (step, mut tokens) in parse::walk(text, self.options) {
            tokens.cursor.skip_blanks();
            let line = tokens.cursor.line_span();
            later = &later[later.iter().take_while(|it| it.name_start < line.start).count()..];
            let next_name = later.first().map_or(line.start, |next| next.span().end - 1);
            let own =
                text[line.clone()].contains("//").then(|| written_comment(step, tokens)).flatten();
            match step {
                Step::Blank if line.is_empty() => comments.gap(),
                Step::Blank => own.into_iter().for_each(|own| comments.comment(own)),
                Step::Statement => comments.value(next_name, own),
                Step::Row => comments.value(line.start, own),
                Step::OpenBlock => {
                    block = next_name;
                    comments.shared(block, own);
                }
                Step::Types | Step::Names | Step::Descriptions | Step::CloseBlock => {
                    comments.shared(block, own)
                }
                Step::Version | Step::OpenHeader | Step::HeaderText | Step::CloseHeader => {
                    comments.gap()
                }
            }
        }
        comments.finish()
    }

    /// Returns the indices of the first and the last variable of the value at `path`.
    fn extent(&self, path: &Path<'_>) -> Option<(usize, usize)> {
        let name = path.join(None, ".");
        match self.indices.get(&*name) {
            Some(index) => Some((*index, *index)),
            None => self.under(&name).min().zip(self.under(&name).max()),
        }
    }

    /// Returns the line of the variable at `index`. For a column, returns its whole block,
    /// including any comment above it that marks it as rows.
    pub(super) fn lines_of(&self, index: usize) -> Span {
        let variable = &self.outline.variables[index];
        let Placement::Column { block, .. } = variable.placement else {
            return self.edits.line_start(variable.name_start)
                ..self.edits.next_line(variable.name_start);
        };
        let block = &self.outline.blocks[block];
        let opening = self.edits.line_start(block.start);
        let mut above = std::iter::successors(self.edits.line_before(opening), |it| {
            self.edits.line_before(it.start)
        });
        let mark = block
            .rows_of
            .and_then(|_| above.find(|it| !self.edits.text[it.clone()].trim().is_empty()));
        let end =
            block.closing.map_or(self.edits.text.len(), |closing| self.edits.next_line(closing));
        mark.map_or(opening, |mark| mark.start)..end
    }
}

/// Returns the comment on the line at `tokens`, which is of the kind `step`. Comments that the
/// writer adds for the reader, such as `// rows`, are left out.
fn written_comment(step: Step, tokens: parse::Tokens<'_>) -> Option<Span> {
    let text = tokens.cursor.text;
    let rest = match step {
        Step::Statement | Step::Row | Step::Types | Step::Names | Step::Descriptions => {
            parse::words(step, tokens).1
        }
        _ => tokens.cursor.line_span(),
    };
    // Skip a description, which may contain `//` in quotes.
    let after_value = text[rest.clone()].trim_start_matches([' ', '\t', ';']);
    let description =
        after_value.strip_prefix('?').and_then(|it| it.split_once(parse::description(it).0?));
    let after_value = description.map_or(after_value, |(_, after)| after);
    let comment = split_comment(&after_value[after_value.find("//")?..]).1;
    (!parse::is_generated_comment(comment)).then(|| rest.end - comment.len()..rest.end)
}

impl<'t> Annotator<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.edits
    }

    fn text(&self) -> &'t str {
        self.edits.text
    }

    fn prefix(&self) -> &'static str {
        "//"
    }

    fn is_mark(&self, line: &str) -> bool {
        parse::is_generated_comment(line)
    }

    /// The comment on the file goes above the first variable, because the DDF author's own readers
    /// expect `#VERSION` on the first line.
    fn top(&self) -> Slot {
        let first = self.outline.variables.first().map(|_| self.lines_of(0).start);
        Slot::new(first.unwrap_or(self.edits.text.len()), "")
    }

    fn above(&self, path: &Path<'_>) -> Option<Slot> {
        if path.is_in_list() {
            return None;
        }
        let (first, _) = self.extent(path)?;
        let at = self.lines_of(first).start;
        let variable = &self.outline.variables[first];
        let is_column = matches!(variable.placement, Placement::Column { .. })
            && variable.name == path.join(None, ".");
        let label = if is_column { variable.name } else { "" };
        let line = Cursor::new(self.edits.text, at).line();
        let indent = &line[..line.len() - line.trim_start_matches(BLANKS).len()];
        Some(Slot { label: label.to_owned(), ..Slot::new(at, indent) })
    }

    fn absent(&self, path: &Path<'_>, key: &str, sample: &Sample) -> Option<(Slot, Suggestion)> {
        if path.is_in_list() {
            return None;
        }
        let end =
            self.extent(path).map_or(self.edits.text.len(), |(_, last)| self.lines_of(last).end);
        let name = path.join(Some(key), ".");
        let options = Options { comments: None, ..self.options.clone() };
        let keys: Vec<&str> = name.split('.').collect();
        let text = options.to_string_pretty(&NestedUnder(&keys, sample)).ok()?;
        // The first line is `#VERSION`.
        let lines: Vec<&str> = text.lines().skip(1).filter(|line| !line.is_empty()).collect();
        Some((Slot::new(end, ""), Suggestion::new(name, lines.join("\n"))))
    }

    fn lines(&self, path: &Path<'_>) -> Option<Span> {
        let (first, last) = self.extent(path)?;
        Some(self.lines_of(first).start..self.lines_of(last).end)
    }

    fn scope(&self, _: &Path<'_>) -> Span {
        0..self.edits.text.len()
    }
}
