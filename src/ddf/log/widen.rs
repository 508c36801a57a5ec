//! Replaces a log with a copy that has more columns or more descriptions.
//!
//! ```text
//! m<d>            m<d> m<d>
//! volts           volts humidity
//! 1.5             ?V ?
//!                 1.5 NaN // missing: humidity
//! ```
//!
//! The head of a block is above its rows, so it cannot grow in place. The log is instead copied to
//! a temporary file, one line at a time, and that file is renamed over it as in any other save.
//! Until the rename the log is not touched, so a crash loses no row. The copy only inserts text:
//! values, comments and line breaks stay as they are.

use std::fs::{File, Metadata};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::lines::Lines;
use crate::Result;
use crate::core::error::Span;
use crate::ddf::Options;
use crate::ddf::parse::{MISSING, Step, Tokens, split_comment, words};
use crate::ddf::write::{self, Head};
use crate::services::file::temporary::{self, Temporary};
use crate::services::file::{Access, FilePath, Target, system};

/// The wider copy of a log, which has not replaced it yet.
pub struct WiderLog {
    path: FilePath,
    new: Temporary,
    /// The state of the log before it was copied.
    original: Metadata,
}

impl WiderLog {
    /// Copies `log`, which is open from `path`, so that its last block has these `heads`. They must
    /// start with the columns that the block has.
    pub fn write(log: &File, path: &Path, heads: &[Head], options: &Options) -> Result<Self> {
        let path = FilePath::resolve(path)?
            .ok_or_else(|| io::Error::other("a pipe or a device cannot get another column"))?;
        let original = system::metadata(log)?;
        let mut new = Temporary::to_replace(&path, log)?;
        new.keep_as_copy_of(&path);
        copy(log, new.file(), heads, options)?;
        new.file().rewind()?;
        Ok(Self { path, new, original })
    }

    pub fn file(&self) -> &File {
        self.new.file()
    }

    /// Replaces the log. The caller must have closed it, because this waits for its lock.
    pub fn commit(self) -> io::Result<()> {
        let target = Target::lock(self.path.clone(), Access::Write)?;
        let state = |it: &Metadata| (it.len(), it.modified().ok());
        if state(&self.path.as_path().metadata()?) != state(&self.original) {
            let message = "another program has changed this log while it was copied; try again";
            return Err(io::Error::new(io::ErrorKind::WouldBlock, message));
        }
        temporary::remove_left_over(self.path.directory());
        target.replace(self.new, |permissions| permissions)?;
        system::sync_directory(self.path.directory())
    }
}

/// Returns an error if a crash has interrupted the replacing of the log at `path`.
///
/// A log with other hard links cannot be renamed over, so the wider copy is copied into it. Half of
/// each can look like a valid log, in which one row is made of parts of two others.
pub fn check_not_interrupted(path: &Path) -> io::Result<()> {
    // If the path cannot be resolved, opening the log reports that.
    let Ok(Some(log)) = FilePath::resolve(path) else { return Ok(()) };
    let copy = temporary::whole_copy_of(&log);
    if !copy.as_path().exists() {
        return Ok(());
    }
    Err(io::Error::other(format!(
        "this log may be half written, because a crash has interrupted a change of its columns; all its rows are in `{}`, so move that to its place",
        copy.as_path().display()
    )))
}

