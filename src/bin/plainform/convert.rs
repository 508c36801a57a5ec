//! `plainform convert`.

use plainform::{Limits, ddf, dec, epar, eva};

use crate::args::Convert;
use crate::data::Data;
use crate::document::Document;
use crate::format::Format;
use crate::input::Input;
use crate::report::{Failure, Problem, Reporter};
use crate::{digits, output, peers};

pub fn run(arguments: &Convert, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let from = Format::choose(arguments.reading.from, Some(&arguments.file), "--from")?;
    let to = Format::choose(arguments.to, arguments.output.as_deref(), "--to")?;
    if arguments.exact && from != to && from.has_document() && to.has_document() {
        return Err(Failure::Usage(format!(
            "--exact converts {from} only to itself, JSON or YAML, since {to} cannot hold all of it"
        )));
    }
    let input = Input::read(&arguments.file, from, &arguments.reading, limits)?;
    let document = Document::read(&input)?;
    if let Some(document) = &document {
        reporter.warnings(input.name, document.warnings());
        if from == to && document.has_comments() {
            let message = "the conversion drops the comments, and other text that is no data";
            reporter.warning(&Problem::new(input.name, message), None);
        }
    }
    let text = match document {
        Some(document) if arguments.exact && to == from => document.to_string(),
        Some(document) if arguments.exact => peers::write(&document, to, input.name)?,
        None if arguments.exact => match Document::from_exact(&input, to)? {
            Some(document) => document.to_string(),
            None => plain(&input, &[], to, reporter)?,
        },
        document => plain(
            &input,
            &document.map(|document| document.extras()).unwrap_or_default(),
            to,
            reporter,
        )?,
    };
    output::write(arguments.output.as_deref(), text.as_bytes())
}

/// Converts the plain data of `input`, and warns that its `extras` are lost.
fn plain(
    input: &Input<'_>,
    extras: &[&str],
    to: Format,
    reporter: &Reporter,
) -> Result<String, Problem> {
    let (data, limits) = (Data::read(input)?, input.limits);
    let text = match to {
        Format::Eva => eva::Options::new().limits(limits).to_string_pretty(&data),
        Format::Ddf => ddf::Options::new().limits(limits).to_string_pretty(&data),
        Format::Dec => dec::Options::new().limits(limits).to_string_pretty(&data),
        // Only bytes are not UTF-8, and they come from a file that was base64 before.
        Format::Epar => epar::Options::new().limits(limits).binary(true).to_string_pretty(&data),
        Format::Json | Format::Yaml => Ok(peers::write(&data, to, input.name)?),
    };
    let text = text.map_err(|error| Problem::of(input.name, &error))?;
    if let Some(problem) = digits::respelled(input, &data) {
        reporter.warning(&problem, None);
    }
    let non_finite = (to == Format::Json && data.has_non_finite())
        .then_some("NaN and infinity, which become null");
    for dropped in extras.iter().copied().chain(non_finite) {
        reporter.warning(
            &Problem::new(
                input.name,
                format!("the conversion drops {dropped}; `--exact` keeps all data"),
            ),
            None,
        );
    }
    Ok(text)
}
