//! Marks: comments that the writer adds to tell the reader what an eva's rows mean.
//!
//! EVA itself has only rows of strings. These two evas have the same cells, but the first is a
//! table with one record, and the second is a map with two entries:
//!
//! ```text
//! <table>
//! <! header>
//! name, city
//! Ann, Oslo
//! <map>
//! <! keys>
//! name, city
//! Ann, Oslo
//! ```
//!
//! When the target type asks for a list or a map, it settles the question and no mark is needed.
//! But `serde_json::Value` and `#[serde(flatten)]` call `deserialize_any`, and then only a mark can
//! distinguish a table from a map, or `None` from `""`. Other EVA readers skip marks as comments.

/// Follows a unit's name to say that this is a real unit. Without it, `##` is taken to hold the
/// root's own fields, and a name like `#---#` gets a warning for looking like a comment.
pub const UNIT: &str = "<! unit>";
/// Precedes a row whose cells are a list that is empty or contains a `None`.
pub const LIST: &str = "<! list>";
/// Precedes a row whose value starts with the name of a variant. It is repeated for each variant
/// that is nested in another.
pub const VARIANT: &str = "<! variant>";
/// Says that from here to the end of the table, an empty cell is a field that was left out.
pub const SPARSE: &str = "<! an empty cell is left out>";
/// The cell after a variant's name that says that keys and values alternate: `Rect, :, width, 1`.
pub const PAIRS: &str = ":";

/// What the rows of an eva represent. The mark for it is written before the first row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// A table, whose first row names the columns.
    Header,
    /// A struct or a map, in which each row starts with a key.
    Keys,
    /// One string, with a row for each of its lines.
    Text,
    /// A list. The writer needs this mark only for an empty one.
    Rows,
    /// A list with one enum variant in each row.
    Variants,
}

impl Layout {
    pub fn mark(self) -> &'static str {
        match self {
            Self::Header => "<! header>",
            Self::Keys => "<! keys>",
            Self::Text => "<! text>",
            Self::Rows => "<! rows>",
            Self::Variants => "<! variants>",
        }
    }
}

/// The marks that apply to the current row. `layout` and `sparse` last until the end of the eva,
/// and the others until the end of the row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    pub layout: Option<Layout>,
    /// Whether [`SPARSE`] was seen.
    pub sparse: bool,
    /// Whether [`LIST`] was seen.
    pub list: bool,
    /// How many [`VARIANT`] marks were seen.
    pub variants: usize,
}

impl Marks {
    /// Records a null line if it is a mark, and returns whether it is one.
    pub fn note(&mut self, line: &str) -> bool {
        use Layout::{Header, Keys, Rows, Text, Variants};
        match line {
            LIST => self.list = true,
            VARIANT => self.variants += 1,
            SPARSE => self.sparse = true,
            _ => {
                let layout = [Header, Keys, Text, Rows, Variants]
                    .into_iter()
                    .find(|layout| layout.mark() == line);
                self.layout = self.layout.or(layout);
                return layout.is_some();
            }
        }
        true
    }

    /// Forgets the marks of the row that has ended.
    #[inline]
    pub fn end_row(&mut self) {
        self.list = false;
        self.variants = 0;
    }

    /// Forgets the marks of the eva that has ended.
    pub fn end_eva(&mut self) {
        self.layout = None;
        self.sparse = false;
    }

    /// Whether a bare empty cell is inferred as `None` rather than `""`. A mark shows that this
    /// crate wrote the row, and it always writes an empty string with quotes.
    pub fn empty_is_none(&self) -> bool {
        self.layout.is_some() || self.list || self.variants > 0
    }
}