fn copy(log: &File, to: &File, heads: &[Head], options: &Options) -> Result<()> {
    let mut options = options.clone().open_block(true);
    options.common.encoding = None;
    let mut lines = Lines::new(Reader::of(log), &options)?;
    let mut copy = Copier { from: Reader::of(log), to: BufWriter::new(to), done: 0 };
    let head_rows = write::head_rows(heads.iter());
    let appended = |cells: &[String]| cells.iter().map(|it| format!(" {it}")).collect::<String>();
    let mut types_end = 0;
    // Where a line of descriptions has to be inserted, unless the block turns out to have one.
    let mut names_end = None;
    loop {
        let step = lines.next()?;
        if !matches!(step, Some(Step::Blank | Step::Descriptions))
            && let (Some(end), Some(descriptions)) = (names_end.take(), head_rows.get(2))
        {
            copy.insert(end, &format!("\n{}", descriptions.join(" ")))?;
        }
        let Some(step) = step else { return Ok(copy.finish()?) };
        let line = lines.stream.line();
        let start = lines.stream.line_location().offset;
        let (words, comment) = words(step, Tokens::new(line, 0, false));
        let Some(end) = words.last().map(|last| start + last.end) else { continue };
        // No two variables share a name, so the first column identifies the block.
        let old = lines.outline.columns();
        let is_wanted = old.first().is_some_and(|first| first.name == heads[0].name);
        let added = |row: &[String]| appended(row.get(old.len()..).unwrap_or_default());
        match step {
            Step::Types => types_end = end,
            _ if !is_wanted => {}
            Step::Names => {
                copy.insert(types_end, &added(&head_rows[0]))?;
                copy.insert(end, &added(&head_rows[1]))?;
                names_end = Some(start + line.len());
            }
            Step::Descriptions => {
                names_end = None;
                for ((word, old), new) in words.iter().zip(old).zip(heads) {
                    if let (None, Some(description)) = (&old.description, &new.description) {
                        copy.insert(start + word.start + "?".len(), description)?;
                    }
                }
                let question_marks = vec!["?".to_owned(); heads.len()];
                copy.insert(end, &added(head_rows.get(2).unwrap_or(&question_marks)))?;
            }
            // A short row also gets gaps for the columns that have ended, because a new column
            // cannot come after those.
            Step::Row if words.len() < heads.len() => {
                for (at, text) in gaps(line, end - start, comment, heads.split_at(words.len())) {
                    copy.insert(start + at, &text)?;
                }
            }
            _ => {}
        }
    }
}

/// Returns what to insert into `row`, and where, so that it has a gap for each of the `heads`. The row
/// already has a value for each column in `filled`, and these values end at the offset `end`.
fn gaps(
    row: &str,
    end: usize,
    comment: Span,
    (filled, heads): (&[Head], &[Head]),
) -> [(usize, String); 2] {
    let placeholders = heads.iter().flat_map(|head| [" ", head.kind.placeholder()]).collect();
    let names: String = heads.iter().flat_map(|head| [" ", &head.name]).collect();
    let marked = split_comment(&row[comment.clone()]).0.trim_end();
    // A comment such as `// missing: a screw` names no column, and stays a comment of its own.
    let is_column = |name: &str| filled.iter().any(|head| head.name == name);
    let mark = match marked.split_whitespace().any(is_column) {
        true => (comment.start + MISSING.len() + marked.len(), names),
        false => (end, format!(" {MISSING}{names}")),
    };
    [(end, placeholders), mark]
}

/// Copies a file byte for byte, and inserts text on the way.
struct Copier<'a> {
    from: BufReader<Reader<'a>>,
    to: BufWriter<&'a File>,
    /// How many bytes have been copied.
    done: usize,
}

impl Copier<'_> {
    /// Copies up to the offset `at`, which must not decrease between calls, and then writes `text`.
    fn insert(&mut self, at: usize, text: &str) -> io::Result<()> {
        io::copy(&mut (&mut self.from).take((at - self.done) as u64), &mut self.to)?;
        self.done = at;
        self.to.write_all(text.as_bytes())
    }

    fn finish(mut self) -> io::Result<()> {
        io::copy(&mut self.from, &mut self.to)?;
        self.to.flush()
    }
}

/// Reads a file from a position of its own, so that the parser and the [`Copier`] can share one
/// handle. A second handle could lead to another file, or be kept out by the lock on the first.
struct Reader<'a> {
    file: &'a File,
    position: u64,
}

impl<'a> Reader<'a> {
    fn of(file: &'a File) -> BufReader<Self> {
        BufReader::with_capacity(64 << 10, Self { file, position: 0 })
    }
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.seek(SeekFrom::Start(self.position))?;
        let read = self.file.read(buffer)?;
        self.position += read as u64;
        Ok(read)
    }
}
