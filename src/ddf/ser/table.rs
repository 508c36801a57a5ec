//! Serializes a list of structs or maps as a vertical block.
//!
//! The hard part is a field that is `None`. If it stays `None` until the last row, its column can
//! simply end. If a value follows, each `None` is a gap, and needs a placeholder and a comment:
//!
//! ```text
//! time volts        time volts
//! 0 1.5             0 1.5
//! 1                 1 NaN // missing: volts
//! 2                 2 2.0
//! ```
//!
//! Which case applies is not known until the list ends. So rows are *held*: they stay in the output
//! buffer, with [`GAP`] for each missing value, and are rewritten later. `row.rs` writes the values
//! of each row.

use std::ptr;

use foldhash::HashSet;

use super::Shared;
use crate::core::error::hint::quote;
use crate::core::ser::{Columns, Key, RecordKind};
use crate::core::type_names::TypeName;
use crate::ddf::parse::{Kind, Tokens};
use crate::ddf::write::{self, Column, Head};
use crate::{Error, Result};

/// What a held row has in place of a missing value, until it is known how that must be written.
const GAP: &str = "_";

/// The state of a block that is being written.
///
/// The rows are held, and the head (the lines of types, names and descriptions) is inserted before
/// them at the end. The exception is a long list of structs: after [`Columns::MAX_HELD_BYTES`] bytes its
/// columns are assumed to be final, so the head is written and the rows are streamed.
#[derive(Clone, Debug, Default)]
pub struct TableSink {
    /// The offset at which to insert the head, or `None` once it is written.
    start: Option<usize>,
    /// Where a row's own keys begin in the names of the columns.
    key_start: usize,
    pub(super) columns: Columns,
    pub(super) heads: Vec<Head>,
    /// For each column, whether it has had a value. That fixes its type and its description.
    pub(super) is_settled: Vec<bool>,
    /// How many columns have not ended. This is all of them, except when appending to a log that
    /// another writer began.
    pub(super) live_columns: usize,
    pub(super) has_rows: bool,
    /// Whether this is a log, whose head is written as soon as its first row ends.
    pub(super) is_log: bool,
    /// Whether a row may add a column or a description although the head is written. See
    /// [`growing`](Self::growing).
    pub(super) may_grow: bool,
    /// In the first row of a log, the first field that is `None` and has no column, because nothing
    /// shows the column's type.
    pub untyped: Option<String>,
    /// The dotted name of the current field within its row, while that is a nested one.
    pub(super) path: String,
    /// The name of the current field's Rust type, which shows the type of column for a `None`.
    pub(super) type_name: TypeName,
    /// The description of the current field, if it is a `Described`.
    pub(super) description: Option<String>,
    /// For each column, the struct field and type that have passed all checks for it.
    checked: Vec<Option<(&'static str, Kind)>>,
    /// How many values have been written in all rows.
    pub(super) cells: usize,
    /// How many fields without a value there were in all rows.
    pub(super) nulls: usize,
    /// Whether a held row has a missing value.
    pub(super) has_gaps: bool,
    /// Where the first held row with a missing value begins.
    first_held: usize,
    /// Whether every missing value needs a placeholder and a comment, even at the end of its
    /// column.
    pub(super) marks_all_gaps: bool,
    /// Whether a row had a map or a flattened field, or was a variant. Later rows may then add
    /// columns.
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

    /// Creates the state for a log whose block is open, and whose head the first row will define.
    pub fn headless() -> Self {
        Self { start: Some(0), is_log: true, ..Self::default() }
    }

    /// Creates the state for a log that has its types and names, and `live_columns` that have not
    /// ended. Unless `is_whole` is set, the first row may still add a line of descriptions.
    pub fn resumed(
        heads: Vec<Head>,
        key_start: usize,
        live_columns: usize,
        is_whole: bool,
    ) -> Self {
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
            live_columns,
            has_rows: true,
            is_log: true,
            ..Self::default()
        }
    }

