//! Finds what the cursor is on in an EVA file.
//!
//! The unit (`#name#`) and the eva (`<name>`) above the cursor give the first two keys. The text
//! alone does not say what the rows of an eva mean, so the schema decides:
//!
//! | the eva is | its rows are |
//! |---|---|
//! | a list of structs | a header, and then a row for each item |
//! | a struct or a map | a key and its value in each row |
//! | a list of lists, or of variants with data | an item in each row |
//! | anything else | one value, such as `80`, `a, b` or `Rect, :, width, 1` |

mod scan;

use std::collections::HashSet;
use std::ops::Range;

use self::scan::{Line, Name, Row};
use super::target::{NameSlot, Target, ValueSlot, Word};
use crate::schema::shape::{Choice, ChoiceKind, Entry, Shape};

pub fn target<'s>(text: &str, cursor: usize, root: Shape<'s>) -> Option<Target<'s>> {
    let (lines, current) = scan::lines(text, cursor)?;
    let file = File { text, cursor, lines, current };
    let is_on = |name: &Name| name.word.span.start <= cursor && cursor <= name.word.span.end;
    let root = root.narrowed(&borrowed(&file.entries("")));
    match &file.lines[current] {
        Line::Unit(name) if is_on(name) => Some(file.unit_name(name, root)),
        Line::Eva(name, _) if is_on(name) => {
            let close = if name.is_closed { "" } else { "> " };
            let slot = file.eva_names(&root, "", close);
            Some(Target { word: name.word.clone(), name: Some(slot), value: None })
        }
        Line::Eva(_, Some(_)) | Line::Row(_) => file.cell(&root),
        _ => None,
    }
}

struct File<'a> {
    text: &'a str,
    cursor: usize,
    lines: Vec<Line>,
    /// The index of the line that has the cursor.
    current: usize,
}

