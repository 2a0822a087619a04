//! Logging in with the system's OpenSSH, so that its configuration, agent and known hosts all apply.
//!
//! ```no_run
//! # fn main() -> retake::Result<()> {
//! let mut web = retake::ssh::Login::new("web1").user("kim").password("…").connect()?;
//! println!("{}", web.run("uptime")?.text);
//! web.logout()?;
//! # Ok(()) }
//! ```

pub(crate) mod handshake;
mod remote;

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::time::Duration;

pub use handshake::LoginError;
pub use remote::Remote;

use super::{Command, DEFAULT_TIMEOUT, Result};
use crate::pattern::Pattern;

/// Where and how to log in.
#[derive(Clone)]
#[must_use]
pub struct Login {
    host: String,
    program: Command,
    options: Vec<OsString>,
    pub(crate) password: Option<String>,
    passphrase: Option<String>,
    password_prompt: Option<Pattern>,
    prompt: Option<Pattern>,
    pub(crate) accept_new: bool,
    timeout: Duration,
}

impl Login {
    /// A login to a host name, address or alias of the ssh configuration.
    pub fn new(host: impl Into<String>) -> Self {
        Self {
            host: host.into(),
            program: Command::new("ssh"),
            options: Vec::new(),
            password: None,
            passphrase: None,
            password_prompt: None,
            prompt: None,
            accept_new: false,
            timeout: DEFAULT_TIMEOUT,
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
    pub fn passphrase(self, passphrase: impl Into<String>) -> Self {
        Self {
            passphrase: Some(passphrase.into()),
            ..self
        }
    }

    /// The password. It is sent at most once to each prompt.
    pub fn password(self, password: impl Into<String>) -> Self {
        Self {
            password: Some(password.into()),
            ..self
        }
    }

    /// The agent's socket, in place of `SSH_AUTH_SOCK`.
    pub fn agent(self, socket: impl AsRef<OsStr>) -> Self {
        Self {
            program: self.program.env("SSH_AUTH_SOCK", socket),
            ..self
        }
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
    pub fn accept_new_host_key(self) -> Self {
        Self {
            accept_new: true,
            ..self
        }
        .option("StrictHostKeyChecking", "accept-new")
    }

    /// What the line that asks for the password looks like, if it does not have that word.
    pub fn password_prompt(self, pattern: impl Into<Pattern>) -> Self {
        Self {
            password_prompt: Some(pattern.into()),
            ..self
        }
    }

    /// The prompt of a device that is not a Unix shell. With it, nothing is set up on the host.
    pub fn prompt(self, pattern: impl Into<Pattern>) -> Self {
        Self {
            prompt: Some(pattern.into()),
            ..self
        }
    }

    /// The command in place of `ssh`. It gets the options and the host as further arguments.
    pub fn program(self, program: Command) -> Self {
        Self { program, ..self }
    }

    /// How long logging in may take, and each wait afterwards; 30 s by default.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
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
        Remote::connect(self)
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
