//! Following a login: what is being asked, whether it is done, and why it failed.
//!
//! Only the cursor's line counts as a question, so no banner can pose as one. The terminal's mode says the rest:
//! ssh turns echo off for a password, and makes the terminal raw only once it is logged in. A [`Handshake`] only
//! looks at a session; its caller types the answers.

use std::time::{Duration, Instant};

use crate::pattern::Pattern;
use crate::session::deadline::QUIET;
use crate::session::login_error::LoginError;
use crate::session::session_core::SessionCore;
use crate::sys::{Readiness, TtyMode};
use crate::term::text::printable;

/// A line that only looks like a prompt must be followed by this much silence to count as one.
const SHORT_QUIET: Duration = QUIET.checked_div(2).unwrap();
/// A host that is logged in but shows no prompt must be silent for this long.
const LONG_QUIET: Duration = Duration::from_secs(1);
/// The reason for a failure is looked for in this many of the last lines.
const FAILURE_LINES: u64 = 100;

/// How far a login has got.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LoginStage {
    /// The caller should look again after more output, or at this time.
    Waiting(Option<Instant>),
    /// A password, passphrase or code is wanted at this prompt.
    Secret(String),
    /// ssh asks, with this line, whether to trust a host's key.
    HostKey(String),
    /// The host is waiting for a command.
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

/// What is known of one login: what its prompts look like, and which have been answered.
#[derive(Default)]
pub struct Handshake {
    route: LoginRoute,
    /// The caller's own pattern for the password's prompt, in place of [`asks_for_secret`].
    password_prompt: Option<Pattern>,
    /// The caller's own pattern for the prompt that follows the login.
    shell_prompt: Option<Pattern>,
    answered_prompts: Vec<String>,
}

/// The line that the cursor is on, and how things stand around it.
struct CursorLine {
    /// The text before the cursor.
    text: String,
    /// The same without blanks at its ends, and safe to show in a message.
    trimmed: String,
    tty_mode: Option<TtyMode>,
    /// How long nothing has been sent or printed.
    silence: Duration,
    /// True if the program has printed anything but echo since the last input.
    is_new: bool,
}

impl CursorLine {
    fn of(session: &mut SessionCore) -> Self {
        let text = session.screen().before_cursor();
        Self {
            trimmed: printable(text.trim()),
            text,
            tty_mode: session.connection().tty_mode(),
            silence: session.connection().quiet_since().elapsed(),
            is_new: session.has_printed(),
        }
    }

    fn has_password_mode(&self) -> bool {
        self.tty_mode.is_some_and(|mode| mode.is_password())
    }

    /// Whether it ends as a shell's prompt does: in one of the usual signs, or in a symbol such as `❯`.
    fn ends_like_a_prompt(&self) -> bool {
        self.trimmed
            .ends_with(|c: char| "$#%>".contains(c) || !(c.is_ascii() || c.is_alphanumeric()))
    }
}

impl Handshake {
    pub fn new(route: LoginRoute) -> Self {
        Self {
            route,
            ..Self::default()
        }
    }

    pub(super) fn with_prompts(
        self,
        password_prompt: Option<Pattern>,
        shell_prompt: Option<Pattern>,
    ) -> Self {
        Self {
            password_prompt,
            shell_prompt,
            ..self
        }
    }

    pub(super) fn is_password_prompt(&self, line: &str) -> bool {
        match &self.password_prompt {
            Some(pattern) => pattern.find(line.as_bytes(), 0).is_some(),
            None => asks_for_secret(line),
        }
    }

    /// Notes that `prompt` has its answer. If it comes again, the answer was wrong.
    pub fn answered(&mut self, prompt: String) {
        self.answered_prompts.push(prompt);
    }

    pub fn has_answered(&self) -> bool {
        !self.answered_prompts.is_empty()
    }

    pub fn stage(&self, session: &mut SessionCore) -> LoginStage {
        if session.connection().is_over() {
            let screen = session.screen();
            let first = screen.cursor_line().saturating_sub(FAILURE_LINES);
            let last_words = screen.lines(first..screen.end_line()).join("\n");
            return LoginStage::Failed(LoginError::from_output(&last_words));
        }
        // ssh always prints something, as does whatever has been given an answer. Another command may not.
        let must_print = self.route == LoginRoute::Direct || self.has_answered();
        if must_print && !session.has_printed() {
            return LoginStage::Waiting(None);
        }
        let line = CursorLine::of(session);
        self.stage_at(line, || session.connection().readiness())
    }

    /// `readiness` is a function because asking the kernel is costly, and seldom needed.
    fn stage_at(&self, line: CursorLine, readiness: impl FnOnce() -> Readiness) -> LoginStage {
        if line.text.contains("continue connecting (yes/no") {
            return LoginStage::HostKey(line.trimmed);
        }
        if self.wants_secret(&line) {
            if self.answered_prompts.contains(&line.trimmed) {
                let reason = format!("`{}` was asked again", line.trimmed);
                return LoginStage::Failed(LoginError::Denied(reason));
            }
            return LoginStage::Secret(line.trimmed);
        }
        if line.silence >= SHORT_QUIET && self.wants_command(&line, readiness) {
            return LoginStage::Ready;
        }
        // A change of mode makes no output, so it is looked for often until the silence has been long.
        let pause = if line.silence < LONG_QUIET {
            SHORT_QUIET
        } else {
            LONG_QUIET
        };
        LoginStage::Waiting(Some(Instant::now() + pause))
    }

