//! Packs a directory into an archive, and unpacks or lists an archive.
//!
//! Only one file is in memory at a time. Packing and unpacking both read their input twice, so that
//! they can check all of it before they write anything.
//!
//! This file has the public API. `pack` and `unpack` do the work, `sections` reads an archive from
//! a stream, and `names` checks that a name is safe to use as a path.

mod names;
mod pack;
mod sections;
mod unpack;

use std::fmt;
use std::fs::File;
use std::io::{BufWriter, Read, Seek};
use std::path::Path;
use std::sync::Arc;

pub use pack::Skipped;
use same_file::Handle;
use sections::Sections;

use super::Options;
use super::keys::{CONTENT_ENCODING, EXECUTABLE};
use super::parse::Section;
use super::write::DELIMITER;
use crate::{Extra, Result, Warning};

/// Packs the files under `directory` into `archive`, and returns what it had to leave out.
///
/// The same tree produces the same archive, and `archive` itself is never packed. [`Archiver`] has
/// more options. Needs the feature `archive`.
///
/// # Errors
/// If a file is not UTF-8 or has a name that [`unpack`] would reject, which is found before
/// anything is written; and if reading or writing fails.
///
/// # Examples
/// ```
/// use std::fs::{self, File};
///
/// use plainform::epar;
///
/// let (project, copy) = (tempfile::tempdir()?, tempfile::tempdir()?);
/// fs::write(project.path().join("notes.txt"), "hello\r\n")?;
///
/// let archive = project.path().join("all.epar");
/// epar::pack(project.path(), &File::create(&archive)?)?;
/// epar::unpack(File::open(&archive)?, copy.path())?;
/// assert_eq!(fs::read(copy.path().join("notes.txt"))?, b"hello\r\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn pack(directory: impl AsRef<Path>, archive: &File) -> Result<Vec<Skipped>> {
    Archiver::new().exclude(archive)?.pack(directory, BufWriter::new(archive))
}

/// Writes the files of `archive` under `directory`, which it creates if necessary.
///
/// It reads the archive twice, to check all of it before it writes anything, and never writes
/// outside `directory`. Needs the feature `archive`.
///
/// # Errors
/// If the archive is not valid, a name appears twice or is not portable, a file is also a
/// directory, a file exists, or a path leads through a symbolic link; and if writing fails.
///
/// # Examples
/// ```
/// let archive = std::io::Cursor::new("#EPAR: 0.1\n\n--- docs/a.txt\n\nhello\n");
/// let directory = tempfile::tempdir()?;
/// plainform::epar::unpack(archive, directory.path())?;
/// assert_eq!(std::fs::read_to_string(directory.path().join("docs/a.txt"))?, "hello\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn unpack(archive: impl Read + Seek, directory: impl AsRef<Path>) -> Result<()> {
    Archiver::new().unpack(archive, directory)
}

/// Lists the files of `archive`, in order. Needs the feature `archive`.
///
/// # Errors
/// If the header is not valid. An error in a section is the iterator's last item.
///
/// # Examples
/// ```
/// let archive = std::io::Cursor::new("#EPAR: 0.1\n\n--- a.txt\n\nhello\n");
/// let entries = plainform::epar::list(archive)?.collect::<Result<Vec<_>, _>>()?;
/// assert_eq!((entries[0].name(), entries[0].size()), ("a.txt", 6));
/// # Ok::<(), plainform::Error>(())
/// ```
pub fn list<R: Read + Seek>(archive: R) -> Result<impl Iterator<Item = Result<Entry>>> {
    Archiver::new().list(archive)
}

/// [`pack`], [`unpack`] and [`list`] with options. Needs the feature `archive`.
///
/// ```
/// use plainform::epar::{Archiver, Options};
///
/// let directory = tempfile::tempdir()?;
/// std::fs::write(directory.path().join("logo.png"), [0x89, b'P', b'N', b'G'])?;
///
/// let mut archive = Vec::new();
/// Archiver::new().options(Options::new().binary(true)).pack(directory.path(), &mut archive)?;
/// assert!(archive.ends_with(b"iVBORw==\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Archiver<'a> {
    options: Options,
    force: bool,
    excluded: Vec<Handle>,
    filters: Filters,
    progress: Option<Progress<'a>>,
    delimiter: Option<String>,
    warnings: Vec<Warning>,
}

/// Which files and directories to include. Without a filter, all are included.
#[derive(Clone, Default)]
struct Filters {
    files: Option<Filter>,
    directories: Option<Filter>,
}

type Filter = Arc<dyn Fn(&str) -> bool + Send + Sync>;
type Progress<'a> = Box<dyn FnMut(u64, Option<u64>) + Send + 'a>;

