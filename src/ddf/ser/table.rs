//! A list of structs or maps as a vertical block.

use std::ptr;

use foldhash::HashSet;

use super::Shared;
use crate::core::error::hint::quote;
use crate::core::ser::{Columns, Key, RecordKind};
use crate::core::type_names::TypeName;
use crate::ddf::parse::{Kind, Tokens};
use crate::ddf::write::{self, Column, Head};
use crate::{Error, Result};

/// Stands in a held row for a value that is missing, until the block ends.
const GAP: &str = "_";

/// A block that is being written.
///
/// Only the last row shows whether a column without a value has ended or has a gap. So the rows are
/// held, and the head is put before them at the end. Only a long run of structs is trusted to go on
/// so, and is then passed on in pieces.
#[derive(Clone, Debug, Default)]
pub struct TableSink {
    /// Where the head belongs, until it is written.
    start: Option<usize>,
    /// Where a row's own keys begin in the names of the columns.
    key_start: usize,
    pub(super) columns: Columns,
    pub(super) heads: Vec<Head>,
    /// Whether each column has had a value, which settles its type and its description.
    pub(super) is_settled: Vec<bool>,
    /// How many columns go on. Only in a log that another writer began is that not all.
    pub(super) live: usize,
    pub(super) has_rows: bool,
    /// Whether the first row is passed on as it ends.
    pub(super) is_log: bool,
    /// The dotted name of the current field within its row, while that is a nested one.
    pub(super) path: String,
    /// The name of that field's type in Rust, and its description if it has one.
    pub(super) type_name: TypeName,
    pub(super) description: Option<String>,
    /// For each column, a field that has passed all its checks there.
    usual: Vec<Option<(&'static str, Kind)>>,
    /// How many values the rows have had, and how many fields without one.
    pub(super) cells: usize,
    pub(super) nulls: usize,
    /// Whether a held row has a gap, and where the first such begins.
    pub(super) has_gaps: bool,
    first_held: usize,
    /// Whether a reader must hear of a missing value even at the end of its column.
    pub(super) marks_all: bool,
    pub(super) has_maps: bool,
    pub(super) has_flatten: bool,
}

impl TableSink {
    /// Opens a block for the value that has the writer's current name.
    pub fn new(writer: Shared<'_>) -> Self {
        writer.blank_line();
        writer.written += 1;
        write::open_block(&mut writer.out.text, Some(&writer.name));
        let key_start = if writer.name.is_empty() { 0 } else { writer.name.len() + 1 };
        Self { start: Some(writer.out.text.len()), key_start, ..Self::default() }
    }

    pub fn boxed(writer: Shared<'_>) -> Box<Self> {
        Box::new(Self::new(writer))
    }

    /// A log whose block is open, and whose first row will give it its head.
    pub fn headless() -> Self {
        Self { start: Some(0), is_log: true, ..Self::default() }
    }

    /// A log whose head is written, and of whose columns `live` go on. Unless it `is_whole`, the
    /// head lacks its descriptions, which the first row may give.
    pub fn resumed(heads: Vec<Head>, key_start: usize, live: usize, is_whole: bool) -> Self {
        let mut columns = Columns::default();
        for head in &heads {
            columns.add(Key::Entry(head.name.get(key_start..).unwrap_or_default()));
        }
        let is_settled = vec![is_whole; heads.len()];
        Self {
            key_start,
            columns,
            heads,
            is_settled,
            live,
            has_rows: true,
            is_log: true,
            ..Self::default()
        }
    }

    /// Takes note of a record in a row.
    #[inline]
    pub(super) fn note(&mut self, kind: RecordKind) {
        self.has_maps |= !matches!(kind, RecordKind::Struct(_));
        self.has_flatten |= matches!(kind, RecordKind::Flattened);
    }

    /// Whether the next column has had a value of this `kind` from the field that has this very `name`.
    #[inline]
    pub(super) fn is_usual(&self, name: &str, kind: Kind) -> bool {
        matches!(self.usual.get(self.columns.placed), Some(Some(usual)) if ptr::eq(usual.0, name) && usual.1 == kind)
    }

