//! Converts a single table from one format to another, a row at a time.
//!
//! Each kind of input implements the [`Rows`] trait:
//!
//! - [`native`] streams an EVA table or a DDF block.
//! - [`sheet`] streams CSV and TSV.
//! - [`jsonl`] streams JSON Lines.
//! - [`tree`] finds a table in any other file, after loading all of it.
//!
//! [`write::all`] then writes those rows in the target format.

mod gaps;
mod headings;
mod jsonl;
mod native;
mod rows;
mod sheet;
mod tree;
mod write;
mod write_ddf;
mod write_json;
mod write_sheet;

use plainform::Extra;

pub use self::gaps::Gaps;
use self::jsonl::JsonLines;
use self::native::NativeRows;
use self::rows::Rows;
use self::sheet::SheetRows;
use self::tree::TreeRows;
use crate::args::{Convert, Sheet};
use crate::changed_numbers::Numbers;
use crate::data::Data;
use crate::format::Format;
use crate::input::SourceFile;
use crate::report::{Failure, Problem, Reporter};
use crate::{extras, output, serialize};

/// Converts the table called `name`, or the file's only table if `name` is `None`.
///
/// If the input is nothing but rows, as CSV is, there is no table to choose. `name` is then the
/// name that the table gets in the output.
pub fn convert(
    source: &SourceFile<'_>,
    name: Option<Vec<String>>,
    to: Format,
    arguments: &Convert,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let file = source.open()?;
    let wanted = name.as_deref();
    let native = match source.format {
        Format::Eva | Format::Ddf => NativeRows::find(source, &file, wanted, to == Format::Ddf)?,
        _ => None,
    };
    let mut rows: Box<dyn Rows + '_> = match (source.format, native) {
        (_, Some(native)) => Box::new(native),
        (Format::Csv | Format::Tsv, _) => Box::new(SheetRows::open(
            source,
            &file,
            wanted,
            (&arguments.sheet, Some(to)),
            reporter,
        )?),
        (Format::Jsonl, _) => Box::new(JsonLines::open(source, &file, wanted)?),
        _ => {
            let text = source.text_of(&file)?;
            let data = Data::read(source, &text, reporter)?;
            let extras = extras::count(source, &text, reporter);
            let found = tree::find(source, &data, wanted, reporter)?;
            let numbers = Numbers::under(&found.origins, source, &text, &data);
            let is_dropped = |(extra, _): &(Extra, usize)| match extra {
                Extra::Descriptions => !to.keeps_units(arguments.sheet.units),
                _ => true,
            };
            for (extra, count) in extras.into_iter().filter(is_dropped) {
                reporter.dropped(source.name, extra, count, rows::help(extra));
            }
            // These targets can hold nested values, so the rows do not have to be flattened into
            // cells.
            if !matches!(to, Format::Eva | Format::Ddf | Format::Csv | Format::Tsv) {
                let converted = serialize::write(source, &found.into_data(), to, reporter)?;
                numbers.change_warning(to).iter().for_each(|it| reporter.warning(it, None));
                return output::write(arguments.output.as_deref(), converted.as_bytes());
            }
            numbers.change_warning_for_cells().iter().for_each(|it| reporter.warning(it, None));
            Box::new(TreeRows::new(source, found)?.described(source, &text))
        }
    };
    // If `--table` picked the table out of a larger file, the rows become the root of the output in
    // formats such as JSON. They are only nested under the name if it was given to an unnamed
    // table.
    let is_named = source.format.is_tabular() && name.is_some();
    let len = file.metadata().map_err(|error| Problem::new(source.name, error))?.len();
    let gaps = Gaps::new(source, usize::try_from(len).unwrap_or(usize::MAX));
    write::all(source, (&mut *rows, gaps), is_named, to, arguments, reporter)
}

/// Converts a list of `rows` that is already in memory.
pub fn convert_rows(
    source: &SourceFile<'_>,
    (rows, gaps): (&Data, Gaps<'_>),
    to: Format,
    arguments: &Convert,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let mut rows = TreeRows::new(source, tree::find(source, rows, None, reporter)?)?;
    write::all(source, (&mut rows, gaps), false, to, arguments, reporter)
}

/// Reads a whole CSV or TSV file to report its problems, for `plainform check`.
pub fn check(source: &SourceFile<'_>, reporter: &Reporter) -> Result<(), Problem> {
    SheetRows::open(source, &source.open()?, None, (&Sheet::default(), None), reporter).map(drop)
}
