//! Walks a file and its schema together, and inserts a suggestion for each setting that the file
//! does not mention.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::Value as Json;

use crate::Result;
use crate::core::text::{BLANKS, Cursor};
use crate::services::comments::{Annotator, Paragraphs, Slot, comment};
use crate::services::schema::describe;
use crate::services::schema::graph::Id;
use crate::services::schema::reader::ReadValue;
use crate::services::schema::sample::{Outer, Sample, Sampler};
use crate::services::schema::shape::{Shape, Shapes, Types};
use crate::services::update::Edits;

use super::sections::{common_fields, default_of, harmless_section};
use super::{Section, Suggest, Suggestion};

/// The end of the comment that is written instead of a setting that the format cannot hold.
const CANNOT_BE_WRITTEN: &str = "cannot be written in this format.";

/// Inserts the suggestions into `text`, which has been read as `root`. Also returns whether the root had no room for
/// some of them.
pub fn insert<'g, F: Suggest>(
    format: &F,
    text: &str,
    root: &ReadValue<'g>,
    shapes: &'g Shapes<'g>,
    top: Option<&str>,
) -> Result<(String, bool)> {
    let mut annotator = format.annotator(text)?;
    let mut walk = Walk {
        format,
        text,
        annotator: &*annotator,
        shapes,
        sampler: Sampler::new(shapes),
        mentions: mentions::<F>(text, annotator.prefix()),
        is_template: top.is_some(),
        slots: BTreeMap::new(),
        last: Vec::new(),
        lacks_room: false,
    };
    if let Some(top) = top {
        walk.push(annotator.top(), top);
    }
    let section = Section::new(Vec::new(), Some(root), 0..0);
    walk.section(&section, &shapes.of(&[0])?, None)?;
    for (slot, text) in std::mem::take(&mut walk.last) {
        walk.push(slot, &text);
    }
    let Walk { slots, lacks_room, .. } = walk;
    annotator.write(slots)?;
    let edits = annotator.edits();
    Ok((edits.take(0..edits.checkpoint(), 0..text.len()), lacks_room))
}

/// Each name that a comment in `text` mentions as a setting, with the offsets of those comments.
///
/// A line that is indented further than a setting above it is a part of that setting, and does not count.
fn mentions<'t, F: Suggest>(text: &'t str, prefix: &str) -> foldhash::HashMap<&'t str, Vec<usize>> {
    let mut all = foldhash::HashMap::<_, Vec<_>>::default();
    let (mut cursor, mut setting_indent) = (Cursor::start(text), None);
    while !cursor.at_end() {
        let (start, line) = (cursor.pos, cursor.line().trim_start_matches(BLANKS));
        cursor.skip_line();
        // EVA has a second comment sign.
        let inner = [prefix, "#!"]
            .into_iter()
            .filter_map(|sign| line.strip_prefix(sign))
            .min_by_key(|it| it.len());
        let Some(inner) = inner else {
            setting_indent = None;
            continue;
        };
        let content = inner.trim_start_matches(BLANKS);
        let indent = inner.len() - content.len();
        let name =
            F::name_in(content).or_else(|| content.ends_with(CANNOT_BE_WRITTEN).then_some(content));
        if let Some(name) = name.filter(|_| setting_indent.is_none_or(|outer| indent <= outer)) {
            all.entry(name).or_default().push(start);
            setting_indent = Some(indent);
        }
    }
    all
}

/// Walks the structs of a file together with their schemas, and collects the suggestions.
struct Walk<'a, 't, 'g, F> {
    format: &'a F,
    text: &'t str,
    annotator: &'a dyn Annotator<'t>,
    shapes: &'g Shapes<'g>,
    sampler: Sampler<'g>,
    mentions: foldhash::HashMap<&'t str, Vec<usize>>,
    is_template: bool,
    slots: BTreeMap<usize, Paragraphs>,
    /// The suggestions that have to come after all others.
    last: Vec<(Slot, String)>,
    /// Whether the root had no room for a suggestion.
    lacks_room: bool,
}

/// One way to set something: the text that explains it, and its entries.
struct Alternative {
    text: Vec<String>,
    entries: Sample,
}

