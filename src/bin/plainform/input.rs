//! Files and standard input.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use plainform::{Decoded, Limits, Warning, ddf, dec, epar, eva};

use crate::args::Reading;
use crate::format::{Format, in_format};
use crate::report::{Failure, Problem, Reporter, printable};

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input at `path`.
pub fn name(path: &Path) -> &Path {
    if is_standard(path) { Path::new("<stdin>") } else { path }
}

/// The files at `paths`, each with its format. A directory gives those under it that have the
/// extension of one of the four formats, or of the one that is `named`.
pub fn files(
    paths: &[PathBuf],
    named: Option<Format>,
    reporter: &mut Reporter,
) -> Result<Vec<(PathBuf, Format)>, Failure> {
    let mut files = Vec::new();
    for path in paths {
        if is_standard(path) || !path.is_dir() {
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
                        named.map_or(format.has_document(), |named| named == *format)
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

/// A file that is to be read, and how.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    path: &'a Path,
    pub name: &'a Path,
    pub format: Format,
    pub limits: Limits,
    pub reading: &'a Reading,
}

/// A format's default options, with the limits and the encoding of a source.
macro_rules! options {
    ($source:ident, $format:ident) => {{
        let options = $format::Options::new().limits($source.limits);
        match &$source.reading.encoding {
            Some(label) => options.encoding(label),
            None => options,
        }
    }};
}

impl<'a> Source<'a> {
    pub fn new(path: &'a Path, format: Format, reading: &'a Reading, limits: Limits) -> Self {
        Self { path, name: name(path), format, limits, reading }
    }

    /// All of its text, with any byte-order mark.
    pub fn text(&self) -> Result<String, Problem> {
        let problem = |error| Problem::new(self.name, error);
        let text = if is_standard(self.path) {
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

    /// As [`text`](Self::text), from the `file` that it has been opened as.
    pub fn text_of(&self, mut file: &File) -> Result<String, Problem> {
        file.rewind()
            .map_err(Into::into)
            .and_then(|()| self.eva().read_text(file))
            .map_err(|error| self.problem(&error))
    }

    /// Opens it so that it can be read more than once.
    pub fn open(&self) -> Result<File, Problem> {
        open(self.path).map_err(|error| Problem::new(self.name, error))
    }

    /// The text of the `file` that it has been opened as, from its start and a piece at a time.
    pub fn stream(&self, file: &File) -> Result<Text, Problem> {
        let encoding = self.reading.encoding.as_deref();
        let open = || Decoded::new(Progress::new(file)?, encoding);
        open().map_err(|error| self.problem(&error))
    }

    pub fn problem(&self, error: &plainform::Error) -> Problem {
        Problem::of(self.name, error)
    }

    pub fn missing(&self, path: &str) -> Problem {
        Problem::new(self.name, format!("the file has no value at `{}`", printable(path)))
    }

    /// What is odd about its `text`, whatever the type.
    pub fn warnings(&self, text: &str) -> Vec<Warning> {
        in_format!(self, |options| options.deserializer(text).warnings(), Vec::new())
    }

    pub fn lay_out(&self, text: &str) -> Result<String, Problem> {
        in_format!(self, |options| options.lay_out(text), Ok(text.to_owned()))
            .map_err(|error| self.problem(&error))
    }

    /// Gives the file the text that `change` makes of its own, under its lock.
    pub fn change(
        &self,
        mut change: impl FnMut(&str) -> Result<String, Problem>,
    ) -> Result<(), Problem> {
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
        options!(self, ddf).open_block(self.reading.open_block)
    }

    /// Every type identifier is data here, so that none is lost. A changed declaration changes its uses.
    pub fn dec(&self) -> dec::Options {
        options!(self, dec).struct_names(false).follow_declarations(true)
    }

    pub fn epar(&self) -> epar::Options {
        options!(self, epar)
    }
}

/// Opens `path` so that it can be read more than once. A pipe goes through a temporary file.
pub fn open(path: &Path) -> io::Result<File> {
    let spool = |pipe: &mut dyn Read| {
        let mut file = tempfile::tempfile()?;
        io::copy(pipe, &mut file)?;
        file.rewind().map(|()| file)
    };
    if is_standard(path) {
        return spool(&mut io::stdin().lock());
    }
    let mut file = File::open(path)?;
    if file.metadata()?.is_file() { Ok(file) } else { spool(&mut file) }
}

pub type Text = Decoded<BufReader<Progress>>;

/// A file from its start, with a bar that draws on a terminal once reading turns out long.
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
