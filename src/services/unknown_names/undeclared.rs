//! Warns of an undeclared DEC identifier that reaches a string through serde's buffer.
//!
//! In `[ kind: Disk path: home ]`, both words go into the buffer as text. `Disk` is right, since it
//! names a variant. `home` is what a plain struct rejects: it lacks its quotes or its `@home`. Only
//! the type can tell the two apart, so it is probed for what it expects in each word's position.

use foldhash::HashSet;

use super::MAX_UNKNOWN_NAMES;
use crate::WarningKind;
use crate::core::error::hint::quote;
use crate::core::error::{Findings, Span};
use crate::core::number::Type;
use crate::services::retry::probe::{Stoppable, expected};
use crate::services::retry::recording::{Node, Shape};
use crate::services::retry::solve::Solver;
use crate::speed::Request;

/// What is known about the undeclared identifiers of one input.
#[derive(Default)]
pub struct Undeclared {
    /// Each word is checked at its first use only, so that a long list of variants takes few probes.
    checked: HashSet<String>,
    pub findings: Findings,
}

/// The first use of a word, with its path in the recording.
struct Use {
    word: String,
    span: Span,
    path: Vec<usize>,
}

impl Undeclared {
    /// Checks the undeclared identifiers in the solver's current value.
    pub fn check(&mut self, solver: &mut Solver<'_, '_>) {
        let mut uses = Vec::new();
        self.find_uses(&solver.node(), &mut solver.path().to_vec(), &mut uses);
        // These probes are few, and must not use up the budget of the other checks.
        let spent = solver.prober().replace_spent(0);
        for Use { word, span, path } in uses {
            if expects_text(solver, &path) == Ok(true) {
                let message = format!(
                    "the identifier {} is not declared, so it is read as text; declare it with `@`, or quote it if it is text",
                    quote(&word)
                );
                self.findings.push(span, WarningKind::UnknownName, message);
            }
            solver.prober().replace_spent(0);
        }
        solver.prober().replace_spent(spent);
    }

    /// Adds to `uses` the unchecked words in `node`, which is at `path`.
    fn find_uses(&mut self, node: &Node<'_>, path: &mut Vec<usize>, uses: &mut Vec<Use>) {
        if let (Some(span), Shape::Text(word)) = (node.undeclared.as_deref(), &node.shape)
            && uses.len() < MAX_UNKNOWN_NAMES
            && self.checked.insert(word.to_string())
        {
            uses.push(Use { word: word.to_string(), span: span.clone(), path: path.clone() });
        }
        for (index, child) in node.children().iter().enumerate() {
            path.push(index);
            self.find_uses(child, path, uses);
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
