//! `plainform check`.

use plainform::Limits;

use crate::args::Check;
use crate::data::Data;
use crate::document::Document;
use crate::input::{self, Input};
use crate::report::{Failure, Problem, Reporter};

pub fn run(arguments: &Check, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    for (path, format) in input::files(&arguments.files, arguments.reading.from, reporter)? {
        match Input::read(&path, format, &arguments.reading, limits) {
            Ok(input) => {
                let source = input.text().0;
                check(&input, &source, arguments.strict, reporter)
                    .unwrap_or_else(|problem| reporter.error(&problem, Some(&source)));
            }
            Err(problem) => reporter.error(&problem, None),
        }
    }
    Ok(())
}

fn check(
    input: &Input<'_>,
    source: &str,
    strict: bool,
    reporter: &mut Reporter,
) -> Result<(), Problem> {
    let document = Document::read(input)?;
    for warning in document.iter().flat_map(Document::warnings) {
        reporter.warning(&Problem::warning(input.name, warning), Some(source));
        if strict {
            reporter.fail();
        }
    }
    // A DEC document holds any references. Only following them shows a cycle, or one too many.
    if matches!(document, None | Some(Document::Dec(_))) {
        drop(document);
        Data::read(input)?;
    }
    Ok(())
}
