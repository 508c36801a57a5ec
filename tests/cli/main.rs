//! The `plainform` command, as a user runs it.

mod archive;
mod assist;
mod cases;
mod check;
mod config;
mod convert;
mod edit;
mod editor;
mod file_systems;
mod log;
mod lsp;
mod project;
mod read_back;
mod replace;
mod schema;
mod sheet;
mod table;
mod told;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

/// An empty directory to run the command in.
struct Sandbox(TempDir);

/// What a run gave.
#[derive(Debug)]
struct Run {
    code: i32,
    out: String,
    err: String,
}

impl Sandbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn names(&self, directory: &str) -> Vec<String> {
        let mut names: Vec<String> = self
            .path(directory)
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    fn command(&self, arguments: &str) -> Command {
        // `PLAINFORM` names the command where the tests run on another machine than built them.
        let program = std::env::var_os("PLAINFORM");
        let mut command = Command::new(program.unwrap_or(env!("CARGO_BIN_EXE_plainform").into()));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("CLICOLOR_FORCE")
            .env_remove("NO_COLOR");
        command
    }

    fn run(&self, arguments: &str) -> Run {
        finish(self.command(arguments), "")
    }

    /// The output of a run that must succeed.
    #[track_caller]
    fn output(&self, arguments: &str) -> String {
        let run = self.run(arguments);
        assert_eq!(run.code, 0, "{arguments}: {}", run.err);
        run.out
    }

    /// Runs with a limit on the size of files, which fails a write as a full disk does.
    #[cfg(unix)]
    fn run_on_full_disk(&self, arguments: &str) -> Run {
        let mut command = Command::new("sh");
        command
            .args([
                "-c",
                &format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" {arguments}"),
                env!("CARGO_BIN_EXE_plainform"),
            ])
            .current_dir(self.0.path());
        finish(command, "")
    }
}

/// Wine now and then fails to start a process, with an internal error of its own.
fn spawn(command: &mut Command) -> Child {
    const ERROR_INTERNAL_ERROR: i32 = 1359;
    let started = command.spawn().or_else(|error| match error.raw_os_error() {
        Some(ERROR_INTERNAL_ERROR) if cfg!(windows) => command.spawn(),
        _ => Err(error),
    });
    started.unwrap()
}

fn finish(mut command: Command, input: &str) -> Run {
    let mut child =
        spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()));
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

impl Run {
    #[track_caller]
    fn assert(&self, code: i32, words: &str) {
        assert!(
            self.code == code && self.err.contains(words),
            "wanted {code} and {words:?}: {self:?}"
        );
    }
}

#[test]
fn help_has_an_example_for_each_command() {
    let sandbox = Sandbox::new();
    for command in [
        "convert",
        "check",
        "get",
        "set",
        "remove",
        "fmt",
        "template",
        "pack",
        "unpack",
        "list",
        "completions",
    ] {
        for help in [sandbox.output("--help"), sandbox.output(&format!("{command} --help"))] {
            assert!(
                help.split_once("\nExample").unwrap().1.contains(&format!("plainform {command} ")),
                "{help}"
            );
        }
    }
}

#[test]
fn completions() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(
            Sandbox::new().output(&format!("completions {shell}")).contains("open-block"),
            "{shell}"
        );
    }
}
