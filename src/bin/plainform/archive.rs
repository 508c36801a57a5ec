//! `plainform pack`, `unpack` and `list`, which work on EPAR archives.
//!
//! The library's [`Archiver`] does the work. This module selects the files, shows progress and
//! reports problems.

use std::collections::HashSet;
use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ignore::gitignore::GitignoreBuilder;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use plainform::Limits;
use plainform::epar::{Archiver, Options};

use crate::args::{Archive, Pack, Unpack};
use crate::git::Ignored;
use crate::input;
use crate::output::Output;
use crate::report::{Failure, Problem, Reporter, printable};

pub fn pack(arguments: &Pack, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let mut archiver = with_progress(Options::new().limits(limits).binary(arguments.binary));
    if arguments.gitignore || !arguments.exclude.is_empty() {
        let names = Arc::new(chosen_names(arguments, reporter)?);
        let is_chosen = move |name: &str| names.contains(name);
        archiver = archiver.filter(is_chosen.clone()).filter_directories(is_chosen);
    }
    let output = Output::open(arguments.output.as_deref())?;
    // If the output is inside the directory being packed, neither the new archive nor the one that
    // it replaces may be included. The block closes the old file before `commit`, because Windows
    // cannot replace a file that is open.
    let (skipped, delimiter, lost) = {
        let earlier = arguments
            .output
            .as_ref()
            .filter(|path| path.is_file())
            .and_then(|path| File::open(path).ok());
        let failure = |error| Failure::of(&output.name, &error);
        // The old file need not be an archive, so an error in reading it is no reason to stop.
        let lost = earlier.as_ref().and_then(|earlier| archiver.extras(earlier).ok());
        let mut archiver = [output.file()]
            .into_iter()
            .chain(&earlier)
            .try_fold(archiver, Archiver::exclude)
            .map_err(failure)?;
        let skipped = archiver.pack(&arguments.directory, output.writer()).map_err(failure)?;
        (skipped, archiver.delimiter().to_owned(), lost.unwrap_or_default())
    };
    for skipped in skipped {
        reporter.warning(
            &Problem::new(
                skipped.path(),
                format!("left out, as an archive cannot hold {}", skipped.what()),
            ),
            None,
        );
    }
    let name = output.name.clone();
    output.commit()?;
    if delimiter != "---" {
        let message = format!(
            "a file has a line that looks like the start of a section, so the delimiter is `{delimiter}`; a section that you add by hand must start with that, and not with `---`"
        );
        reporter.warning(&Problem::new(&name, message), None);
    }
    for extra in lost {
        let message = format!("the new archive lacks what was added to the old one: {extra}");
        reporter.warning(&Problem::new(&name, message), None);
    }
    Ok(())
}

/// Walks the directory, and returns the archive names of the files and directories that `--exclude`
/// and `--gitignore` do not leave out.
fn chosen_names(arguments: &Pack, reporter: &Reporter) -> Result<HashSet<String>, Failure> {
    let root = &arguments.directory;
    let wrong = |error: ignore::Error| Failure::Usage(printable(&format!("--exclude: {error}")));
    let mut globs = GitignoreBuilder::new("");
    for glob in &arguments.exclude {
        // Git's syntax for `./target` is `/target`.
        let glob = if glob.starts_with("./") { &glob[1..] } else { glob };
        globs.add_line(None, glob).map_err(wrong)?;
    }
    let globs = globs.build().map_err(wrong)?;
    let absolute = root.canonicalize().map_err(|error| Failure::io(root, &error))?;

    let mut names = HashSet::new();
    let ignored = arguments.gitignore.then(|| Ignored::at(&absolute));
    if ignored.as_ref().is_some_and(|it| it.is_all) {
        let message = "git ignores this directory, so `--gitignore` leaves out all of it";
        reporter.warning(&Problem::new(root, message), None);
    }
    let mut directories = vec![(absolute, String::new(), ignored)];
    while let Some((directory, start, ignored)) = directories.pop() {
        let failure = |error| Failure::io(&root.join(&start), &error);
        for entry in directory.read_dir().map_err(failure)? {
            let entry = entry.map_err(failure)?;
            let (path, name) = (entry.path(), format!("{start}{}", entry.file_name().display()));
            let is_directory = entry.file_type().map_err(failure)?.is_dir();
            let is_ignored = ignored.as_ref().is_some_and(|it| it.matches(&path, is_directory));
            if is_ignored || globs.matched(&name, is_directory).is_ignore() {
                continue;
            }
            if is_directory {
                let ignored = ignored.as_ref().map(|outer| outer.inside(&path));
                directories.push((path, format!("{name}/"), ignored));
            }
            names.insert(name);
        }
    }
    Ok(names)
}

