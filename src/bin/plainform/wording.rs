//! Rewords the library's messages for users of the command.
//!
//! The library's messages address Rust programmers, so they mention structs, attributes and
//! methods. Here `Limits::with_depth` becomes `--max-depth`, for example, and "a struct or map"
//! becomes "a map".

/// Pairs of a phrase in the library's messages and its replacement. They are applied in order.
const REPLACEMENTS: &[(&str, &str)] = &[
    // Advice that only a Rust program can follow.
    (
        "use `#[serde(flatten)]` or give the value an eva of its own",
        "convert to DEC, or pick a part with `--table`",
    ),
    ("; only a struct's field that is `None` is left out for you", ""),
    (" or `Options::encoding`", ""),
    (" or `Options::open_block`", ""),
    (" or `Options::binary`", ""),
    (", or read with `Options::raw_strings`", ""),
    ("; `Limits::with_line` raises it", ""),
    (
        "name the field that identifies an item with `Options::key`, use `Options::by_position` if items keep their places, or save one change at a time",
        "set one item at a time, or change the file by hand",
    ),
    (
        "read the block as a list of rows, or give the type that column",
        "set one item at a time, or change the file by hand",
    ),
    (", which its type does not take", ""),
    (", which the type does not take,", ""),
    ("`Limits::with_", "`--max-"),
    // The names of Rust types.
    ("a field of a struct", "the value of a key"),
    ("give its rows a field", "give its rows a key"),
    ("null or `()`", "null"),
    ("a struct, or a map", "a map"),
    ("a struct or map", "a map"),
    ("use a struct for", "use a map for"),
    ("all lists, all structs or all variants", "all lists or all maps"),
    ("or all structs", "or all maps"),
];

/// Returns `message` with all the [`REPLACEMENTS`] applied.
pub fn without_rust(message: &str) -> String {
    REPLACEMENTS.iter().fold(message.to_owned(), |message, (rust, own)| message.replace(rust, own))
}
