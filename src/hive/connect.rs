//! The command that connects to a host: ssh, or what `--via` names in its place.

use std::path::PathBuf;

use super::hosts::{Host, HostDirectory};
use crate::session::Command;
use crate::session::ssh::arguments::finish_ssh_command;
use crate::session::ssh::ssh_log::{SshLog, SshVerbosity};

/// How hosts are reached.
#[derive(Clone, Debug)]
pub struct ConnectOptions {
    /// ssh's configuration file, for its `-F`.
    pub config: Option<PathBuf>,
    /// Settings for ssh's `-o`.
    pub options: Vec<String>,
    /// The words of a command to use in place of ssh, with `{{host}}` and perhaps `{{command}}` in
    /// them. With no words, ssh is used.
    pub via: Vec<String>,
    /// True if ssh may accept the key of a host that it has never seen.
    pub accept_new: bool,
    /// The groups that `@name` can stand for, and what an inventory says of its hosts.
    pub directory: HostDirectory,
    /// How many logins, or commands, may be under way at once.
    pub fanout: usize,
}

impl Default for ConnectOptions {
    fn default() -> Self {
        Self {
            config: None,
            options: Vec::new(),
            via: Vec::new(),
            accept_new: false,
            directory: HostDirectory::default(),
            fanout: 32,
        }
    }
}

/// One command for each host to run in place of a shell.
pub struct RemoteCommand {
    pub line: String,
    /// True if the command gets a terminal, in place of pipes.
    pub has_terminal: bool,
    /// What the command reads. With `None`, its input ends at once.
    pub input: Option<Vec<u8>>,
    /// True if output that comes through pipes is drawn in the host's pane too, for a log or a cast.
    pub draws_output: bool,
}

impl ConnectOptions {
    pub(super) fn uses_ssh(&self) -> bool {
        self.via.is_empty()
    }

    /// Returns true if a remote command can be passed as an argument. If it cannot, it has to be
    /// typed to the host's shell.
    pub fn takes_remote_command(&self) -> bool {
        self.uses_ssh() || self.via.iter().any(|word| word.contains("{{command}}"))
    }

    /// Returns true if the command of `--via` asks for a terminal, as `docker exec -it` does.
    #[cfg(feature = "cli")]
    pub fn via_wants_terminal(&self) -> bool {
        const TERMINAL_FLAGS: [&str; 5] = ["-t", "-tt", "-it", "-ti", "--tty"];
        self.via
            .iter()
            .any(|word| TERMINAL_FLAGS.contains(&word.as_str()))
    }

    /// Returns the command of `--via` for `host`, or `None` if ssh is used.
    pub(super) fn via_command(
        &self,
        host: &Host,
        remote_command: Option<&RemoteCommand>,
    ) -> Option<Command> {
        let line = remote_command.map_or("", |command| &command.line);
        let mut words = Vec::new();
        for word in &self.via {
            words.push(fill_in(word, host, line));
        }
        Command::from_words(&words)
    }

    /// Returns the ssh command that runs `remote_command` on `host`, or else a shell. ssh keeps an
    /// option's first value, so the flags win over the inventory, whose settings are in Ansible's order.
    pub(super) fn ssh_command(
        &self,
        host: &Host,
        remote_command: Option<&RemoteCommand>,
        log: &SshLog,
        verbosity: SshVerbosity,
    ) -> Command {
        let mut ssh = Command::new("ssh").args(verbosity.arguments());
        for option in &self.options {
            ssh = ssh.args(["-o", option]);
        }
        if self.accept_new {
            ssh = ssh.args(["-o", "StrictHostKeyChecking=accept-new"]);
        }
        ssh = ssh.args(&host.settings.first_arguments);
        if let Some(user) = &host.user {
            ssh = ssh.args(["-l", user]);
        }
        if let Some(port) = host.port {
            ssh = ssh.args(["-p", &port.to_string()]);
        }
        if let Some(key_file) = &host.settings.key_file {
            ssh = ssh.args(["-i", key_file]);
        }
        ssh = ssh.args(&host.settings.last_arguments);
        if let Some(config) = &self.config {
            ssh = ssh.arg("-F").arg(config);
        }

        let Some(command) = remote_command else {
            return finish_ssh_command(ssh, &host.address, Some(log));
        };
        if command.has_terminal {
            ssh = ssh.arg("-tt");
        } else if command.input.is_some() {
            ssh = ssh.arg("-T");
        } else {
            ssh = ssh.args(["-T", "-n"]);
        }
        finish_ssh_command(ssh, &host.address, Some(log)).arg(&command.line)
    }
}

/// Fills in `{{host}}` and `{{command}}`. A `{{host}}` inside the command itself stays as it is.
fn fill_in(word: &str, host: &Host, remote_command: &str) -> String {
    let mut pieces = Vec::new();
    for piece in word.split("{{command}}") {
        pieces.push(piece.replace("{{host}}", &host.address));
    }
    pieces.join(remote_command)
}
