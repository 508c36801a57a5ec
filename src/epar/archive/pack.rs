//! Packs a directory into an archive.
//!
//! The header states the delimiter, and a safe delimiter depends on the content of every file. So
//! the directory is read twice: first to check the files and pick the delimiter, and then to write
//! them.

use std::fmt::{self, Display};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::names::check_portable;
use super::{Archiver, Filters};
use crate::core::error::hint::shorten;
use crate::epar::keys::EXECUTABLE;
use crate::epar::marks::{InferredAs, Nesting};
use crate::epar::write::{self, Collisions, DELIMITER};
use crate::services::file;
use crate::{Error, Result};

/// Something that was left out of an archive: a symbolic link, a special file, an empty directory,
/// or a temporary file that an interrupted run left behind.
///
/// It displays as its path and the reason.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Skipped {
    path: PathBuf,
    what: &'static str,
}

impl Skipped {
    /// Its path, which starts with that of the packed directory.
    #[must_use]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What it is, such as `a symbolic link`.
    #[must_use]
    pub fn what(&self) -> &str {
        self.what
    }
}

impl Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: left out, as an archive cannot hold {}",
            shorten(&self.path.to_string_lossy(), usize::MAX),
            self.what
        )
    }
}

impl Archiver<'_> {
    /// [`pack`](super::pack) with these options, to any writer.
    ///
    /// If the writer is a file under `directory`, [`exclude`](Self::exclude) it.
    ///
    /// # Errors
    /// In the same cases as [`pack`](super::pack).
    pub fn pack(
        &mut self,
        directory: impl AsRef<Path>,
        mut archive: impl Write,
    ) -> Result<Vec<Skipped>> {
        let mut collisions = Collisions::default();
        let (total, _) = self.each_section(directory.as_ref(), DELIMITER, None, |section| {
            collisions.scan(past_delimiter(section));
            Ok(())
        })?;
        let delimiter = collisions.delimiter();
        self.delimiter = Some(delimiter.to_string());
        let mut header = String::new();
        write::header(&mut header, &delimiter, "", &Nesting::default());
        archive.write_all(header.as_bytes())?;
        // A file may change between the two passes, and then contain the chosen delimiter.
        let collision = format!("\n\n{delimiter}");
        let (_, skipped) =
            self.each_section(directory.as_ref(), &delimiter, Some(total), |section| {
                if memchr::memmem::find(past_delimiter(section).as_bytes(), collision.as_bytes())
                    .is_some()
                {
                    return Err(io::Error::other("a file changed while it was being packed").into());
                }
                Ok(archive.write_all(section.as_bytes())?)
            })?;
        archive.flush()?;
        Ok(skipped)
    }

    /// Passes the text of each file's section to `take`. Returns the number of files, and what was
    /// skipped.
    fn each_section(
        &mut self,
        root: &Path,
        delimiter: &str,
        total: Option<u64>,
        mut take: impl FnMut(&str) -> Result<()>,
    ) -> Result<(u64, Vec<Skipped>)> {
        let mut done = 0;
        let mut bytes = Vec::new();
        let (mut section, mut gap) = (String::new(), "");
        let filters = self.filters.clone();
        let mut skipped = Vec::new();
        let mut unfinished = Vec::new();
        walk(root, "", &filters, &mut skipped, &mut |path, name| {
            if path.file_name().is_some_and(file::temporary::is_temporary) {
                let is_output =
                    Handle::from_path(path).is_ok_and(|handle| self.excluded.contains(&handle));
                if !is_output {
                    unfinished.push(Skipped {
                        path: path.to_owned(),
                        what: "a temporary file of an interrupted run",
                    });
                }
                return Ok(());
            }
            gap.clone_into(&mut section);
            let read = self.read_file(path, name, delimiter, &mut bytes, &mut section);
            if let Some(next_gap) = read.map_err(|error| error.in_file(path))? {
                gap = next_gap;
                take(&section)?;
                done += 1;
                self.report(done, total);
            }
            Ok(())
        })?;
        Ok((done, [skipped, unfinished].concat()))
    }

    /// Appends a file's section to `section`, and returns what must be written before the next one.
    /// Returns `None` if the file is excluded. `bytes` is a buffer to reuse.
    fn read_file(
        &self,
        path: &Path,
        name: &str,
        delimiter: &str,
        bytes: &mut Vec<u8>,
        section: &mut String,
    ) -> Result<Option<&'static str>> {
        let handle = Handle::from_file(File::open(path)?)?;
        if self.excluded.contains(&handle) {
            return Ok(None);
        }
        check_portable(name, &self.options.common.limits)?;
        bytes.clear();
        handle.as_file().read_to_end(bytes)?;
        let (content, mut yaml) = write::encode(bytes, self.options.binary).map_err(|error| {
            error.help("`--exclude`, `--gitignore` or `Archiver::filter` leaves it out")
        })?;
        if is_executable(&handle.as_file().metadata()?) {
            yaml.extend([EXECUTABLE, ": true\n"]);
        }
        let file = write::File { name, yaml: &yaml, content: &content, meaning: InferredAs::Text };
        file.write(section, delimiter);
        Ok(Some(write::gap_after(file)))
    }
}

/// Returns `section` without its own delimiter, which must not count as a collision.
fn past_delimiter(section: &str) -> &str {
    section.trim_start_matches(['\n', '-'])
}

/// Calls `each` with the path and the archive name of every file under `directory`. Entries are
/// sorted by name, so that the same tree always produces the same archive.
fn walk(
    directory: &Path,
    prefix: &str,
    filters: &Filters,
    skipped: &mut Vec<Skipped>,
    each: &mut dyn FnMut(&Path, &str) -> Result<()>,
) -> Result<()> {
    let read = || {
        fs::read_dir(directory)?
            .map(|entry| entry.and_then(|entry| Ok((entry.file_name(), entry.file_type()?))))
            .collect::<io::Result<Vec<_>>>()
    };
    let mut entries = read().map_err(|error| Error::from(error).in_file(directory))?;
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    if entries.is_empty() && !prefix.is_empty() {
        skipped.push(Skipped { path: directory.to_owned(), what: "an empty directory" });
    }
    for (name, kind) in entries {
        let path = directory.join(&name);
        let filter = if kind.is_dir() { &filters.directories } else { &filters.files };
        if filter.as_ref().is_some_and(|takes| !takes(&format!("{prefix}{}", name.display()))) {
            continue;
        }
        if !kind.is_dir() && !kind.is_file() {
            let what = if kind.is_symlink() { "a symbolic link" } else { "a special file" };
            skipped.push(Skipped { path, what });
            continue;
        }
        let Some(name) = name.to_str() else {
            return Err(Error::unsupported("this name is not UTF-8")
                .help("rename it")
                .in_file(&path));
        };
        if kind.is_dir() {
            walk(&path, &format!("{prefix}{name}/"), filters, skipped, each)?;
        } else {
            each(&path, &format!("{prefix}{name}"))?;
        }
    }
    Ok(())
}

#[cfg(unix)]
fn is_executable(metadata: &fs::Metadata) -> bool {
    std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o111 != 0
}

#[cfg(not(unix))]
fn is_executable(_: &fs::Metadata) -> bool {
    false
}
