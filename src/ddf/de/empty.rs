//! An empty map or list to which a person has added entries, while its `[]` still stands.
//!
//! Beside the variable `m`, the name `m.x` is a key of its own and no entry of `m`. So `m` would stay empty.

use super::scope::Scope;
use crate::core::de::{Names, notes};
use crate::core::error::hint::quote;
use crate::core::names::Node;
use crate::{Error, ErrorKind, Result};

/// Checks a variable whose name is also the start of others. It is `key` to a struct of these `fields`.
///
/// A map that the writer has marked as empty is an error. A bare `[]` is a warning, since `m.unit`
/// may well be a note on the matrix `m`.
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
    // An error in the matrix is for its own reading to report.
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
