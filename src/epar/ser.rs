//! Serializes Rust values as an EPAR archive.
//!
//! The root must be a struct or a map. A struct or map inside it becomes a directory, and a string,
//! bytes or a single value becomes a file. For example, `{"pages": {"a": "hi\n"}, "port": 80}` has
//! the two sections `--- pages/a` and `--- port`. Lists and variants with data cannot be written.
//!
//! There is one sink, [`Path`]. The output is passed on only at the end, because the header depends
//! on all the files.

use std::io::Write;

use serde::Serialize;

use super::marks::{InferredAs, Nesting};
use super::parse::{CONTENT_ENCODING, LINE_BREAK, LINE_BREAKS_AT_END};
use super::write::{self, Archive, check_reserved};
use super::yaml::Metadata;
use super::{Options, name, yaml};
use crate::core::names::Siblings;
use crate::core::ser::{
    Either, Key, Nested, Never, Output, Record, RecordKind, RecursionBudget, Scalar, Shape, Sink,
    flattened_unit,
};
use crate::core::text::scan;
use crate::{Error, ErrorKind, Limits, Result};

/// The state that all sinks of one serializer share.
pub struct Writer<W: ?Sized> {
    limits: Limits,
    binary: bool,
    archive: Archive,
    /// The path of the current value.
    path: String,
    /// The path of each struct or map below the root, and whether it is empty.
    directories: Vec<(String, bool)>,
    /// Whether a key contains `/`. If so, not every directory in the archive is a struct or map.
    has_slashed_keys: bool,
    pub(super) out: Output,
    pub(super) target: W,
}

/// The writer as the sinks see it. The `dyn` lets them be compiled once, instead of once for each
/// `W`.
pub type DynWriter<'a> = &'a mut Writer<dyn Write + 'a>;

impl<W: Write> Writer<W> {
    /// An archive has one layout, so `pretty` changes nothing.
    pub(super) fn new(target: W, options: &Options, _pretty: bool) -> Self {
        Self {
            out: Output::new(),
            target,
            limits: options.common.limits,
            binary: options.binary,
            archive: Archive::default(),
            path: String::with_capacity(64),

            directories: Vec::new(),
            has_slashed_keys: false,
        }
    }

    pub(super) fn root(&mut self) -> Result<Root<'_>> {
        self.out.begin_only()?;
        self.archive = Archive::start(&mut self.out.text);
        Ok(Path { writer: self, key: None, yaml: String::new() })
    }
}

impl Writer<dyn Write + '_> {
    fn finish(&mut self) -> Result<()> {
        // If all directories are structs or maps, one line in the header says so. Otherwise those
        // that are must be listed. Empty ones are always listed, as no file shows them.
        let all = !self.directories.is_empty() && !self.has_slashed_keys;
        let listed = self.directories.drain(..).filter(|(_, is_empty)| *is_empty || !all);
        let nesting = Nesting { all, directories: listed.map(|(name, _)| name).collect() };
        if self.archive.finish(&mut self.out.text, "", &nesting) > self.limits.metadata() {
            return Err(yaml::too_large(&self.limits)
                .help("the header lists the structs and maps that the paths do not show"));
        }
        self.out.end(&mut self.target)
    }
}

/// The sink for the whole archive.
pub type Root<'a> = Path<'a>;

/// The sink for the file or directory at the writer's current path.
pub struct Path<'a> {
    writer: DynWriter<'a>,
    /// `None` at the root.
    key: Option<Key<'a>>,
    /// The lines of the file's metadata.
    yaml: String,
}

impl Path<'_> {
    fn file(self, content: &str, meaning: InferredAs) -> Result<()> {
        if self.key.is_none() {
            return Err(self.refuse(Shape::Scalar));
        }
        let Writer { out, archive, path, .. } = self.writer;
        archive.push(&mut out.text, write::File { name: path, yaml: &self.yaml, content, meaning });
        Ok(())
    }
}

