//! Detects entries that were added to an empty map or list while its `[]` was left in the file.
//!
//! ```text
//! m<d> limits [] // an empty map
//! d limits.max 5
//! ```
//!
//! When a variable `limits` exists, `limits.max` is a separate key and not an entry of it. So
//! without this check, the map would silently stay empty.

use super::scope::Scope;
use crate::core::de::{Names, notes};
use crate::core::error::hint::quote;
use crate::core::names::Node;
use crate::{Error, ErrorKind, Result};

/// Checks a variable whose name is also the first part of other names. `key` is its key in a struct
/// with these `fields`, which are empty for a map.
///
/// If the variable is marked as an empty map, that is an error. A plain `[]` gets only a warning,
/// because a name like `m.unit` may well be a note about the matrix `m`.
#[cold]
pub fn check_empty_parent<'de>(
    scope: &impl Scope<'de>,
    node: Node,
    key: &str,
    fields: Names,
) -> Result<()> {
    let is_deeper = |field: &&str| field.strip_prefix(key).is_some_and(|it| it.starts_with('.'));
    let is_field = fields.contains(&key);
    if !(is_field || fields.is_empty()) || fields.iter().any(is_deeper) {
        return Ok(());
    }
    // A syntax error in the matrix is reported when the matrix itself is read.
    let Some(cells) = scope.cells(node).ok().flatten().filter(|cells| !cells.more) else {
        return Ok(());
    };
    let Some(entry) = scope.tree().leaves(node).nth(1) else { return Ok(()) };
    let (name, entry) = (quote(scope.name(node)), quote(scope.variables()[entry].name.as_ref()));
    let span = scope.span(node, true);
    if cells.is_empty_map() {
        let message = format!("this line says that {name} is empty, but {entry} is an entry of it");
        let error = Error::new(ErrorKind::Duplicate, message).help("delete this line");
        return Err(error.at(span).in_field(key));
    }
    notes::warn(|| {
        let message =
            format!("this line makes {name} empty; delete it if {entry} is part of {name}");
        is_field.then_some((span, message))
    });
    Ok(())
}
