//! Parses and prints the path to a value, such as `servers[2].port`.
//!
//! The syntax is the one that error messages use, so a path can be copied from an error into `get`,
//! `set` or `remove`.

use crate::report::{Failure, printable};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Key(String),
    Index(usize),
}

/// Parses `path`. A key that contains a dot or a bracket is written in double quotes, as in
/// `files."a.txt"`.
pub fn steps(path: &str) -> Result<Vec<Step>, Failure> {
    let wrong = |problem| Failure::Usage(format!("the path `{}` has {problem}", printable(path)));
    let mut steps = Vec::new();
    let mut rest = path;
    while !rest.is_empty() {
        let after_dot = rest.strip_prefix('.').filter(|_| !steps.is_empty());
        let (step, after) = if let Some(inside) = rest.strip_prefix('[') {
            let (index, after) =
                inside.split_once(']').ok_or_else(|| wrong("a `[` that is not closed"))?;
            (
                Step::Index(index.parse().map_err(|_| wrong("an index that is no number from 0"))?),
                after,
            )
        } else if after_dot.is_none() && !steps.is_empty() {
            return Err(wrong("no dot between two of its parts"));
        } else if let Some(inside) = after_dot.unwrap_or(rest).strip_prefix('"') {
            let (key, after) =
                inside.split_once('"').ok_or_else(|| wrong("a quote that is not closed"))?;
            (Step::Key(key.to_owned()), after)
        } else {
            let rest = after_dot.unwrap_or(rest);
            let (key, after) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
            if key.is_empty() {
                return Err(wrong(
                    "an empty part; put a name with a first or last dot in double quotes",
                ));
            }
            (Step::Key(key.to_owned()), after)
        };
        steps.push(step);
        rest = after;
    }
    Ok(steps)
}

/// Parses a path that may contain only keys, such as the value of `--table`.
pub fn keys(path: &str) -> Result<Vec<String>, Failure> {
    let key = |step| match step {
        Step::Key(key) => Ok(key),
        Step::Index(_) => Err(Failure::Usage("the path of a table has no index".to_owned())),
    };
    steps(path)?.into_iter().map(key).collect()
}

/// Formats `keys` as a path for a message.
pub fn show(keys: &[String]) -> String {
    let part = |key: &String| {
        if key.is_empty() || key.contains(['.', '[']) { format!("\"{key}\"") } else { key.clone() }
    };
    printable(&keys.iter().map(part).collect::<Vec<_>>().join("."))
}
