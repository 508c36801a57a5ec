//! `plainform lsp`, a language server that runs `check` and `fmt` on the files that an editor has
//! open.
//!
//! The editor sends a file's whole contents after each change, and the server replies with its
//! diagnostics. Messages are handled one at a time, on standard input and output.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use plainform::Limits;
use serde_json::{Value as Json, json};

use crate::args::InputOptions;
use crate::check;
use crate::format::Format;
use crate::input::SourceFile;
use crate::report::{Failure, Problem, Reporter};

/// The protocol's `TextDocumentSyncKind.Full`: every change sends the whole file.
const FULL_SYNC: u8 = 1;
// Two values of the protocol's `DiagnosticSeverity`.
const ERROR: u8 = 1;
const WARNING: u8 = 2;

struct Server<'a> {
    /// The format and the contents of each open file, by its URI.
    texts: HashMap<String, (Format, String)>,
    input_options: &'a InputOptions,
    limits: Limits,
    is_shut_down: bool,
}

pub fn run(
    input_options: &InputOptions,
    limits: Limits,
    reporter: &mut Reporter,
) -> Result<(), Failure> {
    let mut server = Server { texts: HashMap::new(), input_options, limits, is_shut_down: false };
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    let failure = |error| Failure::io(Path::new("<stdin>"), &error);
    while let Some(message) = Message::read(&mut input).map_err(failure)? {
        let answer = match message {
            Message::Request(request) => Some(Message::from(server.answer(request))),
            Message::Notification(Notification { method, .. }) if method == "exit" => break,
            Message::Notification(notification) => {
                server.handle_notification(&notification, reporter).map(Message::from)
            }
            Message::Response(_) => None,
        };
        answer
            .iter()
            .try_for_each(|answer| answer.write(&mut output))
            .and_then(|()| output.flush())
            .map_err(failure)?;
    }
    // The protocol asks for exit status 1 if the server exits without a `shutdown` request.
    if !server.is_shut_down {
        reporter.fail();
    }
    Ok(())
}

impl Server<'_> {
    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let result = match &*method {
            "initialize" => json!({
                "capabilities": { "textDocumentSync": FULL_SYNC, "documentFormattingProvider": true },
                "serverInfo": { "name": "plainform", "version": env!("CARGO_PKG_VERSION") },
            }),
            "textDocument/formatting" => {
                self.lay_out(&params["textDocument"]["uri"]).unwrap_or_default()
            }
            "shutdown" => {
                self.is_shut_down = true;
                Json::Null
            }
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("no `{method}` here"),
                );
            }
        };
        Response::new_ok(id, result)
    }

    /// Records that a file was opened, changed or closed, and returns its current diagnostics. A
    /// closed file gets an empty list, which clears them in the editor.
    fn handle_notification(
        &mut self,
        Notification { method, params }: &Notification,
        reporter: &Reporter,
    ) -> Option<Notification> {
        let document = &params["textDocument"];
        let uri = document["uri"].as_str()?;
        match &**method {
            "textDocument/didOpen" => {
                let named =
                    document["languageId"].as_str().and_then(|id| Format::from_str(id, true).ok());
                let mut formats = [self.input_options.from, named, Format::of(Path::new(uri))]
                    .into_iter()
                    .flatten();
                let format = formats.find(|format| format.is_native())?;
                self.texts.insert(uri.to_owned(), (format, document["text"].as_str()?.to_owned()));
            }
            "textDocument/didChange" => {
                let text = params["contentChanges"].as_array()?.last()?["text"].as_str()?;
                text.clone_into(&mut self.texts.get_mut(uri)?.1);
            }
            "textDocument/didClose" => drop(self.texts.remove(uri)?),
            _ => return None,
        }
        let found = self.texts.get(uri).map(|(format, text)| self.check(*format, text, reporter));
        let mut params = json!({ "uri": uri, "diagnostics": found.unwrap_or_default() });
        if document["version"].is_number() {
            params["version"] = document["version"].clone();
        }
        Some(Notification::new("textDocument/publishDiagnostics".to_owned(), params))
    }

    fn source(&self, format: Format) -> SourceFile<'_> {
        SourceFile::new(Path::new("-"), format, self.input_options, self.limits)
    }

    fn check(&self, format: Format, text: &str, reporter: &Reporter) -> Vec<Json> {
        let source = self.source(format);
        let diagnostic = |problem: &Problem, severity: u8| {
            let span = problem.span().unwrap_or_default();
            json!({
                "range": { "start": position(text, span.start), "end": position(text, span.end) },
                "severity": severity,
                "source": "plainform",
                "message": problem.message(),
            })
        };
        match check::text(&source, text, reporter) {
            Ok(warnings) => warnings
                .iter()
                .map(|it| diagnostic(&Problem::warning(source.name, it), WARNING))
                .collect(),
            Err(problem) => vec![diagnostic(&problem, ERROR)],
        }
    }

    /// Returns the edits that format the file at `uri`. Returns `None` if the file is invalid,
    /// since its diagnostics already show the error.
    fn lay_out(&self, uri: &Json) -> Option<Json> {
        let (format, text) = self.texts.get(uri.as_str()?)?;
        let new = self.source(*format).lay_out(text).ok()?;
        let range = json!({ "start": position(text, 0), "end": position(text, text.len()) });
        Some(
            (new != *text).then(|| json!({ "range": range, "newText": new })).into_iter().collect(),
        )
    }
}

/// Converts a byte `offset` to the protocol's line and column. Both count from 0, and the column
/// counts UTF-16 code units.
fn position(text: &str, offset: usize) -> Json {
    let before = text.get(..offset).unwrap_or(text);
    let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    json!({ "line": crate::report::line_of(text, before.len()) - 1, "character": line.encode_utf16().count() })
}
