//! What a text has beside its plain data.

use std::fmt::{self, Display};

/// What a text can have beside the plain data that `serde_json::Value` gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Extra {
    /// Comments, or other text that is no data. A `Document` leaves them out, too.
    Comments,
    /// DDF's header.
    Header,
    /// DDF's descriptions.
    Descriptions,
    /// Names that are declared inside DEC's maps.
    InnerNames,
    /// The metadata of an EPAR archive.
    HeaderMetadata,
    /// The metadata of its files.
    FileMetadata,
    /// Values beside the tables that a `TableReader` gives.
    OtherValues,
    /// Where the rows of a 2D matrix end, which a `TableReader` gives as one column.
    MatrixRows,
}

impl Display for Extra {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Comments => "the comments, and other text that is no data",
            Self::Header => "the header",
            Self::Descriptions => "the descriptions",
            Self::InnerNames => "the names declared inside maps",
            Self::HeaderMetadata => "the header's metadata",
            Self::FileMetadata => "the files' metadata",
            Self::OtherValues => "the values that are in no table",
            Self::MatrixRows => "the rows of a 2D matrix, whose values become one column",
        })
    }
}

/// The extras of one text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    /// Each that it has, once.
    kinds: Vec<Extra>,
    /// How many it has of each, by the variant's number.
    counts: Vec<usize>,
}

impl Extras {
    #[inline]
    pub fn add(&mut self, extra: Extra, count: usize) {
        if count == 0 {
            return;
        }
        if !self.kinds.contains(&extra) {
            self.kinds.push(extra);
            self.counts.resize(self.counts.len().max(extra as usize + 1), 0);
        }
        self.counts[extra as usize] += count;
    }

    /// Adds those of a later piece of the text.
    pub fn append(&mut self, other: &Self) {
        other.kinds.iter().for_each(|extra| self.add(*extra, other.count(*extra)));
        self.kinds.sort_unstable();
    }

    pub fn kinds(&self) -> &[Extra] {
        &self.kinds
    }

    pub fn count(&self, extra: Extra) -> usize {
        self.counts.get(extra as usize).copied().unwrap_or(0)
    }
}
