//! `plainform fmt`, which indents and aligns files.
//!
//! The library's `lay_out` does the formatting. This module finds the files, and then either
//! replaces them or, for `--check`, `--diff` and standard input, reports the result.

use std::io::{self, IsTerminal};
use std::time::Duration;

use plainform::Limits;
use similar::TextDiff;

use crate::args::Fmt;
use crate::input::{self, SourceFile};
use crate::output;
use crate::report::{Failure, Problem, Reporter, printable};

pub fn run(arguments: &Fmt, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    let files = input::files(&arguments.files, arguments.input_options.from, reporter)?;
    // Check every file's format first, so that a usage error leaves all the files unchanged.
    files.iter().try_for_each(|(_, format)| format.require_native().map(drop))?;
    for (path, format) in files {
        let source = SourceFile::new(&path, format, &arguments.input_options, limits);
        let is_in_place = !(arguments.check || arguments.diff || input::is_standard_stream(&path));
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

fn lay_out(source: &SourceFile<'_>, text: &str, reporter: &Reporter) -> Result<String, Problem> {
    let laid_out = source.lay_out(text)?;
    reporter.warnings(source.name, &source.warnings(text));
    Ok(laid_out)
}

/// Formats a file without changing it. Prints a diff for `--diff`, fails for `--check` if the file
/// would change, and with neither flag prints the formatted text.
fn show(source: &SourceFile<'_>, arguments: &Fmt, reporter: &Reporter) -> Result<(), Failure> {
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

/// Returns the unified diff between two versions of the file called `name`.
fn diff(name: &str, old: &str, new: &str) -> String {
    // If the timeout is reached, the diff is still correct, but may be longer than necessary.
    let diff = TextDiff::configure().timeout(Duration::from_secs(2)).diff_lines(old, new);
    let diff = diff.unified_diff().header(name, name).to_string();
    // Control characters are escaped only on a terminal, so that a redirected diff still applies.
    if !io::stdout().is_terminal() {
        return diff;
    }
    diff.lines().map(|line| printable(line) + "\n").collect()
}
