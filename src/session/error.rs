//! What can go wrong in a session.

use std::{fmt, io};

use super::login_error::LoginError;
use crate::sys::ExitStatus;
use crate::term::text::printable;

/// The library's result.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What can go wrong in a session. `Debug` reads like `Display`, so that `unwrap` and `?` in `main` explain.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program could not be started.
    #[error("cannot start `{program}`: {source}")]
    #[non_exhaustive]
    Spawn {
        /// Its name.
        program: String,
        /// The reason.
        source: io::Error,
    },
    /// A wait ran out. No output is lost, and the wait can be tried again.
    #[error("timed out {0}")]
    Timeout(Box<Unmet>),
    /// The output ended during a wait.
    #[error("the output ended while {0}")]
    Eof(Box<Unmet>),
    /// The terminal would have cut a line of more than this many bytes short, so nothing was sent.
    #[error(
        "the terminal's line limit is {0} bytes while the kernel edits lines; send shorter lines, or use raw mode"
    )]
    LineTooLong(usize),
    /// More than this many bytes are waiting for a program that does not read them.
    #[error("the program is not reading, and the limit on queued input is {0} bytes")]
    InputFull(usize),
    /// An unknown encoding, or text that a strict one cannot hold.
    #[error("{0}")]
    Encoding(String),
    /// A REPL wanted more after the last line of this command. It was interrupted and can be used again.
    #[error("the command is incomplete: {0}")]
    Incomplete(String),
    /// An ssh login failed.
    #[error(transparent)]
    Login(#[from] LoginError),
    /// A regex is not valid.
    #[error(transparent)]
    Regex(#[from] regex::Error),
    /// The system refused, or the operation has no meaning for this kind of session.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A plain message, such as why a text does not parse as a [`Signal`](crate::Signal), key or size.
    #[error("{0}")]
    Other(String),
}

impl From<String> for Error {
    fn from(message: String) -> Self {
        Self::Other(message)
    }
}

impl Error {
    /// The error for a call that needs something, such as a terminal, which this kind of session lacks.
    pub(super) fn unsupported(what: &str) -> Self {
        let message = format!("this session has no {what}");
        Self::Io(io::Error::new(io::ErrorKind::Unsupported, message))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(error) => error,
            Error::Timeout(_) => Self::new(io::ErrorKind::TimedOut, error),
            Error::Eof(_) => Self::new(io::ErrorKind::UnexpectedEof, error),
            _ => Self::other(error),
        }
    }
}

/// A wait that did not hold, and how things stood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unmet {
    /// What was waited for.
    pub wanted: String,
    /// The end of the unconsumed output, with secrets masked.
    pub recent: String,
    /// All that a [`Run`](crate::Run) had printed, with secrets masked. After any other wait this is `None`, and
    /// [`Session::pending`](crate::Session::pending) still has the output.
    pub output: Option<String>,
    /// How the program ended, if it has.
    pub status: Option<ExitStatus>,
    /// What the program was doing, in a few words.
    pub(super) state: String,
}

impl fmt::Display for Unmet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "waiting for {} ({})", self.wanted, self.state)?;
        for line in self.recent.lines() {
            write!(f, "\n  | {}", printable(line))?;
        }
        Ok(())
    }
}
