//! A file or standard input, read once and decoded for whoever needs it.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use plainform::{Limits, ddf, dec, epar, eva};

use crate::args::Reading;
use crate::format::Format;
use crate::report::{Failure, Problem, Reporter};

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

pub struct Input<'a> {
    pub name: &'a Path,
    pub format: Format,
    pub bytes: Vec<u8>,
    pub limits: Limits,
    reading: &'a Reading,
}

/// A format's default options, with the limits and the encoding of an input.
macro_rules! options {
    ($input:ident, $format:ident) => {{
        let options = $format::Options::new().limits($input.limits);
        $input
            .reading
            .encoding
            .iter()
            .fold(options, |options, encoding| options.encoding(encoding.name()))
    }};
}

impl<'a> Input<'a> {
    pub fn read(
        path: &'a Path,
        format: Format,
        reading: &'a Reading,
        limits: Limits,
    ) -> Result<Self, Problem> {
        let (mut bytes, limit) = (Vec::new(), limits.input() as u64);
        let mut read = || {
            if is_standard(path) {
                return Ok(
                    io::stdin().take(limit.saturating_add(1)).read_to_end(&mut bytes)? as u64
                );
            }
            let file = File::open(path)?;
            match file.metadata()?.len() {
                len if len > limit => io::Result::Ok(len),
                _ => Ok(file.take(limit.saturating_add(1)).read_to_end(&mut bytes)? as u64),
            }
        };
        if read().map_err(|error| Problem::new(name(path), error))? > limit {
            return Err(Problem::new(
                name(path),
                format!(
                    "the file exceeds the input limit of {limit} bytes; `--max-input` raises it"
                ),
            ));
        }
        Ok(Self { name: name(path), format, bytes, limits, reading })
    }

    /// The text that spans count in, with U+FFFD for bytes that do not decode, and whether any did not.
    pub fn text(&self) -> (Cow<'_, str>, bool) {
        let marked = Encoding::for_bom(&self.bytes).map(|(encoding, _)| encoding);
        marked
            .or(self.reading.encoding)
            .unwrap_or(encoding_rs::UTF_8)
            .decode_without_bom_handling(&self.bytes)
    }

    pub fn eva(&self) -> eva::Options {
        options!(self, eva)
    }

    pub fn ddf(&self) -> ddf::Options {
        options!(self, ddf).open_block(self.reading.open_block)
    }

    /// Every type identifier is data here, so that none is lost.
    pub fn dec(&self) -> dec::Options {
        options!(self, dec).struct_names(false)
    }

    pub fn epar(&self) -> epar::Options {
        options!(self, epar)
    }
}
