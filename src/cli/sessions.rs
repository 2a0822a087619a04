//! What the commands that reach a running session share: finding it, asking it, and its end.

use std::time::{Duration, Instant};

use super::exit::{self, CommandResult};
use super::printing::{print_stderr, print_stdout};
use crate::server::{
    AttachmentEnd, Link, Reply, Request, SESSION_VANISHED, SessionEnd, SessionName, SocketFolder,
};
use crate::sys::ExitStatus;
use crate::words::suggestion;

/// How long a session has for a reply that waits for no program.
pub const REPLY_TIME: Duration = Duration::from_secs(30);
/// How long a caller waits in silence before it makes sure that the session is not stopped.
const SIGN_OF_LIFE_GAP: Duration = Duration::from_secs(5);
const NOT_ANSWERING: &str = "the session does not answer; its process may be stopped";

/// Connects to a session. The error for a wrong name says which sessions there are.
pub fn connect(name: &SessionName) -> Result<Link, String> {
    let folder = SocketFolder::open()?;
    if let Some(socket) = folder.connect(name)? {
        return Ok(Link::to_session(socket));
    }
    let names = folder.living_names()?;
    let mut hint = suggestion(name.as_str(), names.iter().map(SessionName::as_str));
    if hint.is_empty() && !names.is_empty() {
        hint = "; `retake list` shows those that there are".into();
    }
    Err(format!("there is no session `{name}`{hint}"))
}

/// Sends a request, and waits up to `limit` for the reply. A refusal is an error.
pub fn ask(link: &mut Link, request: &Request, limit: Duration) -> Result<Reply, String> {
    link.send(request);
    next_reply(link, limit)?.ok_or_else(|| NOT_ANSWERING.into())
}

/// Sends a request that may take any time, and waits for as long as the session shows signs of life.
pub fn ask_patiently(link: &mut Link, request: &Request) -> Result<Reply, String> {
    link.send(request);
    loop {
        let reply = match next_reply(link, SIGN_OF_LIFE_GAP)? {
            Some(reply) => reply,
            None => ask(link, &Request::Describe, REPLY_TIME)?,
        };
        if !matches!(reply, Reply::Description(_)) {
            return Ok(reply);
        }
    }
}

/// Returns `None` if the time is up.
fn next_reply(link: &mut Link, limit: Duration) -> Result<Option<Reply>, String> {
    let deadline = Instant::now() + limit;
    loop {
        match link.wait_for_message(Some(deadline))? {
            Some(Reply::Unknown) => {}
            Some(Reply::Refused { message }) => return Err(message),
            None if link.is_closed() => return Err(SESSION_VANISHED.into()),
            reply => return Ok(reply),
        }
    }
}

/// Tells the person why they have their terminal back.
pub fn report_attachment(end: AttachmentEnd) -> CommandResult {
    match end {
        AttachmentEnd::Detached { name } => {
            print_stdout(&format!("Detached. To go back: retake attach {name}"));
            Ok(exit::SUCCESS)
        }
        AttachmentEnd::Signalled(signal) => {
            let code = ExitStatus::Signal(signal).shell_code();
            Ok(exit::from_shell_code(code))
        }
        AttachmentEnd::SessionEnded(end) => report_end(end),
    }
}

/// Prints what an ended session has left to say, and returns its status.
pub fn report_end(end: SessionEnd) -> CommandResult {
    for message in &end.messages {
        print_stderr(message);
    }
    for line in &end.summary {
        print_stdout(line);
    }
    match end.error {
        Some(error) => Err(error),
        None => Ok(end.status),
    }
}
