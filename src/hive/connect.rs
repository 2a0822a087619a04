//! The command that connects to a host: ssh, or what `--via` names in its place.

use std::path::PathBuf;

use super::hosts::{Host, HostGroups};
use crate::session::Command;
use crate::session::ssh::Login;
use crate::session::ssh::handshake::LoginRoute;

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
    /// The groups that `@name` can stand for.
    pub groups: HostGroups,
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
            groups: HostGroups::new(),
            fanout: 32,
        }
    }
}

impl ConnectOptions {
    pub(super) fn route(&self) -> LoginRoute {
        if self.via.is_empty() {
            LoginRoute::Direct
        } else {
            LoginRoute::Indirect
        }
    }

    /// Returns true if a remote command can be passed as an argument. If it cannot, it has to be
    /// typed to the host's shell.
    pub(super) fn takes_remote_command(&self) -> bool {
        self.via.is_empty() || self.via.iter().any(|word| word.contains("{{command}}"))
    }

    /// Returns the local command that runs `remote_command` on `host`, or else a shell.
    pub(super) fn command(&self, host: &Host, remote_command: Option<&str>) -> Command {
        let mut via_words = Vec::new();
        for word in &self.via {
            via_words.push(fill_in(word, host, remote_command.unwrap_or_default()));
        }
        match Command::from_words(&via_words) {
            Some(via) => via,
            None => self.ssh_command(host, remote_command),
        }
    }

    fn ssh_command(&self, host: &Host, remote_command: Option<&str>) -> Command {
        let mut ssh = Command::new("ssh");
        for option in &self.options {
            ssh = ssh.args(["-o", option]);
        }
        // ssh's own remarks, such as its farewell, must not pass for a host's output.
        ssh = ssh.args(["-o", "LogLevel=ERROR"]);
        if remote_command.is_some() {
            // The command gets no terminal and no input.
            ssh = ssh.args(["-T", "-n"]);
        }

        let mut login = Login::new(&host.address).program(ssh);
        if let Some(user) = &host.user {
            login = login.user(user);
        }
        if let Some(port) = host.port {
            login = login.port(port);
        }
        if let Some(config) = &self.config {
            login = login.config(config);
        }
        if self.accept_new {
            login = login.accept_new_host_key();
        }
        login.command().args(remote_command)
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
