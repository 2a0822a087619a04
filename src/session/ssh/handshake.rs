//! Following a login: what is being asked and by whom, whether it is done, and why it failed.
//!
//! Only the cursor's line counts as a question, so no banner can pose as one. The terminal's mode says who asks. ssh
//! puts its terminal in *password mode*, with line editing and no echo, for a secret of its own or of a jump host, and
//! makes it raw once it is logged in. Nothing that a host prints can change that mode, so a question in a raw terminal
//! is the host's, however it is worded. A [`Handshake`] only looks at a session; its caller types the answers.

use std::time::{Duration, Instant};

use super::question::{
    LoginQuestion, LoginQuestionKind, asks_for_passphrase, asks_for_password, asks_for_secret,
    fingerprint, has_server_question, reports_wrong_password,
};
use super::ssh_log::{LoginEnding, SshLog, SshReport};
use crate::pattern::{OutputBuffer, Pattern};
use crate::session::deadline::QUIET;
use crate::session::login_error::LoginError;
use crate::session::session_core::SessionCore;
use crate::sys::{ExitStatus, Readiness, TtyMode};
use crate::term::text::printable;

/// A line that only looks like a prompt must be followed by this much silence to count as one.
const SHORT_QUIET: Duration = QUIET.checked_div(2).unwrap();
/// A host that is logged in but shows no prompt must be silent for this long.
const LONG_QUIET: Duration = Duration::from_secs(1);
/// A question in password mode counts when a second look, this much later, finds it unchanged.
const SECOND_LOOK: Duration = Duration::from_millis(2);

/// How far a login has got.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LoginStage {
    /// The caller should look again after more output, or at this time.
    Waiting(Option<Instant>),
    Asks(LoginQuestion),
    /// The host is waiting for a command.
    Ready,
    /// The login is done, but the host has shown no prompt for this long. A console may wait for Enter.
    Silent(Duration),
    /// The program is over, and [`Handshake::ending`] tells what that means.
    Ended,
}

/// How a login reaches its host.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LoginRoute {
    /// The session's program is ssh, which makes its terminal raw once it is logged in.
    #[default]
    Direct,
    /// ssh runs on another host, so the terminal is raw all along. That ssh prints `Authenticated to` when it is in.
    Hop,
    /// The session's program is not ssh, and only its wording and its readiness tell anything.
    OtherProgram,
}

/// What is known of one login: what its prompts look like, which have been answered, and whether it is through.
#[derive(Default)]
pub struct Handshake {
    route: LoginRoute,
    log: Option<SshLog>,
    /// The caller's own pattern for the password's prompt.
    password_prompt: Option<Pattern>,
    /// The caller's own pattern for the prompt that follows the login.
    shell_prompt: Option<Pattern>,
    answered: Vec<LoginQuestion>,
    /// Where the output stood at the last answer.
    answered_at: u64,
    /// Where the output stood at the last look, if that found the terminal in password mode.
    password_mode_at: Option<u64>,
    /// When the login was first seen to be through.
    logged_in_at: Option<Instant>,
}

/// The line that the cursor is on, and how things stand around it.
struct CursorLine {
    /// The text before the cursor.
    text: String,
    /// The same without blanks at its ends, and safe to show in a message.
    trimmed: String,
    /// All that was printed since the last answer. It is empty once the login is through.
    since_answer: String,
    /// Where the output stands.
    position: u64,
    tty_mode: Option<TtyMode>,
    /// How long nothing has been sent or printed.
    silence: Duration,
    /// True if the program has printed anything but echo since the last input.
    is_new: bool,
}

impl CursorLine {
    fn has_password_mode(&self) -> bool {
        self.tty_mode.is_some_and(|mode| mode.is_password())
    }

    fn is_raw(&self) -> bool {
        self.tty_mode.is_some_and(|mode| !mode.canonical)
    }

    /// Whether it ends as a shell's prompt does: in one of the usual signs, or in a symbol such as `❯`.
    fn ends_like_a_prompt(&self) -> bool {
        self.trimmed
            .ends_with(|c: char| "$#%>".contains(c) || !(c.is_ascii() || c.is_alphanumeric()))
    }
}

