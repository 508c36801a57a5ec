//! `plainform lsp`, a language server for the files that an editor has open.
//!
//! The editor sends a file's whole contents after each change, and the server replies with what
//! `check` finds. It formats a file as `fmt` does. If the file has a schema, the server also
//! describes the setting under the cursor, and completes names and values.
//!
//! | module | job |
//! |---|---|
//! | [`transport`] | reads and writes the messages |
//! | [`server`] | keeps the session's state, and passes each message to its handler |
//! | [`open_file`] | one open file, with its schema and its diagnostics |
//! | [`formatting`] | turns a formatted text into edits |
//! | [`assist`] | hover and completion |
//! | [`position`] | converts between byte offsets and the protocol's positions |

mod assist;
mod formatting;
mod open_file;
mod position;
mod server;
mod transport;

use std::io;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use lsp_types::notification::{Exit, Notification};
use plainform::Limits;

use self::server::Server;
use self::transport::{Incoming, Reader};
use crate::args::Lsp;
use crate::report::{Failure, Reporter};

/// How long the server waits for a message before it looks for changed schema files. It cannot
/// leave that to the editor, because many editors do not watch files for their servers.
const SCHEMA_POLL_INTERVAL: Duration = Duration::from_secs(1);

pub fn run(arguments: &Lsp, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    // Reading blocks, so it has a thread of its own. Messages are still handled one at a time.
    let (sender, messages) = mpsc::sync_channel(0);
    thread::spawn(move || {
        Reader::new(io::stdin().lock(), limits).try_for_each(|message| sender.send(message))
    });

    let mut server = Server::new(arguments, limits);
    loop {
        let handled = match messages.recv_timeout(SCHEMA_POLL_INTERVAL) {
            Ok(Ok(Incoming::Call(call))) if call.method == Exit::METHOD => break,
            Ok(Ok(message)) => server.handle(message),
            Ok(Err(error)) => return Err(Failure::io(Path::new("<stdin>"), &error)),
            Err(RecvTimeoutError::Timeout) => server.reload_changed_schemas(),
            Err(RecvTimeoutError::Disconnected) => break,
        };
        handled.map_err(|error| Failure::io(Path::new("<stdout>"), &error))?;
    }
    // The protocol asks for exit status 1 if the server exits without a `shutdown` request.
    if !server.is_shut_down() {
        reporter.fail();
    }
    Ok(())
}
