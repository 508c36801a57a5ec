//! Works out how to continue an existing log, in whatever state it was left.
//!
//! | the file | what is planned |
//! |---|---|
//! | is empty, or stops before its first `#VERTICAL` is complete | write the rest of that opening |
//! | has variables, but no block | open a block |
//! | ends with a closing `#VERTICAL` | remove that line |
//! | ends with a row that has no line break | cut that row off |
//! | ends with a line of types, but no names | remove that line |
//!
//! This file only reads. It checks the columns and the rows against the row type, and returns a
//! [`ResumePlan`], which the `Appender` then carries out.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::RowWriter;
use super::lines::Lines;
use crate::core::de::Typed;
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::names::Claims;
use crate::core::text::BLANKS;
use crate::ddf::parse::{
    Kind, Placement, Step, Tokens, VERTICAL, Variable, rows_mark, split_comment,
};
use crate::ddf::write::{self, Head};
use crate::ddf::{Options, de, ser};
use crate::services::stream::Rows;
use crate::{Error, ErrorKind, Result};

/// The changes that make a file ready for more rows.
pub struct ResumePlan {
    /// The length to which the file is truncated.
    pub keep: usize,
    /// The bytes to append after that.
    pub add: Vec<u8>,
    /// A range to overwrite with spaces. It is used where truncating would also remove a comment.
    pub blank: Span,
    /// Where the torn last line begins. If there is none, this is the length of the file.
    pub torn: usize,
    /// The serializer's state for the block, if the block already has its names.
    pub table: Option<ser::TableSink>,
    /// The names of the variables before the block, which a new column must not use.
    pub used_names: Claims,
}

/// Reads through `file` and returns the plan for it. The file is not changed.
pub fn plan<T: Serialize + DeserializeOwned>(
    mut file: &File,
    options: &Options,
) -> Result<ResumePlan> {
    let fresh = options.row_writer::<_, T>(Vec::new())?.get_ref().clone();
    let mut start = Vec::new();
    file.take(fresh.len() as u64).read_to_end(&mut start)?;
    file.rewind()?;
    if start.len() == fresh.len() || !fresh.starts_with(&start) {
        return plan_for_text::<T>(file, options);
    }
    // The file is new, or a crash cut it short while the lines before the head were being written.
    let torn = start.iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at + 1);
    let add = fresh[torn..].to_vec();
    Ok(ResumePlan {
        keep: torn,
        add,
        blank: 0..0,
        torn,
        table: None,
        used_names: Claims::default(),
    })
}

/// What is known of the last block while a log is read.
#[derive(Default)]
struct LastBlock {
    /// The span of its line of types, without any comment.
    types: Option<Span>,
    /// Where its closing line begins, and the span of that line without any comment.
    close: Option<(usize, Span)>,
    /// An offset inside the last comment that is not on a row.
    comment: usize,
    table: Option<de::TableSource<String>>,
    /// The error for the first row that `T` rejects. It matters only if this stays the last block.
    mismatch: Option<Error>,
    /// The same for the first row that lacks a field for which the block has no column. That is
    /// not final, because the field may accept the gaps that a new column would have.
    lacks_column: Option<Error>,
    last_row: String,
    rows_read: Rows,
}

