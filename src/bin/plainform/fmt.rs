//! `plainform fmt`.

use std::io::{self, IsTerminal};
use std::time::Duration;

use plainform::Limits;
use similar::TextDiff;

use crate::args::Fmt;
use crate::input::{self, Source};
use crate::output;
use crate::report::{Failure, Problem, Reporter, printable};

pub fn run(arguments: &Fmt, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    let files = input::files(&arguments.files, arguments.reading.from, reporter)?;
    files.iter().try_for_each(|(_, format)| format.own().map(drop))?;
    for (path, format) in files {
        let source = Source::new(&path, format, &arguments.reading, limits);
        let is_in_place = !(arguments.check || arguments.diff || input::is_standard(&path));
        let done = match is_in_place {
            true => source.change(|text| lay_out(&source, text, reporter)).map_err(Failure::from),
            false => show(&source, arguments, reporter),
        };
        match done {
            Err(Failure::Problem(problem)) => reporter.error(&problem, None),
            done => done?,
        }
    }
    Ok(())
}

fn lay_out(source: &Source<'_>, text: &str, reporter: &Reporter) -> Result<String, Problem> {
    let laid_out = source.lay_out(text)?;
    reporter.warnings(source.name, &source.warnings(text));
    Ok(laid_out)
}

/// Tells what would become of the file, and leaves it as it is.
fn show(source: &Source<'_>, arguments: &Fmt, reporter: &Reporter) -> Result<(), Failure> {
    let text = source.text()?;
    let laid_out = lay_out(source, &text, reporter)?;
    if arguments.diff {
        output::write(None, diff(&source.name.to_string_lossy(), &text, &laid_out).as_bytes())?;
    } else if !arguments.check {
        output::write(None, laid_out.as_bytes())?;
    }
    if arguments.check && laid_out != text {
        return Err(
            Problem::new(source.name, "the file is not laid out; `plainform fmt` does it").into()
        );
    }
    Ok(())
}

/// The unified diff of two texts of the file called `name`.
fn diff(name: &str, old: &str, new: &str) -> String {
    // Past the timeout, the diff is still right, and only longer than it need be.
    let diff = TextDiff::configure().timeout(Duration::from_secs(2)).diff_lines(old, new);
    let diff = diff.unified_diff().header(name, name).to_string();
    if !io::stdout().is_terminal() {
        return diff;
    }
    diff.lines().map(|line| printable(line) + "\n").collect()
}
