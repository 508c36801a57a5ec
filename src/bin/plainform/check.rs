//! `plainform check`.

use plainform::Limits;

use crate::args::Check;
use crate::data::Data;
use crate::document::Document;
use crate::format::Format;
use crate::input::Input;
use crate::report::{Failure, Problem, Reporter};

pub fn run(arguments: &Check, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    let formats = arguments
        .files
        .iter()
        .map(|path| Format::choose(arguments.reading.from, Some(path), "--from"));
    for (path, format) in arguments.files.iter().zip(formats.collect::<Result<Vec<_>, _>>()?) {
        match Input::read(path, format, &arguments.reading, limits) {
            Ok(input) => {
                let source = input.text().0;
                check(&input, &source, reporter)
                    .unwrap_or_else(|problem| reporter.error(&problem, Some(&source)));
            }
            Err(problem) => reporter.error(&problem, None),
        }
    }
    Ok(())
}

fn check(input: &Input<'_>, source: &str, reporter: &Reporter) -> Result<(), Problem> {
    let document = Document::read(input)?;
    for warning in document.iter().flat_map(Document::warnings) {
        reporter.warning(&Problem::warning(input.name, warning), Some(source));
    }
    // A DEC document holds any references. Only following them shows a cycle, or one too many.
    if matches!(document, None | Some(Document::Dec(_))) {
        drop(document);
        Data::read(input)?;
    }
    Ok(())
}
