//! Keeps the state of a session, and passes each message to its handler.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use clap::ValueEnum;
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, Notification,
    PublishDiagnostics,
};
use lsp_types::request::{Completion, Formatting, HoverRequest, Initialize, Request, Shutdown};
use lsp_types::{
    CompletionOptions, CompletionParams, CompletionResponse, Diagnostic,
    DidChangeTextDocumentParams, DidOpenTextDocumentParams, HoverParams, InitializeResult, OneOf,
    PublishDiagnosticsParams, ServerCapabilities, ServerInfo, TextDocumentSyncKind, Url,
};
use plainform::Limits;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::open_file::OpenFile;
use super::transport::{self, Call, CallError, ErrorCode, Incoming};
use crate::args::Lsp;
use crate::format::Format;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    BeforeInitialize,
    Running,
    ShutDown,
}

pub struct Server<'a> {
    phase: Phase,
    files: BTreeMap<Url, OpenFile<'a>>,
    arguments: &'a Lsp,
    limits: Limits,
}

/// The parameters that say which file a message is about. They can be read even if the file's text,
/// which is in the same message, is not valid Unicode.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct AboutFile {
    text_document: FileId,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct FileId {
    uri: Url,
    language_id: Option<String>,
    version: Option<i32>,
}

impl<'a> Server<'a> {
    pub fn new(arguments: &'a Lsp, limits: Limits) -> Self {
        Self { phase: Phase::BeforeInitialize, files: BTreeMap::new(), arguments, limits }
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn handle(&mut self, message: Incoming) -> io::Result<()> {
        match message {
            Incoming::Call(call) if call.id.is_some() => {
                self.reload_changed_schemas()?;
                transport::respond(call.id.as_ref(), self.answer(&call))
            }
            Incoming::Call(call) if self.phase == Phase::Running => self.synchronize(&call),
            Incoming::Call(_) => Ok(()),
            Incoming::Unreadable(error) => {
                // The message may have changed any file, and edits that were computed from an
                // outdated text would damage that file.
                self.files.values_mut().for_each(|file| file.set_text(Err(error.message.clone())));
                transport::respond(None, Err(error))
            }
        }
    }

    /// Publishes new diagnostics for each file whose schema has changed on disk.
    pub fn reload_changed_schemas(&mut self) -> io::Result<()> {
        for (uri, file) in &mut self.files {
            if file.forget_changed_schema() {
                publish(uri, file.version, file.check())?;
            }
        }
        Ok(())
    }

    fn answer(&mut self, call: &Call) -> Result<Json, CallError> {
        match (self.phase, &*call.method) {
            (Phase::BeforeInitialize, Initialize::METHOD) => {
                self.phase = Phase::Running;
                Ok(result::<Initialize>(capabilities()))
            }
            (Phase::BeforeInitialize, _) => {
                Err(CallError::new(ErrorCode::ServerNotInitialized, "send `initialize` first"))
            }
            (Phase::ShutDown, _) => {
                Err(CallError::new(ErrorCode::InvalidRequest, "the server is shut down"))
            }
            (_, Initialize::METHOD) => {
                Err(CallError::new(ErrorCode::InvalidRequest, "the server is already initialized"))
            }
            (_, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                self.files.clear();
                Ok(result::<Shutdown>(()))
            }
            (_, Formatting::METHOD) => {
                // The options, such as `tabSize`, are not read. There is only one layout, so that
                // a file that was formatted in any editor passes `fmt --check`.
                let AboutFile { text_document } = call.params()?;
                let file = self.files.get(&text_document.uri);
                Ok(result::<Formatting>(file.and_then(OpenFile::format)))
            }
            (_, HoverRequest::METHOD) => {
                let at = call.params::<HoverParams>()?.text_document_position_params;
                let file = self.files.get_mut(&at.text_document.uri);
                let hover = file.and_then(|file| file.assistant()?.hover(at.position));
                Ok(result::<HoverRequest>(hover))
            }
            (_, Completion::METHOD) => {
                let at = call.params::<CompletionParams>()?.text_document_position;
                let file = self.files.get_mut(&at.text_document.uri);
                let items = file.and_then(|file| file.assistant()?.complete(at.position));
                Ok(result::<Completion>(Some(CompletionResponse::Array(items.unwrap_or_default()))))
            }
            (_, method) => {
                Err(CallError::new(ErrorCode::MethodNotFound, format!("no `{method}` here")))
            }
        }
    }

    /// Records that a file was opened, changed or closed, and publishes its current diagnostics.
    fn synchronize(&mut self, call: &Call) -> io::Result<()> {
        let Some(AboutFile { text_document: id }) = call.partial_params() else { return Ok(()) };
        let text = match &*call.method {
            DidOpenTextDocument::METHOD => {
                let Some(format) = self.format_of(&id) else { return Ok(()) };
                let file = OpenFile::new(&id.uri, format, self.arguments, self.limits);
                self.files.insert(id.uri.clone(), file);
                call.params().map(|params: DidOpenTextDocumentParams| params.text_document.text)
            }
            DidChangeTextDocument::METHOD => {
                let changes = call.params::<DidChangeTextDocumentParams>();
                let last = changes.map(|mut params| params.content_changes.pop()).transpose();
                let Some(change) = last else { return Ok(()) };
                change.map(|change| change.text)
            }
            // An empty list clears the file's diagnostics in the editor.
            DidCloseTextDocument::METHOD if self.files.remove(&id.uri).is_some() => {
                return publish(&id.uri, None, Vec::new());
            }
            _ => return Ok(()),
        };
        let Some(file) = self.files.get_mut(&id.uri) else { return Ok(()) };
        file.version = id.version;
        file.set_text(text.map_err(|error| error.message));
        file.forget_changed_schema();
        publish(&id.uri, file.version, file.check())
    }

    /// Returns the native format that `--from`, the editor or the file's extension names.
    fn format_of(&self, id: &FileId) -> Option<Format> {
        let named = id.language_id.as_ref().and_then(|name| Format::from_str(name, true).ok());
        [self.arguments.input_options.from, named, Format::of(Path::new(id.uri.path()))]
            .into_iter()
            .flatten()
            .find(|format| format.is_native())
    }
}

fn capabilities() -> InitializeResult {
    // In EVA, these two characters start a name.
    let triggers = vec!["<".to_owned(), "#".to_owned()];
    InitializeResult {
        capabilities: ServerCapabilities {
            text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
            document_formatting_provider: Some(OneOf::Left(true)),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(triggers),
                ..CompletionOptions::default()
            }),
            ..ServerCapabilities::default()
        },
        server_info: Some(ServerInfo {
            name: "plainform".to_owned(),
            version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        }),
    }
}

/// Converts the result of the request `R` to JSON. Naming `R` makes the compiler check the result's
/// type.
fn result<R: Request>(result: R::Result) -> Json {
    json!(result)
}

fn publish(uri: &Url, version: Option<i32>, diagnostics: Vec<Diagnostic>) -> io::Result<()> {
    let params = PublishDiagnosticsParams::new(uri.clone(), diagnostics, version);
    transport::notify::<PublishDiagnostics>(params)
}