    /// Returns a copy in which a row may add columns and descriptions to the head that is written,
    /// and resume a column that has ended. It serves to find out what a row needs, with
    /// [`grown_heads`](Self::grown_heads), and its output is of no use.
    pub fn growing(&self) -> Self {
        // As a first row, it also reserves a column for each `None` whose type is known. Several new
        // fields then cost only one copy of the log.
        Self { may_grow: true, has_rows: false, live_columns: self.heads.len(), ..self.clone() }
    }

    /// Returns the columns of this [`growing`](Self::growing) copy of the table `original`.
    pub fn grown_heads(&self, original: &Self) -> Result<Vec<Head>> {
        // The writer of a log does not know the list's name, so new columns still lack it.
        let mut prefixes = original.heads.iter().filter_map(|it| it.name.get(..self.key_start));
        let prefix = prefixes.find(|prefix| prefix.ends_with('.')).unwrap_or_default();
        let mut heads = self.heads.clone();
        heads[original.heads.len()..].iter_mut().for_each(|it| it.name.insert_str(0, prefix));
        check_parents(&heads, self.key_start).map(|()| heads)
    }

    /// Records what kind of struct or map a row is or contains.
    #[inline]
    pub(super) fn note(&mut self, kind: RecordKind) {
        self.has_maps |= !matches!(kind, RecordKind::Struct(_));
        self.has_flatten |= matches!(kind, RecordKind::Flattened);
    }

    /// Whether the field `name` has already been checked for the next column, with a value of this
    /// `kind`. Comparing addresses is enough, since a struct passes the same `&'static str` each
    /// time.
    #[inline]
    pub(super) fn is_checked(&self, name: &str, kind: Kind) -> bool {
        matches!(self.checked.get(self.columns.placed), Some(Some(checked)) if ptr::eq(checked.0, name) && checked.1 == kind)
    }

    pub(super) fn note_checked(&mut self, name: &'static str, kind: Kind) {
        self.checked.resize(self.heads.len(), None);
        self.checked[self.columns.placed] = Some((name, kind));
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
        if writer.out.held { Ok(()) } else { self.flush_if_due(writer) }
    }

    /// Passes the rows so far to the target, unless they still have to be held.
    fn flush_if_due(&mut self, writer: Shared<'_>) -> Result<()> {
        if self.has_head() && !self.has_gaps {
            return writer.out.spill(&mut writer.target);
        }
        let held = writer.out.text.len() - self.start.unwrap_or(self.first_held);
        let may_change = || !self.has_head() && (self.has_maps || self.is_settled.contains(&false));
        if writer.pretty || held <= Columns::MAX_HELD_BYTES || may_change() {
            return Ok(());
        }
        self.complete_held_rows(&mut writer.out.text, !self.has_head())?;
        writer.out.finish(&mut writer.target)
    }

    /// Makes the held rows ready for the target. It writes placeholders for their missing values,
    /// and inserts the head if `is_first` says that they are the block's first rows.
    pub fn complete_held_rows(&mut self, out: &mut String, is_first: bool) -> Result<()> {
        self.fill_gaps(out, false);
        if is_first {
            check_parents(&self.heads, self.key_start)?;
            self.write_head(out);
        }
        Ok(())
    }

    #[inline]
    pub fn close_row(&mut self, out: &mut String) -> Result<()> {
        if !self.columns.is_in_order() || self.columns.placed != self.live_columns {
            self.complete_row(out)?;
        }
        out.push('\n');
        self.has_rows = true;
        Ok(())
    }

    /// Appends the values that came out of column order, and a [`GAP`] for each column without one.
    fn complete_row(&mut self, out: &mut String) -> Result<()> {
        let mut late = self.columns.take_out_of_order()?.into_iter().peekable();
        for column in self.columns.placed..self.live_columns {
            let value = late.next_if(|(own, _)| *own == column).map(|(_, value)| value);
            self.has_gaps |= value.is_none();
            out.extend([if column == 0 { "" } else { " " }, value.as_deref().unwrap_or(GAP)]);
        }
        Ok(())
    }