impl<'a> Sink for Path<'a> {
    type List = Never;
    type Record = Either<Directory<'a>, FileFields<'a>>;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        match self.key {
            None => Error::unsupported(format_args!("an archive cannot be {shape}"))
                .help("use a struct, or a map from paths to contents"),
            Some(Key::Flattened(name)) if shape == Shape::Unit => flattened_unit("EPAR", name),
            Some(_) => Error::unsupported(format_args!("EPAR has no file for {shape}"))
                .help("use a string, bytes, a single value, or a struct or map as a directory"),
        }
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        let meaning = match value {
            Scalar::Str(text) => return self.file(text, InferredAs::Text),
            Scalar::Variant(name) if name.ends_with('\r') => {
                return Err(
                    Error::unsupported("a variant's name cannot end in CR").help("rename it")
                );
            }
            Scalar::Char(_) | Scalar::Variant(_) => InferredAs::Word,
            _ => InferredAs::Inferred,
        };
        self.key.ok_or_else(|| self.refuse(Shape::Scalar))?;
        let Writer { out, archive, path, .. } = self.writer;
        if meaning == InferredAs::Inferred && self.yaml.is_empty() {
            archive.push_line(&mut out.text, path, value);
            return Ok(());
        }
        let mut line = String::new();
        value.write(&mut line);
        self.file(&(line + "\n"), meaning)
    }

    fn null(self, shape: Shape) -> Result<()> {
        let key = self.key.filter(|key| key.omits(shape)).ok_or_else(|| self.refuse(shape))?;
        self.writer.out.leave_out(key.as_str());
        Ok(())
    }

    fn bytes(self, bytes: &[u8], _: RecursionBudget) -> Result<()> {
        self.key.ok_or_else(|| self.refuse(Shape::Scalar))?;
        let (content, yaml) = write::encode(bytes, self.writer.binary)?;
        Self { yaml, ..self }.file(&content, InferredAs::Text)
    }

    fn record(self, kind: RecordKind) -> Result<Self::Record> {
        if kind == RecordKind::Struct(super::file::NAME) {
            return Ok(Either::Right(FileFields(Some(self))));
        }
        if matches!(self.key, Some(Key::Entry(key)) if key.contains('/')) {
            return Err(Error::unsupported(
                "the key of a directory cannot hold `/`, as a reader would split it",
            )
            .help("nest the map, or use whole paths to files"));
        }
        let writer = self.writer;
        Ok(Either::Left(Directory {
            keys: Siblings::default(),
            path_len: writer.path.len(),
            written: writer.archive.len() + writer.directories.len(),
            writer,
        }))
    }
}

/// Writes the entries of a struct or map.
pub struct Directory<'a> {
    writer: DynWriter<'a>,
    keys: Siblings,
    /// The length of this directory's own path, which is a prefix of the writer's path.
    path_len: usize,
    /// How many files and directories had been written when it began. If that is unchanged at its
    /// end, it is empty.
    written: usize,
}

impl Directory<'_> {
    /// Sets the writer's path to that of the entry called `key`.
    #[inline]
    fn enter(&mut self, key: Key<'_>) {
        let path = &mut self.writer.path;
        path.truncate(self.path_len);
        if self.path_len > 0 {
            path.push('/');
        }
        path.push_str(key.as_str());
    }

    /// Records the current path, and returns an error if it clashes with an earlier one.
    ///
    /// This hashes the path once for each of its parts, so check the path's depth first.
    #[inline]
    fn claim(&mut self, key: Key<'_>) -> Result<()> {
        self.keys.claim(key, &self.writer.path, b'/')
    }

    /// Checks the name of the entry called `key`, and returns the sink for its value.
    fn entry_sink<'k>(&'k mut self, key: Key<'k>) -> Result<Path<'k>> {
        self.enter(key);
        let writer = &mut *self.writer;
        // A key that is not empty and has no slash or dot is always a valid part of a name.
        if key.as_str().is_empty() || scan::contains(key.as_str(), *b"/.") {
            name::check_parts(&writer.path, ErrorKind::Unsupported)?;
            writer.has_slashed_keys |= key.as_str().contains('/');
        }
        name::check_depth(&writer.path, &writer.limits)?;
        self.claim(key)?;
        Ok(Path { writer: self.writer, key: Some(key), yaml: String::new() })
    }
}

impl Record for Directory<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        value.write(self.entry_sink(key)?)
    }

    /// A reader still looks for a skipped field, so its name can clash.
    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.writer.out.leave_out(name);
        self.enter(Key::Field(name));
        self.claim(Key::Field(name))
    }

    fn end(self) -> Result<()> {
        self.writer.path.truncate(self.path_len);
        if self.path_len == 0 {
            return self.writer.finish();
        }
        let is_empty = self.writer.archive.len() + self.writer.directories.len() == self.written;
        self.writer.directories.push((self.writer.path.clone(), is_empty));
        Ok(())
    }
}

/// Receives the two fields of an [`epar::File`](super::File). It stores the metadata in the sink,
/// and then passes the sink to the content.
pub struct FileFields<'a>(Option<Path<'a>>);

impl<'a> FileFields<'a> {
    fn set_metadata(&mut self, metadata: Result<Metadata>, path: Path<'a>) -> Result<()> {
        let metadata = metadata?;
        check_reserved(&metadata, &[LINE_BREAK, LINE_BREAKS_AT_END, CONTENT_ENCODING])?;
        self.0 = Some(Path { yaml: metadata.write(), ..path });
        Ok(())
    }
}

impl Record for FileFields<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        let path = self.0.take().ok_or_else(|| Error::unsupported("a file has one content"))?;
        match key.as_str() {
            "metadata" => self.set_metadata(Metadata::of(value.value(), &path.writer.limits), path),
            _ => value.write(path),
        }
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use crate::{ErrorKind, epar};

    #[test]
    fn a_name_is_checked_before_it_is_claimed() {
        let files = BTreeMap::from([("a".to_owned(), ""), ("a/".repeat(200) + "b", "")]);
        assert_eq!(epar::to_string(&files).unwrap_err().kind(), ErrorKind::Limit);
    }
}
