//! Converting one table, a row at a time.

mod cells;
mod decode;
mod jsonl;
mod native;
mod sheet;
mod sniff;
mod tree;
mod write;
mod write_json;
mod write_sheet;

use plainform::table::{Column, Kind, Row, Table};

use self::jsonl::JsonLines;
use self::native::Native;
use self::sheet::SheetRows;
use self::tree::TreeRows;
use crate::args::{Convert, Sheet};
use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::report::{Failure, Problem, Reporter};
use crate::{convert, output, path};

/// The rows of one table.
trait Rows {
    fn table(&self) -> &Table;

    fn next(&mut self, row: &mut Row) -> Result<bool, Problem>;

    /// The line of the last row, if it has one.
    fn line(&self) -> Option<usize>;

    /// Checks the rest of the file, and reports what the conversion drops of it. It `keeps` descriptions or not.
    fn finish(&mut self, _keeps_descriptions: bool, _reporter: &Reporter) -> Result<(), Problem> {
        Ok(())
    }
}

/// Converts the table called `name`, or the only one. A file of nothing but rows gets that name.
pub fn convert(
    source: &Source<'_>,
    name: Option<Vec<String>>,
    to: Format,
    arguments: &Convert,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let file = source.open()?;
    let wanted = name.as_deref();
    let native = match source.format {
        Format::Eva | Format::Ddf => Native::find(source, &file, wanted, to == Format::Ddf)?,
        _ => None,
    };
    let mut rows: Box<dyn Rows> = match (source.format, native) {
        (_, Some(native)) => Box::new(native),
        (Format::Csv | Format::Tsv, _) => {
            Box::new(SheetRows::open(source, &file, wanted, &arguments.sheet, reporter)?)
        }
        (Format::Jsonl, _) => Box::new(JsonLines::open(source, &file, wanted)?),
        _ => {
            let text = source.text_of(&file)?;
            let found = tree::find(source, Data::read(source, &text, reporter)?, wanted, reporter)?;
            // Only cells must be flat.
            if !matches!(to, Format::Eva | Format::Ddf | Format::Csv | Format::Tsv) {
                let converted = convert::write(source, found.into_data(), to, reporter)?;
                return output::write(arguments.output.as_deref(), converted.as_bytes());
            }
            Box::new(TreeRows::new(source, found)?)
        }
    };
    // A table that is picked out of a file is the whole of JSON and its like.
    let is_named = source.format.is_rows() && name.is_some();
    write::all(source, &mut *rows, is_named, to, arguments, reporter)
}

/// Reads all of a CSV or TSV file.
pub fn check(source: &Source<'_>, reporter: &Reporter) -> Result<(), Problem> {
    SheetRows::open(source, &source.open()?, None, &Sheet::default(), reporter).map(drop)
}

/// What is known of a column from its cells so far.
fn join(known: Kind, cell: Kind) -> Kind {
    match (known, cell) {
        (kind, Kind::Missing) | (Kind::Missing, kind) => kind,
        _ if known == cell => known,
        _ => Kind::Text,
    }
}

fn table_of(path: Option<&[String]>, columns: impl IntoIterator<Item = (String, Kind)>) -> Table {
    let columns = columns.into_iter().map(|(name, kind)| Column::new(name, Some(kind), None));
    Table::new(path.unwrap_or_default().to_vec(), columns.collect())
}

/// The error for a file whose tables, which `--table` takes by these `names`, are not just one.
fn no_single_table(
    source: &Source<'_>,
    wanted: Option<&[String]>,
    names: &[Vec<String>],
) -> Problem {
    let listed: Vec<String> =
        names.iter().take(20).map(|name| format!("`{}`", path::show(name))).collect();
    let listed = listed.join(", ") + if names.len() > listed.len() { ", …" } else { "" };
    Problem::new(
        source.name,
        match (wanted.map(path::show), names.is_empty()) {
            (None, true) => "the file has no table; name a list with `--table`".to_owned(),
            (None, false) => {
                format!("the file has several tables, so pick one with `--table`: {listed}")
            }
            (Some(wanted), true) => format!("the file has no table `{wanted}`"),
            (Some(wanted), false) => format!("the file has no table `{wanted}`, but {listed}"),
        },
    )
}