    pub(super) fn note_usual(&mut self, name: &'static str, kind: Kind) {
        self.usual.resize(self.heads.len(), None);
        self.usual[self.columns.placed] = Some((name, kind));
    }

    #[inline]
    pub fn has_head(&self) -> bool {
        self.start.is_none()
    }

    #[inline]
    pub(super) fn start_row(&mut self, writer: Shared<'_>) {
        self.columns.start_row();
        self.path.clear();
        if !self.has_gaps {
            self.first_held = writer.out.text.len();
        }
    }

    #[inline]
    pub fn end_row(&mut self, writer: Shared<'_>) -> Result<()> {
        self.close_row(&mut writer.out.text)?;
        if writer.out.held { Ok(()) } else { self.pass_on_if_due(writer) }
    }

    fn pass_on_if_due(&mut self, writer: Shared<'_>) -> Result<()> {
        if self.has_head() && !self.has_gaps {
            return writer.out.spill(&mut writer.target);
        }
        let held = writer.out.text.len() - self.start.unwrap_or(self.first_held);
        let may_change = || !self.has_head() && (self.has_maps || self.is_settled.contains(&false));
        if writer.pretty || held <= Columns::HELD || may_change() {
            return Ok(());
        }
        self.pass_on(&mut writer.out.text, !self.has_head())?;
        writer.out.finish(&mut writer.target)
    }

    /// Gives the gaps in the held rows their stand-ins, and puts the head before those that are first.
    pub fn pass_on(&mut self, out: &mut String, is_first: bool) -> Result<()> {
        self.fill_gaps(out, false);
        if is_first {
            check_parents(&self.heads, self.key_start)?;
            self.write_head(out);
        }
        Ok(())
    }

    #[inline]
    pub fn close_row(&mut self, out: &mut String) -> Result<()> {
        if !self.columns.is_in_order() || self.columns.placed != self.live {
            self.fill_in(out)?;
        }
        out.push('\n');
        self.has_rows = true;
        Ok(())
    }

    /// Writes the values that were put aside, and marks the gaps between them.
    fn fill_in(&mut self, out: &mut String) -> Result<()> {
        let mut late = self.columns.take_late()?.into_iter().peekable();
        for column in self.columns.placed..self.live {
            let value = late.next_if(|(own, _)| *own == column).map(|(_, value)| value);
            self.has_gaps |= value.is_none();
            out.extend([if column == 0 { "" } else { " " }, value.as_deref().unwrap_or(GAP)]);
        }
        Ok(())
    }

    /// Gives the gaps in the held rows their stand-ins, unless the last columns `may_end` and do.
    fn fill_gaps(&mut self, out: &mut String, may_end: bool) {
        if !std::mem::take(&mut self.has_gaps) {
            return;
        }
        let held = out.split_off(self.start.unwrap_or(self.first_held));
        let rows: Vec<Vec<&str>> =
            held.lines().map(|row| values(row).take(self.live).collect()).collect();
        let length = |row: &Vec<&str>| row.iter().take_while(|value| **value != GAP).count();
        let is_short = |row: &Vec<&str>| {
            length(row) > 0 && row[length(row)..].iter().all(|value| *value == GAP)
        };
        let ends = may_end
            && !self.marks_all
            && rows.iter().all(is_short)
            && rows.iter().rev().map(length).is_sorted();
        for row in &rows {
            let cells =
                row.iter().zip(&self.heads).take(if ends { length(row) } else { row.len() });
            let missing: Vec<&str> = cells
                .clone()
                .filter(|(value, _)| **value == GAP)
                .map(|(_, head)| &*head.name)
                .collect();
            let mut line: Vec<&str> = cells
                .map(|(value, head)| if *value == GAP { head.kind.stand_in() } else { value })
                .collect();
            let comment = (!missing.is_empty()).then(|| write::missing_comment(missing));
            line.extend(comment.as_deref());
            out.extend([&line.join(" "), "\n"]);
        }
    }