impl File<'_> {
    fn row(&self, span: &Range<usize>) -> Row {
        scan::row(self.text, span.clone(), self.cursor)
    }

    /// Returns the name of the unit that the cursor is in. The root's own fields are in the unit
    /// whose name is empty.
    fn current_unit(&self) -> &str {
        let above = self.lines[..self.current].iter().rev();
        let mut names = above.filter_map(|line| match line {
            Line::Unit(name) => Some(&*name.word.text),
            _ => None,
        });
        names.next().unwrap_or_default()
    }

    /// Returns the rows of the eva that starts on the line `start`.
    fn rows(&self, start: usize) -> impl Iterator<Item = &Range<usize>> {
        let is_in_eva = |line: &&Line| matches!(line, Line::Row(_) | Line::Null);
        let below = self.lines[start + 1..].iter().take_while(is_in_eva);
        std::iter::once(&self.lines[start]).chain(below).filter_map(|line| match line {
            Line::Eva(_, row) => row.as_ref(),
            Line::Row(row) => Some(row),
            _ => None,
        })
    }

    /// Returns the name and the first cell of each eva in `unit`, except for the eva that is being
    /// typed. One of them may be the tag of an enum.
    fn entries(&self, unit: &str) -> Vec<(String, String)> {
        let mut entries = Vec::new();
        let mut is_in_unit = unit.is_empty();
        for (index, line) in self.lines.iter().enumerate() {
            match line {
                Line::Unit(name) if name.is_closed => is_in_unit = name.word.text == unit,
                Line::Eva(name, _) if is_in_unit && index != self.current => {
                    let row = self.rows(index).next().map(|span| self.row(span));
                    let row = row.filter(|row| row.current.is_none());
                    let value = row.map(|mut row| row.cells.swap_remove(0).text);
                    entries.push((name.word.text.clone(), value.unwrap_or_default()));
                }
                _ => {}
            }
        }
        entries
    }

    /// Returns the names that `unit` already has. The fields of the root also include the units.
    fn taken(&self, unit: &str) -> HashSet<String> {
        let mut names: HashSet<String> = self.entries(unit).into_iter().map(|it| it.0).collect();
        for (index, line) in self.lines.iter().enumerate() {
            if let (Line::Unit(name), true) = (line, unit.is_empty() && index != self.current) {
                names.insert(name.word.text.clone());
            }
        }
        names
    }

    /// Returns the shape of the unit that the cursor is in.
    fn unit<'s>(&self, root: &Shape<'s>) -> Shape<'s> {
        match self.current_unit() {
            "" => root.clone(),
            name => root.field(name).narrowed(&borrowed(&self.entries(name))),
        }
    }

    fn unit_name<'s>(&self, name: &Name, root: Shape<'s>) -> Target<'s> {
        let close = if name.is_closed { "" } else { "#" };
        let write = Box::new(move |name: &str, field: &Shape<'_>| {
            let is_valid = !name.contains('#') && !name.starts_with(['*', '!', '\'']);
            (is_valid && field.has_keys()).then(|| format!("{name}{close}"))
        });
        let slot = NameSlot { parent: root, taken: self.taken(""), write };
        Target { word: name.word.clone(), name: Some(slot), value: None }
    }

    /// Returns the slot for an eva's name. `open` and `close` are the delimiters that have not been
    /// typed yet.
    fn eva_names<'s>(
        &self,
        root: &Shape<'s>,
        open: &'static str,
        close: &'static str,
    ) -> NameSlot<'s> {
        let is_root = self.current_unit().is_empty();
        let write = Box::new(move |name: &str, field: &Shape<'_>| {
            let is_unit = is_root && field.has_keys() && field.types() == ["object"];
            let is_valid = !name.contains('>') && !name.starts_with(['*', '!']);
            (is_valid && !is_unit).then(|| format!("{open}{name}{close}"))
        });
        NameSlot { parent: self.unit(root), taken: self.taken(self.current_unit()), write }
    }

    /// Returns the target for a cursor that is in a row.
    fn cell<'s>(&self, root: &Shape<'s>) -> Option<Target<'s>> {
        let is_name = |line: &Line| matches!(line, Line::Unit(_) | Line::Eva(..));
        let start = self.lines[..=self.current].iter().rposition(is_name)?;
        let (Line::Row(span) | Line::Eva(_, Some(span))) = &self.lines[self.current] else {
            return None;
        };
        let row = self.row(span);
        let column = row.current?;

        let mut target = Target { word: row.cells[column].clone(), name: None, value: None };
        if let Line::Eva(name, _) = &self.lines[start] {
            let name = &name.word.text;
            let rows: Vec<&Range<usize>> = self.rows(start).collect();
            let index = rows.iter().position(|it| *it == span)?;
            let eva = Eva { file: self, name, rows, index, cells: &row.cells, column };
            eva.fill(&mut target, self.unit(root).field(name));
        }
        // If a quote has been typed, the editor shows only completions that start with one.
        if let Some(slot) = &mut target.value
            && self.text[target.word.span.clone()].starts_with('"')
        {
            slot.write = Box::new(|choice| match choice.kind {
                ChoiceKind::Literal => Some(choice.text.clone()),
                _ => Some(quoted(&choice.text)),
            });
        }
        // A word that is alone on its line may also be the start of the next eva.
        if start != self.current && row.cells.len() == 1 && target.name.is_none() {
            target.name = Some(self.eva_names(root, "<", "> "));
        }
        Some(target)
    }
}

/// The eva that the cursor is in.
struct Eva<'a> {
    file: &'a File<'a>,
    name: &'a str,
    rows: Vec<&'a Range<usize>>,
    /// The index of the row that has the cursor, its cells, and the index of the cursor's cell.
    index: usize,
    cells: &'a [Word],
    column: usize,
}

