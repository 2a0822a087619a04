//! The public API of ssh: a [`Login`] says where and how to log in, and a [`Remote`] is the shell that results.
//!
//! They share a file because each needs the other: a login makes a remote, and a remote *hops* to a further host by
//! typing another login's command into its shell.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::time::Duration;

use super::dialogue::LoginDialogue;
use crate::pattern::Pattern;
use crate::session::blocking::Session;
use crate::session::command::Command;
use crate::session::error::Result;
use crate::session::prompt::ReplPrompts;
use crate::session::repl::Repl;
use crate::session::run::Output;

/// The reason for a failed login may have scrolled off the screen, so this many lines are kept above it.
const LOGIN_SCROLLBACK: usize = 100;

/// Where and how to log in.
#[derive(Clone)]
#[must_use]
pub struct Login {
    host: String,
    program: Command,
    /// The arguments that come before the host.
    options: Vec<OsString>,
    dialogue: LoginDialogue,
}

impl Login {
    /// A login to a host name, address or alias of the ssh configuration.
    pub fn new(host: impl Into<String>) -> Self {
        Self {
            host: host.into(),
            program: Command::new("ssh"),
            options: Vec::new(),
            dialogue: LoginDialogue::default(),
        }
    }

    fn flag(mut self, flag: &str, value: impl AsRef<OsStr>) -> Self {
        self.options.extend([flag.into(), value.as_ref().into()]);
        self
    }

    /// The user to log in as.
    pub fn user(self, user: &str) -> Self {
        self.flag("-l", user)
    }

    /// The server's port.
    pub fn port(self, port: u16) -> Self {
        self.flag("-p", port.to_string())
    }

    /// A private key's file.
    pub fn key(self, file: impl AsRef<OsStr>) -> Self {
        self.flag("-i", file)
    }

    /// The key's passphrase.
    pub fn passphrase(mut self, passphrase: impl Into<String>) -> Self {
        self.dialogue.passphrase = Some(passphrase.into());
        self
    }

    /// The password. It is sent at most once to each prompt.
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.dialogue.password = Some(password.into());
        self
    }

    /// The agent's socket, in place of `SSH_AUTH_SOCK`.
    pub fn agent(mut self, socket: impl AsRef<OsStr>) -> Self {
        self.program = self.program.env("SSH_AUTH_SOCK", socket);
        self
    }

    /// Lets the host use the agent.
    pub fn forward_agent(self) -> Self {
        self.option("ForwardAgent", "yes")
    }

    /// Any option of `ssh_config(5)`.
    pub fn option(self, name: &str, value: &str) -> Self {
        self.flag("-o", format!("{name}={value}"))
    }

    /// A configuration file in place of the user's.
    pub fn config(self, file: impl AsRef<OsStr>) -> Self {
        self.flag("-F", file)
    }

    /// Goes through `[user@]host[:port]`, or several with commas between them.
    pub fn jump(self, hosts: &str) -> Self {
        self.flag("-J", hosts)
    }

    /// A tunnel from here, as for `ssh -L`. The login fails if it cannot be set up.
    pub fn local_tunnel(self, spec: &str) -> Self {
        self.tunnel("-L", spec)
    }

    /// A tunnel from the host, as for `ssh -R`.
    pub fn remote_tunnel(self, spec: &str) -> Self {
        self.tunnel("-R", spec)
    }

    /// A SOCKS proxy, as for `ssh -D`.
    pub fn dynamic_tunnel(self, spec: &str) -> Self {
        self.tunnel("-D", spec)
    }

    fn tunnel(self, flag: &str, spec: &str) -> Self {
        self.flag(flag, spec).option("ExitOnForwardFailure", "yes")
    }

    /// Accepts and stores the key of a host that is not known yet. A changed key is never accepted.
    pub fn accept_new_host_key(mut self) -> Self {
        self.dialogue.accept_new_host_key = true;
        self.option("StrictHostKeyChecking", "accept-new")
    }

    /// What the line that asks for the password looks like, if it does not have that word.
    pub fn password_prompt(mut self, pattern: impl Into<Pattern>) -> Self {
        self.dialogue.password_prompt = Some(pattern.into());
        self
    }

    /// The prompt of a device that is not a Unix shell. With it, nothing is set up on the host.
    pub fn prompt(mut self, pattern: impl Into<Pattern>) -> Self {
        self.dialogue.device_prompt = Some(pattern.into());
        self
    }

    /// The command in place of `ssh`. It gets the options and the host as further arguments.
    pub fn program(mut self, program: Command) -> Self {
        self.program = program;
        self
    }

    /// How long logging in may take, and each wait afterwards; 30 s by default.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.dialogue.timeout = timeout;
        self
    }

    /// The ssh command. After `--`, no host's name can be taken for an option.
    pub(crate) fn command(&self) -> Command {
        self.program
            .clone()
            .args(&self.options)
            .args(["--", &self.host])
            .env("SSH_ASKPASS_REQUIRE", "never")
    }

    /// Logs in, and waits for the shell.
    pub fn connect(&self) -> Result<Remote> {
        let mut session = self.command().spawn()?;
        session.set_timeout(self.dialogue.timeout);
        session.core_mut().reset_terminal(LOGIN_SCROLLBACK);
        let prompts = self.dialogue.log_in(&mut session, None)?;
        Ok(Remote {
            repl: Repl::at_prompt(session, prompts)?,
            outer_prompts: Vec::new(),
        })
    }
}

impl fmt::Debug for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Login")
            .field("host", &self.host)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

/// A logged-in shell, with a prompt that no output can be taken for.
#[derive(Debug)]
pub struct Remote {
    repl: Repl,
    /// The prompts of the hosts that were hopped from, the nearest last.
    outer_prompts: Vec<ReplPrompts>,
}

impl Remote {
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
        let words: Vec<_> = command.words().map(OsStr::to_string_lossy).collect();
        let line =
            shlex::try_join(words.iter().map(AsRef::as_ref)).map_err(std::io::Error::other)?;
        self.repl.resynchronise()?;
        let outer_prompt = self.repl.primary_prompt().clone();
        let session = self.repl.session();
        session.send_line(line)?;
        match login.dialogue.log_in(session, Some(&outer_prompt)) {
            Ok(prompts) => {
                session.expect(&prompts.primary)?;
                let outer_prompts = self.repl.replace_prompts(prompts);
                self.outer_prompts.push(outer_prompts);
                Ok(())
            }
            Err(error) => {
                let ssh_has_ended = outer_prompt.find(session.pending(), 0).is_some();
                if !ssh_has_ended {
                    session.send_interrupt()?;
                }
                session.expect(&outer_prompt)?;
                Err(error)
            }
        }
    }

    /// Leaves the innermost host, also when its shell warns of stopped jobs. After the last, ssh has ended.
    pub fn logout(&mut self) -> Result<()> {
        let outer_prompts = self.outer_prompts.pop();
        let still_here = self.repl.primary_prompt().clone();
        let logged_out = match &outer_prompts {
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
        if let Some(prompts) = outer_prompts {
            self.repl.replace_prompts(prompts);
        } else {
            session.wait()?;
        }
        Ok(())
    }
}
