//! `plainform pack`, `unpack` and `list`.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use plainform::Limits;
use plainform::epar::{Archiver, Options};

use crate::args::{Archive, Pack, Unpack};
use crate::input;
use crate::output::Output;
use crate::report::{Failure, Problem, Reporter, printable};

pub fn pack(arguments: &Pack, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let output = Output::open(arguments.output.as_deref())?;
    let earlier = arguments
        .output
        .as_ref()
        .filter(|path| path.is_file())
        .and_then(|path| File::open(path).ok());
    let archiver = with_progress(Options::new().limits(limits).binary(arguments.binary));
    let skipped = [output.file()]
        .into_iter()
        .chain(&earlier)
        .try_fold(archiver, Archiver::exclude)
        .and_then(|mut archiver| {
            archiver.pack(&arguments.directory, BufWriter::with_capacity(64 << 10, output.file()))
        })
        .map_err(|error| Failure::of(&output.name, &error))?;
    for skipped in skipped {
        reporter.warning(
            &Problem::new(
                skipped.path(),
                format!("left out, as an archive cannot hold {}", skipped.what()),
            ),
            None,
        );
    }
    output.commit()
}

pub fn unpack(arguments: &Unpack, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let (file, name, options) = open(&arguments.archive, limits)?;
    let mut archiver = with_progress(options).force(arguments.force);
    let unpacked = archiver.unpack(file, &arguments.directory);
    reporter.warnings(name, archiver.warnings());
    unpacked.map_err(|error| Failure::of(name, &error))
}

pub fn list(archive: &Archive, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let (file, name, options) = open(archive, limits)?;
    let output = Output::open(None)?;
    let mut lines = BufWriter::new(output.file());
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

/// Opens an archive so that it can be read twice. A pipe goes through a temporary file.
fn open(archive: &Archive, limits: Limits) -> Result<(File, &Path, Options), Failure> {
    let spool = |pipe: &mut dyn io::Read| {
        let mut file = tempfile::tempfile()?;
        io::copy(pipe, &mut file)?;
        file.rewind().map(|()| file)
    };
    let file = if input::is_standard(&archive.path) {
        spool(&mut io::stdin().lock())
    } else {
        File::open(&archive.path).and_then(|mut file| {
            if file.metadata()?.is_file() { Ok(file) } else { spool(&mut file) }
        })
    };
    let name = input::name(&archive.path);
    let options = archive
        .encoding
        .iter()
        .fold(Options::new().limits(limits), |options, encoding| options.encoding(encoding.name()));
    Ok((file.map_err(|error| Failure::io(name, &error))?, name, options))
}

/// An archiver that shows its progress once a run turns out long. The bar draws on a terminal only.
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
