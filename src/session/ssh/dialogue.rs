//! The library's side of a login: it answers ssh's questions, and then gives the host's shell a reliable prompt.

use std::time::Duration;

use super::handshake::{Handshake, LoginRoute, LoginStage};
use crate::pattern::Pattern;
use crate::session::blocking::Session;
use crate::session::deadline::{DEFAULT_TIMEOUT, TimeLimit};
use crate::session::error::Result;
use crate::session::login_error::LoginError;
use crate::session::operation::{Operation, OperationState, keep_waiting};
use crate::session::prompt::{ReplPrompts, UniquePrompt};
use crate::session::session_core::SessionCore;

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
    ///
    /// `outer_prompt` is the prompt of the shell in which ssh was typed, if it is not the session's own program.
    pub fn log_in(
        &self,
        session: &mut Session,
        outer_prompt: Option<&Pattern>,
    ) -> Result<ReplPrompts> {
        self.answer_questions(session, outer_prompt)?;
        let Some(prompt) = &self.device_prompt else {
            return set_unique_prompt(session);
        };
        // The banner may hold the prompt's text, so only the last line is left to match.
        if let Some(newline) = memchr::memrchr(b'\n', session.pending()) {
            session.core_mut().consume(newline + 1);
        }
        Ok(ReplPrompts::new(prompt.clone(), None))
    }

    fn answer_questions(
        &self,
        session: &mut Session,
        outer_prompt: Option<&Pattern>,
    ) -> Result<()> {
        let route = match outer_prompt {
            Some(_) => LoginRoute::Indirect,
            None => LoginRoute::Direct,
        };
        let mut handshake = Handshake::new(route)
            .with_prompts(self.password_prompt.clone(), self.device_prompt.clone());
        let mut limit = TimeLimit::new(Some(self.timeout));
        loop {
            let stage = session.complete(WaitLoginStage {
                handshake: &handshake,
                limit: &mut limit,
                outer_prompt,
            })?;
            match stage {
                LoginStage::Secret(prompt) => {
                    let Some(secret) = self.secret_for(&prompt, &handshake) else {
                        return Err(LoginError::Unanswered(prompt).into());
                    };
                    session.send_secret(secret)?;
                    handshake.answered(prompt);
                }
                LoginStage::HostKey(_) if self.accept_new_host_key => session.send_line("yes")?,
                LoginStage::HostKey(prompt) => {
                    return Err(LoginError::UnknownHostKey(prompt).into());
                }
                LoginStage::Failed(error) => return Err(error.into()),
                LoginStage::Ready => return Ok(()),
                LoginStage::Waiting(_) => {}
            }
        }
    }

    /// A prompt for anything but the password or the passphrase, such as a one-time code, gets neither.
    fn secret_for(&self, prompt: &str, handshake: &Handshake) -> Option<&str> {
        if prompt.contains("passphrase") {
            self.passphrase.as_deref()
        } else if handshake.is_password_prompt(prompt) {
            self.password.as_deref()
        } else {
            None
        }
    }
}

/// Waits until the login asks a question, is done, or has failed.
struct WaitLoginStage<'a> {
    handshake: &'a Handshake,
    limit: &'a mut TimeLimit,
    outer_prompt: Option<&'a Pattern>,
}

impl Operation for WaitLoginStage<'_> {
    type Output = LoginStage;

    fn poll(&mut self, session: &mut SessionCore) -> Result<OperationState<LoginStage>> {
        // The outer shell's prompt comes back when the ssh that was typed there has given up.
        if let Some(prompt) = self.outer_prompt
            && prompt.find(session.pending(), 0).is_some()
        {
            return Err(LoginError::from_output(&session.recent_text()).into());
        }
        match self.handshake.stage(session) {
            LoginStage::Waiting(recheck) => keep_waiting(session, self.limit, "the login", recheck),
            stage => Ok(OperationState::Done(stage)),
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_secret_goes_only_to_its_own_kind_of_prompt() {
        let dialogue = LoginDialogue {
            password: Some("word".into()),
            passphrase: Some("phrase".into()),
            ..LoginDialogue::default()
        };
        let secret_for = |prompt| dialogue.secret_for(prompt, &Handshake::default());
        assert_eq!(secret_for("kim@web1's password:"), Some("word"));
        assert_eq!(secret_for("Enter passphrase for key 'id':"), Some("phrase"));
        assert_eq!(secret_for("Verification code:"), None);
    }
}
