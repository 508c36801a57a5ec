//! Converting one table, a row at a time.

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

use self::jsonl::JsonLines;
use self::native::Native;
use self::rows::Rows;
use self::sheet::SheetRows;
use self::tree::TreeRows;
use crate::args::{Convert, Sheet};
use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::report::{Failure, Problem, Reporter};
use crate::respelled::Numbers;
use crate::{changes, output, spell};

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
            let extras = changes::extras(source, &text, reporter);
            let found = tree::find(source, &data, wanted, reporter)?;
            let numbers = Numbers::under(&found.origins, source, &text, &data);
            let is_dropped = |(extra, _): &(Extra, usize)| match extra {
                Extra::Descriptions => !to.keeps_units(arguments.sheet.units),
                _ => true,
            };
            for (extra, count) in extras.into_iter().filter(is_dropped) {
                reporter.dropped(source.name, extra, count, rows::help(extra));
            }
            // Only cells must be flat.
            if !matches!(to, Format::Eva | Format::Ddf | Format::Csv | Format::Tsv) {
                let converted = spell::write(source, &found.into_data(), to, reporter)?;
                numbers.respelled_in(to).iter().for_each(|it| reporter.warning(it, None));
                return output::write(arguments.output.as_deref(), converted.as_bytes());
            }
            numbers.respelled_in_cells().iter().for_each(|it| reporter.warning(it, None));
            Box::new(TreeRows::new(source, found)?.described(source, &text))
        }
    };
    // A table that is picked out of a file is the whole of JSON and its like.
    let is_named = source.format.is_rows() && name.is_some();
    write::all(source, &mut *rows, is_named, to, arguments, reporter)
}

/// Converts `rows` that have been read whole.
pub fn convert_rows(
    source: &Source<'_>,
    rows: &Data,
    to: Format,
    arguments: &Convert,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let mut rows = TreeRows::new(source, tree::find(source, rows, None, reporter)?)?;
    write::all(source, &mut rows, false, to, arguments, reporter)
}

/// Reads all of a CSV or TSV file.
pub fn check(source: &Source<'_>, reporter: &Reporter) -> Result<(), Problem> {
    SheetRows::open(source, &source.open()?, None, (&Sheet::default(), None), reporter).map(drop)
}
