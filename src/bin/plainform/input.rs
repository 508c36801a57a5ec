//! Reads the command's input, from files or from standard input.
//!
//! [`SourceFile`] bundles a path with its format and the flags that affect reading. It can load the
//! whole file, stream it, or change it in place, and it builds the library's `Options` for each
//! native format.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use plainform::{Decoded, Limits, Warning, ddf, dec, epar, eva};

use crate::args::InputOptions;
use crate::format::{Format, in_format};
use crate::report::{Failure, Problem, Reporter, printable};

/// Returns whether `path` is `-`, which means standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Returns the name that messages use for the input at `path`.
pub fn name(path: &Path) -> &Path {
    if is_standard_stream(path) { Path::new("<stdin>") } else { path }
}

/// Expands `paths` into a list of files, each with its format. `named` is the value of `--from`.
///
/// A directory is searched recursively, skipping hidden entries. It contributes the files that have
/// the extension of the `named` format or, without one, of any native format.
pub fn files(
    paths: &[PathBuf],
    named: Option<Format>,
    reporter: &mut Reporter,
) -> Result<Vec<(PathBuf, Format)>, Failure> {
    let mut files = Vec::new();
    for path in paths {
        if is_standard_stream(path) || !path.is_dir() {
            files.push((path.clone(), Format::choose(named, Some(path), "--from")?));
            continue;
        }
        let count = files.len();
        for entry in ignore::WalkBuilder::new(path)
            .standard_filters(false)
            .hidden(true)
            .sort_by_file_name(Ord::cmp)
            .build()
        {
            match entry {
                Ok(entry) if entry.path().is_file() => {
                    let is_wanted = |format: &Format| {
                        named.map_or(format.is_native(), |named| named == *format)
                    };
                    let format = Format::of(entry.path()).filter(is_wanted);
                    files.extend(format.map(|format| (entry.into_path(), format)));
                }
                Ok(_) => {}
                Err(error) => reporter.error(&Problem::new(path, error), None),
            }
        }
        if files.len() == count {
            reporter
                .warning(&Problem::new(path, "no file here has the extension of a format"), None);
        }
    }
    Ok(files)
}

/// An input file, together with the settings for reading it.
#[derive(Clone, Copy)]
pub struct SourceFile<'a> {
    path: &'a Path,
    /// The name to use in messages, which is `<stdin>` if the path is `-`.
    pub name: &'a Path,
    pub format: Format,
    pub limits: Limits,
    pub input_options: &'a InputOptions,
}

/// Builds a format's default options, with the limits and the encoding of a [`SourceFile`].
macro_rules! options {
    ($source:ident, $format:ident) => {{
        let options = $format::Options::new().limits($source.limits);
        match &$source.input_options.encoding {
            Some(label) => options.encoding(label),
            None => options,
        }
    }};
}

impl<'a> SourceFile<'a> {
    pub fn new(
        path: &'a Path,
        format: Format,
        input_options: &'a InputOptions,
        limits: Limits,
    ) -> Self {
        Self { path, name: name(path), format, limits, input_options }
    }

    /// Reads and decodes the whole file. The result keeps any byte-order mark.
    pub fn text(&self) -> Result<String, Problem> {
        let problem = |error| Problem::new(self.name, error);
        // Decoding is the same for every format, so EVA's options serve for all of them.
        let text = if is_standard_stream(self.path) {
            self.eva().read_text(io::stdin().lock())
        } else {
            let file = File::open(self.path).map_err(problem)?;
            let limit = self.limits.input();
            if file.metadata().map_err(problem)?.len() > limit as u64 {
                let message = format!(
                    "the file exceeds the input limit of {limit} bytes; `--max-input` raises it"
                );
                return Err(Problem::new(self.name, message));
            }
            self.eva().read_text(file)
        };
        text.map_err(|error| self.problem(&error))
    }

    /// Like [`text`](Self::text), but reads from a `file` that [`open`](Self::open) returned.
    pub fn text_of(&self, mut file: &File) -> Result<String, Problem> {
        file.rewind()
            .map_err(Into::into)
            .and_then(|()| self.eva().read_text(file))
            .map_err(|error| self.problem(&error))
    }

    /// Opens the file so that it can be read more than once.
    pub fn open(&self) -> Result<File, Problem> {
        open(self.path).map_err(|error| Problem::new(self.name, error))
    }

