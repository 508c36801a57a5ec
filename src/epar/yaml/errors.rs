//! The errors of YAML, in this crate's words.

use crate::core::error::Reason;
use crate::core::error::hint::shorten;
use crate::{Error, ErrorKind};

/// The message, less its lines and columns, which count in the block and not in the file.
pub fn without_place(error: &serde_yaml::Error) -> String {
    let message = error.to_string();
    let end = [" at line ", " at position "].iter().filter_map(|place| message.find(place)).min();
    shorten(&message[..end.unwrap_or(message.len())], 120)
}

/// The error for a text that breaks YAML's grammar, with the `help` for that cause if there is any.
pub fn not_yaml(cause: &str, help: Option<&str>) -> Error {
    let cause = shorten(cause, 160);
    Error::new(ErrorKind::Syntax, format_args!("this is not valid YAML: {cause}"))
        .maybe_help(help)
        .with_reason(Reason::NotYaml { cause, help: help.map(str::to_owned) })
}

/// Says of a syntax error in a block that it is in metadata, which may have been meant as content.
pub fn in_block(error: Error) -> Error {
    let Reason::NotYaml { cause, help } = error.reason().clone() else { return error };
    let help =
        help.as_deref().unwrap_or("`...` ends metadata, and a blank line comes before content");
    error.reword(format_args!("the metadata is not valid YAML: {cause}")).help(help)
}
