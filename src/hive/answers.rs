//! The answers of one host: where each comes from, and what the host makes of a shared password.

use std::time::{Duration, Instant};

use super::passwords::{PasswordKind, PasswordOffer, SharedPasswords};
use super::state::{HostFailure, HostState};
use crate::session::ssh::LoginError;
use crate::session::ssh::question::{LoginQuestion, LoginQuestionKind};

/// Where no log tells, a password counts as accepted if it is not asked for again within this time.
const ACCEPTED_AFTER: Duration = Duration::from_secs(5);

pub enum AnswerSource {
    /// This is the answer, and it has to be typed now.
    Known(String),
    Person,
    /// Other hosts have to try the password first.
    Later,
}

/// What will show that a password was right.
#[derive(Clone, Copy)]
pub enum PasswordProof {
    SshLog,
    /// There is no log to tell, as under `--via` or after the login.
    NotAskedAgain,
}

/// A shared password that the host has been given, and has neither accepted nor refused.
struct PasswordTry {
    kind: PasswordKind,
    /// When it counts as accepted, if ssh's log will not tell.
    accepted_at: Option<Instant>,
}

pub struct HostAnswers {
    host: String,
    password_try: Option<PasswordTry>,
    /// A question of this host alone with the person's answer, until that is typed.
    own_answer: Option<(LoginQuestion, String)>,
}

impl HostAnswers {
    pub fn new(host: &str) -> Self {
        Self {
            host: host.into(),
            password_try: None,
            own_answer: None,
        }
    }

    #[cfg(feature = "cli")]
    pub fn set_own_answer(&mut self, question: LoginQuestion, answer: String) {
        self.own_answer = Some((question, answer));
    }

    /// Returns the kind of password that the host is trying.
    pub fn trying(&self) -> Option<&PasswordKind> {
        Some(&self.password_try.as_ref()?.kind)
    }

    /// Returns when the password that is being tried counts as accepted, if time alone decides that.
    pub fn accepted_at(&self) -> Option<Instant> {
        self.password_try.as_ref()?.accepted_at
    }

    pub fn accept_password(&mut self, passwords: &mut SharedPasswords) {
        if let Some(PasswordTry { kind, .. }) = self.password_try.take() {
            passwords.note_accepted(&kind, &self.host);
        }
    }

    /// Notes that the host asks for a password of this kind again.
    pub fn refuse_password(&mut self, kind: &PasswordKind, passwords: &mut SharedPasswords) {
        self.password_try.take_if(|earlier| earlier.kind == *kind);
        passwords.note_refused(kind, &self.host);
    }

    /// Ends an attempt that has left the host in `state`. A password that it was still trying counts
    /// as refused if a server may have counted it so.
    pub fn end_attempt(&mut self, state: &HostState, passwords: &mut SharedPasswords) {
        self.own_answer = None;
        let Some(PasswordTry { kind, .. }) = self.password_try.take() else {
            return;
        };
        let is_refused = match (&kind, state) {
            // Under `--via`, the failure may be that of the password or that of the command.
            (PasswordKind::Login, HostState::Ended(_)) => !passwords.is_accepted(&kind),
            (PasswordKind::Login, _) => true,
            (PasswordKind::Jump(_), HostState::Failed(HostFailure::Login(error))) => {
                matches!(error, LoginError::Denied(_))
            }
            _ => false,
        };
        if is_refused {
            passwords.note_refused(&kind, &self.host);
        } else {
            passwords.note_undecided(&kind, &self.host);
        }
    }

    /// Finds the answer to `question`. `attended` says whether there is a person to ask.
    pub fn find(
        &mut self,
        question: &LoginQuestion,
        passwords: &mut SharedPasswords,
        attended: bool,
        proof: PasswordProof,
    ) -> Result<AnswerSource, HostFailure> {
        let kind = PasswordKind::of(question);
        // Another kind of question shows that the last answer was right. The login's password is
        // the exception, since a server asks for a one-time code even after a wrong one.
        if self.trying() != kind.as_ref() && self.trying() != Some(&PasswordKind::Login) {
            self.accept_password(passwords);
        }
        let Some(kind) = kind else {
            return self.find_own(question, attended);
        };
        match passwords.offer(&kind, &self.host, attended) {
            PasswordOffer::Try(password) => {
                if let Some(earlier) = self.trying()
                    && *earlier != kind
                {
                    passwords.note_undecided(earlier, &self.host);
                }
                let accepted_at = match proof {
                    PasswordProof::SshLog => None,
                    PasswordProof::NotAskedAgain => Some(Instant::now() + ACCEPTED_AFTER),
                };
                self.password_try = Some(PasswordTry { kind, accepted_at });
                Ok(AnswerSource::Known(password))
            }
            PasswordOffer::Wait => Ok(AnswerSource::Later),
            PasswordOffer::Missing | PasswordOffer::IsPassphrase if attended => {
                Ok(AnswerSource::Person)
            }
            PasswordOffer::Missing => Err(HostFailure::NoPassword {
                prompt: question.prompt.clone(),
                variable: kind.variable(),
            }),
            PasswordOffer::Refused => {
                let reason = format!("`{}` was asked again", question.prompt);
                Err(HostFailure::Login(LoginError::Denied(reason)))
            }
            PasswordOffer::IsPassphrase => Err(HostFailure::PasswordIsPassphrase),
            PasswordOffer::Withheld => Err(HostFailure::PasswordWithheld),
        }
    }

    fn find_own(
        &mut self,
        question: &LoginQuestion,
        attended: bool,
    ) -> Result<AnswerSource, HostFailure> {
        // The answer was meant for the question that the person saw, and for no later one.
        let answer = match self.own_answer.take() {
            Some((asked, answer)) if asked == *question => Some(answer),
            _ => None,
        };
        let is_about_key = question.kind == LoginQuestionKind::HostKey;
        let error = match answer {
            Some(answer) if !is_about_key => return Ok(AnswerSource::Known(answer)),
            Some(answer) if answer.trim().eq_ignore_ascii_case("yes") => {
                return Ok(AnswerSource::Known("yes".into()));
            }
            None if attended => return Ok(AnswerSource::Person),
            _ if is_about_key => LoginError::UnknownHostKey("--accept-new-keys".into()),
            _ => LoginError::Unanswered(question.prompt.clone()),
        };
        Err(HostFailure::Login(error))
    }
}