    /// Returns a reader that decodes `file` from its start, without loading all of it. `file` comes
    /// from [`open`](Self::open).
    pub fn stream(&self, file: &File) -> Result<Text, Problem> {
        let encoding = self.input_options.encoding.as_deref();
        let open = || Decoded::new(Progress::new(file)?, encoding);
        open().map_err(|error| self.problem(&error))
    }

    /// Converts an error of the library into a message about this file.
    pub fn problem(&self, error: &plainform::Error) -> Problem {
        Problem::of(self.name, error)
    }

    /// Returns the error for a `path` that leads to no value.
    pub fn missing(&self, path: &str) -> Problem {
        Problem::new(self.name, format!("the file has no value at `{}`", printable(path)))
    }

    /// Returns the warnings about `text` that do not depend on the type it is deserialized into.
    pub fn warnings(&self, text: &str) -> Vec<Warning> {
        in_format!(self, |options| options.deserializer(text).warnings(), Vec::new())
    }

    /// Returns `text` indented and aligned, as `plainform fmt` writes it.
    pub fn lay_out(&self, text: &str) -> Result<String, Problem> {
        in_format!(self, |options| options.lay_out(text), Ok(text.to_owned()))
            .map_err(|error| self.problem(&error))
    }

    /// Locks the file, passes its contents to `change`, and replaces them with the result.
    pub fn change(
        &self,
        mut change: impl FnMut(&str) -> Result<String, Problem>,
    ) -> Result<(), Problem> {
        // The library's callback cannot return a `Problem`. So if `change` fails, the error is
        // stored here and the callback returns the old contents, which leaves the file untouched.
        let mut problem = None;
        let changed = self.eva().change_path(self.path, |text| {
            Ok(change(text)
                .map_err(|error| problem = Some(error))
                .unwrap_or_else(|()| text.to_owned()))
        });
        changed.map_err(|error| self.problem(&error))?;
        problem.map_or(Ok(()), Err)
    }

    pub fn eva(&self) -> eva::Options {
        options!(self, eva)
    }

    pub fn ddf(&self) -> ddf::Options {
        options!(self, ddf).open_block(self.input_options.open_block)
    }

    /// Returns the options for DEC.
    ///
    /// The command has no Rust types, so it treats every type identifier as data rather than as a
    /// struct's name, which would be dropped. Changing a declaration also changes the value of
    /// every reference to it.
    pub fn dec(&self) -> dec::Options {
        options!(self, dec).struct_names(false).follow_declarations(true)
    }

    pub fn epar(&self) -> epar::Options {
        options!(self, epar)
    }
}

/// Opens `path` so that it can be read more than once. A pipe cannot be rewound, so its contents
/// are first copied to a temporary file.
pub fn open(path: &Path) -> io::Result<File> {
    let spool = |pipe: &mut dyn Read| {
        let mut file = tempfile::tempfile()?;
        io::copy(pipe, &mut file)?;
        file.rewind().map(|()| file)
    };
    if is_standard_stream(path) {
        return spool(&mut io::stdin().lock());
    }
    let mut file = File::open(path)?;
    if file.metadata()?.is_file() { Ok(file) } else { spool(&mut file) }
}

/// A stream of a file's contents, decoded to UTF-8.
pub type Text = Decoded<BufReader<Progress>>;

/// Reads a file from its start, and shows a progress bar on a terminal if that takes more than half
/// a second.
pub struct Progress {
    file: File,
    bar: ProgressBar,
    done: u64,
}

impl Progress {
    pub fn new(file: &File) -> io::Result<BufReader<Self>> {
        let mut file = file.try_clone()?;
        file.rewind()?;
        let bar = ProgressBar::new(file.metadata()?.len()).with_finish(ProgressFinish::AndClear);
        bar.set_style(
            ProgressStyle::with_template("reading: {wide_bar} {bytes}/{total_bytes}")
                .unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        Ok(BufReader::with_capacity(64 << 10, Self { file, bar, done: 0 }))
    }
}

impl Read for Progress {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read(buffer)?;
        self.done += read as u64;
        if read == 0 {
            self.bar.finish_and_clear();
        } else if self.bar.elapsed() > Duration::from_millis(500) {
            self.bar.set_position(self.done);
        }
        Ok(read)
    }
}
