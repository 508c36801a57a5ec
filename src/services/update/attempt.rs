//! The attempts that a save makes, and what each one does differently.
//!
//! The smallest edit is not always enough. Whether it is depends on the user's `Deserialize` code,
//! which this crate cannot inspect. For example, a field that has become `None` is normally
//! removed, but if its default is `Some(8080)`, the file then reads back as `Some(8080)`. So a save
//! edits the file, reads the result back, and starts again from the original with the next of
//! [`Attempt::ALL`] if the result is wrong. Each attempt may change more of the file than the one
//! before it.

/// The choices for one attempt at editing a file. In each field, `false` is the smaller edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attempt {
    /// Finds the position of every value again, instead of using the positions from planning,
    /// which may cover only the values that changed.
    pub traces_unchanged_values: bool,
    /// Writes all fields of a struct that the file did not have, and not only those that differ
    /// from the struct's default.
    pub writes_default_fields: bool,
    /// Writes a `None` field, if the format can, instead of leaving it out.
    pub writes_nones: bool,
    /// If `skip_serializing_if` leaves a field out of only the old or only the new value, removes
    /// or rewrites the whole field instead of editing inside it.
    pub rewrites_skipped_fields: bool,
    /// Removes a renamed map entry and adds it under its new key, instead of changing only the key.
    pub rewrites_renamed_entries: bool,
    /// Writes a changed list or table again as a whole, instead of editing it item by item.
    pub rewrites_lists: bool,

    /// EVA: adds the mark `<! an empty cell is left out>` below the header of a table that may have
    /// gained empty cells.
    pub eva_marks_sparse_tables: bool,

    /// DEC: writes a new `$items` field as an entry with that key, instead of as bare items.
    pub dec_writes_items_key: bool,
    /// DEC: gives each reference to a changed declaration a copy of the old value, even where
    /// `Options::follow_declarations` would let the reference change along with it.
    pub dec_detaches_references: bool,

    /// EPAR: gives each file that is added to the archive the mark that says how to infer its type,
    /// even if the files beside it were read with a known type and so need no mark.
    pub epar_marks_file_types: bool,
    /// EPAR: adds a header comment for each new directory, which says that it is a struct or map.
    /// Otherwise only empty directories get one.
    pub epar_marks_new_directories: bool,
    /// EPAR: replaces the header comment that says "each directory is a struct or map" with one
    /// comment for each directory. A key that contains a slash needs this.
    pub epar_marks_directories_singly: bool,
}

impl Attempt {
    /// The attempts in the order in which they are made. The first one that succeeds is used.
    pub const ALL: [Self; 4] =
        [Self::MINIMAL, Self::EXPLICIT, Self::REWRITE_FIELDS, Self::REWRITE_LISTS];

    /// Changes as little as possible. This is also the value to pass for an editor that is only
    /// needed to look at a file or to add comments.
    pub const MINIMAL: Self = Self {
        traces_unchanged_values: false,
        writes_default_fields: false,
        writes_nones: false,
        rewrites_skipped_fields: false,
        rewrites_renamed_entries: false,
        rewrites_lists: false,
        eva_marks_sparse_tables: false,
        dec_writes_items_key: false,
        dec_detaches_references: false,
        epar_marks_file_types: false,
        epar_marks_new_directories: false,
        epar_marks_directories_singly: false,
    };

    /// Writes out what the first attempt left to defaults and to inferred types.
    pub const EXPLICIT: Self = Self {
        traces_unchanged_values: true,
        writes_default_fields: true,
        eva_marks_sparse_tables: true,
        dec_writes_items_key: true,
        dec_detaches_references: true,
        epar_marks_file_types: true,
        epar_marks_new_directories: true,
        ..Self::MINIMAL
    };

    /// Also writes `None`, and rewrites the entries that the earlier attempts edited in place.
    const REWRITE_FIELDS: Self = Self {
        writes_nones: true,
        rewrites_skipped_fields: true,
        rewrites_renamed_entries: true,
        epar_marks_directories_singly: true,
        ..Self::EXPLICIT
    };

    /// Also rewrites each list that has changed.
    const REWRITE_LISTS: Self = Self { rewrites_lists: true, ..Self::REWRITE_FIELDS };
}