impl<'g, F: Suggest> Walk<'_, '_, 'g, F> {
    /// Adds the suggestions for the struct `section`, and for the structs inside it.
    fn section(
        &mut self,
        section: &Section<'_, 'g>,
        alternatives: &[Rc<Shape<'g>>],
        outer: Option<&Outer<'_, 'g>>,
    ) -> Result<()> {
        // The `None` of a flattened `Option` has no keys, so the file has not chosen anything yet.
        let is_undecided = |shape: &Shape<'g>| {
            alternatives.len() > 1
                && shape.nodes[shape.own_start..].iter().all(|node| node.properties.is_empty())
        };
        let chosen = section.value.and_then(|value| value.shape.clone());
        let chosen = chosen.filter(|shape| !is_undecided(shape));
        let alternatives = match &chosen {
            Some(chosen) => std::slice::from_ref(chosen),
            None => alternatives,
        };
        let Some(shape) = alternatives.first() else { return Ok(()) };
        let outer = Outer(shape, outer);
        let entries = section.value.map_or(&[][..], |value| &value.entries);
        for entry in entries.iter().filter(|entry| entry.value.shape.is_some()) {
            let path = [&section.path[..], &[&*entry.key]].concat();
            let inner = Section::new(path, Some(&entry.value), entry.key_span.clone());
            self.describe_section(&inner, &shape.property(&entry.key))?;
            self.section(&inner, &[], Some(&outer))?;
        }

        let common = common_fields(alternatives);
        let mut absent_sections = Vec::new();
        for &field in
            common.iter().filter(|field| !entries.iter().any(|entry| entry.key == **field))
        {
            match harmless_section(self.shapes, shape, field)? {
                Some(inner) if F::SECTION_DEPTH == 0 && !Outer::contains(Some(&outer), &inner) => {
                    absent_sections.push((field, inner));
                }
                _ => {
                    let alternatives = self.setting(shape, field, &outer)?;
                    self.add(section, field, alternatives);
                }
            }
        }
        if alternatives.len() > 1 {
            let variants = self.flattened_variants(alternatives, &common)?;
            self.add(section, "", variants);
        }
        for (field, inner) in absent_sections {
            let path = [&section.path[..], &[field]].concat();
            let absent = Section::new(path, None, 0..0);
            self.describe_section(&absent, &shape.property(field))?;
            self.section(&absent, &[inner], Some(&outer))?;
        }
        Ok(())
    }

    /// Adds the documentation of a `section` of a template. The nodes with these `ids` apply to it.
    fn describe_section(&mut self, section: &Section<'_, 'g>, ids: &[Id]) -> Result<()> {
        let text = describe::of_value(&self.shapes.of(ids)?);
        if text.is_empty() || !self.is_template {
            return Ok(());
        }
        if section.value.is_none() {
            // The section has no line of its own, so its documentation goes where its fields will
            // be suggested.
            let position = self.position_in(section);
            position.into_iter().for_each(|position| self.push(position.slot, &text));
            return Ok(());
        }
        let (edits, name) = (Edits::new(self.text), section.key_span.start);
        let at = edits.line_start(name);
        let is_first = self.text[..at].trim_end().ends_with('[');
        self.push(Slot { is_first, ..Slot::new(at, edits.indent(name)) }, &text);
        self.slots.entry(at).and_modify(|paragraphs| paragraphs.is_attached = true);
        Ok(())
    }

    /// Where a simple value would be suggested in `section`.
    fn position_in(&self, section: &Section<'_, 'g>) -> Option<Suggestion> {
        let simple = Sample::Single(0.into()).under(&["x"]);
        self.format.suggestion(self.text, section, &simple, true)?.ok()
    }

    /// Adds a paragraph of comments.
    fn push(&mut self, slot: Slot, text: &str) {
        let paragraph = (comment(self.annotator, text), slot.indent.clone());
        let new = Paragraphs { slot: slot.clone(), texts: Vec::new(), is_attached: false };
        let paragraphs = self.slots.entry(slot.at).or_insert(new);
        // The documentation of a section has to stay directly above it.
        let index = paragraphs.texts.len() - usize::from(paragraphs.is_attached);
        paragraphs.texts.insert(index, paragraph);
    }

    /// The ways to set the `field` of `shape`: one for each variant that has data, and one for all others.
    fn setting(
        &self,
        shape: &Shape<'g>,
        field: &'static str,
        outer: &Outer<'_, 'g>,
    ) -> Result<Vec<Alternative>> {
        let all = self.shapes.of(&shape.property(field))?;
        let default = default_of(self.shapes, shape, field)?.filter(|value| !value.is_null());
        let is_default =
            |it: &Shape<'g>| default.is_some_and(|value| self.sampler.matches(it, value));
        let mut shown: Vec<&Rc<Shape<'g>>> =
            all.iter().filter(|it| it.types != Types::NULL || all.len() == 1).collect();
        shown.sort_by_key(|it| !is_default(it));
        let mut has_word = false;
        shown.retain(|it| it.choices().is_empty() || !std::mem::replace(&mut has_word, true));

        let mut alternatives = Vec::new();
        for (index, inner) in shown.iter().enumerate() {
            let given = default.filter(|_| index == 0 && is_default(inner));
            let sample = self.sampler.of_shape(inner, given, Some(outer))?;
            let mut text =
                vec![if index == 0 { describe::of_value(&all) } else { "Or:".to_owned() }];
            match inner.choices().is_empty() {
                true if shown.len() > 1 => text.push(describe::of_variant(inner)),
                true => {}
                false => text.extend(describe::choices(&all)),
            }
            text.extend(describe::fields(self.shapes, inner, inner.fields, None)?);
            let is_example = given.is_none_or(|given| is_empty(given) && !is_empty_sample(&sample));
            let status = match (shape.is_required(field), given) {
                _ if index > 0 || !is_example => None,
                (true, _) => Some("Required."),
                (false, Some(_)) => Some("Empty by default."),
                (false, None) if all.iter().any(|it| it.types.has(Types::NULL)) => {
                    Some("Not set by default.")
                }
                (false, None) => Some("Optional."),
            };
            let value = match inner.get("examples") {
                Some(_) => "This is an example.",
                None => "The value is a placeholder.",
            };
            let status = status.map(|status| format!("{status} {value}"));
            let sentences: Vec<String> =
                describe::limits(inner).into_iter().chain(status).collect();
            text.push(sentences.join(" "));
            text.extend(
                F::ABOUT_LINE_BREAKS.filter(|_| sample.has_line_break()).map(str::to_owned),
            );
            alternatives.push(Alternative { text, entries: Sample::Struct(vec![(field, sample)]) });
        }
        Ok(alternatives)
    }

