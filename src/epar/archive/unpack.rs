//! Unpacks an archive into a directory.
//!
//! The archive is read twice. The first pass checks every section, so that an invalid archive
//! writes nothing, and the second writes the files. They are created through a [`Dir`] of
//! `cap_std`, which does not let a path leave the directory.

use std::collections::BTreeSet;
use std::fs::Permissions;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use cap_std::ambient_authority;
use cap_std::fs::{Dir, OpenOptions};

use super::Archiver;
use super::names::{System, check_portable};
use super::sections::Sections;
use crate::core::error::hint::{count, quote};
use crate::core::names::Claims;
use crate::epar::parse::Section;
use crate::services::file::{Access, FilePath, Target, system, temporary};
use crate::{Error, Result};

impl Archiver<'_> {
    /// [`unpack`](super::unpack) with these options.
    ///
    /// # Errors
    /// In the same cases as [`unpack`](super::unpack).
    pub fn unpack(
        &mut self,
        mut archive: impl Read + Seek,
        directory: impl AsRef<Path>,
    ) -> Result<()> {
        let directory = directory.as_ref();
        let start = archive.stream_position()?;
        let in_directory = |error: io::Error| Error::from(error).in_file(directory);
        let existing = match Dir::open_ambient_dir(directory, ambient_authority()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            opened => Some(opened.map_err(in_directory)?),
        };
        let total = self.check(Sections::new(&mut archive, &self.options)?, existing.as_ref())?;

        archive.seek(SeekFrom::Start(start))?;
        let create = || {
            std::fs::create_dir_all(directory)
                .and_then(|()| Dir::open_ambient_dir(directory, ambient_authority()))
        };
        let root = existing.map_or_else(create, Ok).map_err(in_directory)?;
        let mut sections = Sections::new(archive, &self.options)?;
        let mut done = 0;
        // The directories in which a file has been replaced.
        let mut replaced = BTreeSet::new();
        let partly = |error: Error, done| {
            error.help(format_args!(
                "{done} of the {} had been written before it",
                count(total as usize, "file")
            ))
        };
        loop {
            let write = |section: &Section<'_>| {
                if !self.includes(&section.name) {
                    return Ok(false);
                }
                if write_file(&root, directory, section, self.force)? == Written::Replaced {
                    replaced.extend(directory.join(&*section.name).parent().map(Path::to_owned));
                }
                Ok(true)
            };
            match sections.next(write).map_err(|error| partly(error, done))? {
                Some(is_written) => done += u64::from(is_written),
                None => break,
            }
            self.report(done, Some(total));
        }
        for directory in replaced {
            temporary::remove_left_over(&directory);
            system::sync_directory(&directory).map_err(in_directory)?;
        }
        Ok(())
    }

    /// Writes the bytes of the files to `output`, one after another. It checks all of `archive`
    /// first.
    ///
    /// # Errors
    /// If the archive is not valid, or writing fails.
    pub fn unpack_to(
        &mut self,
        mut archive: impl Read + Seek,
        mut output: impl Write,
    ) -> Result<()> {
        let start = archive.stream_position()?;
        let mut sections = Sections::new(&mut archive, &self.options)?;
        while sections.next(|section| section.bytes().map(drop))?.is_some() {}
        self.warnings = sections.warnings.into_vec();
        archive.seek(SeekFrom::Start(start))?;

        let mut sections = Sections::new(archive, &self.options)?;
        let mut write = |section: &Section<'_>| {
            if self.includes(&section.name) {
                Ok(output.write_all(&section.bytes()?)?)
            } else {
                Ok(())
            }
        };
        while sections.next(&mut write)?.is_some() {}
        Ok(output.flush()?)
    }

    /// The first pass. Checks each section against the others and against the files that exist, and
    /// returns how many will be written.
    fn check(
        &mut self,
        mut sections: Sections<impl Read + Seek>,
        existing: Option<&Dir>,
    ) -> Result<u64> {
        let mut claims = Claims::default();
        let mut total = 0;
        loop {
            let check = |section: &Section<'_>| {
                if !self.includes(&section.name) {
                    return Ok(false);
                }
                check_portable(&section.name, &self.options.common.limits)?;
                System::THIS.check(&section.name)?;
                System::THIS.claim(&mut claims, &section.name)?;
                if section.is_base64 {
                    section.bytes()?;
                }
                existing
                    .map_or(Ok(()), |root| check_destination(root, &section.name, self.force))
                    .map(|()| true)
            };
            let Some(is_included) = sections.next(check)? else { break };
            total += u64::from(is_included);
            self.report(total, None);
        }
        self.warnings = sections.warnings.into_vec();
        Ok(total)
    }
}