/// Makes the plan for a file that has more in it than the start of a new log.
fn plan_for_text<T: Serialize + DeserializeOwned>(
    file: &File,
    options: &Options,
) -> Result<ResumePlan> {
    let mut options = options.clone().open_block(true);
    options.common.encoding = None;
    let len = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
    let mut lines = Lines::new(BufReader::with_capacity(64 << 10, file), &options)?;
    let mut last_block = LastBlock::default();
    let mut ends_with_break = true;
    let torn = loop {
        let step = lines.next();
        if !lines.stream.is_utf8() {
            return Err(Error::new(
                ErrorKind::Encoding,
                "rows can only be added to a file in UTF-8",
            ));
        }
        let line = lines.stream.line();
        let start = lines.stream.line_location().offset;
        // A crash may have left only the start of the `// rows` or `#VERTICAL` that opens the
        // block.
        let is_cut_opening = !lines.stream.line_is_whole()
            && !line.is_empty()
            && lines.outline.blocks.is_empty()
            && (VERTICAL.starts_with(line) || rows_mark("").starts_with(line));
        let is_comment = line.trim_start_matches(BLANKS).starts_with("//");
        match step {
            // A comment without a line break loses no data, so it is kept and gets its break.
            Err(error) if error.kind() == ErrorKind::Torn && is_comment => {
                ends_with_break = false;
                break len;
            }
            Err(error) if error.kind() == ErrorKind::Torn => {
                break error.span().map_or(len, |span| span.start);
            }
            Err(error)
                if error.kind() == ErrorKind::Syntax
                    && is_cut_opening
                    && !lines.outline.version.is_empty() =>
            {
                break start;
            }
            Err(error) => return Err(error),
            Ok(None) => break len,
            Ok(Some(Step::OpenBlock)) => last_block = LastBlock::default(),
            Ok(Some(Step::Row)) => last_block.row::<T>(&lines)?,
            Ok(Some(step)) => last_block.note(step, line, start),
        }
        ends_with_break = lines.stream.line_is_whole();
    };

    let mut plan = ResumePlan {
        keep: torn,
        add: Vec::new(),
        blank: 0..0,
        torn,
        table: None,
        used_names: Claims::default(),
    };
    let is_last = lines
        .outline
        .blocks
        .last()
        .is_none_or(|block| block.columns.end == lines.outline.variables.len());
    if !is_last {
        let error =
            Error::unsupported("variables follow this block, so rows cannot be added to it");
        return Err(error.help("move them before the block").locate_in("", lines.opening()));
    }
    // The closing line has to go, and so does a line of types whose names a crash has cut off.
    // Truncate the file there, unless that would remove a comment. Then overwrite it with spaces.
    let lacks_names = lines.outline.in_block() && lines.outline.columns().is_empty();
    let cut_types = last_block.types.clone().filter(|_| lacks_names);
    match last_block.close.clone().or(cut_types.map(|types| (types.start, types))) {
        Some((line, _)) if last_block.comment <= line => {
            plan.keep = line;
            ends_with_break = true;
        }
        Some((_, words)) => plan.blank = words,
        None => {}
    }
    let mut add = String::from(if ends_with_break { "" } else { "\n" });
    if lines.outline.blocks.is_empty() {
        check_no_inline_rows::<T>(file, &lines.outline.variables, &options)?;
        write::open_block(&mut add, Some(""));
    } else if !lines.outline.columns().is_empty() {
        let table = last_block.resume::<T>(&lines, &options);
        plan.table = Some(table.map_err(|error| error.locate_in("", lines.opening()))?);
    }
    for variable in
        &lines.outline.variables[..lines.outline.variables.len() - lines.outline.columns().len()]
    {
        // These names may clash with each other, which is not an error here. They are only recorded
        // so that no new column uses one of them.
        let _ = plan.used_names.claim(&variable.name, 0, '.');
    }
    Ok(ResumePlan { add: add.into_bytes(), ..plan })
}

/// Returns an error if the `variables` of a file without a block are inline matrices that read as
/// rows of `T`. With a block added, those rows would no longer load.
fn check_no_inline_rows<T: DeserializeOwned>(
    mut file: &File,
    variables: &[Variable<String>],
    options: &Options,
) -> Result<()> {
    if !variables.iter().any(|it| matches!(it.placement, Placement::Matrix { .. })) {
        return Ok(());
    }
    file.rewind()?;
    match options.from_reader::<_, Vec<T>>(file) {
        Ok(rows) if !rows.is_empty() => Err(Error::unsupported(
            "these rows are inline matrices, so no row can be added to them",
        )
        .help("load them as a `Vec`, and write that with `to_path`, which makes a block")),
        _ => Ok(()),
    }
}

impl LastBlock {
    /// Records a `line` that is not a row, and that begins at the offset `start`.
    fn note(&mut self, step: Step, line: &str, start: usize) {
        let end = line.find("//").unwrap_or(line.len());
        if end < line.len() {
            self.comment = start + end + 1;
        }
        if step == Step::CloseBlock {
            self.close = Some((start, start..start + end));
        } else if step == Step::Types {
            self.types = Some(start..start + end);
        }
    }

    /// Deserializes the current row as a check. Only an error in the file itself is returned at
    /// once.
    fn row<T: DeserializeOwned>(&mut self, lines: &Lines<impl io::BufRead>) -> Result<()> {
        let table = match &mut self.table {
            Some(table) => table,
            none => none.insert(lines.table(None)?),
        };
        if let Err(error) = lines.row::<T>(table, &self.rows_read) {
            let error = lines.stream.locate(error);
            if !error.is_value_error() {
                return Err(error);
            }
            match lacking_column(&error, table) {
                Some(_) => self.lacks_column.get_or_insert(error),
                None => self.mismatch.get_or_insert(error),
            };
        }
        self.last_row.replace_range(.., lines.tokens().cursor.rest());
        Ok(())
    }

