//! From an archive to a directory.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use cap_std::ambient_authority;
use cap_std::fs::{Dir, OpenOptions};

use super::sections::Sections;
use super::{Archiver, check_portable};
use crate::epar::parse::Section;
use crate::error::hint::quote;
use crate::names::Claims;
use crate::{Error, Result};

impl Archiver<'_> {
    /// [`unpack`](super::unpack) with these options.
    ///
    /// # Errors
    /// As [`unpack`](super::unpack).
    pub fn unpack(
        &mut self,
        mut archive: impl Read + Seek,
        directory: impl AsRef<Path>,
    ) -> Result<()> {
        let (directory, start) = (directory.as_ref(), archive.stream_position()?);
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
        let (mut sections, mut done) = (Sections::new(archive, &self.options)?, 0);
        while sections.next(|section| write_file(&root, section, self.force))?.is_some() {
            done += 1;
            self.report(done, Some(total));
        }
        Ok(())
    }

    /// Checks every section against the others and against what exists, and counts them.
    fn check(
        &mut self,
        mut sections: Sections<impl Read + Seek>,
        existing: Option<&Dir>,
    ) -> Result<u64> {
        let (mut claims, mut total) = (Claims::default(), 0);
        let (limits, force) = (self.options.common.limits, self.force);
        let mut check = |section: &Section<'_>| {
            check_portable(&section.name, &limits)?;
            claims.claim(&section.name, 0, '/')?;
            if section.is_base64 {
                section.bytes()?;
            }
            existing.map_or(Ok(()), |root| check_place(root, &section.name, force))
        };
        while sections.next(&mut check)?.is_some() {
            total += 1;
            self.report(total, None);
        }
        self.warnings = sections.warnings.into_vec();
        Ok(total)
    }
}

/// Checks that what exists on the way to `name` is directories, and that the place is free.
fn check_place(root: &Dir, name: &str, force: bool) -> Result<()> {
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
            _ => continue,
        };
        return Err(Error::unsupported(format_args!("{} {problem}", quote(&name[..end]))));
    }
    Ok(())
}

/// Writes one file, whole or not at all.
fn write_file(root: &Dir, section: &Section<'_>, force: bool) -> Result<()> {
    let (name, bytes) = (&*section.name, section.bytes()?);
    let parent = &name[..name.rfind('/').map_or(0, |at| at + 1)];
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    #[cfg(unix)]
    cap_std::fs::OpenOptionsExt::mode(&mut options, if section.executable { 0o777 } else { 0o666 });
    let write = |path: &str| {
        root.open_with(path, &options)?
            .write_all(&bytes)
            .inspect_err(|_| _ = root.remove_file(path))
    };
    match write(name) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            root.create_dir_all(parent).and_then(|()| write(name))?
        }
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists && force => {
            let temporary = format!("{parent}.plainform-{}", std::process::id());
            write(&temporary)?;
            root.rename(&temporary, root, name)
                .inspect_err(|_| _ = root.remove_file(&temporary))?;
        }
        written => written?,
    }
    Ok(())
}
