//! Warns of an undeclared DEC identifier that reaches a string through serde's buffer.
//!
//! In `[ kind: Disk path: home ]`, both words go into the buffer as text. `Disk` is right, since it
//! names a variant. `home` is what a plain struct rejects: it lacks its quotes or its `@home`. Only
//! the type can tell the two apart, so it is probed for what it expects in each word's position.

use foldhash::{HashMap, HashSet};

use super::MAX_UNKNOWN_NAMES;
use crate::WarningKind;
use crate::core::error::hint::quote;
use crate::core::error::{Findings, Span};
use crate::core::number::Type;
use crate::services::retry::probe::{Stoppable, expected};
use crate::services::retry::recording::{Node, Shape};
use crate::services::retry::solve::Solver;
use crate::speed::Request;

/// Under how many different keys one word is checked. A map can have any number of keys, and each
/// check is a probe.
const MAX_KEYS_PER_WORD: usize = 4;

/// What is known about the undeclared identifiers of one input.
#[derive(Default)]
pub struct Undeclared {
    /// The keys under which each word has been checked. It is checked once under a key, so that a
    /// long list of variants takes few probes.
    checked: HashMap<String, Vec<String>>,
    /// The words that have got their warning.
    reported: HashSet<String>,
    pub findings: Findings,
}

/// A use of a word, with its path in the recording.
struct Use {
    word: String,
    span: Span,
    path: Vec<usize>,
}

impl Undeclared {
    /// Checks the undeclared identifiers in the solver's current value.
    pub fn check(&mut self, solver: &mut Solver<'_, '_>) {
        let mut uses = Vec::new();
        self.find_uses(&solver.node(), "", &mut solver.path().to_vec(), &mut uses);
        // These probes are few, and must not use up the budget of the other checks.
        let spent = solver.prober().replace_spent(0);
        for Use { word, span, path } in uses {
            if !self.reported.contains(&word) && expects_text(solver, &path) == Ok(true) {
                let message = format!(
                    "the identifier {} is not declared, so it is read as text; declare it with `@`, or quote it if it is text",
                    quote(&word)
                );
                self.findings.push(span, WarningKind::UnknownName, message);
                self.reported.insert(word);
            }
            solver.prober().replace_spent(0);
        }
        solver.prober().replace_spent(spent);
    }

    /// Adds to `uses` the unchecked words in `node`, which is at `path`. `outer_key` is the key of the
    /// nearest entry around `node`, and is used for a list item, which has no key of its own.
    fn find_uses(
        &mut self,
        node: &Node<'_>,
        outer_key: &str,
        path: &mut Vec<usize>,
        uses: &mut Vec<Use>,
    ) {
        let key = node.key.as_deref().unwrap_or(outer_key);
        if let (Some(span), Shape::Text(word)) = (node.undeclared.as_deref(), &node.shape)
            && uses.len() < MAX_UNKNOWN_NAMES * MAX_KEYS_PER_WORD
        {
            let keys = self.checked.entry(word.to_string()).or_default();
            if keys.len() < MAX_KEYS_PER_WORD && !keys.iter().any(|checked| checked == key) {
                keys.push(key.to_owned());
                uses.push(Use { word: word.to_string(), span: span.clone(), path: path.clone() });
            }
        }
        for (index, child) in node.children().iter().enumerate() {
            path.push(index);
            self.find_uses(child, key, path, uses);
            path.pop();
        }
    }
}

/// Whether the type expects text at `path`, and no variant of an untagged enum expects an enum there.
fn expects_text(solver: &mut Solver<'_, '_>, path: &[usize]) -> Stoppable<bool> {
    let mut is_text = false;
    for text in solver.probes_at(path).replay_as(Shape::Probe)?.expected_at_probe() {
        match expected::request_for(&text).0 {
            Request::Variant(_) | Request::Identifier => return Ok(false),
            Request::String | Request::Primitive(Type::Char) => is_text = true,
            _ => {}
        }
    }
    Ok(is_text)
}
