//! Following a login: what is being asked, whether it is done, and why it failed.
//!
//! Only the cursor's line counts as a question, so no banner can pose as one. The terminal's mode says the rest:
//! ssh turns echo off for a password, and goes raw only once it is in.

use std::time::{Duration, Instant};

use super::Login;
use crate::pattern::Pattern;
use crate::session::{QUIET, Session};
use crate::sys::Readiness;
use crate::term::text::printable;

/// How long a host that is in but shows no prompt must be silent.
const LONG_QUIET: Duration = Duration::from_secs(1);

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
    /// The server hung up before saying anything, as sshd does when too many are logging in. Try again.
    #[error("the server dropped the connection ({0})")]
    Dropped(String),
    /// Anything else.
    #[error("login failed ({0})")]
    Other(String),
}

impl LoginError {
    /// Reads ssh's last words.
    pub(crate) fn from_output(text: &str) -> Self {
        type Kind = fn(String) -> LoginError;
        const SIGNS: [(&str, Kind); 12] = [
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
            ("kex_exchange_identification", LoginError::Dropped),
            ("Connection closed by", LoginError::Dropped),
        ];
        let said = |line: &str| printable(line.trim_matches([' ', '@', '\r']));
        let known = SIGNS.iter().find_map(|(sign, kind)| {
            Some(kind(said(text.lines().find(|line| line.contains(sign))?)))
        });
        known.unwrap_or_else(|| {
            Self::Other(said(
                text.trim_end()
                    .lines()
                    .last()
                    .unwrap_or("it ended without a word"),
            ))
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LoginStage {
    /// Look again after output, or at this time.
    Waiting(Option<Instant>),
    /// A password, passphrase or code is wanted at this prompt.
    Secret(String),
    HostKey(String),
    Ready,
    Failed(LoginError),
}

/// How a login reaches its host.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LoginRoute {
    /// The session's program is ssh, which makes its terminal raw once it is logged in.
    #[default]
    Direct,
    /// ssh runs on another host, or the command is not ssh, so a raw terminal is no sign of being logged in.
    Indirect,
}

#[derive(Default)]
pub struct Handshake {
    password_prompt: Option<Pattern>,
    prompt: Option<Pattern>,
    route: LoginRoute,
    answered: Vec<String>,
}

/// Whether a prompt asks for something that must not be shown.
pub fn asks_for_secret(line: &str) -> bool {
    let words = [
        "passw",
        "passphrase",
        "passcode",
        "mot de passe",
        "contraseña",
    ];
    let lower = line.trim_end().to_lowercase();
    // `Change the password? [y/N]` and `Save the password?` ask about one, not for one.
    lower.ends_with([':', '：'])
        && !lower.contains("y/n")
        && (words.iter().any(|word| lower.contains(word)) || line.contains("PIN"))
}

fn ends_like_a_prompt(text: &str) -> bool {
    text.ends_with(|c: char| "$#%>".contains(c) || !(c.is_ascii() || c.is_alphanumeric()))
}

impl Handshake {
    pub fn new(route: LoginRoute) -> Self {
        Self {
            route,
            ..Self::default()
        }
    }

    pub(super) fn for_login(login: &Login, route: LoginRoute) -> Self {
        Self {
            password_prompt: login.password_prompt.clone(),
            prompt: login.prompt.clone(),
            ..Self::new(route)
        }
    }

    pub fn is_password(&self, line: &str) -> bool {
        self.password_prompt.as_ref().map_or_else(
            || asks_for_secret(line),
            |custom| custom.find(line.as_bytes(), 0).is_some(),
        )
    }

    /// Notes that `prompt` has its answer. If it comes again, the answer was wrong.
    pub fn answered(&mut self, prompt: String) {
        self.answered.push(prompt);
    }

    pub fn has_answered(&self) -> bool {
        !self.answered.is_empty()
    }

    pub fn stage(&self, session: &mut Session) -> LoginStage {
        if session.connection.is_over() {
            let screen = session.screen();
            let lines = screen.lines(screen.cursor_line().saturating_sub(100)..screen.end_line());
            return LoginStage::Failed(LoginError::from_output(&lines.join("\n")));
        } else if !session.printed && (self.route == LoginRoute::Direct || self.has_answered()) {
            return LoginStage::Waiting(None);
        }
        let (line, mode) = (
            session.screen().before_cursor(),
            session.connection.tty_mode(),
        );
        let (since, text) = (session.connection.quiet_since(), printable(line.trim()));
        let (quiet, raw) = (
            since.elapsed() >= QUIET / 2,
            mode.is_some_and(|mode| !mode.canonical),
        );
        let asks = mode.is_some_and(|mode| mode.is_password() && !text.is_empty())
            || (quiet && mode.is_none_or(|mode| !mode.echo) && self.is_password(&line));
        let secret = asks && session.printed;
        let prompted = match &self.prompt {
            Some(prompt) => prompt.find(line.as_bytes(), 0).is_some(),
            None if raw && self.route == LoginRoute::Direct => {
                !text.is_empty() || since.elapsed() >= LONG_QUIET
            }
            None => match session.connection.readiness() {
                Readiness::Reading => {
                    self.route == LoginRoute::Indirect
                        && !mode.is_some_and(|mode| mode.is_password())
                        || ends_like_a_prompt(&text)
                }
                Readiness::Unknown => session.printed && ends_like_a_prompt(&text),
                Readiness::Sleeping | Readiness::Running => false,
            },
        };
        if line.contains("continue connecting (yes/no") {
            LoginStage::HostKey(text)
        } else if secret && self.answered.contains(&text) {
            LoginStage::Failed(LoginError::Denied(format!("`{text}` was asked again")))
        } else if secret {
            LoginStage::Secret(text)
        } else if prompted && quiet {
            LoginStage::Ready
        } else {
            // A change of mode makes no output, so it is looked for until the silence has been long.
            LoginStage::Waiting(Some(
                Instant::now()
                    + if since.elapsed() < LONG_QUIET {
                        QUIET / 2
                    } else {
                        LONG_QUIET
                    },
            ))
        }
    }
}
