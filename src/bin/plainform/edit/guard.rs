//! Keeps `plainform set` from making a file violate its schema.

use std::collections::HashMap;

use plainform::{Error, ErrorKind, Schema, Warning, WarningKind};

use crate::input::SourceFile;
use crate::report::Problem;
use crate::schema;

/// Returns an error if `new` has errors that `old` does not have. Errors that `old` already has are
/// allowed, so that the mistakes in a file can be repaired one at a time.
///
/// Otherwise it returns a warning for each new name that the schema does not have.
pub fn no_new_errors(
    source: &SourceFile<'_>,
    schema: &Schema,
    old: &str,
    new: &str,
) -> Result<Vec<Problem>, Problem> {
    let (Some(before), Some(after)) =
        (schema::check(source, old, schema), schema::check(source, new, schema))
    else {
        return Ok(Vec::new());
    };
    let refuse = |reason: String| {
        Err(Problem::new(source.name, format!("{reason}; the file is not changed")))
    };
    // An edit moves the text after it, so errors are compared by path and message, not by position.
    let message = |error: &Error| source.problem(error).message().to_owned();
    // A check stops at a limit, such as 100 errors, and a new error could be in the unchecked rest.
    if let Some(limit) = after.errors().iter().find(|error| error.kind() == ErrorKind::Limit) {
        return refuse(format!("the result cannot be checked to its end ({})", message(limit)));
    }
    let mut allowed: HashMap<String, usize> = HashMap::new();
    for error in before.errors() {
        *allowed.entry(message(error)).or_default() += 1;
    }
    let mut gained: Vec<String> = after.errors().iter().map(message).collect();
    gained.retain(|message| match allowed.get_mut(message) {
        Some(count @ 1..) => {
            *count -= 1;
            false
        }
        _ => true,
    });
    if !gained.is_empty() {
        return refuse(gained.join("; "));
    }
    let is_new = |new: &&Warning| {
        new.kind() == WarningKind::UnknownName
            && before.warnings().iter().all(|old| old.path() != new.path())
    };
    let unknown = after.warnings().iter().filter(is_new);
    let problem = |it: &Warning| format!("{}: {}", it.path().unwrap_or_default(), it.message());
    Ok(unknown.map(|warning| Problem::new(source.name, problem(warning))).collect())
}
