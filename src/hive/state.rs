//! The states of one host of a fleet.
//!
//! ```text
//! Queued -> Connecting -> Ready -> Ended
//!             |-> Asking or AwaitingPassword, and back to Connecting once it has its answer
//!             |-> Queued again, when ssh proves that the server dropped it before the login
//!             |-> Ended, when the fleet runs one command in place of a shell
//!             '-> Failed
//! ```

use super::passwords::REFUSAL_LIMIT;
use crate::script::{PASSPHRASE_VARIABLE, PASSWORD_VARIABLE};
use crate::session::ssh::LoginError;
use crate::session::ssh::question::LoginQuestion;
use crate::sys::ExitStatus;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HostState {
    /// The host is waiting for its turn to log in.
    Queued,
    /// The host is logging in, or running the fleet's one command.
    Connecting,
    /// The host is waiting for the person to answer this question.
    Asking(LoginQuestion),
    /// The host has asked this, and is waiting while others try the password.
    AwaitingPassword(LoginQuestion),
    /// The host's shell is ready for input.
    Ready,
    /// The shell or the command has ended.
    Ended(ExitStatus),
    Failed(HostFailure),
}

/// Why a host has failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum HostFailure {
    #[error("{0}")]
    Login(LoginError),
    /// There is no password for this prompt, and nobody to ask for one.
    #[error("{}; set {variable}", LoginError::Unanswered(.prompt.clone()))]
    NoPassword {
        prompt: String,
        variable: &'static str,
    },
    #[error("the password was not tried here, since it has been refused {REFUSAL_LIMIT} times")]
    PasswordWithheld,
    #[error(
        "it asks for a password, but {PASSWORD_VARIABLE} has unlocked a key, and no host gets a passphrase; \
         put that in {PASSPHRASE_VARIABLE}"
    )]
    PasswordIsPassphrase,
    /// The login got through, but no exit status came, for this reason.
    #[error("{0}")]
    NoStatus(String),
    #[error("timed out")]
    TimedOut,
    /// The program on this machine could not be started or typed to.
    #[error("{0}")]
    Local(String),
}

impl HostFailure {
    pub(super) fn local(error: impl ToString) -> Self {
        Self::Local(error.to_string())
    }
}
