//! Finding where an existing log goes on, however it was left.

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
use crate::ddf::parse::{Kind, Step, Tokens, VERTICAL, Variable, rows_mark, split_comment};
use crate::ddf::write::{self, Head};
use crate::ddf::{Options, de, ser};
use crate::services::stream::Rows;
use crate::{Error, ErrorKind, Result};

/// How to make a file ready for more rows.
pub struct Plan {
    /// How many of its bytes stay, and what follows them.
    pub keep: usize,
    pub add: Vec<u8>,
    /// What is to become blanks, so that the comments around it stay.
    pub blank: Span,
    /// Where its torn line begins, or else its length.
    pub torn: usize,
    /// The block, if it has its head.
    pub table: Option<ser::TableSink>,
    pub taken: Claims,
}

/// Reads through `file`, and changes nothing.
pub fn plan<T: Serialize + DeserializeOwned>(mut file: &File, options: &Options) -> Result<Plan> {
    let fresh = options.row_writer::<_, T>(Vec::new())?.get_ref().clone();
    let mut start = Vec::new();
    file.take(fresh.len() as u64).read_to_end(&mut start)?;
    file.rewind()?;
    if start.len() == fresh.len() || !fresh.starts_with(&start) {
        return plan_for_text::<T>(file, options);
    }
    // The file is new, or was cut before its block was open.
    let torn = start.iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at + 1);
    let add = fresh[torn..].to_vec();
    Ok(Plan { keep: torn, add, blank: 0..0, torn, table: None, taken: Claims::default() })
}

/// What is known of the last block while a log is read.
#[derive(Default)]
struct Tail {
    /// Where its line of types has them.
    types: Option<Span>,
    /// Where its closing mark's line begins, and the mark.
    close: Option<(usize, Span)>,
    /// An offset within the last comment that is on no row.
    comment: usize,
    table: Option<de::TableSource<String>>,
    /// The first row that `T` does not take, which matters only if no other block follows.
    misfit: Option<Error>,
    last_row: String,
    rows_read: Rows,
}

