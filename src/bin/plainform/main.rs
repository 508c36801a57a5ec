//! The `plainform` command, which converts, checks, edits, packs and unpacks files. `docs/cli.md`
//! describes it for its users.
//!
//! [`args`] defines the subcommands, and [`run`] passes each to its module: [`convert`], [`check`],
//! [`edit`] (for `get`, `set` and `remove`), [`fmt`], [`template`], [`archive`] (for `pack`,
//! `unpack` and `list`) and [`lsp`]. They read through [`input`], find a file's JSON Schema through
//! [`schema`], write through [`output`], and print their messages through [`report`].
//!
//! Two terms are used throughout. The *native* formats are the four that the library implements:
//! EVA, DDF, DEC and EPAR. A *sheet* is a CSV or TSV file.

#![forbid(unsafe_code)]

mod archive;
mod args;
mod changed_numbers;
mod check;
mod convert;
mod data;
mod digits;
mod document;
mod edit;
mod extras;
mod fmt;
mod format;
mod git;
mod input;
mod leaves;
mod lsp;
mod other_formats;
mod output;
mod path;
mod report;
mod schema;
mod serialize;
mod sheet;
mod table;
mod template;
mod wording;
#[path = "../../epar/yaml/comments.rs"]
mod yaml_comments;

use std::process::ExitCode;
use std::thread;

use clap::{CommandFactory, Parser};

use self::args::{Arguments, Command};
use self::report::{Failure, Reporter};

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // Deserialization is recursive, so the stack has to grow with `--max-depth`. The main thread's
    // stack cannot be resized, which is why the command runs on a thread of its own.
    let stack = (8 << 20) + arguments.limits().depth() * (32 << 10);
    let worker = thread::Builder::new().stack_size(stack).spawn(move || {
        let mut reporter = Reporter::new();
        match run(&arguments, &mut reporter) {
            Ok(()) | Err(Failure::ClosedPipe) => {}
            Err(Failure::Usage(message)) => {
                Arguments::command().error(clap::error::ErrorKind::ValueValidation, message).exit()
            }
            Err(Failure::Problem(problem)) => reporter.error(&problem, None),
        }
        reporter.exit_code()
    });
    match worker {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => {
            anstream::eprintln!("error: no stack for this `--max-depth`: {error}");
            ExitCode::from(2)
        }
    }
}

fn run(arguments: &Arguments, reporter: &mut Reporter) -> Result<(), Failure> {
    let limits = arguments.limits();
    match &arguments.command {
        Command::Convert(convert) => convert::run(convert, limits, reporter),
        Command::Check(check) => check::run(check, limits, reporter),
        Command::Get(get) => edit::get(get, limits, reporter),
        Command::Set(set) => edit::set(set, limits, reporter),
        Command::Remove(remove) => edit::remove(remove, limits, reporter),
        Command::Fmt(fmt) => fmt::run(fmt, limits, reporter),
        Command::Template(template) => template::run(template, limits),
        Command::Pack(pack) => archive::pack(pack, limits, reporter),
        Command::Unpack(unpack) => archive::unpack(unpack, limits, reporter),
        Command::List(list) => archive::list(list, limits, reporter),
        Command::Lsp(lsp) => lsp::run(lsp, limits, reporter),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "plainform", &mut script);
            output::write(None, &script)
        }
    }
}
