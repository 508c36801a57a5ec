//! Keeps `plainform set` from making a file violate its schema.

use std::collections::HashMap;

use plainform::Schema;

use crate::input::SourceFile;
use crate::report::Problem;
use crate::schema;

/// Returns an error if `new` has errors that `old` does not have. The errors that it has already
/// are allowed, so that a file with several mistakes can be repaired one at a time.
pub fn no_new_errors(
    source: &SourceFile<'_>,
    schema: &Schema,
    old: &str,
    new: &str,
) -> Result<(), Problem> {
    // An edit moves the text after it, so errors are compared by their path and their words.
    let messages = |text| -> Vec<String> {
        let report = schema::check(source, text, schema);
        let errors = report.iter().flat_map(|report| report.errors());
        errors.map(|error| source.problem(error).message().to_owned()).collect()
    };
    let mut allowed: HashMap<String, usize> = HashMap::new();
    for message in messages(old) {
        *allowed.entry(message).or_default() += 1;
    }
    let mut gained = messages(new);
    gained.retain(|message| match allowed.get_mut(message) {
        Some(count @ 1..) => {
            *count -= 1;
            false
        }
        _ => true,
    });
    if gained.is_empty() {
        return Ok(());
    }
    let message = format!("{}; the file is not changed", gained.join("; "));
    Err(Problem::new(source.name, message))
}
