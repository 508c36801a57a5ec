//! Writes the command's result, to standard output or to a file.
//!
//! A file is replaced atomically when [`Output::commit`] is called, so a command that fails halfway
//! leaves the old file intact.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use plainform::Replacement;

use crate::input::is_standard_stream;
use crate::report::Failure;

pub struct Output {
    /// The name to use in messages.
    pub name: PathBuf,
    target: Target,
}

enum Target {
    Standard(File),
    File(Replacement),
}

impl Output {
    /// Opens the file at `path`, or standard output if `path` is `None` or `-`.
    pub fn open(path: Option<&Path>) -> Result<Self, Failure> {
        let path = path.filter(|path| !is_standard_stream(path));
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

    /// Returns a buffered writer, which the caller must flush.
    pub fn writer(&self) -> io::BufWriter<Box<dyn Write + '_>> {
        // The Windows console needs UTF-8 to be converted, and only `Stdout` does that.
        let is_console = cfg!(windows) && self.file().is_terminal();
        let writer: Box<dyn Write> =
            if is_console { Box::new(io::stdout()) } else { Box::new(self.file()) };
        io::BufWriter::with_capacity(64 << 10, writer)
    }

    pub fn failure(&self, error: &io::Error) -> Failure {
        Failure::io(&self.name, error)
    }

    /// Replaces the destination with what has been written. If this is never called, the
    /// destination is left unchanged.
    pub fn commit(self) -> Result<(), Failure> {
        let Target::File(replacement) = self.target else { return Ok(()) };
        replacement.commit().map_err(|error| Failure::io(&self.name, &error))
    }
}

/// Returns standard output as a `File`.
///
/// In `plainform pack . > all.epar`, the output is inside the directory being packed. With a file
/// handle, the archiver can recognize it and leave it out.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}

/// Writes `bytes` as the complete output, to `path` or to standard output.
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
