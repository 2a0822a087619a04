//! [`Login`], which says where and how to log in.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::arguments::finish_ssh_command;
use super::dialogue::{LoginDialogue, SshPlace};
use super::ssh_log::{SshLog, SshVerbosity};
use crate::pattern::Pattern;
use crate::session::blocking::Session;
use crate::session::codec::{Codec, Invalid};
use crate::session::command::Command;
use crate::session::error::Result;
use crate::session::log::Direction;
use crate::session::prompt::ReplPrompts;
use crate::session::repl::Repl;

/// The ssh of a hop hangs up at this key, Ctrl-_, and a dot at the start of a line. Unlike `~`, no text has it.
pub(super) const HOP_ESCAPE: &str = "\x1f";

/// A sink that every connection of a login, and of its clones, writes to.
#[derive(Clone)]
struct SharedSink(Arc<Mutex<dyn Write + Send>>);

impl SharedSink {
    fn with_sink<T>(&self, act: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        match self.0.lock() {
            Ok(mut sink) => act(&mut *sink),
            Err(_) => Err(io::Error::other("the log's sink has panicked")),
        }
    }
}

impl Write for SharedSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with_sink(|sink| sink.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with_sink(|sink| sink.flush())
    }
}

/// Where and how to log in.
#[derive(Clone)]
#[must_use]
pub struct Login {
    host: String,
    program: Command,
    /// True if the caller has replaced `ssh`, perhaps with a wrapper that cannot write to our files.
    has_own_program: bool,
    /// The arguments that come before the host.
    options: Vec<OsString>,
    dialogue: LoginDialogue,
    sinks: Vec<(Direction, SharedSink)>,
    encoding: Option<(String, Invalid)>,
}

impl Login {
    /// A login to a host name, address or alias of the ssh configuration.
    pub fn new(host: impl Into<String>) -> Self {
        Self {
            host: host.into(),
            program: Command::new("ssh"),
            has_own_program: false,
            options: Vec::new(),
            dialogue: LoginDialogue::default(),
            sinks: Vec::new(),
            encoding: None,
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

    /// The key's passphrase. Only ssh itself gets it, however a host words its questions.
    pub fn passphrase(mut self, passphrase: impl Into<String>) -> Self {
        self.dialogue.passphrase = Some(passphrase.into());
        self
    }

    /// The password. It is sent at most once to each host, and never to a program that asks after the login.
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

    /// What the line that asks for the password looks like, if it does not have that word, or if it comes
    /// after ssh's own login, as on some devices.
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
        self.has_own_program = true;
        self
    }

    /// How long logging in may take, and each wait afterwards; 30 s by default.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.dialogue.timeout = timeout;
        self
    }

    /// Copies what is read, sent or both to `sink` from the first byte on, with the password and the passphrase
    /// masked. A hop goes on with the logs of the first login.
    pub fn log_to(mut self, direction: Direction, sink: impl Write + Send + 'static) -> Self {
        let sink = SharedSink(Arc::new(Mutex::new(sink)));
        self.sinks.push((direction, sink));
        self
    }

    /// The host's encoding from the first byte on, as for [`Session::set_encoding`]. A hop goes on with the encoding
    /// of the first login.
    pub fn encoding(mut self, label: &str, invalid: Invalid) -> Self {
        self.encoding = Some((label.into(), invalid));
        self
    }

    /// The ssh command. `first` precedes the caller's options, and so wins over them.
    fn command(&self, first: &[&str], log: Option<&SshLog>) -> Command {
        let ssh = self.program.clone().args(first).args(&self.options);
        finish_ssh_command(ssh, &self.host, log)
    }

    /// The line that makes a shell log in. That ssh says in its output when it is through.
    pub(super) fn hop_line(&self) -> io::Result<String> {
        let mut first = vec!["-o", "LogLevel=VERBOSE", "-o", "EscapeChar=^_"];
        // Over a shared connection ssh would not say so, and a question of the host could pass for its own.
        if self.dialogue.password.is_some() || self.dialogue.passphrase.is_some() {
            first.extend(["-o", "ControlPath=none"]);
        }
        let command = self.command(&first, None);
        let words: Vec<_> = command.words().map(OsStr::to_string_lossy).collect();
        shlex::try_join(words.iter().map(AsRef::as_ref)).map_err(io::Error::other)
    }

    /// Answers the ssh that [`Self::hop_line`] has started in a shell with `outer_prompt`. Returns the new host's prompts.
    pub(super) fn answer_hop(
        &self,
        session: &mut Session,
        outer_prompt: &Pattern,
    ) -> Result<ReplPrompts> {
        self.dialogue
            .log_in(session, SshPlace::InShell(outer_prompt))
    }

    /// Starts ssh, answers it, and waits for the host's shell.
    pub(super) fn open_shell(&self) -> Result<Repl> {
        let mut codec = None;
        if let Some((label, invalid)) = &self.encoding {
            codec = Some(Codec::new(label, *invalid)?);
        }
        // With no folder for temporary files, the reason for a failure is read from the terminal.
        let mut log = None;
        if !self.has_own_program {
            log = SshLog::new().ok();
        }
        let command = match &log {
            Some(log) => self.command(SshVerbosity::Debug.arguments(), Some(log)),
            None => self.command(&[], None),
        };

        let mut session = command.spawn()?;
        session.set_timeout(self.dialogue.timeout);
        if let Some(codec) = codec {
            session.core_mut().set_codec(codec);
        }
        for (direction, sink) in &self.sinks {
            session.log_to(*direction, sink.clone());
        }
        match self.dialogue.log_in(&mut session, SshPlace::Here(log)) {
            Ok(prompts) => Repl::at_prompt(session, prompts),
            Err(error) => {
                session.core_mut().connection_mut().abandon_login();
                Err(error)
            }
        }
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
