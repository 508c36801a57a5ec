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
use crate::services::retry::recording::Shape;
use crate::services::retry::solve::Solver;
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
        if let (Some(span), Shape::Text(word)) = (node.undeclared.as_deref(), &node.shape)
            && !self.reported.contains(&**word)
            && expects_text(solver)?
        {
            let message = format!(
                "the identifier {} is not declared, so it is read as text; declare it with `@`, or quote it if it is text",
                quote(word)
            );
            self.findings.push(span.clone(), WarningKind::UnknownName, message);
            self.reported.insert(word.to_string());
        }
        Ok(())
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
