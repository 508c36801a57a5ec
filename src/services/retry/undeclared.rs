//! Warns of an undeclared DEC identifier that reaches a string through serde's buffer.
//!
//! In `[ kind: Disk path: home ]`, both words go into the buffer as text. `Disk` is right, since it
//! names a variant. `home` is what a plain struct rejects: it lacks its quotes or its `@home`. Only
//! the type can tell the two apart, so it is probed for what it expects in each word's place.

use foldhash::HashSet;

use super::names::MOST;
use super::tape::{Node, Shape};
use super::unit::{Unit, Work, is_of_stand_in};
use super::watch::Watched;
use super::words;
use crate::WarningKind;
use crate::core::de::Ambiguity;
use crate::core::error::hint::quote;
use crate::core::error::{Findings, Rejection, Span};
use crate::core::number::Type;
use crate::speed::Request;

/// What is known of the undeclared identifiers of one input.
#[derive(Default)]
pub struct Undeclared {
    /// Each word is checked at its first use only, so that a long list of variants takes few probes.
    checked: HashSet<String>,
    pub findings: Findings,
}

/// The first use of a word, with the indices that lead to it on the tape.
struct Use {
    word: String,
    span: Span,
    path: Vec<usize>,
}

impl Watched<'_, '_> {
    /// Notes on the tape a `ambiguity` that is about an undeclared word, and tells whether it is one.
    ///
    /// It is kept apart from other doubts: it changes no reading, so the solver need not visit the word.
    pub fn note_undeclared(&mut self, ambiguity: &Ambiguity) -> bool {
        let Ambiguity::Undeclared(span) = ambiguity else { return false };
        if !self.site.is_solved {
            self.site.pass.has_question.set(true);
            self.node.undeclared = Some(Box::new(span.clone()));
        }
        true
    }
}

impl Unit<'_, '_> {
    /// Checks the undeclared identifiers in the value in hand, of which at most [`MOST`] are new.
    pub fn check_undeclared(&mut self) {
        let Some(names) = &self.session.names else { return };
        let mut uses = Vec::new();
        let mut path = self.path.clone();
        find_uses(&self.node(), &mut path, &mut names.borrow_mut().undeclared.checked, &mut uses);
        // These probes are few, and must not use up the work that the other checks are allowed.
        let spent = self.spent;
        for Use { word, span, path } in uses {
            self.spent = 0;
            if self.expects_text(&path) == Ok(true) {
                let message = format!(
                    "the identifier {} is not declared, so it is read as text; declare it with `@`, or quote it if it is text",
                    quote(&word)
                );
                let findings = &mut names.borrow_mut().undeclared.findings;
                findings.push(span, WarningKind::UnknownName, message);
            }
        }
        self.spent = spent;
    }

    /// Whether the type expects text at `path`, and no variant of an untagged enum expects an enum there.
    fn expects_text(&mut self, path: &[usize]) -> Work<bool> {
        let heard = self.play(&self.tape.clone().with_shape(path, Shape::StandIn))?;
        let of_probe = heard.rejections.iter().filter(|rejection| is_of_stand_in(rejection));
        let mut is_text = false;
        for expected in of_probe.filter_map(Rejection::expected) {
            match words::plain_ask(expected).0 {
                Request::Variant(_) | Request::Identifier => return Ok(false),
                Request::String | Request::Primitive(Type::Char) => is_text = true,
                _ => {}
            }
        }
        Ok(is_text)
    }
}

/// Adds the words at and under `node`, which is at `path`, that are not `checked` yet.
fn find_uses(
    node: &Node<'_>,
    path: &mut Vec<usize>,
    checked: &mut HashSet<String>,
    uses: &mut Vec<Use>,
) {
    if let (Some(span), Shape::Text(word)) = (node.undeclared.as_deref(), &node.shape)
        && uses.len() < MOST
        && checked.insert(word.to_string())
    {
        uses.push(Use { word: word.to_string(), span: span.clone(), path: path.clone() });
    }
    for (index, part) in node.parts().iter().enumerate() {
        path.push(index);
        find_uses(part, path, checked, uses);
        path.pop();
    }
}
