//! [`Remote`], the shell that a [`Login`] leads to.
//!
//! A remote *hops* to a further host by typing another login's ssh command into its shell.

use std::time::Duration;

use super::login::{HOP_ESCAPE, Login};
use crate::pattern::Pattern;
use crate::session::blocking::Session;
use crate::session::error::Result;
use crate::session::prompt::ReplPrompts;
use crate::session::repl::Repl;
use crate::session::run::Output;

/// A logged-in shell, with a prompt that no output can be taken for.
#[derive(Debug)]
pub struct Remote {
    repl: Repl,
    /// The prompts of the hosts that were hopped from, the nearest last.
    outer_prompts: Vec<ReplPrompts>,
}

// This is the only way to make a `Remote`, so it is here, and a `Login` needs to know nothing of remotes.
impl Login {
    /// Logs in, and waits for the shell.
    pub fn connect(&self) -> Result<Remote> {
        Ok(Remote {
            repl: self.open_shell()?,
            outer_prompts: Vec::new(),
        })
    }
}

impl Remote {
    /// Runs a command, and returns its output and, on a Unix shell, its status. As [`Repl::run`] does, it first
    /// drops what is left of a command that timed out or was interrupted.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        self.repl.run(command)
    }

    /// [`Self::run`] with a timeout of its own; `None` is for ever.
    pub fn run_within(
        &mut self,
        command: &str,
        timeout: impl Into<Option<Duration>>,
    ) -> Result<Output> {
        self.repl.run_within(command, timeout)
    }

    /// The session, to answer a question or to hand over.
    pub fn session(&mut self) -> &mut Session {
        self.repl.session()
    }

    /// Logs in to a further host with the ssh of this one. If that fails, this shell can still be used.
    pub fn hop(&mut self, login: &Login) -> Result<()> {
        let line = login.hop_line()?;
        self.repl.resynchronise()?;
        let outer_prompt = self.repl.primary_prompt().clone();
        let session = self.repl.session();
        session.send_line(line)?;
        match login.answer_hop(session, &outer_prompt) {
            Ok(prompts) => {
                session.expect(&prompts.primary)?;
                let outer_prompts = self.repl.replace_prompts(prompts);
                self.outer_prompts.push(outer_prompts);
                Ok(())
            }
            Err(error) => {
                let ssh_has_ended = outer_prompt.find(session.pending(), 0).is_some();
                let is_logged_in =
                    memchr::memmem::find(session.pending(), b"Authenticated to ").is_some();
                if !ssh_has_ended {
                    session.send_interrupt()?;
                }
                // If ssh has logged in, Ctrl-C went to the new host and did not end ssh, so its escape
                // sequence is sent. Each outer ssh consumes one escape character.
                if !ssh_has_ended && is_logged_in {
                    let escapes = HOP_ESCAPE.repeat(self.outer_prompts.len() + 1);
                    session.send(format!("\r{escapes}."))?;
                }
                session.expect(&outer_prompt)?;
                Err(error)
            }
        }
    }

    /// Leaves the innermost host, also when its shell warns of stopped jobs. After the last, ssh has ended.
    pub fn logout(&mut self) -> Result<()> {
        // The prompt of an earlier command would look like a refusal to log out, and bring a second `exit`.
        self.repl.resynchronise()?;
        let still_here = self.repl.primary_prompt().clone();
        let logged_out = match self.outer_prompts.last() {
            Some(prompts) => prompts.primary.clone(),
            None => Pattern::EOF,
        };
        let session = self.repl.session();
        session.send_line("exit")?;
        // A shell with stopped jobs only warns at the first `exit`.
        if session.expect([&logged_out, &still_here])?.index() == 1 {
            session.send_line("exit")?;
            session.expect(&logged_out)?;
        }
        if let Some(prompts) = self.outer_prompts.pop() {
            self.repl.replace_prompts(prompts);
        } else {
            session.wait()?;
        }
        Ok(())
    }
}