pub fn unpack(arguments: &Unpack, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let (mut file, name, options) = open(&arguments.archive, limits)?;
    let mut archiver = with_progress(options).force(arguments.force);
    if !arguments.names.is_empty() {
        let wanted: Vec<String> = arguments
            .names
            .iter()
            .map(|name| name.trim_start_matches("./").trim_end_matches('/').to_owned())
            .collect();
        // List the archive first, so that a mistyped name is reported before anything is written.
        let mut unmatched = wanted.clone();
        for entry in archiver.list(&file).map_err(|error| Failure::of(name, &error))? {
            let entry = entry.map_err(|error| Failure::of(name, &error))?;
            unmatched.retain(|wanted| !is_within(entry.name(), wanted));
        }
        if let Some(wanted) = unmatched.first() {
            let message = format!(
                "the archive has no file or directory `{wanted}`; `plainform list` shows its names"
            );
            return Err(Problem::new(name, message).into());
        }
        file.rewind().map_err(|error| Failure::io(name, &error))?;
        archiver = archiver.filter(move |name| wanted.iter().any(|wanted| is_within(name, wanted)));
    }
    let unpacked = match arguments.stdout {
        true => archiver.unpack_to(file, Output::open(None)?.writer()),
        false => archiver.unpack(file, &arguments.directory),
    };
    reporter.warnings(name, archiver.warnings());
    unpacked.map_err(|error| Failure::of(name, &error))
}

/// Returns whether `name` is `wanted` itself, or is inside the directory `wanted`.
fn is_within(name: &str, wanted: &str) -> bool {
    name.strip_prefix(wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

pub fn list(archive: &Archive, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let (file, name, options) = open(archive, limits)?;
    let output = Output::open(None)?;
    let mut lines = output.writer();
    for entry in
        Archiver::new().options(options).list(file).map_err(|error| Failure::of(name, &error))?
    {
        let entry = entry.map_err(|error| Failure::of(name, &error))?;
        reporter.warnings(name, entry.warnings());
        writeln!(lines, "{}", printable(entry.name()))
            .map_err(|error| Failure::io(&output.name, &error))?;
    }
    lines.flush().map_err(|error| Failure::io(&output.name, &error))
}

fn open(archive: &Archive, limits: Limits) -> Result<(File, &Path, Options), Failure> {
    let name = input::name(&archive.path);
    let mut options = Options::new().limits(limits);
    if let Some(label) = &archive.encoding {
        options = options.encoding(label);
    }
    Ok((input::open(&archive.path).map_err(|error| Failure::io(name, &error))?, name, options))
}

/// Returns an archiver that shows a progress bar on a terminal if it runs for more than half a
/// second.
fn with_progress(options: Options) -> Archiver<'static> {
    let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
    let style = |template| {
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
    };
    bar.set_style(style("checking: {human_pos} files"));
    Archiver::new().options(options).progress(move |done, total| {
        if bar.elapsed() < Duration::from_millis(500) {
            return;
        }
        if let Some(total) = total.filter(|_| bar.length().is_none()) {
            bar.set_style(style("writing: {wide_bar} {human_pos}/{human_len} files"));
            bar.set_length(total);
        }
        bar.set_position(done);
    })
}
