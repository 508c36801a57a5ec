//! Standard output, or a file that is replaced in one step or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::input::is_standard;
use crate::report::Failure;

pub struct Output {
    pub name: PathBuf,
    target: Target,
}

enum Target {
    /// Standard output, a device or a pipe: nothing that could be replaced.
    Direct(File),
    Replace {
        temporary: NamedTempFile,
        path: PathBuf,
    },
}

impl Output {
    pub fn open(path: Option<&Path>) -> Result<Self, Failure> {
        let path = path.filter(|path| !is_standard(path));
        let name = path.unwrap_or(Path::new("<stdout>"));
        let target = path.map_or_else(|| standard_output().map(Target::Direct), Target::open);
        Ok(Self {
            target: target.map_err(|error| Failure::io(name, &error))?,
            name: name.to_owned(),
        })
    }

    pub fn file(&self) -> &File {
        match &self.target {
            Target::Direct(file) => file,
            Target::Replace { temporary, .. } => temporary.as_file(),
        }
    }

    /// Puts the file in its place. Without this call, what was there stays.
    pub fn commit(self) -> Result<(), Failure> {
        let Target::Replace { temporary, path } = self.target else { return Ok(()) };
        let replaced = temporary.as_file().sync_all().and_then(|()| Ok(temporary.persist(path)?));
        replaced.map(drop).map_err(|error| Failure::io(&self.name, &error))
    }
}

impl Target {
    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return File::options().write(true).open(path).map(Self::Direct);
        }
        // Through a symbolic link, it is the target that is replaced.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let create = |temporary: &Path| File::create_new(temporary);
        let temporary = tempfile::Builder::new()
            .prefix(".plainform-")
            .make_in(path.parent().unwrap_or(&path), create)?;
        if let Some(existing) = existing {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self::Replace { temporary, path })
    }
}

/// Standard output as a file, which can tell whether it lies in a directory that is being packed.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}

pub fn write(path: Option<&Path>, bytes: &[u8]) -> Result<(), Failure> {
    let output = Output::open(path)?;
    output.file().write_all(bytes).map_err(|error| Failure::io(&output.name, &error))?;
    output.commit()
}
