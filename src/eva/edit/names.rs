//! Adds, removes and moves the named parts of an EVA file.
//!
//! ```text
//! #server#           a unit: a struct or map at the root
//!   <port> 80        an eva: an entry of a unit
//!   <limits>
//!     cpu, 2         a key row: an entry of an eva
//! ```
//!
//! A root field that is not a struct or map is an eva of the nameless unit, `##`.
//!
//! None of these has a closing delimiter, so much of this file is about where one ends, and which
//! comments and marks belong to it. The parser's `Line::Null` is any line without data: a blank
//! line, a comment or a mark.

use foldhash::HashMap;

use super::{Editor, Level, ROWS, is_comment};
use crate::Result;
use crate::core::error::Span;
use crate::core::ser::RecordKind;
use crate::core::text::{BLANKS, bom_len};
use crate::eva::marks::{self, Layout, Marks};
use crate::eva::parse::Line;
use crate::eva::write;
use crate::services::update::{Added, ChangeSite, Comment, Fate, Place, Removed, Siblings};
use crate::services::value::{Kind, NestedUnder};

/// Returns whether `line` is a mark that says what kind of rows an eva has.
fn is_layout(line: &str) -> bool {
    let mut marks = Marks::default();
    marks.note(line) && marks.layout.is_some()
}

impl<'t> Editor<'t> {
    /// Returns the lines from `start` to the file's logical end, each with its offset.
    fn lines(&self, start: usize) -> impl Iterator<Item = (Line<'t>, usize)> + use<'t> {
        let text = self.edits.text;
        let lines = self.parser(start).lines().filter(|(line, _)| !matches!(line, Line::End));
        lines.map(|(line, parser)| (line, text[..parser.cursor.pos].trim_end_matches(BLANKS).len()))
    }

    /// Returns the offset of the first unit called `name`.
    fn find_unit(&self, name: &str) -> Option<usize> {
        let mut lines = self.lines(bom_len(self.edits.text));
        lines
            .find(|(line, _)| matches!(line, Line::Unit(unit) if unit.text == name))
            .map(|(_, start)| start)
    }

    /// Returns the start of the line after the unit or eva at `place`.
    pub(super) fn after(&self, place: &Place) -> usize {
        let end = self.edits.next_line(place.span.end.max(place.key_span.end));
        // An eva without rows may still have a mark.
        let nulls = self.lines(end).take_while(|(line, _)| matches!(line, Line::Null));
        let mark = nulls.filter(|(_, start)| is_layout(self.line(*start))).last();
        mark.map_or(end, |(_, start)| self.edits.next_line(start))
    }

    /// Returns the start of the line after any free text that follows `start`. A new eva that was
    /// inserted above such text would read it as its rows.
    fn after_free_text(&self, start: usize) -> usize {
        let is_named = |line: &Line<'_>| matches!(line, Line::Unit(_) | Line::Eva(_));
        let lines = self.lines(start).take_while(|(line, _)| !is_named(line));
        let last = lines.filter(|(line, _)| !matches!(line, Line::Null)).last();
        last.map_or(start, |(_, stray)| self.edits.next_line(stray))
    }

    /// Returns the start of the comments and marks directly above the line at `at`.
    fn before(&mut self, at: usize) -> usize {
        let start = self.row(at).start;
        Siblings { edits: &mut self.edits, style: ROWS }.start_of_comments(start)
    }

    fn line(&self, start: usize) -> &'t str {
        self.parser(start).cursor.line().trim_start_matches(BLANKS)
    }

    /// Returns the start of the line after the unit at `place`, including the comments at its end.
    ///
    /// The comments directly above the next unit belong to that unit, unless they are indented
    /// further than it is.
    pub(super) fn after_unit(&self, place: &Place) -> usize {
        let start = self.after(place);
        // `end` is after the last comment that has a blank line below it, and so is certainly this
        // unit's. `last` is after the last comment so far.
        let (mut end, mut last) = (start, start);
        for (line, start) in self.lines(start) {
            match line {
                Line::Null if self.line(start).is_empty() => end = last,
                Line::Null => last = self.edits.next_line(start),
                _ => {
                    let depth = |at: usize| self.edits.indent(at).len();
                    let is_inside = last > end
                        && self
                            .edits
                            .line_before(last)
                            .is_some_and(|it| depth(it.start) > depth(start));
                    return if is_inside { last } else { end };
                }
            }
        }
        last
    }