    fn wants_secret(&self, line: &CursorLine) -> bool {
        if !line.is_new {
            return false;
        }
        if line.has_password_mode() && !line.trimmed.is_empty() {
            return true;
        }
        // Behind another ssh the terminal is raw whatever is asked, so the wording has to do.
        let echoes = line.tty_mode.is_some_and(|mode| mode.echo);
        !echoes && line.silence >= SHORT_QUIET && self.is_password_prompt(&line.text)
    }

    fn wants_command(&self, line: &CursorLine, readiness: impl FnOnce() -> Readiness) -> bool {
        if let Some(pattern) = &self.shell_prompt {
            return pattern.find(line.text.as_bytes(), 0).is_some();
        }
        let is_raw = line.tty_mode.is_some_and(|mode| !mode.canonical);
        if is_raw && self.route == LoginRoute::Direct {
            return !line.trimmed.is_empty() || line.silence >= LONG_QUIET;
        }
        match readiness() {
            Readiness::Reading
                if self.route == LoginRoute::Indirect && !line.has_password_mode() =>
            {
                true
            }
            Readiness::Reading => line.ends_like_a_prompt(),
            Readiness::Unknown => line.is_new && line.ends_like_a_prompt(),
            Readiness::Sleeping | Readiness::Running => false,
        }
    }
}

/// Whether a prompt's wording asks for something that must not be shown.
pub fn asks_for_secret(line: &str) -> bool {
    const WORDS: [&str; 5] = [
        "passw",
        "passphrase",
        "passcode",
        "mot de passe",
        "contraseña",
    ];
    let lower = line.trim_end().to_lowercase();
    // `Change the password? [y/N]:` and `Save the password?` ask about one, not for one.
    if !lower.ends_with([':', '：']) || lower.contains("y/n") {
        return false;
    }
    WORDS.iter().any(|word| lower.contains(word)) || line.contains("PIN")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// ssh's terminal while it connects.
    fn echoing() -> TtyMode {
        TtyMode {
            canonical: true,
            echo: true,
            ..TtyMode::default()
        }
    }

    fn password_mode() -> TtyMode {
        TtyMode {
            echo: false,
            ..echoing()
        }
    }

    fn raw() -> TtyMode {
        TtyMode::default()
    }

    fn stage(
        handshake: &Handshake,
        text: &str,
        tty_mode: TtyMode,
        silence: Duration,
    ) -> LoginStage {
        let line = CursorLine {
            text: text.into(),
            trimmed: text.trim().into(),
            tty_mode: Some(tty_mode),
            silence,
            is_new: true,
        };
        handshake.stage_at(line, || Readiness::Unknown)
    }

    fn is_waiting(stage: LoginStage) -> bool {
        matches!(stage, LoginStage::Waiting(_))
    }

    #[test]
    fn any_question_with_echo_off_wants_a_secret_and_fails_when_it_comes_again() {
        let mut handshake = Handshake::new(LoginRoute::Direct);
        let first = stage(&handshake, "Token: ", password_mode(), Duration::ZERO);
        assert_eq!(first, LoginStage::Secret("Token:".into()));
        handshake.answered("Token:".into());
        let second = stage(&handshake, "Token: ", password_mode(), Duration::ZERO);
        assert!(matches!(second, LoginStage::Failed(LoginError::Denied(_))));
    }

    #[test]
    fn a_banner_cannot_ask_for_a_password_while_echo_is_on() {
        let handshake = Handshake::new(LoginRoute::Direct);
        assert!(is_waiting(stage(
            &handshake,
            "Password: ",
            echoing(),
            LONG_QUIET
        )));
    }

    #[test]
    fn a_raw_terminal_means_logged_in_only_on_a_direct_route() {
        let direct = Handshake::new(LoginRoute::Direct);
        assert_eq!(
            stage(&direct, "web1: ", raw(), SHORT_QUIET),
            LoginStage::Ready
        );
        let indirect = Handshake::new(LoginRoute::Indirect);
        assert!(is_waiting(stage(&indirect, "web1: ", raw(), SHORT_QUIET)));
        assert_eq!(
            stage(&indirect, "web1$ ", raw(), SHORT_QUIET),
            LoginStage::Ready
        );
    }

    #[test]
    fn a_host_with_no_prompt_needs_a_long_silence() {
        let handshake = Handshake::new(LoginRoute::Direct);
        assert!(is_waiting(stage(&handshake, "", raw(), SHORT_QUIET)));
        assert_eq!(stage(&handshake, "", raw(), LONG_QUIET), LoginStage::Ready);
    }

    #[test]
    fn a_question_about_a_password_does_not_ask_for_one() {
        assert!(asks_for_secret("kim@web1's password: "));
        assert!(asks_for_secret("Enter PIN:"));
        assert!(!asks_for_secret("Change the password? [y/N]: "));
        assert!(!asks_for_secret("Save the password?"));
        assert!(!asks_for_secret("Shipping address:"));
    }
}