    /// Checks the columns against `T`, and returns the serializer's state for adding rows.
    ///
    /// Serde cannot list the fields of a type, so this makes a round trip. It deserializes a row
    /// that has a value in every column, which shows that each required field has a column. It then
    /// serializes the result, and any column that comes out as missing is one that `T` has no field
    /// for.
    fn resume<T: Serialize + DeserializeOwned>(
        self,
        lines: &Lines<impl io::BufRead>,
        options: &Options,
    ) -> Result<ser::TableSink> {
        self.mismatch.map_or(Ok(()), Err)?;
        let has_rows = self.table.is_some();
        let mut table = self.table.map_or_else(|| lines.table(None), Ok)?;
        let row = full_row(&self.last_row, &table.columns[..table.live_columns]);
        let heads: Vec<Head> = table
            .columns
            .iter()
            .map(|column| Head {
                name: column.name.clone(),
                kind: column.kind,
                description: column.description.clone(),
            })
            .collect();
        let key_start = table.key_start();
        let live_columns = table.live_columns;
        let is_whole = has_rows || heads.iter().any(|head| head.description.is_some());
        let resumed = || ser::TableSink::resumed(heads.clone(), key_start, live_columns, is_whole);
        let mismatch = |why: &dyn std::fmt::Display| {
            Error::new(
                ErrorKind::InvalidType,
                format_args!("the columns of this block do not fit the type of the rows: {why}"),
            )
        };
        let value = match read_with_new_columns::<T>(&row, &mut table, options) {
            Ok(Some(value)) => value,
            failed => {
                self.lacks_column.map_or(Ok(()), Err)?;
                let is_misfit = |error: &Error| {
                    matches!(error.kind(), ErrorKind::MissingField | ErrorKind::InvalidType)
                };
                // A type that validates its values may reject the made-up ones, which proves
                // nothing. The first real row is checked when it is written.
                let misfit = failed.err().filter(is_misfit);
                return misfit.map_or_else(|| Ok(resumed()), |error| Err(mismatch(&error)));
            }
        };
        let growing = Some(resumed().growing());
        let mut trial = RowWriter::resume(Vec::new(), options, growing, Claims::default());
        trial.write(&value).map_err(|error| mismatch(&error))?;
        let written = String::from_utf8_lossy(trial.get_ref());
        let comment = row_values(written.lines().last().unwrap_or_default()).1;
        let is_live = |name: &&str| heads[..live_columns].iter().any(|head| head.name == *name);
        match split_comment(comment).0.split_whitespace().find(is_live) {
            Some(unused) => Err(mismatch(&format_args!("it has no field for {}", quote(unused)))),
            None => Ok(resumed()),
        }
    }
}

/// If `error` is that a row lacks a field for which `table` has no column, or one that has ended,
/// returns the name of that column.
fn lacking_column(error: &Error, table: &de::TableSource<String>) -> Option<String> {
    // `missing_field_name` does not know the field of a nested struct, so this uses the message.
    let (field, _) = error.message().strip_prefix("missing field `")?.split_once('`')?;
    let outer = error.path().into_iter().filter(|path| !path.is_empty());
    let parts = table.name().into_iter().chain(outer).chain([field]);
    let name = parts.collect::<Vec<_>>().join(".");
    table.columns[..table.live_columns].iter().all(|column| column.name != name).then_some(name)
}

/// Deserializes `row`, which has a value for each live column of `table`.
///
/// Serde treats a `Described<Option<T>>` as a required field, although it accepts a gap. So if a
/// field lacks its column, this tries again as if the log had been given that column.
fn read_with_new_columns<T: DeserializeOwned>(
    row: &str,
    table: &mut de::TableSource<String>,
    options: &Options,
) -> Result<Option<T>> {
    let read = |row: &str, table: &mut de::TableSource<String>| {
        table.may_have_gaps = true;
        table.read(&mut Tokens::new(row, 0, options.raw_strings), Typed(PhantomData::<T>))
    };
    let mut columns = table.columns[..table.live_columns].to_vec();
    let error = match read(row, table) {
        Err(error) => error,
        value => return value,
    };
    let (mut row, mut new_names) = (row.to_owned(), Vec::new());
    let mut lacking = lacking_column(&error, table);
    while let (Some(name), Some(first)) = (lacking, columns.first()) {
        columns.push(Variable { name: name.clone(), description: None, ..first.clone() });
        row.extend([" ", columns[0].kind.placeholder()]);
        new_names.push(name);
        let name = table.name().unwrap_or_default();
        let key = |name: &String, start: usize| name[start..].to_owned();
        let Ok(mut wider) = de::TableSource::new(columns.clone(), name, key) else { break };
        let mark = write::missing_comment(new_names.iter().map(String::as_str));
        match read(&format!("{row} {mark}"), &mut wider) {
            Err(error) => lacking = lacking_column(&error, &wider),
            value => return value,
        }
    }
    Err(error)
}

/// Returns the values of a valid `row`, and its comment.
fn row_values(row: &str) -> (Vec<&str>, &str) {
    let mut tokens = Tokens::new(row, 0, false);
    let mut values = Vec::new();
    while !tokens.at_line_end_after_blanks() {
        values.push({ tokens }.raw());
        tokens.skip_checked();
    }
    (values, tokens.cursor.rest())
}

/// Returns the row `last`, with a made-up value for each of the `columns` in which it has none.
fn full_row(last: &str, columns: &[Variable<String>]) -> String {
    let (values, comment) = row_values(last);
    let has_gaps = !split_comment(comment).0.is_empty();
    let value = |(index, column): (usize, &Variable<String>)| match (values.get(index), column.kind)
    {
        (Some(value), kind) if !has_gaps || *value != kind.placeholder() => *value,
        (_, Kind::Number) => "1",
        (_, Kind::Bool) => "true",
        (_, Kind::String) => "\"-\"",
    };
    columns.iter().enumerate().map(value).collect::<Vec<_>>().join(" ")
}
