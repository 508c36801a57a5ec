//! Taking [`File`](crate::epar::File) apart into metadata and content.

use serde::Serialize;

use super::Path;
use crate::epar::parse::{CONTENT_ENCODING, LINE_BREAK, LINE_BREAKS_AT_END};
use crate::epar::write::check_reserved;
use crate::epar::yaml::Metadata;
use crate::ser::{Key, Nested, Record};
use crate::{Error, Result};

/// The two fields of a `File`, on their way to its place.
pub struct FileFields<'a>(pub Option<Path<'a>>);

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
