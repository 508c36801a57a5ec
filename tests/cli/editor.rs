//! Plays the editor's part in a session with the language server.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_types::Url;
use serde_json::{Value as Json, json};

use crate::{Sandbox, spawn};

pub struct Editor<'a> {
    sandbox: &'a Sandbox,
    server: Child,
    messages: Receiver<Json>,
}

impl<'a> Editor<'a> {
    /// Starts the server, without initializing it.
    pub fn launch(sandbox: &'a Sandbox, arguments: &str) -> Self {
        let mut server =
            spawn(sandbox.command(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()));
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 {
                let length: usize = header["Content-Length:".len()..].trim().parse().unwrap();
                let mut body = vec![0; "\r\n".len() + length];
                output.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        Self { sandbox, server, messages }
    }

    pub fn start(sandbox: &'a Sandbox, arguments: &str) -> Self {
        let mut editor = Self::launch(sandbox, arguments);
        editor.request("initialize", json!({"capabilities": {}}));
        editor
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_ref().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: impl AsRef<[u8]>) {
        self.write(format!("Content-Length: {}\r\n\r\n", body.as_ref().len()).as_bytes());
        self.write(body.as_ref());
    }

    #[track_caller]
    pub fn receive(&self) -> Json {
        self.messages.recv_timeout(Duration::from_secs(60)).unwrap()
    }

    /// Returns the whole response.
    pub fn request(&mut self, method: &str, params: Json) -> Json {
        self.send(json!({"id": 1, "method": method, "params": params}).to_string());
        self.receive()
    }

    pub fn uri(&self, name: &str) -> Url {
        Url::from_file_path(self.sandbox.path(name)).unwrap()
    }

    /// Opens a file, and returns its diagnostics.
    pub fn open(&mut self, name: &str, text: &str) -> Vec<String> {
        let document = json!({"uri": self.uri(name), "languageId": "", "version": 1, "text": text});
        let params = json!({"textDocument": document});
        self.send(json!({"method": "textDocument/didOpen", "params": params}).to_string());
        self.diagnostics()
    }

    /// Waits for diagnostics, and returns each as `LINE: MESSAGE`, with lines counted from 1.
    pub fn diagnostics(&self) -> Vec<String> {
        let line = |it: &Json| it["range"]["start"]["line"].as_u64().unwrap() + 1;
        let show = |it: &Json| format!("{}: {}", line(it), it["message"].as_str().unwrap());
        self.receive()["params"]["diagnostics"].as_array().unwrap().iter().map(show).collect()
    }

    pub fn format(&mut self, name: &str) -> Json {
        let options = json!({"tabSize": 8, "insertSpaces": false});
        let params = json!({"textDocument": {"uri": self.uri(name)}, "options": options});
        self.request("textDocument/formatting", params)["result"].take()
    }

    /// Opens `text` without its `|`, and returns the result of a request at that position.
    pub fn ask(&mut self, method: &str, name: &str, text: &str) -> Json {
        let (before, after) = text.split_once('|').unwrap();
        self.open(name, &format!("{before}{after}"));
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({"line": before.matches('\n').count(), "character": column});
        let params = json!({"textDocument": {"uri": self.uri(name)}, "position": position});
        let mut response = self.request(&format!("textDocument/{method}"), params);
        response.get_mut("result").unwrap().take()
    }
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

/// Applies `edits`, which are in ascending order, to a text whose lines end in LF or CRLF.
pub fn apply(text: &str, edits: &[Json]) -> String {
    let offset = |position: &Json| {
        let number = |key: &str| position[key].as_u64().unwrap() as usize;
        let start: usize = text.split_inclusive('\n').take(number("line")).map(str::len).sum();
        let units: Vec<u16> = text[start..].encode_utf16().take(number("character")).collect();
        start + String::from_utf16(&units).unwrap().len()
    };
    let mut new = text.to_owned();
    for edit in edits.iter().rev() {
        let span = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        new.replace_range(span, edit["newText"].as_str().unwrap());
    }
    new
}