    /// Returns whether the line before the one at `start` is a comment.
    fn follows_comment(&self, start: usize) -> bool {
        self.edits.line_before(start).is_some_and(|line| is_comment(self.line(line.start)))
    }

    /// Removes the `removed` units or evas from `lines`. `name_of` returns the name on a line that
    /// starts a unit or an eva.
    ///
    /// Only the first of several with the same name counts. So the later ones are removed too, or
    /// the next would take its place.
    fn remove_named(
        &mut self,
        lines: impl Iterator<Item = (Line<'t>, usize)>,
        removed: &[Removed<'_>],
        name_of: impl Fn(&Line<'t>) -> Option<&'t str>,
    ) {
        let is_replaced = removed.iter().any(|it| it.fate == Fate::Replaced && !self.is_unit(it));
        let comments = if is_replaced { self.find_comments() } else { Vec::new() };
        // First remove, each as one range, the values whose inner comments go with them.
        for Removed { place, fate } in removed.iter().filter(|it| !it.fate.keeps_inner_comments()) {
            let (start, end) = match fate {
                Fate::Go if self.is_unit(place) => {
                    (self.before(place.key_span.start), self.after_unit(place))
                }
                Fate::Go => (self.before(place.key_span.start), self.after(place)),
                _ => (self.edits.line_start(place.key_span.start), self.after(place)),
            };
            // If the eva is only getting another kind of value, keep the comments that are not
            // about any of its items.
            let inside = comments[comments.partition_point(|it| it.span.start < start)..].iter();
            let inside = inside.take_while(|it| it.span.start < end && *fate == Fate::Replaced);
            let line = |it: &Comment| {
                &self.edits.text
                    [self.edits.line_start(it.span.start)..self.edits.next_line(it.span.end)]
            };
            let is_one_row = place.is_list_in_one_row(self.edits.text);
            let kept: String =
                inside.filter(|it| is_one_row || !it.is_attached).map(line).collect();
            if !kept.is_empty() {
                self.edits.detach_comment(end);
            }
            self.edits.replace(start..end, kept);
        }
        // Then remove all their data lines and marks one by one. That leaves any comments in
        // between, and also finds the later values of the same name.
        let fates: HashMap<&str, Fate> =
            removed.iter().map(|it| (it.place.written_key(), it.fate)).collect();
        let mut current = None;
        // A row's marks are above it. If the row shares the line of its eva's name, they come
        // before that name, so hold them until the row is reached.
        let mut row_marks = Vec::new();
        for (line, start) in lines.take_while(|_| !removed.is_empty()) {
            let name = name_of(&line);
            current = name.map_or(current, |name| fates.get(name).copied());
            let own = match line {
                Line::Null if [marks::LIST, marks::VARIANT].contains(&self.line(start)) => {
                    row_marks.push(start);
                    continue;
                }
                Line::Null if !Marks::default().note(self.line(start)) => continue,
                Line::Null => vec![start],
                _ => row_marks.drain(..).chain([start]).collect(),
            };
            let Some(fate) = current else { continue };
            let is_orphaned = fate == Fate::Stay || (fate == Fate::Rewritten && name.is_none());
            for start in own {
                if is_orphaned && self.follows_comment(start) {
                    self.edits.detach_comment(start);
                }
                self.edits.remove_lines(start..start);
            }
        }
    }

    /// Formats a new eva for the unit called `unit`.
    fn format_eva(
        &self,
        unit: &str,
        name: &str,
        value: &impl serde::Serialize,
        indent: &str,
    ) -> Result<String> {
        let mut lines = String::new();
        match self.document.and_then(|document| document.get(unit)?.get(name)) {
            Some(eva) => eva.write(&mut lines, name)?,
            None => {
                lines = self.eva(name, value)?;
                write::lay_out(&mut lines, 0)?;
            }
        }
        let lines: String = lines
            .split_inclusive('\n')
            .map(|line| line.strip_prefix("  ").unwrap_or(line))
            .collect();
        Ok(self.edits.indented(&lines, indent))
    }

    /// Returns the indentation of the file's first eva.
    fn eva_indent(&self) -> &'t str {
        let mut lines = self
            .lines(bom_len(self.edits.text))
            .skip_while(|(line, _)| !matches!(line, Line::Unit(_)));
        lines
            .find(|(line, _)| matches!(line, Line::Eva(_)))
            .map_or("", |(_, start)| self.edits.indent(start))
    }

    /// Adds and removes evas in the unit called `unit`, whose name is on the line at `start`.
    /// `siblings` are its existing evas.
    fn change_evas(
        &mut self,
        (unit, start): (&str, usize),
        siblings: &[&Place],
        added: &[&Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<()> {
        let inside = self.edits.next_line(start);
        let common_scalar = siblings
            .first()
            .map_or_else(|| self.eva_indent(), |first| self.edits.indent(first.key_span.start));
        for added in added {
            let after = added.after.map(|after| {
                if self.is_unit(after) { siblings.last().copied() } else { Some(after) }
            });
            let (at, beside) = match (
                added.replaces.filter(|replaces| !self.is_unit(replaces)),
                after.flatten(),
                siblings.first(),
            ) {
                (Some(replaces), ..) => {
                    (self.edits.line_start(replaces.key_span.start), Some(replaces))
                }
                (_, Some(after), _) => (self.after(after), Some(after)),
                (.., Some(first)) => (self.before(first.key_span.start), Some(*first)),
                _ => (self.after_free_text(inside), None),
            };
            let indent =
                beside.map_or(common_scalar, |beside| self.edits.indent(beside.key_span.start));
            let name = added.replaces.map_or(added.value.name(), Place::written_key);
            let mut lines = self.format_eva(unit, name, &added.content(), indent)?;
            if let Some(beside) = beside {
                self.align_with(&mut lines, indent.len() + name.len() + 2, beside, added);
            }
            let comments = self
                .take_comments(added.replaces.filter(|replaces| self.is_unit(replaces)), indent);
            self.edits.insert_lines(at, &(comments + &lines));
        }

        let lines = self.lines(inside).take_while(|(line, _)| !matches!(line, Line::Unit(_)));
        self.remove_named(lines, removed, |line| {
            if let Line::Eva(eva) = line { Some(eva.text) } else { None }
        });
        Ok(())
    }

    /// Removes the comments above `replaces`, and returns them with this `indent`.
    ///
    /// This is needed when a root field changes between a unit and an eva of `##`, because the new
    /// value is then written somewhere else in the file.
    fn take_comments(&mut self, replaces: Option<&Place>, indent: &str) -> String {
        let Some(replaces) = replaces else { return String::new() };
        let name = self.row(replaces.key_span.start).start;
        let above = self.before(name)..self.edits.line_start(name);
        let lines =
            self.edits.text[above.clone()].split(['\n', '\r']).filter(|line| !line.is_empty());
        let lines: String =
            lines.flat_map(|line| [line.trim_start_matches(BLANKS), "\n"]).collect();
        self.edits.replace(above, "");
        self.edits.indented(&lines, indent)
    }

    /// Pads the `lines` of a new eva, whose name ends at `name_end`, so that its value is aligned
    /// with that of the eva `beside` it.
    ///
    /// If it replaces an eva that has a comment after its name, that comment is put above it
    /// instead.
    fn align_with(&self, lines: &mut String, name_end: usize, beside: &Place, added: &Added<'_>) {
        let rest = self.parser(beside.key_span.end).cursor.line();
        let value = beside.key_span.end + rest.len() - rest.trim_start_matches(' ').len();
        if added.replaces.is_some()
            && is_comment(rest.trim_start_matches(BLANKS))
            && rest.contains('!')
        {
            let indent = self.edits.indent(beside.key_span.start);
            lines.insert_str(
                0,
                &[indent, rest.trim_start_matches(BLANKS), self.edits.line_break].concat(),
            );
        } else if lines.get(name_end..).is_some_and(|rest| rest.starts_with(' '))
            && (rest.starts_with("  ") || self.edits.is_lined_up(value))
        {
            let room = self
                .edits
                .column(value)
                .unwrap_or(0)
                .saturating_sub(lines[..name_end].chars().count() + 1);
            lines.insert_str(name_end, &" ".repeat(room));
        }
    }

    /// Adds and removes the evas of the unit at `at`.
    pub(super) fn change_unit(
        &mut self,
        at: &ChangeSite<'_>,
        added: &[Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<()> {
        let siblings: Vec<&Place> = at.place.parts.iter().collect();
        self.change_evas(
            (at.place.written_key(), at.place.key_span.start),
            &siblings,
            &added.iter().collect::<Vec<_>>(),
            removed,
        )
    }

    /// Adds and removes entries of the root. A struct or a map is written as a unit, and anything
    /// else as an eva of `##`.
    pub(super) fn change_file(
        &mut self,
        at: &ChangeSite<'_>,
        added: &[Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<()> {
        let start = bom_len(self.edits.text);
        let (units, evas): (Vec<&Added<'_>>, _) =
            added.iter().partition(|added| matches!(added.value.kind(), Kind::Record(_)));
        let (removed_units, removed_evas): (Vec<Removed<'_>>, Vec<_>) =
            removed.iter().partition(|place| self.is_unit(place));
        let end = self.lines(start).last().map_or(start, |(_, last)| self.edits.next_line(last));
        // Put a blank line before a new unit only if the file uses blank lines.
        let has_blank_lines =
            self.lines(start).any(|(_, line)| self.parser(line).cursor.line().is_empty());
        let gap = if has_blank_lines { self.edits.line_break } else { "" };

        // `##` usually holds the root's plain fields, but it can also be a map entry whose key is
        // empty.
        let loses_nameless = removed_units.iter().any(|unit| unit.written_key().is_empty());
        let gets_nameless = units.iter().any(|unit| unit.value.name().is_empty());
        if let Some(nameless) = self.find_unit("").filter(|_| !loses_nameless) {
            let siblings: Vec<&Place> =
                at.place.parts.iter().filter(|place| !self.is_unit(place)).collect();
            self.change_evas(("", nameless), &siblings, &evas, &removed_evas)?;
            // A map would read a `##` that has lost all its evas as an entry with the empty key.
            let is_map = matches!(at.new.kind(), Kind::Record(RecordKind::Map));
            if (is_map || gets_nameless)
                && evas.is_empty()
                && !siblings.is_empty()
                && removed_evas.len() == siblings.len()
            {
                self.edits.remove_lines(nameless..nameless);
            }
        } else if !evas.is_empty() {
            let first = self
                .lines(start)
                .find(|(line, _)| matches!(line, Line::Unit(_)))
                .map(|(_, first)| first);
            let (mut lines, indent) = (self.unit_line("", false)?, self.eva_indent());
            for eva in &evas {
                lines += &self.take_comments(eva.replaces, indent);
                lines += &self.format_eva("", eva.value.name(), &eva.content(), indent)?;
            }
            let at = first.map_or(end, |first| self.before(first));
            self.edits.insert_lines(at, &(lines + if first.is_some() { gap } else { "" }));
        }
        for unit in units {
            let name = unit.replaces.map_or(unit.value.name(), Place::written_key);
            let defaults = unit.default.map(|default| default.by_name()).unwrap_or_default();
            let evas = unit.value.entries().filter(|eva| defaults.get(eva.name()) != Some(eva));
            let mut lines = self.take_comments(unit.replaces, "");
            lines += &self.unit_line(name, name.is_empty() && self.document.is_none())?;
            let indent = self.eva_indent();
            for eva in evas {
                lines += &self.format_eva(name, eva.name(), &eva, indent)?;
            }
            let next = unit
                .after
                .is_none()
                .then(|| at.place.parts.first())
                .flatten()
                .filter(|_| self.document.is_some());
            match (unit.after.filter(|after| self.is_unit(after)), next) {
                (_, Some(next)) => {
                    let at = self.before(next.key_span.start);
                    self.edits.insert_lines(at, &(lines + gap));
                }
                (after, _) => {
                    let at = match after {
                        Some(after) if unit.replaces.is_none() => self.after_unit(after),
                        after => after.map_or(end, |after| self.after(after)),
                    };
                    if self.follows_comment(at) {
                        self.edits.detach_comment(at);
                    }
                    self.edits.insert_lines(at, &[gap, &lines].concat());
                }
            }
        }

        let name_of =
            |line: &Line<'t>| if let Line::Unit(unit) = line { Some(unit.text) } else { None };
        self.remove_named(self.lines(start), &removed_units, name_of);
        Ok(())
    }

    fn unit_line(&self, name: &str, is_marked: bool) -> Result<String> {
        write::check_unit_name(name)?;
        let mut line = String::new();
        write::unit_line(&mut line, name, is_marked);
        Ok(self.edits.indented(&line, ""))
    }

    /// Reorders units, evas or key rows. Returns `false` if the `entries` are a mix of units and
    /// evas.
    pub(super) fn reorder_named(
        &mut self,
        at: &ChangeSite<'_>,
        entries: &[&Place],
        order: &[usize],
    ) -> bool {
        let text = self.edits.text;
        let is_eva = self.level(at) == Level::Eva;
        let span = |entry: &&Place| {
            let first = self.row(entry.key_span.start);
            let end = match self.is_unit(entry) {
                _ if is_eva => return first,
                true => self.after_unit(entry),
                false => self.after(entry),
            };
            first.start..text[..end].trim_end_matches(['\n', '\r']).len()
        };
        let is_mixed = entries.iter().any(|entry| self.is_unit(entry) != self.is_unit(entries[0]));
        if is_mixed || self.level(at) == Level::Item || self.level(at) == Level::Deeper {
            return false;
        }
        let spans: Vec<Span> = entries.iter().map(span).collect();
        Siblings { edits: &mut self.edits, style: ROWS }.reorder(&spans, order);
        true
    }

    /// Adds and removes the key rows of the eva at `at`. Returns `false` if the eva must be
    /// rewritten: if its first cell is the name of a variant, or it would be left with no rows and
    /// no mark.
    pub(super) fn change_key_rows(
        &mut self,
        at: &ChangeSite<'_>,
        added: &[Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<bool> {
        let first = self.first_row(at.place)?;
        let is_variant = first.marks().variants > 0 && first.marks().layout != Some(Layout::Keys);
        let is_emptied = added.is_empty()
            && removed.len() == at.place.parts.len()
            && first.marks().layout.is_none();
        let Some(first) = at.place.parts.first().filter(|_| !is_variant && !is_emptied) else {
            return Ok(false);
        };

        for added in added {
            let beside = added.replaces.or(added.after).unwrap_or(first);
            let key = [added.replaces.map_or(added.value.name(), Place::written_key)];
            let row = self.format_row(
                &NestedUnder(&key, &added.content()),
                Some(Layout::Keys),
                beside.key_span.start,
            )?;
            let Some(row) = row else { return Ok(false) };
            let span = self.row(beside.key_span.start);
            Siblings { edits: &mut self.edits, style: ROWS }.add(
                &span,
                added.replaces.or(added.after).is_some(),
                &row,
            );
        }
        for place in removed {
            let span = self.row(place.key_span.start);
            Siblings { edits: &mut self.edits, style: ROWS }.remove(&span, false, place.fate);
        }
        Ok(true)
    }
}
