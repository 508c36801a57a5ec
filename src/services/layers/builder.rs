//! The layers as a program lists them, and the same layers once they have been read.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use super::variables::Variables;
use crate::core::common::Common;
use crate::core::de::DynSeed;
use crate::core::error::Findings;
use crate::services::api::Format;
use crate::services::comments::{Annotator, Job};
use crate::services::update::{Attempt, Editor};
use crate::services::value::Value;
use crate::{Error, ErrorKind, Result};

/// The parts of [`Format`] that layers need, in a form that works behind `dyn`. This is why
/// [`Settings`](super::Settings) has no type parameter for its format.
pub trait AnyFormat: Send + Sync + std::panic::RefUnwindSafe {
    fn common(&self) -> &Common;
    fn advice(&self) -> &'static str;
    fn has_one_line_files(&self) -> bool;
    fn read<'de>(&self, text: &'de str, seed: DynSeed<'_, 'de>) -> Result<()>;
    fn lint(&self, text: &str) -> Findings;
    fn write(&self, value: Value<'_>) -> Result<String>;
    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>>;
    fn annotator<'t>(&'t self, text: &'t str) -> Result<Box<dyn Annotator<'t> + 't>>;
    /// Carries out `job`, or returns `None` if the options have no comments.
    fn add_comments(&self, job: Job<'_>) -> Option<Result<String>>;
}

/// A format's options, with its `to_string`.
pub struct WithWriter<F> {
    pub options: F,
    pub write: fn(&F, Value<'_>) -> Result<String>,
}

impl<F: Format + Send + Sync + std::panic::RefUnwindSafe> AnyFormat for WithWriter<F> {
    fn common(&self) -> &Common {
        self.options.common()
    }

    fn advice(&self) -> &'static str {
        F::ADVICE
    }

    fn has_one_line_files(&self) -> bool {
        F::HAS_ONE_LINE_FILES
    }

    fn read<'de>(&self, text: &'de str, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.options.read_seed(text, seed)
    }

    fn lint(&self, text: &str) -> Findings {
        self.options.lint(text)
    }

    fn write(&self, value: Value<'_>) -> Result<String> {
        (self.write)(&self.options, value)
    }

    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>> {
        self.options.editor(text, attempt)
    }

    fn annotator<'t>(&'t self, text: &'t str) -> Result<Box<dyn Annotator<'t> + 't>> {
        self.options.annotator(text)
    }

    fn add_comments(&self, job: Job<'_>) -> Option<Result<String>> {
        Some(self.options.commenter()?.annotate(&self.options, job))
    }
}

/// The layers that a program has added, from the lowest to the highest.
#[derive(Clone, Debug, Default)]
pub struct Builder(Vec<Added>);

#[derive(Clone)]
enum Added {
    Text {
        name: PathBuf,
        text: Arc<str>,
    },
    File {
        path: PathBuf,
        is_required: bool,
    },
    /// `vars` is `None` for the environment, which is read anew on each load.
    Vars {
        prefix: String,
        vars: Option<Vec<(String, String)>>,
    },
    /// The paths and texts of consecutive calls of `set`.
    Set(Vec<(String, String)>),
}

/// Shows no values, since they may be secrets.
impl fmt::Debug for Added {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text { name: path, .. } | Self::File { path, .. } => path.fmt(f),
            Self::Vars { prefix, .. } => write!(f, "{prefix}*"),
            Self::Set(all) => f.debug_set().entries(all.iter().map(|(path, _)| path)).finish(),
        }
    }
}

/// One layer that has been read.
#[derive(Clone)]
pub enum Layer {
    /// `text` is `None` for a file that does not exist.
    Text {
        name: PathBuf,
        text: Option<Arc<str>>,
    },
    Variables(Arc<Variables>),
}

impl Builder {
    pub fn text(&mut self, name: &str, text: &str) {
        self.0.push(Added::Text { name: name.into(), text: text.into() });
    }

    pub fn file(&mut self, path: &Path, is_required: bool) {
        self.0.push(Added::File { path: path.to_owned(), is_required });
    }

    pub fn vars(&mut self, prefix: &str, vars: Option<Vec<(String, String)>>) {
        self.0.push(Added::Vars { prefix: prefix.to_owned(), vars });
    }

    pub fn set(&mut self, path: &str, text: &str) {
        let setting = (path.to_owned(), text.to_owned());
        match self.0.last_mut() {
            Some(Added::Set(settings)) => settings.push(setting),
            _ => self.0.push(Added::Set(vec![setting])),
        }
    }

    /// The index and the path of the last file.
    pub(super) fn last_file(&self) -> Option<(usize, &Path)> {
        self.0.iter().enumerate().rev().find_map(|(index, added)| match added {
            Added::File { path, .. } => Some((index, path.as_path())),
            _ => None,
        })
    }

    /// Reads the files and the environment, except for the file at the index `skipped`. Returns one
    /// layer for each that was added.
    pub(super) fn read(&self, common: &Common, skipped: Option<usize>) -> Result<Vec<Layer>> {
        let read = |(index, added): (usize, &Added)| {
            Ok(match added {
                Added::Text { name, text } => Layer::text(name, Some(text.clone())),
                Added::File { path, .. } if skipped == Some(index) => Layer::text(path, None),
                Added::File { path, is_required } => {
                    match common.with_file(path, |text| Ok(Arc::from(text))) {
                        Err(error) if !is_required && is_missing(&error) => Layer::text(path, None),
                        text => Layer::text(path, Some(text?)),
                    }
                }
                Added::Vars { prefix, vars: Some(vars) } => {
                    Layer::Variables(Variables::of_names(prefix, vars, &common.limits)?.into())
                }
                Added::Vars { prefix, vars: None } => {
                    let vars = environment(prefix)?;
                    Layer::Variables(Variables::of_names(prefix, &vars, &common.limits)?.into())
                }
                Added::Set(settings) => {
                    Layer::Variables(Variables::of_paths(settings, &common.limits)?.into())
                }
            })
        };
        self.0.iter().enumerate().map(read).collect()
    }
}

impl Layer {
    /// Whether there is anything in it to read.
    pub fn is_present(&self) -> bool {
        match self {
            Self::Text { text, .. } => text.is_some(),
            Self::Variables(variables) => !variables.all.is_empty(),
        }
    }

    /// A layer of text. An empty file counts as a missing one, although it is not valid in every format.
    pub fn text(name: &Path, text: Option<Arc<str>>) -> Self {
        let is_blank = |text: &str| text.chars().all(|c| c.is_whitespace() || c == '\u{feff}');
        Self::Text { name: name.to_owned(), text: text.filter(|text| !is_blank(text)) }
    }
}

/// Whether `error` says that a file, or a directory on the way to it, does not exist.
fn is_missing(error: &Error) -> bool {
    let source = std::error::Error::source(error).and_then(|it| it.downcast_ref::<io::Error>());
    source.is_some_and(|it| {
        matches!(it.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
    })
}

/// The environment variables whose names start with `prefix`, sorted by name.
fn environment(prefix: &str) -> Result<Vec<(String, String)>> {
    let mut vars = Vec::new();
    for (name, value) in std::env::vars_os() {
        let name = name.to_string_lossy();
        if name.starts_with(prefix) {
            let not_unicode = |_| {
                Error::new(ErrorKind::Encoding, "the value of this variable is not valid Unicode")
                    .in_file(Path::new(&*name))
            };
            vars.push((name.to_string(), value.into_string().map_err(not_unicode)?));
        }
    }
    vars.sort();
    Ok(vars)
}