    /// Puts what the file lacks of the head before the rows that `out` holds.
    fn write_head(&mut self, out: &mut String) {
        let is_described =
            |(head, is_settled): (&Head, &bool)| *is_settled && head.description.is_some();
        let has_descriptions = self.heads.iter().zip(&self.is_settled).any(is_described);
        let rows = write::head_rows(self.heads.iter());
        let lacking = match self.start.take() {
            Some(start) if !self.heads.is_empty() => Some((start, &rows[..])),
            None if has_descriptions => Some((0, &rows[2..])),
            _ => None,
        };
        if let Some((start, rows)) = lacking {
            out.insert_str(start, &rows.iter().map(|row| row.join(" ") + "\n").collect::<String>());
        }
        self.is_settled.fill(true);
    }

    /// Whether the next row of a log has a say in its head.
    pub fn is_fresh(&self) -> bool {
        !self.has_head() || self.is_settled.contains(&false)
    }

    pub fn end(mut self, writer: Shared<'_>) -> Result<()> {
        let out = &mut writer.out.text;
        match self.start {
            Some(start) if self.has_rows && (self.has_gaps || writer.pretty) => {
                let columns = self.into_columns(&out.split_off(start))?;
                write::columns(out, columns, writer.pretty);
            }
            Some(_) => self.write_head(out),
            None => self.fill_gaps(out, true),
        }
        write::close_block(out);
        Ok(())
    }

    /// Takes the held `rows` apart. Columns end early if that is enough, and else all have gaps.
    fn into_columns(self, rows: &str) -> Result<Vec<Column>> {
        let column = |head| Column { head, values: String::new(), gaps: Vec::new() };
        let mut columns: Vec<Column> = self.heads.into_iter().map(column).collect();
        let mut marks_all = self.marks_all;
        let mut count = 0;
        for row in rows.lines() {
            for (column, value) in columns.iter_mut().zip(values(row)) {
                if value == GAP {
                    column.gaps.push(count);
                } else {
                    marks_all |= !column.gaps.is_empty();
                }
                column
                    .values
                    .extend([if value == GAP { column.head.kind.stand_in() } else { value }, "\n"]);
            }
            count += 1;
        }

        // A struct that was `None` at first has a column that only those of its fields fill.
        let parents = parents(columns.iter().map(|column| &column.head));
        columns.retain(|column| {
            column.gaps.len() < count || (marks_all && !parents.contains(&column.head.name))
        });
        check_parents(
            columns.iter().map(|column| &column.head).filter(|_| marks_all),
            self.key_start,
        )?;
        for column in columns.iter_mut().filter(|_| !marks_all) {
            let stand_ins =
                std::mem::take(&mut column.gaps).len() * (column.head.kind.stand_in().len() + 1);
            column.values.truncate(column.values.len() - stand_ins);
        }
        Ok(columns)
    }
}

/// The values of a held `row`, and after them gaps without end.
fn values(row: &str) -> impl Iterator<Item = &str> {
    let mut tokens = Tokens::new(row, 0, false);
    std::iter::repeat_with(
        move || if tokens.at_line_end_after_blanks() { GAP } else { tokens.raw() },
    )
}

/// The first parts of the dotted names of `heads`.
fn parents<'a>(heads: impl Iterator<Item = &'a Head>) -> HashSet<String> {
    heads
        .flat_map(|Head { name, .. }| name.match_indices('.').map(|(at, _)| name[..at].to_owned()))
        .collect()
}

fn check_parents<'a>(
    heads: impl IntoIterator<Item = &'a Head> + Clone,
    key_start: usize,
) -> Result<()> {
    let parents = parents(heads.clone().into_iter());
    let Some(head) = heads.into_iter().find(|head| parents.contains(&head.name)) else {
        return Ok(());
    };
    let message = format!("{} is a value in some rows, and a struct in others", quote(&head.name));
    let key = head.name.get(key_start..).unwrap_or_default();
    Err(Error::unsupported(message).help("keep to one type").in_field(key))
}
