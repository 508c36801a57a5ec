//! Finding where an existing log goes on, however it was left.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::RowWriter;
use super::lines::Lines;
use crate::ddf::parse::{Kind, Step, Tokens, VERTICAL, rows_mark};
use crate::ddf::write::{self, Head};
use crate::ddf::{Options, de, ser};
use crate::de::{Typed, again};
use crate::error::hint::quote;
use crate::names::Claims;
use crate::{Error, ErrorKind, Result};

/// How to make a file ready for more rows.
pub struct Plan {
    /// How many of its bytes stay, and what follows them.
    pub keep: usize,
    pub add: Vec<u8>,
    /// Where its torn line begins, or else its length.
    pub torn: usize,
    /// The block, if it has its head.
    pub table: Option<ser::Table>,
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
    Ok(Plan { keep: 0, add: fresh, torn, table: None, taken: Claims::default() })
}

/// What is known of the last block while a log is read.
#[derive(Default)]
struct Tail {
    /// Where the line after its opening mark begins.
    body: usize,
    /// Where its closing mark's line begins.
    close: Option<usize>,
    has_more_after: bool,
    table: Option<de::Table<String>>,
    /// The first row that `T` does not take, which matters only if no other block follows.
    misfit: Option<Error>,
    last_row: String,
    readings: again::Plan,
}

fn plan_for_text<T: Serialize + DeserializeOwned>(file: &File, options: &Options) -> Result<Plan> {
    let mut options = options.clone().open_block(true);
    options.common.encoding = None;
    let len = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
    let mut lines = Lines::new(BufReader::with_capacity(64 << 10, file), &options)?;
    let (mut tail, mut whole) = (Tail::default(), true);
    let torn = loop {
        let step = lines.next();
        if !lines.stream.is_utf8() {
            return Err(Error::new(
                ErrorKind::Encoding,
                "rows can only be added to a file in UTF-8",
            ));
        }
        let (line, start) = (lines.stream.line(), lines.stream.line_place().offset);
        let is_cut_opening = !lines.stream.line_is_whole()
            && !line.is_empty()
            && tail.body == 0
            && (VERTICAL.starts_with(line) || rows_mark("").starts_with(line));
        match step {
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
            Ok(Some(Step::Open)) if lines.outline.in_block() => {
                tail = Tail { body: lines.stream.place().offset, ..Tail::default() }
            }
            Ok(Some(Step::CloseBlock)) => tail.close = Some(start),
            Ok(Some(Step::Row)) => tail.row::<T>(&lines)?,
            Ok(Some(_)) => tail.has_more_after |= tail.close.is_some() && !line.trim().is_empty(),
        }
        whole = lines.stream.line_is_whole();
    };
    let mut plan = Plan {
        keep: tail.close.unwrap_or(torn),
        add: Vec::new(),
        torn,
        table: None,
        taken: Claims::default(),
    };
    let mut add = String::from(if whole || tail.close.is_some() { "" } else { "\n" });
    if tail.has_more_after {
        return Err(Error::unsupported("text follows this block, so rows cannot be added to it")
            .help("move that text before the block")
            .locate_in("", lines.opening()));
    } else if lines.outline.blocks.is_empty() {
        write::open_block(&mut add, Some(""));
    } else {
        // A head with neither descriptions nor rows may be cut short. The first row writes it again.
        let is_bare = tail.table.is_none()
            && lines.outline.columns().iter().all(|column| column.description.is_none());
        let body = tail.body;
        if !lines.outline.columns().is_empty() {
            let table = tail
                .resume::<T>(&lines, &options)
                .map_err(|error| error.locate_in("", lines.opening()))?;
            plan.table = (!is_bare).then_some(table);
        }
        if is_bare {
            plan.keep = body;
            add.replace_range(.., if body == len && !whole { "\n" } else { "" });
        }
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
    fn row<T: DeserializeOwned>(&mut self, lines: &Lines<impl io::BufRead>) -> Result<()> {
        let table = match &mut self.table {
            Some(table) => table,
            none => none.insert(lines.table(None)?),
        };
        if let Err(error) = lines.row::<T>(table, &mut self.readings) {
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
    ) -> Result<ser::Table> {
        self.misfit.map_or(Ok(()), Err)?;
        let has_rows = self.table.is_some();
        let mut table = self.table.map_or_else(|| lines.table(None), Ok)?;
        let blank = |kind| match kind {
            Kind::Number => "1 ",
            Kind::Bool => "true ",
            Kind::String => "\"-\" ",
        };
        let row = if has_rows {
            self.last_row
        } else {
            table.columns.iter().map(|column| blank(column.kind)).collect()
        };
        let heads: Vec<Head> = table
            .columns
            .iter()
            .map(|column| Head {
                name: column.name.clone(),
                kind: column.kind,
                description: column.description.clone(),
            })
            .collect();
        let (key_start, live) = (table.key_start(), table.live);
        let resumed = || ser::Table::resumed(heads.clone(), key_start, live);
        let misfit = |why: &dyn std::fmt::Display| {
            Error::new(
                ErrorKind::InvalidType,
                format_args!("the columns of this block do not fit the type of the rows: {why}"),
            )
        };
        let value = match table.read(
            &mut Tokens::new(&row, 0, options.raw_strings),
            row.len(),
            Typed(PhantomData::<T>),
        ) {
            Ok(Some(value)) => value,
            Err(error)
                if matches!(error.kind(), ErrorKind::MissingField | ErrorKind::InvalidType) =>
            {
                return Err(misfit(&error));
            }
            // A made-up row need not suit a type that looks closely. The first real one is checked.
            _ => return Ok(resumed()),
        };
        let mut trial = RowWriter::resume(io::sink(), options, Some(resumed()), Claims::default());
        trial.write(&value).map_err(|error| misfit(&error))?;
        match heads[..live].get(trial.live()) {
            Some(unused) => {
                Err(misfit(&format_args!("it has no field for {}", quote(&unused.name))))
            }
            None => Ok(resumed()),
        }
    }
}