    /// One alternative for each variant of an enum that is flattened into a struct, with the fields that are not
    /// `common` to all.
    fn flattened_variants(
        &self,
        variants: &[Rc<Shape<'g>>],
        common: &[&str],
    ) -> Result<Vec<Alternative>> {
        let mut alternatives = Vec::new();
        for variant in variants {
            let Sample::Struct(mut fields) = self.sampler.of_shape(variant, None, None)? else {
                continue;
            };
            fields.retain(|(name, _)| !common.contains(name));
            if fields.is_empty() {
                continue;
            }
            let names: Vec<&str> = fields.iter().map(|(name, _)| *name).collect();
            let is_required =
                variants.iter().all(|it| it.required().any(|field| !common.contains(&field)));
            let first =
                if is_required { "One of these is required:" } else { "One of these can be set:" };
            let mut text = vec![if alternatives.is_empty() { first } else { "Or:" }.to_owned()];
            text.push(describe::of_variant(variant));
            text.extend(describe::fields(self.shapes, variant, &names, None)?);
            alternatives.push(Alternative { text, entries: Sample::Struct(fields) });
        }
        Ok(alternatives)
    }

    /// Adds the `alternatives` for the `field` of `section`, unless a comment mentions one of them already.
    fn add(&mut self, section: &Section<'_, 'g>, field: &str, alternatives: Vec<Alternative>) {
        let (mut paragraphs, is_only_form) = (Vec::new(), alternatives.len() == 1);
        for Alternative { mut text, entries } in alternatives {
            let suggestion =
                match self.format.suggestion(self.text, section, &entries, is_only_form) {
                    None => {
                        self.lacks_room |= section.path.is_empty();
                        continue;
                    }
                    Some(Ok(suggestion)) => suggestion,
                    Some(Err(_)) => {
                        let Some(position) = self.position_in(section) else { continue };
                        let path = [&section.path[..], &[field]].concat().join(".");
                        let what = if text[0] == "Or:" { "Another form of" } else { "The setting" };
                        text.truncate(usize::from(text[0] != "Or:"));
                        Suggestion {
                            lines: format!("{what} `{path}` {CANNOT_BE_WRITTEN}\n"),
                            ..position
                        }
                    }
                };
            let first_name =
                suggestion.lines.lines().find_map(|line| F::name_in(line.trim_start()));
            let name = first_name.unwrap_or(suggestion.lines.trim_end());
            let mut offsets = self.mentions.get(name).into_iter().flatten();
            if offsets.any(|offset| suggestion.scope.iter().any(|scope| scope.contains(offset))) {
                return;
            }
            // This form is not next to the others, so it has to say which setting it is for.
            if suggestion.goes_last && text.first().is_some_and(|text| text == "Or:") {
                text[0] = format!("Or, instead of the `{field}` above:");
            }
            text.retain(|text| !text.is_empty());
            text.push(suggestion.lines.trim_end_matches('\n').to_owned());
            paragraphs.push((suggestion.goes_last, suggestion.slot, text.join("\n")));
        }
        for (goes_last, slot, text) in paragraphs {
            if goes_last { self.last.push((slot, text)) } else { self.push(slot, &text) }
        }
    }
}

fn is_empty(value: &Json) -> bool {
    value.as_array().is_some_and(Vec::is_empty) || value.as_object().is_some_and(|it| it.is_empty())
}

fn is_empty_sample(sample: &Sample) -> bool {
    matches!(sample, Sample::List(items) if items.is_empty())
        || matches!(sample, Sample::Map(it) if it.is_empty())
}