    /// Rewrites the held rows with a placeholder and a comment for each [`GAP`].
    ///
    /// If `may_end` is set, because no row will follow, it lets the last columns end instead where
    /// that is possible.
    fn fill_gaps(&mut self, out: &mut String, may_end: bool) {
        if !std::mem::take(&mut self.has_gaps) {
            return;
        }
        let held = out.split_off(self.start.unwrap_or(self.first_held));
        let rows: Vec<Vec<&str>> =
            held.lines().map(|row| values(row).take(self.live_columns).collect()).collect();
        let length = |row: &Vec<&str>| row.iter().take_while(|value| **value != GAP).count();
        let is_short = |row: &Vec<&str>| {
            length(row) > 0 && row[length(row)..].iter().all(|value| *value == GAP)
        };
        // Columns can end only if each row has all its gaps at the end, and no row is longer than
        // the one before it.
        let ends = may_end
            && !self.marks_all_gaps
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
                .map(|(value, head)| if *value == GAP { head.kind.placeholder() } else { value })
                .collect();
            let comment = (!missing.is_empty()).then(|| write::missing_comment(missing));
            line.extend(comment.as_deref());
            out.extend([&line.join(" "), "\n"]);
        }
    }

    /// Inserts the head before the rows in `out`. A resumed log already has its types and names, so
    /// it gets at most the line of descriptions.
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

    /// Whether the next row of a log can still define or change its head.
    pub fn is_head_open(&self) -> bool {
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

    /// Splits the held `rows` into columns.
    ///
    /// If no value follows a gap in any column, the columns just end early. Otherwise every missing
    /// value is written as a placeholder.
    fn into_columns(self, rows: &str) -> Result<Vec<Column>> {
        let column = |head| Column { head, values: String::new(), gaps: Vec::new() };
        let mut columns: Vec<Column> = self.heads.into_iter().map(column).collect();
        let mut marks_all_gaps = self.marks_all_gaps;
        let mut count = 0;
        for row in rows.lines() {
            for (column, value) in columns.iter_mut().zip(values(row)) {
                if value == GAP {
                    column.gaps.push(count);
                } else {
                    marks_all_gaps |= !column.gaps.is_empty();
                }
                column.values.extend([
                    if value == GAP { column.head.kind.placeholder() } else { value },
                    "\n",
                ]);
            }
            count += 1;
        }

        // If an `Option` of a struct is `None` in the first row, it reserves a column that never
        // gets a value, because its fields get columns of their own. Drop that column. If columns
        // end early, also drop any other that has no value.
        let parents = parents(columns.iter().map(|column| &column.head));
        columns.retain(|column| {
            column.gaps.len() < count || (marks_all_gaps && !parents.contains(&column.head.name))
        });
        check_parents(
            columns.iter().map(|column| &column.head).filter(|_| marks_all_gaps),
            self.key_start,
        )?;
        for column in columns.iter_mut().filter(|_| !marks_all_gaps) {
            let placeholder_bytes =
                std::mem::take(&mut column.gaps).len() * (column.head.kind.placeholder().len() + 1);
            column.values.truncate(column.values.len() - placeholder_bytes);
        }
        Ok(columns)
    }
}

/// Iterates over the values of a held `row`, followed by an endless run of [`GAP`].
fn values(row: &str) -> impl Iterator<Item = &str> {
    let mut tokens = Tokens::new(row, 0, false);
    std::iter::repeat_with(
        move || if tokens.at_line_end_after_blanks() { GAP } else { tokens.raw() },
    )
}

/// Returns every proper prefix of the dotted names in `heads`: `a` and `a.b` for `a.b.c`.
fn parents<'a>(heads: impl Iterator<Item = &'a Head>) -> HashSet<String> {
    heads
        .flat_map(|Head { name, .. }| name.match_indices('.').map(|(at, _)| name[..at].to_owned()))
        .collect()
}

/// Returns an error if one column's name is a prefix of another's, such as `pos` and `pos.x`.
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
