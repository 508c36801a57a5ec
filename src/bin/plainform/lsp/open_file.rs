//! A file that is open in the editor, with its schema and its diagnostics.

use std::path::{Path, PathBuf};

use lsp_types::{Diagnostic, DiagnosticSeverity, TextEdit, Url};
use plainform::Limits;

use super::assist::Assistant;
use super::formatting;
use super::position::Positions;
use crate::args::Lsp;
use crate::check::Findings;
use crate::format::Format;
use crate::input::SourceFile;
use crate::report::{Problem, Reporter};
use crate::schema::Schemas;

pub struct OpenFile<'a> {
    pub version: Option<i32>,
    /// Where the file is on disk. A buffer that was never saved has no path.
    path: Option<PathBuf>,
    source: SourceFile<'a>,
    /// The contents in the editor, or the reason why the server does not know them.
    text: Result<String, String>,
    schemas: Schemas,
}

impl<'a> OpenFile<'a> {
    pub fn new(uri: &Url, format: Format, arguments: &'a Lsp, limits: Limits) -> Self {
        Self {
            version: None,
            path: uri.to_file_path().ok().filter(|_| uri.scheme() == "file"),
            source: SourceFile::new(Path::new("-"), format, &arguments.input_options, limits),
            text: Ok(String::new()),
            schemas: Schemas::reloadable(arguments.schema.path.as_deref()),
        }
    }

    pub fn set_text(&mut self, text: Result<String, String>) {
        self.text = text;
    }

    /// Returns whether the file's schema has changed on disk. If so, its next use loads it again.
    pub fn forget_changed_schema(&mut self) -> bool {
        self.schemas.forget_if_changed()
    }

    /// Returns the errors and warnings that `plainform check` would show.
    pub fn check(&mut self) -> Vec<Diagnostic> {
        let Findings { errors, warnings } = match &self.text {
            Ok(text) => {
                let schema = self.schemas.find(&self.source, self.path.as_deref(), text);
                Findings::of(&self.source, text, schema, &Reporter::silent())
            }
            Err(reason) => {
                let message = format!("the editor's text could not be read: {reason}");
                Findings::from(Err(Problem::new(self.source.name, message)))
            }
        };
        let mut positions = Positions::new(self.text.as_deref().unwrap_or_default());
        let errors = errors.iter().map(|problem| (problem, DiagnosticSeverity::ERROR));
        let warnings = warnings.iter().map(|problem| (problem, DiagnosticSeverity::WARNING));
        errors
            .chain(warnings)
            .map(|(problem, severity)| Diagnostic {
                range: positions.range(problem.span().unwrap_or_default()),
                severity: Some(severity),
                source: Some("plainform".to_owned()),
                message: problem.message().to_owned(),
                ..Diagnostic::default()
            })
            .collect()
    }

    /// Returns the edits that format the file. Returns `None` if the file is invalid, since its
    /// diagnostics already show the error.
    pub fn format(&self) -> Option<Vec<TextEdit>> {
        let text = self.text.as_ref().ok()?;
        formatting::edits(text, &self.source.lay_out(text).ok()?)
    }

    /// Returns what hover and completion need, or `None` if the file has no usable schema.
    pub fn assistant(&mut self) -> Option<Assistant<'_>> {
        let text = self.text.as_ref().ok()?;
        let schema = self.schemas.find(&self.source, self.path.as_deref(), text).ok()??;
        Assistant::new(self.source.format, text, schema)
    }
}
