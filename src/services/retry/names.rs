//! The ignored names that the passes have found.

use foldhash::HashSet;

use crate::core::error::{Findings, Span};
use crate::{Error, WarningKind};

/// More names than a text has warnings.
pub const MOST: usize = 128;

/// What is known of the ignored names of one input.
#[derive(Default)]
pub struct Names {
    /// Each name's span, and its warning as an error, which gathers its path as errors do.
    pub found: Vec<(Span, WarningKind, Error)>,
    /// The columns that have been found, since a column is one name for all its rows.
    pub columns: HashSet<u64>,
    /// The names for which the nearest field has been searched.
    pub searched: HashSet<String>,
    pub undeclared: super::undeclared::Undeclared,
}

impl Names {
    /// Forgets what a pass has found that turns out not to be the last.
    pub fn forget_found(&mut self) {
        self.found.clear();
        self.columns.clear();
    }

    pub fn into_findings(self) -> Findings {
        let mut findings = self.undeclared.findings;
        for (span, kind, warning) in self.found {
            findings.push_at(span, warning.path().unwrap_or_default(), kind, warning.message());
        }
        findings
    }
}
