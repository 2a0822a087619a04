//! Why an ssh login failed. ssh exits with 255 whatever the reason, so the kind is read from its last words, here
//! and nowhere else.

use crate::term::text::printable;

/// Why a login failed. Each holds what ssh said.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LoginError {
    /// The host's key is not in `known_hosts`.
    #[error("unknown host key; check it and accept it with ssh, or opt in to new keys ({0})")]
    UnknownHostKey(String),
    /// The host's key is not the one in `known_hosts`.
    #[error("the host key has changed; find out why before you remove the old one ({0})")]
    ChangedHostKey(String),
    /// The password, passphrase or key was not accepted.
    #[error("wrong password or key ({0})")]
    Denied(String),
    /// The host asked something that there is no answer for.
    #[error("no answer was given for `{0}`")]
    Unanswered(String),
    /// Nothing listens on the port.
    #[error("connection refused ({0})")]
    Refused(String),
    /// The name is unknown, or the host cannot be reached.
    #[error("host unreachable ({0})")]
    Unreachable(String),
    /// The server hung up before the login was through, as sshd does when too many are logging in. Try again.
    #[error("the server dropped the connection ({0})")]
    Dropped(String),
    /// Anything else.
    #[error("login failed ({0})")]
    Other(String),
}

/// A variant of [`LoginError`], as the function that makes it from ssh's line.
type LoginErrorVariant = fn(String) -> LoginError;

/// What ssh says, and what that means. One failure may print several of these, so the more exact come first.
const SSH_MESSAGES: [(&str, LoginErrorVariant); 18] = [
    (
        "has changed and you have requested",
        LoginError::ChangedHostKey,
    ),
    (
        "HOST IDENTIFICATION HAS CHANGED",
        LoginError::ChangedHostKey,
    ),
    ("Host key verification failed", LoginError::UnknownHostKey),
    ("Permission denied", LoginError::Denied),
    ("Too many authentication failures", LoginError::Denied),
    ("Connection refused", LoginError::Refused),
    ("Could not resolve", LoginError::Unreachable),
    ("No route to host", LoginError::Unreachable),
    ("is unreachable", LoginError::Unreachable),
    (" timed out", LoginError::Unreachable),
    ("Received disconnect", LoginError::Other),
    ("Unable to negotiate", LoginError::Other),
    // A jump host cannot reach the next one, or a proxy's command does not exist.
    ("open failed", LoginError::Other),
    (": not found", LoginError::Other),
    ("kex_exchange_identification", LoginError::Dropped),
    ("Connection closed by", LoginError::Dropped),
    ("Connection reset by", LoginError::Dropped),
    ("Broken pipe", LoginError::Dropped),
];

impl LoginError {
    /// Finds the reason in what ssh printed before it ended.
    pub(crate) fn from_output(output: &str) -> Self {
        Self::recognise(output).unwrap_or_else(|| Self::last_line_of(output))
    }

    /// The same, but `None` if the output holds no message that is known here.
    pub(crate) fn recognise(output: &str) -> Option<Self> {
        for (message, variant) in SSH_MESSAGES {
            if let Some(line) = output.lines().find(|line| line.contains(message)) {
                return Some(variant(tidy(line)));
            }
        }
        None
    }

    /// The same for words that may not be ssh's own, and so never invite another try.
    pub(crate) fn without_proof(output: &str) -> Self {
        match Self::from_output(output) {
            Self::Dropped(line) => Self::Other(line),
            error => error,
        }
    }

    /// The error for output that tells no kind.
    pub(crate) fn last_line_of(output: &str) -> Self {
        let last_line = output.trim_end().lines().last();
        Self::Other(tidy(last_line.unwrap_or("it ended without a word")))
    }
}

/// Takes off the frame of `@` signs that ssh draws around a warning, and makes the line safe to show.
fn tidy(line: &str) -> String {
    printable(line.trim_matches([' ', '@', '\r']))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_changed_key_is_not_taken_for_an_unknown_one() {
        let output = "@  WARNING: REMOTE HOST IDENTIFICATION HAS CHANGED!  @\nHost key verification failed.\n";
        let line = "WARNING: REMOTE HOST IDENTIFICATION HAS CHANGED!";
        assert_eq!(
            LoginError::from_output(output),
            LoginError::ChangedHostKey(line.into())
        );
    }

    #[test]
    fn an_unknown_failure_is_told_by_its_last_line() {
        assert_eq!(
            LoginError::from_output("Welcome\nno shell\n\n"),
            LoginError::Other("no shell".into())
        );
        assert_eq!(
            LoginError::from_output(""),
            LoginError::Other("it ended without a word".into())
        );
    }
}
