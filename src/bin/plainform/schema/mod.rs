//! Finds and loads the JSON Schema of a file, for `check`, `set`, `lsp` and `template`.
//!
//! `--schema FILE` names the schema. Without that flag, a [`comment`] at the top of the file does.
//! A file that is being checked may come from anyone, so its comment can only name a regular file on
//! this machine, of a limited size.

pub mod comment;
pub mod shape;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use plainform::{Report, Schema};

use crate::format::Format;
use crate::input::{self, SourceFile};
use crate::report::{Failure, Problem};

const MAX_SCHEMA_BYTES: u64 = 8 << 20;

/// Finds the schema for one file after another. It keeps the last schema, because the next file
/// usually has the same one.
#[derive(Default)]
pub struct Schemas {
    flag: Option<PathBuf>,
    last: Option<Loaded>,
}

/// The outcome of loading a schema file. The errors are messages.
struct Loaded {
    path: PathBuf,
    json: Result<String, String>,
    schema: Result<Schema, String>,
}

impl Loaded {
    fn new(path: PathBuf, json: Result<String, String>) -> Self {
        let schema = json.clone().and_then(|json| parse(&json).map_err(|error| error.to_string()));
        Self { path, json, schema }
    }
}

impl Schemas {
    /// Loads the schema that `--schema` names immediately. That way a mistake in it is reported
    /// only once, and it can come from a pipe.
    pub fn new(flag: Option<&Path>) -> Result<Self, Failure> {
        let Some(path) = flag else { return Ok(Self::default()) };
        if input::is_standard_stream(path) {
            return Err(Failure::Usage("`--schema` takes a file, and not standard input".into()));
        }
        let schema = load(path)?;
        let last = Loaded { path: path.to_owned(), json: Ok(schema.to_json()), schema: Ok(schema) };
        Ok(Self { flag: Some(path.to_owned()), last: Some(last) })
    }

    /// Loads each schema only when it is needed. This is for the language server, which has to keep
    /// running if a schema is broken.
    pub fn reloadable(flag: Option<&Path>) -> Self {
        Self { flag: flag.map(Path::to_owned), last: None }
    }

    /// Returns whether a file has a schema. Only the first bytes of `text` are read.
    pub fn applies_to(&self, format: Format, text: impl Read) -> bool {
        let mut start = Vec::new();
        // If the file cannot be read, checking it reports that.
        let _ = text.take(comment::MAX_SEARCHED_BYTES as u64 + 1).read_to_end(&mut start);
        self.flag.is_some() || comment::find(format, &String::from_utf8_lossy(&start)).is_some()
    }

    /// Returns the schema for `text`, if it has one. `file` is where the text is stored, which a
    /// path in its comment is relative to.
    pub fn find(
        &mut self,
        source: &SourceFile<'_>,
        file: Option<&Path>,
        text: &str,
    ) -> Result<Option<&Schema>, Problem> {
        let span = comment::find(source.format, text).filter(|_| self.flag.is_none());
        let problem = |message: String| match &span {
            Some(span) => Problem::new(source.name, message).at(text, span.start),
            None => Problem::new(source.name, message),
        };
        let path = match (&self.flag, &span) {
            (Some(path), _) => path.clone(),
            (None, Some(span)) => resolve(&text[span.clone()], file).map_err(problem)?,
            (None, None) => {
                self.last = None;
                return Ok(None);
            }
        };
        self.last.take_if(|last| last.path != path);
        let loaded =
            self.last.get_or_insert_with(|| Loaded::new(path.clone(), read_regular_file(&path)));
        loaded.schema.as_ref().map(Some).map_err(|reason| {
            problem(format!("the schema `{}` cannot be used: {reason}", path.display()))
        })
    }

    /// Forgets the last schema if its file has changed, appeared or disappeared. Returns whether it
    /// did. This compares the contents, because a file's time may be too coarse to show a change.
    pub fn forget_if_changed(&mut self) -> bool {
        self.last.take_if(|last| read_regular_file(&last.path) != last.json).is_some()
    }
}

/// Loads a schema that the command line names, which may be a pipe or `-`.
pub fn load(path: &Path) -> Result<Schema, Problem> {
    let name = input::name(path);
    let json = match input::is_standard_stream(path) {
        true => read(io::stdin().lock()),
        false => File::open(path).and_then(read),
    };
    let json = json.map_err(|error| Problem::new(name, error))?;
    parse(&json).map_err(|error| Problem::of(name, &error))
}

/// Checks `text` against `schema`. Returns `None` if its format is not native.
pub fn check(source: &SourceFile<'_>, text: &str, schema: &Schema) -> Option<Report> {
    Some(match source.format {
        Format::Eva => source.eva().check(text, schema),
        Format::Ddf => source.ddf().check(text, schema),
        // With a schema, a map's type is read as the program reads it: it may name a struct.
        Format::Dec => source.dec().struct_names(true).check(text, schema),
        Format::Epar => source.epar().check(text, schema),
        _ => return None,
    })
}

/// Resolves the path that is `written` in a comment in `file`.
fn resolve(written: &str, file: Option<&Path>) -> Result<PathBuf, String> {
    // On Windows, a path that starts with two slashes of either kind connects to another machine.
    let is_share =
        matches!(written.as_bytes(), [b'/' | b'\\', b'/' | b'\\', ..] | [b'\\', b'?', ..]);
    if is_share || written.contains("://") {
        return Err(format!(
            "the schema `{written}` is not a local path; save a copy, and name that file"
        ));
    }
    match file.and_then(Path::parent) {
        Some(directory) => Ok(directory.join(written)),
        None if Path::new(written).is_absolute() => Ok(written.into()),
        None => Err(format!(
            "the schema `{written}` is relative to this file, which is not saved in a folder yet"
        )),
    }
}

fn read_regular_file(path: &Path) -> Result<String, String> {
    let read_file = || {
        // This is checked before opening the file, because opening a pipe waits for a writer.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        // Some system files claim to be regular and empty, but block when they are read.
        read(File::open(path)?.take(metadata.len()))
    };
    read_file().map_err(|error| error.to_string())
}

fn read(input: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    if input.take(MAX_SCHEMA_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_SCHEMA_BYTES {
        let limit = MAX_SCHEMA_BYTES >> 20;
        return Err(io::Error::other(format!("a schema cannot be larger than {limit} MiB")));
    }
    String::from_utf8(bytes).map_err(|_| io::Error::other("a schema must be UTF-8"))
}

fn parse(json: &str) -> plainform::Result<Schema> {
    Schema::from_json(json.trim_start_matches('\u{feff}'))
}