impl Handshake {
    /// `log` is the one that ssh was given, if any.
    pub fn new(route: LoginRoute, log: Option<SshLog>) -> Self {
        Self {
            route,
            log,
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

    /// Notes that `question` has its answer, and that the output stood at `position` then.
    pub fn answered(&mut self, question: LoginQuestion, position: u64) {
        self.answered.push(question);
        self.answered_at = position;
    }

    pub fn has_answered(&self) -> bool {
        !self.answered.is_empty()
    }

    /// Returns true if `question` has had an answer, which was therefore wrong, and forgets that answer.
    pub fn take_refusal(&mut self, question: &LoginQuestion) -> bool {
        // A server may offer two methods that word the question differently. Without a log, though, the second
        // question may be that of the host behind a jump host.
        let has_one_password = question.kind == LoginQuestionKind::Password && self.log.is_some();
        let count_before = self.answered.len();
        self.answered.retain(|earlier| {
            earlier != question && !(has_one_password && earlier.kind == question.kind)
        });
        self.answered.len() < count_before
    }

    /// Whether the asker has said that the last answer was wrong. `output` is all the text of the session.
    pub fn was_told_wrong(&self, output: &OutputBuffer) -> bool {
        reports_wrong_password(&String::from_utf8_lossy(output.since(self.answered_at)))
    }

    /// Whether the login is through. Until it is, this reads ssh's log.
    pub fn is_logged_in(&mut self) -> bool {
        if self.logged_in_at.is_none() && self.report().is_logged_in() {
            self.note_logged_in();
        }
        self.logged_in_at.is_some()
    }

    /// Whether ssh's log shows that it has not logged in. Over a shared connection it does not.
    #[cfg(feature = "cli")]
    pub fn proves_no_login(&self) -> bool {
        self.report().proves_no_login()
    }

    /// From now on every question counts as one from a program on the host.
    pub fn note_logged_in(&mut self) {
        self.logged_in_at.get_or_insert_with(Instant::now);
    }

    fn report(&self) -> SshReport {
        self.log.as_ref().map(SshLog::read).unwrap_or_default()
    }

    /// Tells what the program's exit means. `printed` is the end of what it wrote to standard error or its terminal.
    pub fn ending(&self, status: ExitStatus, printed: &str) -> LoginEnding {
        match &self.log {
            Some(log) => log.read().ending(status, printed),
            None if self.logged_in_at.is_some() => LoginEnding::Exited(status),
            None => LoginEnding::NotLoggedIn(self.error_in(printed)),
        }
    }

    /// Finds the reason for a failure in the output of a program that keeps no log.
    pub(super) fn error_in(&self, printed: &str) -> LoginError {
        if self.logged_in_at.is_some() || printed.contains("Authenticated to ") {
            LoginError::last_line_of(printed)
        } else {
            LoginError::from_output(printed)
        }
    }

    pub fn stage(&mut self, session: &mut SessionCore) -> LoginStage {
        if session.connection().is_over() {
            return LoginStage::Ended;
        }
        let mut since_answer = String::new();
        if self.logged_in_at.is_none() {
            since_answer = String::from_utf8_lossy(session.buffer().since(self.answered_at)).into();
        }
        let text = session.screen().before_cursor();
        let line = CursorLine {
            trimmed: printable(text.trim()),
            text,
            since_answer,
            position: session.buffer().end(),
            tty_mode: session.connection().tty_mode(),
            silence: session.connection().quiet_since().elapsed(),
            is_new: session.has_printed(),
        };
        self.stage_at(&line, || session.connection().readiness())
    }

    /// `readiness` is a function because asking the kernel is costly, and seldom needed.
    fn stage_at(&mut self, line: &CursorLine, readiness: impl FnOnce() -> Readiness) -> LoginStage {
        if self.shows_login(line) {
            self.note_logged_in();
        }
        // The mode may have changed after the last read, and then the line is not yet the question.
        if !line.has_password_mode() {
            self.password_mode_at = None;
        } else if self.password_mode_at != Some(line.position) {
            self.password_mode_at = Some(line.position);
            return LoginStage::Waiting(Some(Instant::now() + SECOND_LOOK));
        }
        if let Some(question) = self.question(line) {
            return LoginStage::Asks(question);
        }
        if line.silence >= SHORT_QUIET && self.wants_command(line, readiness) {
            return LoginStage::Ready;
        }
        if let Some(silence) = self.silence_since_login(line)
            && silence >= LONG_QUIET
            && (line.trimmed.is_empty() || !line.is_new)
        {
            return LoginStage::Silent(silence);
        }
        // A change of mode makes no output, so it is looked for often until the silence has been long.
        let pause = if line.silence < LONG_QUIET {
            SHORT_QUIET
        } else {
            LONG_QUIET / 4
        };
        LoginStage::Waiting(Some(Instant::now() + pause))
    }

    fn shows_login(&mut self, line: &CursorLine) -> bool {
        match self.route {
            // The log is for systems that do not tell the terminal's mode, and for hosts that give no terminal.
            LoginRoute::Direct => line.is_raw() || self.is_logged_in(),
            LoginRoute::Hop => line.since_answer.contains("Authenticated to "),
            LoginRoute::OtherProgram => false,
        }
    }

    fn silence_since_login(&self, line: &CursorLine) -> Option<Duration> {
        match self.logged_in_at {
            Some(logged_in_at) => Some(line.silence.min(logged_in_at.elapsed())),
            // A program that relays to a console makes its terminal raw.
            None if self.route == LoginRoute::OtherProgram && line.is_raw() => Some(line.silence),
            None => None,
        }
    }

    fn question(&self, line: &CursorLine) -> Option<LoginQuestion> {
        if !line.is_new || line.trimmed.is_empty() {
            return None;
        }
        let is_quiet = line.silence >= SHORT_QUIET;
        let echoes = line.tty_mode.is_some_and(|mode| mode.echo);
        let is_hidden =
            line.has_password_mode() || (!echoes && is_quiet && self.sounds_secret(line));
        let is_logging_in = self.logged_in_at.is_none();
        let mut prompt = line.trimmed.clone();

        let kind = if is_hidden && is_logging_in {
            self.kind_of_secret(line)
        } else if is_hidden {
            self.kind_of_secret_after_login(line)
        } else if !is_logging_in || !is_quiet {
            return None;
        } else if line.text.contains("continue connecting (yes/no")
            && !self.report().has_begun_authentication()
        {
            prompt = fingerprint(&line.since_answer).map_or(prompt, printable);
            LoginQuestionKind::HostKey
        } else if self.route == LoginRoute::Direct && has_server_question(&line.text) {
            LoginQuestionKind::OneTime
        } else {
            return None;
        };
        Some(LoginQuestion {
            kind,
            prompt,
            is_after_login: !is_logging_in,
        })
    }

    /// Behind another ssh the terminal is raw whatever is asked, so the wording has to do.
    fn sounds_secret(&self, line: &CursorLine) -> bool {
        self.matches_password_prompt(line) || asks_for_secret(&line.text)
    }

    fn matches_password_prompt(&self, line: &CursorLine) -> bool {
        let Some(pattern) = &self.password_prompt else {
            return false;
        };
        let matches = |text: &String| pattern.find(text.as_bytes(), 0).is_some();
        matches(&line.text) || matches(&line.trimmed)
    }

    fn kind_of_secret(&self, line: &CursorLine) -> LoginQuestionKind {
        let report = self.report();
        if asks_for_passphrase(&line.trimmed) {
            // A server may word its own question like ssh's, and begin a new line for it.
            let is_from_server =
                report.is_server_asking() || has_server_question(&line.since_answer);
            let is_relayed = self.route == LoginRoute::OtherProgram && line.is_raw();
            if !is_from_server && !is_relayed {
                return LoginQuestionKind::Passphrase;
            }
        }
        let wants_password = match self.password_prompt {
            Some(_) => self.matches_password_prompt(line),
            None => asks_for_password(&line.trimmed),
        };
        if !wants_password {
            LoginQuestionKind::OneTime
        } else if report.is_at_proxy() {
            LoginQuestionKind::JumpPassword
        } else {
            LoginQuestionKind::Password
        }
    }

    fn kind_of_secret_after_login(&self, line: &CursorLine) -> LoginQuestionKind {
        if self.matches_password_prompt(line) {
            // Some devices let anybody through ssh and then ask, and the caller has said that this one does.
            LoginQuestionKind::Password
        } else if asks_for_password(&line.trimmed) {
            LoginQuestionKind::PasswordAfterLogin
        } else {
            LoginQuestionKind::OneTime
        }
    }

    fn wants_command(&self, line: &CursorLine, readiness: impl FnOnce() -> Readiness) -> bool {
        // ssh always prints something, as does whatever has been given an answer. Another command may not.
        let must_print = self.route != LoginRoute::OtherProgram || self.has_answered();
        if must_print && !line.is_new {
            return false;
        }
        if let Some(pattern) = &self.shell_prompt {
            return pattern.find(line.text.as_bytes(), 0).is_some();
        }
        if self.route == LoginRoute::Direct && line.is_raw() {
            return !line.trimmed.is_empty();
        }
        match readiness() {
            Readiness::Reading
                if self.route == LoginRoute::OtherProgram && !line.has_password_mode() =>
            {
                true
            }
            _ if self.logged_in_at.is_some() && line.silence >= LONG_QUIET => {
                !line.trimmed.is_empty()
            }
            Readiness::Reading => line.ends_like_a_prompt(),
            Readiness::Unknown => line.is_new && line.ends_like_a_prompt(),
            Readiness::Sleeping | Readiness::Running => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PASSPHRASE: &str = "Enter passphrase for key 'id': ";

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

    /// Returns the stage at the second look at a login that has printed `output`, and has long been silent.
    fn stage(route: LoginRoute, output: &str, tty_mode: TtyMode) -> LoginStage {
        let text = output.rsplit('\n').next().unwrap();
        let line = CursorLine {
            text: text.into(),
            trimmed: text.trim().into(),
            since_answer: output.into(),
            position: output.len() as u64,
            tty_mode: Some(tty_mode),
            silence: LONG_QUIET,
            is_new: !output.is_empty(),
        };
        let mut handshake = Handshake::new(route, None);
        handshake.stage_at(&line, || Readiness::Unknown);
        handshake.stage_at(&line, || Readiness::Unknown)
    }

    fn kind(route: LoginRoute, output: &str, tty_mode: TtyMode) -> Option<LoginQuestionKind> {
        match stage(route, output, tty_mode) {
            LoginStage::Asks(question) => Some(question.kind),
            _ => None,
        }
    }

    #[test]
    fn only_ssh_itself_can_ask_for_a_passphrase() {
        let passphrase = Some(LoginQuestionKind::Passphrase);
        assert_eq!(
            kind(LoginRoute::Direct, PASSPHRASE, password_mode()),
            passphrase
        );
        assert_eq!(kind(LoginRoute::Hop, PASSPHRASE, raw()), passphrase);

        let from_server = format!("(kim@web1) \n{PASSPHRASE}");
        let from_shell = format!("Authenticated to web1\n{PASSPHRASE}");
        for (route, output, tty_mode) in [
            (LoginRoute::Direct, PASSPHRASE, raw()),
            (LoginRoute::Direct, &from_server, password_mode()),
            (LoginRoute::Hop, &from_shell, raw()),
            (LoginRoute::OtherProgram, PASSPHRASE, raw()),
        ] {
            let found = kind(route, output, tty_mode);
            assert_eq!(
                found,
                Some(LoginQuestionKind::OneTime),
                "{route:?} {output}"
            );
        }
    }

    #[test]
    fn a_password_prompt_after_the_login_is_not_the_logins() {
        assert_eq!(
            kind(LoginRoute::Direct, "kim@web1's password: ", raw()),
            Some(LoginQuestionKind::PasswordAfterLogin)
        );
    }

    #[test]
    fn a_question_that_comes_again_is_one_refusal() {
        let question = LoginQuestion {
            kind: LoginQuestionKind::Password,
            prompt: "Password:".into(),
            is_after_login: false,
        };
        let mut handshake = Handshake::default();
        assert!(!handshake.take_refusal(&question));
        handshake.answered(question.clone(), 0);
        assert!(handshake.take_refusal(&question));
        assert!(!handshake.take_refusal(&question));
    }

    #[test]
    fn a_banner_cannot_ask_for_a_password_while_echo_is_on() {
        assert_eq!(kind(LoginRoute::Direct, "Password: ", echoing()), None);
    }

    #[test]
    fn a_raw_terminal_means_logged_in_only_on_a_direct_route() {
        assert_eq!(
            stage(LoginRoute::Direct, "web1: ", raw()),
            LoginStage::Ready
        );
        assert!(matches!(
            stage(LoginRoute::Hop, "web1: ", raw()),
            LoginStage::Waiting(_)
        ));
        assert_eq!(stage(LoginRoute::Hop, "web1$ ", raw()), LoginStage::Ready);
    }

    #[test]
    fn the_silence_before_a_login_does_not_make_the_host_a_silent_one() {
        assert!(matches!(
            stage(LoginRoute::Direct, "", raw()),
            LoginStage::Waiting(_)
        ));
    }
}
