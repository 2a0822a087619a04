//! A shell on another host.

use super::handshake::{Handshake, LoginRoute, LoginStage};
use super::{Login, LoginError};
use crate::pattern::Pattern;
use crate::session::ops::{Limit, Step};
use crate::session::repl::UniquePrompt;
use crate::session::{Output, Repl, Result, Session};

/// A logged-in shell, with a prompt that no output can be taken for.
#[derive(Debug)]
pub struct Remote {
    repl: Repl,
    /// The prompts of the hosts that were hopped from, the nearest last.
    outer: Vec<Vec<Pattern>>,
}

impl Remote {
    pub(super) fn connect(login: &Login) -> Result<Self> {
        let mut session = login.command().spawn()?;
        session.set_timeout(login.timeout);
        session.reset_terminal(100);
        let prompts = log_in(&mut session, login, None)?;
        Ok(Self {
            repl: Repl::at(session, prompts)?,
            outer: Vec::new(),
        })
    }

    /// Runs a command, and returns its output and, on a Unix shell, its status.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        self.repl.run(command)
    }

    /// The session, to answer a question or to hand over.
    pub fn session(&mut self) -> &mut Session {
        self.repl.session()
    }

    /// Logs in to a further host with the ssh of this one. If that fails, this shell can still be used.
    pub fn hop(&mut self, login: &Login) -> Result<()> {
        let command = login.command();
        let words: Vec<String> = command
            .words()
            .map(|word| word.to_string_lossy().into_owned())
            .collect();
        let line =
            shlex::try_join(words.iter().map(String::as_str)).map_err(std::io::Error::other)?;
        let home = self.repl.prompts[0].clone();
        self.session().send_line(line)?;
        match log_in(self.session(), login, Some(&home)) {
            Ok(prompts) => {
                self.session().expect(&prompts[0])?;
                self.outer
                    .push(std::mem::replace(&mut self.repl.prompts, prompts));
                Ok(())
            }
            Err(error) => {
                if home.find(self.session().pending(), 0).is_none() {
                    self.session().send_interrupt()?;
                }
                self.session().expect(&home).and(Err(error))
            }
        }
    }

    /// Leaves the innermost host, also when its shell warns of stopped jobs. After the last, ssh has ended.
    pub fn logout(&mut self) -> Result<()> {
        let (here, outer) = (self.repl.prompts[0].clone(), self.outer.pop());
        let gone = outer
            .as_ref()
            .map_or(Pattern::EOF, |prompts| prompts[0].clone());
        self.session().send_line("exit")?;
        if self.session().expect([&gone, &here])?.index() == 1 {
            self.session().send_line("exit")?;
            self.session().expect(&gone)?;
        }
        match outer {
            Some(prompts) => self.repl.prompts = prompts,
            None => drop(self.session().wait()?),
        }
        Ok(())
    }
}

/// Answers the login's questions and sets the prompt, which is then the next thing to expect.
fn log_in(session: &mut Session, login: &Login, home: Option<&Pattern>) -> Result<Vec<Pattern>> {
    let route = if home.is_some() {
        LoginRoute::Indirect
    } else {
        LoginRoute::Direct
    };
    let (mut handshake, mut limit) = (
        Handshake::for_login(login, route),
        Limit::new(Some(login.timeout)),
    );
    loop {
        let stage = session.drive(|session: &mut Session| {
            if home.is_some_and(|home| home.find(session.pending(), 0).is_some()) {
                return Err(LoginError::from_output(&session.recent()).into());
            }
            match handshake.stage(session) {
                LoginStage::Waiting(recheck) => limit.wait(session, "the login", recheck),
                stage => Ok(Step::Done(stage)),
            }
        })?;
        match stage {
            LoginStage::Secret(prompt) => {
                let password = login
                    .password
                    .as_ref()
                    .filter(|_| handshake.is_password(&prompt));
                let answer = if prompt.contains("passphrase") {
                    login.passphrase.as_ref()
                } else {
                    password
                };
                session
                    .send_secret(answer.ok_or_else(|| LoginError::Unanswered(prompt.clone()))?)?;
                handshake.answered(prompt);
            }
            LoginStage::HostKey(_) if login.accept_new => session.send_line("yes")?,
            LoginStage::HostKey(prompt) => return Err(LoginError::UnknownHostKey(prompt).into()),
            LoginStage::Failed(error) => return Err(error.into()),
            LoginStage::Ready | LoginStage::Waiting(_) => break,
        }
    }
    let Some(prompt) = &login.prompt else {
        return set_prompt(session);
    };
    // The banner may hold the prompt's text, so only the last line is left to match.
    session
        .buffer
        .consume(memchr::memrchr(b'\n', session.pending()).map_or(0, |end| end + 1));
    Ok(vec![prompt.clone()])
}

/// Asks the shell what it is, in words that all of them understand: only tcsh and fish have a `version`.
fn set_prompt(session: &mut Session) -> Result<Vec<Pattern>> {
    session.send_line(r#"echo "<re""take-shell $version>""#)?;
    let found = session.expect(Pattern::regex(r"<retake-shell ([^>]*)>")?)?;
    let (version, prompt) = (found.group(1).unwrap_or_default(), UniquePrompt::new());
    session.send_line(if version.starts_with("tcsh") {
        let [first, more] = prompt.texts("%?");
        format!("unalias precmd; unset rprompt edit; set prompt='{first}' prompt2='{more}'")
    } else if version.starts_with(|c: char| c.is_ascii_digit()) {
        let [first, _] = prompt.texts("%s");
        format!("function fish_prompt; printf '{first}' $status; end; function fish_right_prompt; end; function fish_mode_prompt; end")
    } else {
        prompt.for_bourne()
    })?;
    prompt.patterns()
}
