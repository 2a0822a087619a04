//! The library's side of a login: it answers ssh's questions, and then gives the host's shell a reliable prompt.

use std::time::{Duration, Instant};

use super::handshake::{Handshake, LoginRoute, LoginStage};
use super::question::{LoginQuestion, LoginQuestionKind, asks_for_passcode};
use super::ssh_log::{LoginEnding, SshLog};
use crate::pattern::Pattern;
use crate::session::blocking::Session;
use crate::session::deadline::{DEFAULT_TIMEOUT, QUIET, TimeLimit};
use crate::session::error::Result;
use crate::session::login_error::LoginError;
use crate::session::operation::{Operation, OperationState, keep_waiting};
use crate::session::prompt::{ReplPrompts, UniquePrompt};
use crate::session::session_core::SessionCore;

/// A host that has been silent for this long since the login gets an Enter, for which a console may be waiting.
const WAKE_AFTER: Duration = Duration::from_secs(3);

/// Where the ssh of a login runs.
pub enum SshPlace<'a> {
    /// It is the session's own program, and writes to this log if it was given one.
    Here(Option<SshLog>),
    /// It was typed into a shell with this prompt.
    InShell(&'a Pattern),
}

/// What a login may be asked, and the answers to give.
#[derive(Clone)]
pub struct LoginDialogue {
    pub password: Option<String>,
    pub passphrase: Option<String>,
    pub password_prompt: Option<Pattern>,
    /// The prompt of a device that is not a Unix shell, and that is left as it is.
    pub device_prompt: Option<Pattern>,
    pub accept_new_host_key: bool,
    /// How long all the questions together may take.
    pub timeout: Duration,
}

impl Default for LoginDialogue {
    fn default() -> Self {
        Self {
            password: None,
            passphrase: None,
            password_prompt: None,
            device_prompt: None,
            accept_new_host_key: false,
            timeout: DEFAULT_TIMEOUT,
        }
    }
}

impl LoginDialogue {
    /// Logs in, and returns the host's prompts, of which the primary one is then the next thing to expect.
    pub fn log_in(&self, session: &mut Session, place: SshPlace<'_>) -> Result<ReplPrompts> {
        // A banner or an echo could show a secret before it is typed.
        for secret in self.password.iter().chain(&self.passphrase) {
            session.core_mut().mask_secret(secret);
        }
        self.answer_questions(session, place)?;
        let Some(prompt) = &self.device_prompt else {
            return set_unique_prompt(session);
        };
        // The banner may hold the prompt's text, so only the last line is left to match.
        if let Some(newline) = memchr::memrchr(b'\n', session.pending()) {
            session.core_mut().consume(newline + 1);
        }
        Ok(ReplPrompts::new(prompt.clone(), None))
    }

    fn answer_questions(&self, session: &mut Session, place: SshPlace<'_>) -> Result<()> {
        let (handshake, outer_prompt) = match place {
            SshPlace::Here(log) => (Handshake::new(LoginRoute::Direct, log), None),
            SshPlace::InShell(prompt) => (Handshake::new(LoginRoute::Hop, None), Some(prompt)),
        };
        let mut handshake =
            handshake.with_prompts(self.password_prompt.clone(), self.device_prompt.clone());
        let mut limit = TimeLimit::new(Some(self.timeout));
        let mut wake_after = Some(WAKE_AFTER.min(self.timeout / 2));
        let mut has_sent_password = false;
        loop {
            let stage = session.complete(WaitLoginStage {
                handshake: &mut handshake,
                limit: &mut limit,
                outer_prompt,
                wake_after,
                needs_prompt: self.device_prompt.is_some(),
            })?;
            match stage {
                LoginStage::Asks(question) => {
                    if handshake.take_refusal(&question) {
                        let reason = format!("`{}` was asked again", question.prompt);
                        return Err(LoginError::Denied(reason).into());
                    }
                    let position = session.core().buffer().end();
                    self.answer(session, &question, &mut has_sent_password)?;
                    handshake.answered(question, position);
                }
                LoginStage::Silent(_) => {
                    session.send_line("")?;
                    wake_after = None;
                }
                LoginStage::Ended => return Err(failure(&handshake, session.core()).into()),
                LoginStage::Ready => return Ok(()),
                LoginStage::Waiting(_) => {}
            }
        }
    }

