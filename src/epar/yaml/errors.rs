//! Turns the errors of the YAML parsers into this crate's errors.

use crate::core::error::Reason;
use crate::core::error::hint::shorten;
use crate::{Error, ErrorKind};

/// Returns the error's message without its line and column, which are relative to the block and
/// would be wrong for the file.
pub fn without_location(error: &serde_yaml::Error) -> String {
    let message = error.to_string();
    let end = [" at line ", " at position "].iter().filter_map(|place| message.find(place)).min();
    shorten(&message[..end.unwrap_or(message.len())], 120)
}

/// Returns the error for input that is not valid YAML, with the `help` for that cause if there is
/// any.
pub fn not_yaml(cause: &str, help: Option<&str>) -> Error {
    let cause = shorten(cause, 160);
    Error::new(ErrorKind::Syntax, format_args!("this is not valid YAML: {cause}"))
        .maybe_help(help)
        .with_reason(Reason::NotYaml { cause, help: help.map(str::to_owned) })
}

/// Rewords a YAML syntax error to say that it is in metadata. The author may have meant the lines
/// as content, and forgotten the blank line before them.
pub fn in_block(error: Error) -> Error {
    let Reason::NotYaml { cause, help } = error.reason().clone() else { return error };
    let help =
        help.as_deref().unwrap_or("`...` ends metadata, and a blank line comes before content");
    error.reword(format_args!("the metadata is not valid YAML: {cause}")).help(help)
}