impl Eva<'_> {
    /// Records in `target` what the cursor's cell can be, in an eva that has the given `shape`.
    fn fill<'s>(&self, target: &mut Target<'s>, shape: Shape<'s>) {
        let first = &self.cells[0].text;
        let item = shape.item(self.index);
        if item.has_keys() {
            self.table(target, &item);
        } else if shape.has_keys() && !shape.has_variant(first) {
            self.key_rows(target, &shape);
        } else if item.is_list() || item.has_variant(first) {
            value(target, self.name, item, self.cells, self.column);
        } else if self.index == 0 || shape.is_list() {
            value(target, self.name, shape, self.cells, self.column);
        }
    }

    fn table<'s>(&self, target: &mut Target<'s>, item: &Shape<'s>) {
        let header = self.file.row(self.rows[0]).cells;
        let mut entries: Vec<Entry<'_>> =
            header.iter().zip(self.cells).map(|(name, cell)| (&*name.text, &*cell.text)).collect();
        if self.column >= entries.len() {
            return;
        }
        let (name, _) = entries.remove(self.column);
        if self.index == 0 {
            target.name = Some(key_slot(item.clone(), &entries, ""));
        } else {
            target.value = Some(value_slot(name, item.narrowed(&entries).field(name)));
        }
    }

    fn key_rows<'s>(&self, target: &mut Target<'s>, shape: &Shape<'s>) {
        let others = self.rows.iter().map(|span| self.file.row(span));
        let entries: Vec<(String, String)> = others
            .filter(|row| row.current.is_none())
            .map(|row| {
                let mut cells = row.cells.into_iter().map(|cell| cell.text);
                (cells.next().unwrap_or_default(), cells.next().unwrap_or_default())
            })
            .collect();
        let entries = borrowed(&entries);
        let parent = shape.narrowed(&entries);
        if self.column > 0 {
            let key = &self.cells[0].text;
            return value(target, key, parent.field(key), &self.cells[1..], self.column - 1);
        }
        let comma = if self.cells.len() == 1 { ", " } else { "" };
        target.name = Some(key_slot(parent, &entries, comma));
        // An untagged enum may accept a single value instead of keys.
        if self.rows.len() == 1 && !shape.choices().is_empty() {
            target.value = Some(value_slot(self.name, shape.clone()));
        }
    }
}

/// Records in `target` what `cells[column]` can be, where `cells` are one value of the setting
/// `name`.
fn value<'a, 's>(
    target: &mut Target<'s>,
    mut name: &'a str,
    mut shape: Shape<'s>,
    mut cells: &'a [Word],
    mut column: usize,
) {
    // In `Circle, 0.5`, the cells after the variant's name are its data.
    while column > 0 && shape.has_variant(&cells[0].text) {
        name = &cells[0].text;
        (shape, cells, column) = (shape.field(name), &cells[1..], column - 1);
    }
    if column > 0 && cells[0].text == ":" {
        // After the cell `:`, names and values alternate.
        let mut entries: Vec<Entry<'_>> = cells[1..]
            .chunks(2)
            .map(|pair| (&*pair[0].text, pair.get(1).map_or("", |cell| &*cell.text)))
            .collect();
        let (key, _) = entries.remove((column - 1) / 2);
        let parent = shape.narrowed(&entries);
        match column % 2 {
            1 => target.name = Some(key_slot(parent, &entries, "")),
            _ => target.value = Some(value_slot(key, parent.field(key))),
        }
    } else if shape.is_list() && (column > 0 || shape.choices().is_empty()) {
        target.value = Some(value_slot(name, shape.item(column)));
    } else if column == 0 {
        target.value = Some(value_slot(name, shape));
    }
}

/// Returns the slot for a name that is written in a cell, next to the other `entries`.
fn key_slot<'s>(parent: Shape<'s>, entries: &[Entry<'_>], comma: &'static str) -> NameSlot<'s> {
    NameSlot {
        parent,
        taken: entries.iter().map(|(key, _)| (*key).to_owned()).collect(),
        write: Box::new(move |name, _| Some(cell(name) + comma)),
    }
}

fn value_slot<'s>(name: &str, shape: Shape<'s>) -> ValueSlot<'s> {
    let write = Box::new(|choice: &Choice<'_>| {
        // Serde would interpret a tag that looks like a number as the index of a variant.
        let is_number = choice.kind == ChoiceKind::Tag && choice.text.parse::<f64>().is_ok();
        Some(if is_number { quoted(&choice.text) } else { cell(&choice.text) })
    });
    ValueSlot { name: name.to_owned(), shape, write }
}

/// Writes `text` as a cell, with quotes if it would not read back without them.
fn cell(text: &str) -> String {
    let is_bare = !matches!(text, "" | ":")
        && text.trim() == text
        && !text.contains(',')
        && !text.starts_with(['"', '\'', '#', '<'])
        && !text.starts_with("//");
    if is_bare { text.to_owned() } else { quoted(text) }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn borrowed(entries: &[(String, String)]) -> Vec<Entry<'_>> {
    entries.iter().map(|(key, value)| (&**key, &**value)).collect()
}
