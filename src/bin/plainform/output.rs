//! Standard output, or a file that is replaced in one step or not at all.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use plainform::Replacement;

use crate::input::is_standard;
use crate::report::Failure;

pub struct Output {
    pub name: PathBuf,
    target: Target,
}

enum Target {
    Standard(File),
    File(Replacement),
}

impl Output {
    pub fn open(path: Option<&Path>) -> Result<Self, Failure> {
        let path = path.filter(|path| !is_standard(path));
        let name = path.unwrap_or(Path::new("<stdout>"));
        let target = match path {
            Some(path) => Replacement::open(path).map(Target::File),
            None => standard_output().map(Target::Standard),
        };
        Ok(Self {
            target: target.map_err(|error| Failure::io(name, &error))?,
            name: name.to_owned(),
        })
    }

    pub fn file(&self) -> &File {
        match &self.target {
            Target::Standard(file) => file,
            Target::File(replacement) => replacement.as_file(),
        }
    }

    /// A buffer before it, which must be flushed.
    pub fn writer(&self) -> io::BufWriter<Box<dyn Write + '_>> {
        // Only `Stdout` turns UTF-8 into what the console of Windows takes.
        let is_console = cfg!(windows) && self.file().is_terminal();
        let writer: Box<dyn Write> =
            if is_console { Box::new(io::stdout()) } else { Box::new(self.file()) };
        io::BufWriter::with_capacity(64 << 10, writer)
    }

    pub fn failure(&self, error: &io::Error) -> Failure {
        Failure::io(&self.name, error)
    }

    /// Puts the file in its place. Without this call, what was there stays.
    pub fn commit(self) -> Result<(), Failure> {
        let Target::File(replacement) = self.target else { return Ok(()) };
        replacement.commit().map_err(|error| Failure::io(&self.name, &error))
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
    let mut writer = output.writer();
    writer
        .write_all(bytes)
        .and_then(|()| writer.flush())
        .map_err(|error| output.failure(&error))?;
    drop(writer);
    output.commit()
}
