//! Reads and writes JSON-RPC messages, each of which is a header and a body of JSON:
//!
//! ```text
//! Content-Length: 44
//!
//! {"jsonrpc":"2.0","id":1,"method":"shutdown"}
//! ```
//!
//! The crate `lsp-server` does this too, but it allocates whatever length a header claims, and it
//! cannot go on after a body that it fails to parse. Here only a broken header ends the session,
//! because after that there is no way to find the next message.

use std::borrow::Cow;
use std::io::{self, BufRead, Read, Write};

use lsp_types::NumberOrString;
use lsp_types::notification::Notification;
use plainform::Limits;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Value as Json, json};

const MAX_HEADER_LINE_BYTES: u64 = 4 << 10;
/// A message may be as large as `--max-input`, but the limit is never lower than this. That way, a
/// file that exceeds a small `--max-input` still arrives and gets a diagnostic.
const MIN_MESSAGE_LIMIT: usize = 16 << 20;

/// The error codes of JSON-RPC and of the protocol.
#[derive(Clone, Copy)]
pub enum ErrorCode {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    ServerNotInitialized = -32002,
}

/// Why a message could not be handled.
pub struct CallError {
    pub code: ErrorCode,
    pub message: String,
}

impl CallError {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }
}

pub enum Incoming {
    Call(Call),
    /// A message that could not be parsed far enough to find its method.
    Unreadable(CallError),
}

/// A request, or a notification if it has no `id`.
#[derive(Deserialize)]
pub struct Call {
    pub id: Option<NumberOrString>,
    pub method: String,
    /// These are parsed later, so that a mistake in them does not hide the `id` and the `method`.
    params: Option<Box<RawValue>>,
    #[serde(skip)]
    has_invalid_utf8: bool,
}

impl Call {
    pub fn params<T: DeserializeOwned>(&self) -> Result<T, CallError> {
        let params = match self.has_invalid_utf8 {
            true => Err("they are not UTF-8".to_owned()),
            false => serde_json::from_str(self.raw_params()).map_err(|error| error.to_string()),
        };
        params.map_err(|reason| {
            let message = format!("the parameters of `{}` are invalid: {reason}", self.method);
            CallError::new(ErrorCode::InvalidParams, message)
        })
    }

    /// Returns only the parameters that `T` has fields for, even if the others are invalid.
    pub fn partial_params<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_str(self.raw_params()).ok()
    }

    fn raw_params(&self) -> &str {
        self.params.as_deref().map_or("null", RawValue::get)
    }
}

/// An iterator over the messages from the editor.
pub struct Reader<R> {
    input: R,
    limit: u64,
    /// The length of a body that was over the limit, and has yet to be skipped.
    to_skip: u64,
}

impl<R: BufRead> Reader<R> {
    pub fn new(input: R, limits: Limits) -> Self {
        Self { input, limit: limits.input().max(MIN_MESSAGE_LIMIT) as u64, to_skip: 0 }
    }

    fn read(&mut self) -> io::Result<Option<Incoming>> {
        let to_skip = std::mem::take(&mut self.to_skip);
        io::copy(&mut self.input.by_ref().take(to_skip), &mut io::sink())?;

        let Some(length) = self.header()? else { return Ok(None) };
        if length > self.limit {
            self.to_skip = length;
            let message = format!(
                "a message of {length} bytes exceeds the limit of {} bytes; `--max-input` raises it",
                self.limit
            );
            let error = CallError::new(ErrorCode::InvalidRequest, message);
            return Ok(Some(Incoming::Unreadable(error)));
        }
        let mut body = Vec::new();
        if (self.input.by_ref().take(length).read_to_end(&mut body)? as u64) < length {
            return Err(invalid("the input ends in the middle of a message"));
        }
        Ok(Some(parse(&body)))
    }

    /// Reads a header, and returns the length of its body. Returns `None` at the end of the input.
    fn header(&mut self) -> io::Result<Option<u64>> {
        let mut length = None;
        loop {
            let mut line = String::new();
            if self.input.by_ref().take(MAX_HEADER_LINE_BYTES).read_line(&mut line)? == 0 {
                return Ok(None);
            }
            if line == "\r\n" {
                let missing = || invalid("a message's header has no valid `Content-Length`");
                return length.map(Some).ok_or_else(missing);
            }
            let (name, value) = line
                .strip_suffix("\r\n")
                .and_then(|line| line.split_once(':'))
                .ok_or_else(|| invalid("expected a header, such as `Content-Length: 44`"))?;
            if name.eq_ignore_ascii_case("Content-Length") {
                length = value.trim().parse().ok();
            }
        }
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = io::Result<Incoming>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// Parses a message's body. The server sends no requests, so it expects no responses.
fn parse(body: &[u8]) -> Incoming {
    let text = String::from_utf8_lossy(body);
    match serde_json::from_str(&text) {
        Ok(call) => {
            Incoming::Call(Call { has_invalid_utf8: matches!(text, Cow::Owned(_)), ..call })
        }
        Err(error) => {
            let code =
                if error.is_data() { ErrorCode::InvalidRequest } else { ErrorCode::ParseError };
            Incoming::Unreadable(CallError::new(code, format!("the message is invalid: {error}")))
        }
    }
}

/// Sends the response to a request. `id` is `None` if the request was unreadable.
pub fn respond(id: Option<&NumberOrString>, result: Result<Json, CallError>) -> io::Result<()> {
    send(&match result {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
        Err(CallError { code, message }) => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } })
        }
    })
}

/// Sends a notification.
pub fn notify<N: Notification>(params: N::Params) -> io::Result<()> {
    send(&json!({ "jsonrpc": "2.0", "method": N::METHOD, "params": params }))
}

fn send(message: &Json) -> io::Result<()> {
    let body = message.to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
