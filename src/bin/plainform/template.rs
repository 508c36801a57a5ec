//! `plainform template`, which writes a first config file from a JSON Schema.

use plainform::{Limits, ddf, dec, epar, eva};

use crate::args::Template;
use crate::format::Format;
use crate::report::{Failure, Problem};
use crate::{input, output, schema};

pub fn run(arguments: &Template, limits: Limits) -> Result<(), Failure> {
    let output = arguments.output.as_deref();
    let format = Format::choose(arguments.to, output, "--to")?.require_native()?;
    let schema = schema::load(&arguments.schema)?;
    if let Some(file) = output.filter(|file| file.is_file() && !arguments.force) {
        let message =
            "this file exists, and a template would erase its settings; `--force` replaces it";
        return Err(Problem::new(file, message).into());
    }
    let text = match format {
        Format::Eva => eva::Options::new().limits(limits).template(&schema),
        Format::Ddf => ddf::Options::new().limits(limits).template(&schema),
        Format::Dec => dec::Options::new().limits(limits).template(&schema),
        _ => epar::Options::new().limits(limits).template(&schema),
    };
    let text = text.map_err(|error| Failure::of(input::name(&arguments.schema), &error))?;
    output::write(output, text.as_bytes())
}
