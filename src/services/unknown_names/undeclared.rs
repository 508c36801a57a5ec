//! Warns of an undeclared DEC identifier that reaches a string through serde's buffer.
//!
//! In `[ kind: Disk path: home ]`, both words go into the buffer as text. `Disk` is right, since it
//! names a variant. `home` is what a plain struct rejects: it lacks its quotes or its `@home`. Only
//! the type can tell the two apart, so it is probed for what it expects in each word's position.

use foldhash::HashSet;

use crate::WarningKind;
use crate::core::error::hint::quote;
use crate::core::error::{Findings, Span};
use crate::core::number::Type;
use crate::services::retry::probe::{Stoppable, expected};
use crate::services::retry::recording::{Node, Shape};
use crate::services::retry::solve::{Solver, is_collection};
use crate::speed::Request;

/// The warnings about the undeclared identifiers of one input.
#[derive(Default)]
pub struct Undeclared {
    /// The words that have got their warning. Each gets only one.
    reported: HashSet<String>,
    pub findings: Findings,
}

impl Undeclared {
    /// Warns that the word at `span`, and those after it, could not be checked.
    pub fn report_unchecked(&mut self, span: Span) {
        let message = "the words from here on are too many to check for one that lacks its quotes; `Limits::with_rereading` allows more";
        self.findings.push(span, WarningKind::Unchecked, message);
    }

    /// Warns if the solver's current value is an undeclared identifier that goes to a string.
    pub fn check(&mut self, solver: &mut Solver<'_, '_>) -> Stoppable<()> {
        let node = solver.node();
        if node.undeclared.is_some() && expects_text(solver)? {
            self.report(&node);
        }
        Ok(())
    }

    /// Checks all items of the current value at once, if it is a list of undeclared identifiers whose
    /// items have one type. Returns whether it is.
    pub fn check_list(&mut self, solver: &mut Solver<'_, '_>) -> Stoppable<bool> {
        let (node, path) = (solver.node(), solver.path().to_vec());
        let items = node.children();
        let is_list_of_words = matches!(node.shape, Shape::List(_))
            && items.len() > 1
            && items.iter().all(|item| item.undeclared.is_some());
        if !is_list_of_words || !is_collection(solver, &path)? {
            return Ok(false);
        }
        // A type may treat its first item differently, as a tag for example.
        solver.in_child(0, |solver| self.check(solver))?;
        if solver.in_child(1, expects_text)? {
            items[1..].iter().for_each(|item| self.report(item));
        }
        Ok(true)
    }

    /// Adds the warning for the identifier in `node`, unless that word has one.
    fn report(&mut self, node: &Node<'_>) {
        if let (Some(span), Shape::Text(word)) = (node.undeclared.as_deref(), &node.shape)
            && self.reported.insert(word.to_string())
        {
            let message = format!(
                "the identifier {} is not declared, so it is read as text; declare it with `@`, or quote it if it is text",
                quote(word)
            );
            self.findings.push(span.clone(), WarningKind::UnknownName, message);
        }
    }
}

/// Whether the type expects the current value to be text, and no variant of an untagged enum expects
/// it to be an enum.
fn expects_text(solver: &mut Solver<'_, '_>) -> Stoppable<bool> {
    let mut is_text = false;
    for text in solver.probes().replay_as(Shape::Probe)?.expected_at_probe() {
        match expected::request_for(&text).0 {
            Request::Variant(_) | Request::Identifier => return Ok(false),
            Request::String | Request::Primitive(Type::Char) => is_text = true,
            _ => {}
        }
    }
    Ok(is_text)
}
