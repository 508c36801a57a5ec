//! The `plainform` command.

#![forbid(unsafe_code)]

mod archive;
mod args;
mod changes;
mod check;
mod convert;
mod data;
mod digits;
mod document;
mod edit;
mod fmt;
mod format;
mod git;
mod input;
mod leaves;
mod lsp;
mod output;
mod path;
mod peers;
mod report;
mod respelled;
mod sheet;
mod spell;
mod table;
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
    // Reading recurses, so a raised depth limit needs a stack to match.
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
        Command::Pack(pack) => archive::pack(pack, limits, reporter),
        Command::Unpack(unpack) => archive::unpack(unpack, limits, reporter),
        Command::List(list) => archive::list(list, limits, reporter),
        Command::Lsp(lsp) => lsp::run(&lsp.reading, limits, reporter),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "plainform", &mut script);
            output::write(None, &script)
        }
    }
}
