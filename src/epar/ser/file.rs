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

impl Record for FileFields<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        let mut path = self.0.take().ok_or_else(|| Error::unsupported("a file has one content"))?;
        if key.as_str() != "metadata" {
            return value.write(path);
        }
        let metadata = Metadata::of(value.value(), &path.writer.limits)?;
        check_reserved(&metadata, &[LINE_BREAK, LINE_BREAKS_AT_END, CONTENT_ENCODING])?;
        path.yaml = metadata.write();
        self.0 = Some(path);
        Ok(())
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}
