//! The null lines that say what rows mean where no type does.
//!
//! EVA has only strings in rows. A reader that is given a type needs no more, but `flatten` and
//! `serde_json::Value` must tell a table from a map, or `None` from `""`. To other readers these
//! lines are comments.

/// After a unit's name: this is a unit of its own, and neither the root's plain fields nor a remark.
pub const UNIT: &str = "<! unit>";
/// Before a row: its cells are a list, which is empty or holds `None`.
pub const LIST: &str = "<! list>";
/// Before a row, once for each: its cells begin with the name of a variant.
pub const VARIANT: &str = "<! variant>";
/// In a table: from here on, an empty cell is a field that was left out.
pub const SPARSE: &str = "<! an empty cell is left out>";
/// The cell after a variant's name that says that keys and values alternate.
pub const PAIRS: &str = ":";

/// What the rows of an eva are. Its mark stands before the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Header,
    Keys,
    Text,
    Rows,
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

/// The marks that hold for the current row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    pub layout: Option<Layout>,
    pub sparse: bool,
    pub list: bool,
    pub variants: usize,
}

impl Marks {
    /// Takes note of a null line, and tells whether it is a mark.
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

    /// Whether this crate wrote the row, so that a bare empty cell is `None` and not `""`.
    pub fn empty_is_none(&self) -> bool {
        self.layout.is_some() || self.list || self.variants > 0
    }
}