/// Checks that each existing ancestor of `name` is a real directory, and that `name` itself is
/// either free or may be replaced.
fn check_destination(root: &Dir, name: &str, force: bool) -> Result<()> {
    for end in name.match_indices('/').map(|(at, _)| at).chain([name.len()]) {
        let metadata = match root.symlink_metadata(&name[..end]) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => break,
            found => found?,
        };
        let problem = match end == name.len() {
            _ if metadata.is_symlink() => "is a symbolic link, which unpacking does not follow",
            false if !metadata.is_dir() => "exists, and is not a directory",
            true if !metadata.is_file() => "exists, and is not a plain file",
            true if !force => "exists; `--force` or `Archiver::force` replaces it",
            true if metadata.permissions().readonly() => "is read-only, so it is not replaced",
            _ => continue,
        };
        return Err(Error::unsupported(format_args!("{} {problem}", quote(&name[..end]))));
    }
    Ok(())
}

#[derive(PartialEq, Eq)]
enum Written {
    Created,
    Replaced,
}

/// Writes one file into `directory`, which is open as `root`. The file is written completely or not
/// at all.
fn write_file(root: &Dir, directory: &Path, section: &Section<'_>, force: bool) -> Result<Written> {
    let name = &*section.name;
    let bytes = section.bytes()?;
    let parent = &name[..name.rfind('/').map_or(0, |at| at + 1)];
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    #[cfg(unix)]
    cap_std::fs::OpenOptionsExt::mode(&mut options, if section.executable { 0o777 } else { 0o666 });
    let write = |path: &str| {
        let written = root.open_with(path, &options)?.write_all(&bytes);
        if written.is_err() {
            // If removing the partial file fails too, the error from writing is the one to report.
            let _ = root.remove_file(path);
        }
        written
    };
    match write(name) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            root.create_dir_all(parent).and_then(|()| write(name))?
        }
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists && force => {
            let parent = if parent.is_empty() { root.try_clone() } else { root.open_dir(parent) };
            let path = FilePath::in_open_directory(directory.join(name), parent?);
            replace(path, &bytes, section.executable)?;
            return Ok(Written::Replaced);
        }
        written => written?,
    }
    Ok(Written::Created)
}

/// Replaces a file as [`Replacement`](crate::Replacement) does. The file keeps its mode, except for
/// the executable bit.
fn replace(path: FilePath, bytes: &[u8], is_executable: bool) -> io::Result<()> {
    let target = Target::lock(path, Access::Write)?;
    let new = target.write_beside(bytes, None)?;
    target.replace(new, |permissions| with_executable_bit(permissions, is_executable))
}

/// Returns `mode` with the executable bits cleared, or set for everyone who may read. A mode that
/// is already executable for someone is not extended.
#[cfg(unix)]
fn with_executable_bit(mode: Permissions, is_executable: bool) -> Permissions {
    use std::os::unix::fs::PermissionsExt;
    Permissions::from_mode(match mode.mode() {
        bits if !is_executable => bits & !0o111,
        bits if bits & 0o111 == 0 => bits | (bits & 0o444) >> 2,
        bits => bits,
    })
}

#[cfg(not(unix))]
fn with_executable_bit(mode: Permissions, _: bool) -> Permissions {
    mode
}
