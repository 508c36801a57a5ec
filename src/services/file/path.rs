//! [`FilePath`], which opens, renames and removes a file by name, and checks whether a name still
//! refers to an open file.
//!
//! That check is needed because saves replace files by renaming. Between opening a file and locking
//! it, another writer may have put a different file under the same name.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::system::{self, Call, call};

/// The path of a regular file, which need not exist.
#[derive(Clone, Debug)]
pub struct FilePath {
    path: PathBuf,
    /// The file's open directory, if all calls must go through that handle. Unpacking an archive
    /// needs this, so that no symbolic link can redirect it to another directory.
    #[cfg(feature = "archive")]
    handle: Option<std::sync::Arc<cap_std::fs::Dir>>,
}

/// What a file is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    ReadWrite,
    ReadAppend,
}

impl FilePath {
    pub fn new(path: PathBuf) -> Self {
        Self {
            path,
            #[cfg(feature = "archive")]
            handle: None,
        }
    }

    /// The file at `path`, whose directory is open as `handle`.
    #[cfg(feature = "archive")]
    pub fn in_open_directory(path: PathBuf, handle: cap_std::fs::Dir) -> Self {
        Self { path, handle: Some(handle.into()) }
    }

    /// Follows any symbolic links, and returns the regular file that `path` leads to.
    ///
    /// Returns `None` for a pipe or a device. It also does for a path that names a process's file
    /// descriptor, such as `/dev/stdout`, which is treated as a stream even if it is redirected to
    /// a file.
    pub fn resolve(path: &Path) -> io::Result<Option<Self>> {
        match call(Call::Metadata, || fs::metadata(path)) {
            Ok(found) if !found.is_file() => return Ok(None),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let mut path = std::path::absolute(path)?;
        // `metadata` has just followed these links without an error, so they do not form a cycle.
        while let Ok(target) = fs::read_link(&path) {
            let directory = path.parent().unwrap_or(&path).canonicalize()?;
            if directory.starts_with("/proc") || directory == Path::new("/dev/fd") {
                return Ok(None);
            }
            path = directory.join(target);
        }
        Ok(Some(Self::new(path)))
    }

    pub fn as_path(&self) -> &Path {
        &self.path
    }

    pub fn name(&self) -> &OsStr {
        self.path.file_name().unwrap_or_default()
    }

    pub fn directory(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// The file's name, for use inside the name of another file. It is truncated, because most file
    /// systems allow only 255 bytes.
    #[cfg(any(not(windows), feature = "ddf"))]
    pub fn short_name(&self) -> String {
        let name = self.name().to_string_lossy();
        name.char_indices().take_while(|(at, _)| *at < 200).map(|(_, c)| c).collect()
    }

    /// The file called `name` in the same directory.
    pub fn sibling(&self, name: impl AsRef<OsStr>) -> Self {
        let mut sibling = self.clone();
        sibling.path.set_file_name(name);
        sibling
    }

    pub fn open(&self, access: Access) -> io::Result<File> {
        self.open_with(access, None)
    }

    /// Creates the file, which must not exist. On Unix it gets `mode`, minus the bits of the umask.
    pub fn create(&self, access: Access, mode: u32) -> io::Result<File> {
        self.open_with(access, Some(mode))
    }

    fn open_with(&self, access: Access, new_mode: Option<u32>) -> io::Result<File> {
        // The options of `std` and of `cap_std` have the same methods, but share no trait.
        macro_rules! options {
            ($options:ty, $set_mode:path) => {{
                let mut options = <$options>::new();
                options
                    .read(access != Access::Write)
                    .write(access != Access::Read)
                    .append(access == Access::ReadAppend)
                    .create_new(new_mode.is_some());
                #[cfg(unix)]
                if let Some(mode) = new_mode {
                    $set_mode(&mut options, mode);
                }
                options
            }};
        }
        call(Call::Open, || {
            #[cfg(feature = "archive")]
            if let Some(handle) = &self.handle {
                let options = options!(cap_std::fs::OpenOptions, cap_std::fs::OpenOptionsExt::mode);
                return Ok(handle.open_with(self.name(), &options)?.into_std());
            }
            options!(fs::OpenOptions, std::os::unix::fs::OpenOptionsExt::mode).open(&self.path)
        })
    }

    /// Renames the file to `sibling`, which is replaced if it exists.
    pub fn rename(&self, sibling: &Self) -> io::Result<()> {
        call(Call::Rename, || {
            #[cfg(feature = "archive")]
            if let Some(handle) = &self.handle {
                return handle.rename(self.name(), handle, sibling.name());
            }
            fs::rename(&self.path, &sibling.path)
        })
    }

    pub fn remove(&self) -> io::Result<()> {
        call(Call::Remove, || {
            #[cfg(feature = "archive")]
            if let Some(handle) = &self.handle {
                return handle.remove_file(self.name());
            }
            fs::remove_file(&self.path)
        })
    }

    /// Returns whether this name still refers to `file`. This user must be allowed to read it.
    ///
    /// Unlike [`is_at`], this opens the file again. A network file system may answer `stat` from
    /// its cache, and so miss that another machine has just removed the file.
    #[cfg(not(windows))]
    pub fn leads_to(&self, file: &File) -> io::Result<bool> {
        match self.open(Access::Read) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
            found => is_same(file, &found?),
        }
    }

    /// Makes Linux drop its cached copy of the file, if the file is on an SMB share and another
    /// machine has replaced it.
    ///
    /// For a second after it last asked the server, Linux assumes that a name still refers to the
    /// same file, and serves the old content. Listing the directory shows it the new inode number.
    pub fn refresh(&self) {
        let mut entries = fs::read_dir(self.directory()).into_iter().flatten().flatten();
        entries.find(|entry| entry.file_name() == self.name());
    }

    /// Rewords an `error` from creating a file next to this one, so that it names the directory as
    /// the cause.
    pub fn blame_directory(&self, error: &io::Error) -> io::Error {
        self.missing_directory().unwrap_or_else(|| {
            let directory = self.directory().display();
            let message = format!(
                "the directory `{directory}` does not take the new content, which is written beside the file first: {error}"
            );
            io::Error::new(error.kind(), message)
        })
    }

    /// Returns an error if the file's directory does not exist.
    pub fn missing_directory(&self) -> Option<io::Error> {
        let directory = self.directory();
        matches!(directory.try_exists(), Ok(false)).then(|| {
            let message =
                format!("the directory `{}` does not exist; create it first", directory.display());
            io::Error::new(io::ErrorKind::NotFound, message)
        })
    }
}

/// Returns whether `path` still refers to `file`.
#[cfg(unix)]
pub fn is_at(file: &File, path: &Path) -> bool {
    matches!((file.metadata(), fs::metadata(path)), (Ok(own), Ok(found)) if id(&own) == id(&found))
}

#[cfg(not(unix))]
pub fn is_at(file: &File, path: &Path) -> bool {
    File::open(path).and_then(|found| is_same(file, &found)).unwrap_or(false)
}

#[cfg(not(windows))]
fn is_same(one: &File, other: &File) -> io::Result<bool> {
    Ok(id(&system::metadata(one)?) == id(&system::metadata(other)?))
}

/// Compares file indices. The creation time would not work, because NTFS gives a new file the
/// creation time of a file that had the same name a moment ago.
#[cfg(windows)]
fn is_same(one: &File, other: &File) -> io::Result<bool> {
    let id = |file| {
        system::call(Call::Metadata, || winapi_util::file::information(file))
            .map(|found| (found.volume_serial_number(), found.file_index()))
    };
    Ok(id(one)? == id(other)?)
}

#[cfg(unix)]
fn id(file: &fs::Metadata) -> (u64, u64) {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

/// On other systems `std` does not expose an inode number, so the creation time has to do.
#[cfg(not(any(unix, windows)))]
fn id(file: &fs::Metadata) -> Option<std::time::SystemTime> {
    file.created().ok()
}
