//! Records what an input contains in addition to its plain data, such as comments.
//!
//! None of this is a problem, so it is not a warning. The command uses it to tell the user what a
//! conversion to another format leaves out.

use std::fmt::{self, Display};

/// Something that an input can contain in addition to its plain data, which is the data that
/// reading it into a `serde_json::Value` produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Extra {
    /// Comments, or other text that is not data. A `Document` leaves these out too.
    Comments,
    /// DDF's header.
    Header,
    /// DDF's descriptions.
    Descriptions,
    /// Names that are declared inside DEC's maps.
    InnerNames,
    /// The metadata of an EPAR archive.
    HeaderMetadata,
    /// The metadata of the files in an EPAR archive.
    FileMetadata,
    /// Values outside the tables that a `TableReader` returns.
    OtherValues,
    /// The row boundaries of a 2D matrix. A `TableReader` returns the matrix as a single column.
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

/// Counts the extras of one input.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    /// Each kind of extra that was found, without duplicates.
    kinds: Vec<Extra>,
    /// How many were found of each kind, indexed by `extra as usize`.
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

    /// Adds the extras of a later part of the same input.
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