impl<'a> Archiver<'a> {
    /// Creates an archiver with the default options, which [`pack`], [`unpack`] and [`list`] use.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits, the encoding to read, and whether to pack binary files.
    #[must_use]
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Lets unpacking replace existing files. They keep their owner and their mode, except for the
    /// executable bit. Symbolic links, directories and read-only files are still not replaced.
    #[must_use]
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Keeps `file` out of the archive, whatever name it has. This is usually the output file.
    ///
    /// # Errors
    /// If the system cannot say which file it is.
    pub fn exclude(mut self, file: &File) -> Result<Self> {
        match Handle::from_file(file.try_clone()?) {
            Ok(handle) => self.excluded.push(handle),
            // On Windows, a pipe or a console has no file identity. It is not in any directory
            // either, so there is nothing to exclude.
            Err(_) if !file.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) => {}
            Err(error) => return Err(error.into()),
        }
        Ok(self)
    }

    /// Packs, unpacks and lists only the files whose names `takes` accepts.
    ///
    /// ```
    /// let archive = std::io::Cursor::new("#EPAR: 0.1\n\n--- a.txt\n\nhello\n\n--- b.txt\n");
    /// let mut content = Vec::new();
    /// let mut archiver = plainform::epar::Archiver::new().filter(|name| name == "a.txt");
    /// archiver.unpack_to(archive, &mut content)?;
    /// assert_eq!(content, b"hello\n");
    /// # Ok::<(), plainform::Error>(())
    /// ```
    #[must_use]
    pub fn filter(self, takes: impl Fn(&str) -> bool + Send + Sync + 'static) -> Self {
        Self { filters: Filters { files: Some(Arc::new(takes)), ..self.filters }, ..self }
    }

    /// Packs only from the directories whose names `enters` accepts. The others are not even read.
    #[must_use]
    pub fn filter_directories(self, enters: impl Fn(&str) -> bool + Send + Sync + 'static) -> Self {
        Self { filters: Filters { directories: Some(Arc::new(enters)), ..self.filters }, ..self }
    }

    /// Calls `report` after each file, with the number of files done and the total. The total is
    /// `None` during the first pass, which checks and counts the files.
    #[must_use]
    pub fn progress(self, report: impl FnMut(u64, Option<u64>) + Send + 'a) -> Self {
        Self { progress: Some(Box::new(report)), ..self }
    }

    /// [`list`] with these options.
    ///
    /// # Errors
    /// In the same cases as [`list`].
    pub fn list<R: Read + Seek>(
        &self,
        archive: R,
    ) -> Result<impl Iterator<Item = Result<Entry>> + use<R>> {
        let mut sections = Some(Sections::new(archive, &self.options)?);
        let filter = self.filters.files.clone();
        let mut reported = 0;
        Ok(std::iter::from_fn(move || {
            let open = sections.as_mut()?;
            let read = |section: &Section<'_>| {
                let size = section.bytes()?.len() as u64;
                Ok(Entry {
                    name: section.name.to_string(),
                    size,
                    executable: section.executable,
                    warnings: Vec::new(),
                })
            };
            let is_included =
                |entry: &Entry| filter.as_ref().is_none_or(|takes| takes(&entry.name));
            let entry = std::iter::from_fn(|| open.next(read).transpose())
                .find(|entry| entry.as_ref().map_or(true, is_included))?;
            let warnings = open.warnings.as_slice()[reported..].to_vec();
            reported += warnings.len();
            if entry.is_err() {
                sections = None;
            }
            Some(entry.map(|entry| Entry { warnings, ..entry }))
        }))
    }

    /// Returns what `archive` holds that unpacking and packing it again would lose: comments, and
    /// metadata other than the keys that packing writes.
    ///
    /// # Errors
    /// If the archive is not valid, or reading fails.
    pub fn extras(&self, archive: impl Read + Seek) -> Result<Vec<Extra>> {
        let has_own_keys = |section: &Section<'_>| {
            let mut metadata = section.metadata.as_deref().cloned().unwrap_or_default();
            metadata.take(EXECUTABLE);
            metadata.take(CONTENT_ENCODING);
            Ok(!metadata.is_empty())
        };
        let mut sections = Sections::new(archive, &self.options)?;
        let mut has_file_metadata = sections.has_defaults();
        while let Some(has_keys) = sections.next(has_own_keys)? {
            has_file_metadata |= has_keys;
        }
        let kinds = sections.warnings.extras.kinds().iter().copied();
        Ok(kinds.filter(|extra| *extra != Extra::FileMetadata || has_file_metadata).collect())
    }

    /// The delimiter of the archive that was last packed. It is `---`, unless a file has a line
    /// that would then start a section, or seem to.
    #[must_use]
    pub fn delimiter(&self) -> &str {
        self.delimiter.as_deref().unwrap_or(DELIMITER)
    }

    fn includes(&self, name: &str) -> bool {
        self.filters.files.as_ref().is_none_or(|takes| takes(name))
    }

    /// The warnings for the archive that was last unpacked.
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn report(&mut self, done: u64, total: Option<u64>) {
        if let Some(report) = &mut self.progress {
            report(done, total);
        }
    }
}

impl fmt::Debug for Archiver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archiver")
            .field("options", &self.options)
            .field("force", &self.force)
            .finish_non_exhaustive()
    }
}

/// One file of an archive, as [`list`] describes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    name: String,
    size: u64,
    executable: bool,
    warnings: Vec<Warning>,
}

impl Entry {
    /// The warnings for this file's section. The first entry also has those for the header.
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The path, with `/` between its parts.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size of the file in bytes when it is unpacked.
    #[must_use]
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Whether the file has the executable bit.
    #[must_use]
    pub fn is_executable(&self) -> bool {
        self.executable
    }
}