    fn answer(
        &self,
        session: &mut Session,
        question: &LoginQuestion,
        has_sent_password: &mut bool,
    ) -> Result<()> {
        let secret = match question.kind {
            LoginQuestionKind::HostKey if self.accept_new_host_key => {
                return session.send_line("yes");
            }
            LoginQuestionKind::HostKey => {
                return Err(LoginError::UnknownHostKey(question.prompt.clone()).into());
            }
            LoginQuestionKind::Passphrase => &self.passphrase,
            LoginQuestionKind::JumpPassword => &self.password,
            LoginQuestionKind::Password => {
                *has_sent_password = true;
                &self.password
            }
            // Where a passcode is all that a host asks for, it is the password.
            LoginQuestionKind::OneTime
                if !*has_sent_password
                    && !question.is_after_login
                    && asks_for_passcode(&question.prompt) =>
            {
                *has_sent_password = true;
                &self.password
            }
            LoginQuestionKind::OneTime | LoginQuestionKind::PasswordAfterLogin => &None,
        };
        match secret {
            Some(secret) => session.send_secret(secret),
            None => Err(LoginError::Unanswered(question.prompt.clone()).into()),
        }
    }
}

/// Tells why the session's program has ended before the host showed a prompt.
fn failure(handshake: &Handshake, session: &SessionCore) -> LoginError {
    let printed = session.masked(session.pending());
    let Some(status) = session.connection().exit_status() else {
        return LoginError::without_proof(&printed);
    };
    match handshake.ending(status, &printed) {
        LoginEnding::NotLoggedIn(error) => error,
        LoginEnding::NoStatus(reason) | LoginEnding::BadArguments(reason) => {
            LoginError::last_line_of(&reason)
        }
        LoginEnding::Exited(_) => {
            // ssh's farewell says less than the host's last words before it.
            let last_words = printed.rsplit_once("Connection to ");
            LoginError::last_line_of(last_words.map_or(&printed, |(before, _)| before))
        }
    }
}

/// Waits until the login asks a question, is done, has failed, or needs an Enter.
struct WaitLoginStage<'a> {
    handshake: &'a mut Handshake,
    limit: &'a mut TimeLimit,
    outer_prompt: Option<&'a Pattern>,
    /// How long a silent host is left alone. This is `None` once it has had its Enter.
    wake_after: Option<Duration>,
    /// True if the caller has named the host's prompt. Otherwise a shell that greets and shows none will do.
    needs_prompt: bool,
}

impl Operation for WaitLoginStage<'_> {
    type Output = LoginStage;

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<LoginStage>> {
        // The outer shell's prompt comes back when the ssh that was typed there has given up.
        if let Some(prompt) = self.outer_prompt
            && let Some(found) = prompt.find(session.pending(), 0)
        {
            let before_prompt = session.masked(&session.pending()[..found.range.start]);
            return Err(self.handshake.error_in(&before_prompt).into());
        }
        let recheck = match self.handshake.stage(session) {
            LoginStage::Waiting(recheck) => recheck,
            LoginStage::Silent(_) if session.has_printed() && !self.needs_prompt => {
                return Ok(OperationState::Done(LoginStage::Ready));
            }
            LoginStage::Silent(silence) if self.wake_after.is_none_or(|wake| silence < wake) => {
                Some(Instant::now() + QUIET)
            }
            stage => return Ok(OperationState::Done(stage)),
        };
        keep_waiting(session, self.limit, "the login", recheck)
    }
}

fn set_unique_prompt(session: &mut Session) -> Result<ReplPrompts> {
    // Every shell understands this line, and only tcsh and fish have a `version`. The quotes in the middle keep the
    // line's echo from matching.
    session.send_line(r#"echo "<re""take-shell $version>""#)?;
    let found = session.expect(Pattern::regex(r"<retake-shell ([^>]*)>")?)?;
    let version = found.group(1).unwrap_or_default();

    let prompt = UniquePrompt::new();
    let setup = if version.starts_with("tcsh") {
        prompt.tcsh_setup()
    } else if version.starts_with(|c: char| c.is_ascii_digit()) {
        prompt.fish_setup()
    } else {
        prompt.bourne_setup()
    };
    session.send_line(setup)?;
    prompt.patterns()
}