fn plan_for_text<T: Serialize + DeserializeOwned>(file: &File, options: &Options) -> Result<Plan> {
    let mut options = options.clone().open_block(true);
    options.common.encoding = None;
    let len = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
    let mut lines = Lines::new(BufReader::with_capacity(64 << 10, file), &options)?;
    let mut tail = Tail::default();
    let mut whole = true;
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
        let is_cut_opening = !lines.stream.line_is_whole()
            && !line.is_empty()
            && lines.outline.blocks.is_empty()
            && (VERTICAL.starts_with(line) || rows_mark("").starts_with(line));
        let is_comment = line.trim_start_matches(BLANKS).starts_with("//");
        match step {
            Err(error) if error.kind() == ErrorKind::Torn && is_comment => {
                whole = false;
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
            Ok(Some(Step::OpenBlock)) => tail = Tail::default(),
            Ok(Some(Step::Row)) => tail.row::<T>(&lines)?,
            Ok(Some(step)) => tail.note(step, line, start),
        }
        whole = lines.stream.line_is_whole();
    };

    let mut plan = Plan {
        keep: torn,
        add: Vec::new(),
        blank: 0..0,
        torn,
        table: None,
        taken: Claims::default(),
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
    // What is in the way is the closing mark, or types whose names a crash has cut off.
    let lacks_names = lines.outline.in_block() && lines.outline.columns().is_empty();
    let cut_types = tail.types.clone().filter(|_| lacks_names);
    match tail.close.clone().or(cut_types.map(|types| (types.start, types))) {
        Some((line, _)) if tail.comment <= line => {
            plan.keep = line;
            whole = true;
        }
        Some((_, words)) => plan.blank = words,
        None => {}
    }
    let mut add = String::from(if whole { "" } else { "\n" });
    if lines.outline.blocks.is_empty() {
        write::open_block(&mut add, Some(""));
    } else if !lines.outline.columns().is_empty() {
        let table = tail.resume::<T>(&lines, &options);
        plan.table = Some(table.map_err(|error| error.locate_in("", lines.opening()))?);
    }
    for variable in
        &lines.outline.variables[..lines.outline.variables.len() - lines.outline.columns().len()]
    {
        // The file's own names may overlap. All that matters is that no column takes one.
        let _ = plan.taken.claim(&variable.name, 0, '.');
    }
    Ok(Plan { add: add.into_bytes(), ..plan })
}

impl Tail {
    /// Takes in a `line` that is no row, and begins at `start`.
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

    fn row<T: DeserializeOwned>(&mut self, lines: &Lines<impl io::BufRead>) -> Result<()> {
        let table = match &mut self.table {
            Some(table) => table,
            none => none.insert(lines.table(None)?),
        };
        if let Err(error) = lines.row::<T>(table, &self.rows_read) {
            let error = lines.stream.locate(error);
            if !error.is_of_one_value() {
                return Err(error);
            }
            self.misfit.get_or_insert(error);
        }
        self.last_row.replace_range(.., lines.tokens().cursor.rest());
        Ok(())
    }

    /// Checks the columns against `T`: a row of them must read as one, and be written in full.
    fn resume<T: Serialize + DeserializeOwned>(
        self,
        lines: &Lines<impl io::BufRead>,
        options: &Options,
    ) -> Result<ser::TableSink> {
        self.misfit.map_or(Ok(()), Err)?;
        let has_rows = self.table.is_some();
        let mut table = self.table.map_or_else(|| lines.table(None), Ok)?;
        let row = full_row(&self.last_row, &table.columns[..table.live]);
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
        let live = table.live;
        let is_whole = has_rows || heads.iter().any(|head| head.description.is_some());
        let resumed = || ser::TableSink::resumed(heads.clone(), key_start, live, is_whole);
        table.may_have_gaps = false;
        let misfit = |why: &dyn std::fmt::Display| {
            Error::new(
                ErrorKind::InvalidType,
                format_args!("the columns of this block do not fit the type of the rows: {why}"),
            )
        };
        let value = match table
            .read(&mut Tokens::new(&row, 0, options.raw_strings), Typed(PhantomData::<T>))
        {
            Ok(Some(value)) => value,
            Err(error)
                if matches!(error.kind(), ErrorKind::MissingField | ErrorKind::InvalidType) =>
            {
                return Err(misfit(&error));
            }
            // A made-up row need not suit a type that looks closely. The first real one is checked.
            _ => return Ok(resumed()),
        };
        let mut trial = RowWriter::resume(Vec::new(), options, Some(resumed()), Claims::default());
        trial.write(&value).map_err(|error| misfit(&error))?;
        let written = String::from_utf8_lossy(trial.get_ref());
        let comment = row_values(written.lines().last().unwrap_or_default()).1;
        match split_comment(comment).0.split_whitespace().next() {
            Some(unused) => Err(misfit(&format_args!("it has no field for {}", quote(unused)))),
            None => Ok(resumed()),
        }
    }
}

/// The values of a valid `row`, and its comment.
fn row_values(row: &str) -> (Vec<&str>, &str) {
    let mut tokens = Tokens::new(row, 0, false);
    let mut values = Vec::new();
    while !tokens.at_line_end_after_blanks() {
        values.push({ tokens }.raw());
        tokens.skip_checked();
    }
    (values, tokens.cursor.rest())
}

/// `last`, with a made-up value wherever it has none for one of the `columns`.
fn full_row(last: &str, columns: &[Variable<String>]) -> String {
    let (values, comment) = row_values(last);
    let has_gaps = !split_comment(comment).0.is_empty();
    let value = |(index, column): (usize, &Variable<String>)| match (values.get(index), column.kind)
    {
        (Some(value), kind) if !has_gaps || *value != kind.stand_in() => *value,
        (_, Kind::Number) => "1",
        (_, Kind::Bool) => "true",
        (_, Kind::String) => "\"-\"",
    };
    columns.iter().enumerate().map(value).collect::<Vec<_>>().join(" ")
}
