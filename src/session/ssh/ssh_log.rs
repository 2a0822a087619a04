//! What ssh itself says about a login, in a file to which no shell or command of the host can write.
//!
//! A server can add lines to it, such as its reason for hanging up, but it cannot take one away. So a line that makes
//! retake more careful is believed, and a login is retried only if all such lines are missing.

use std::io;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::session::login_error::LoginError;
use crate::sys::ExitStatus;
use crate::term::text::printable;

/// ssh ends with this status when the failure is its own, and also when the remote command ends with it.
const SSH_FAILED: ExitStatus = ExitStatus::Code(255);

/// The parts of ssh whose every message is wanted: connecting and authenticating, a broken connection, and the
/// command's end over a connection of its own or a shared one.
const LOG_VERBOSE: &str = "LogVerbose=sshconnect*.c:*,*:sshpkt_vfatal():*,*:client_loop():*,\
                           *:client_input_channel_req():*,*:mux_client_request_session():*";

/// How ssh is made to say enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SshVerbosity {
    /// Only the messages that matter, which needs OpenSSH 8.5. ssh prints neither a banner nor a farewell.
    Selective,
    /// Any version can do this, but then ssh prints the server's banner.
    Debug,
}

impl SshVerbosity {
    /// Asks the ssh on the path which it can do. That ssh connects to nothing.
    pub fn of_installed_ssh() -> Self {
        let mut ssh = Command::new("ssh");
        ssh.args(Self::Selective.arguments()).arg("-V");
        match ssh.output() {
            Ok(output) if !output.status.success() => Self::Debug,
            _ => Self::Selective,
        }
    }

    /// The arguments for ssh. They have to precede the user's, since ssh keeps an option's first value.
    pub fn arguments(self) -> &'static [&'static str] {
        match self {
            Self::Selective => &["-o", "LogLevel=ERROR", "-o", LOG_VERBOSE],
            Self::Debug => &["-o", "LogLevel=DEBUG1"],
        }
    }
}

/// The file for ssh's `-E`, in a private folder that is removed when this is dropped.
pub struct SshLog {
    folder: TempDir,
}

impl SshLog {
    pub fn new() -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        builder.prefix("retake-ssh-");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        Ok(Self {
            folder: builder.tempdir()?,
        })
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join("log")
    }

    /// Returns what ssh has said so far.
    pub fn read(&self) -> SshReport {
        match std::fs::read(self.path()) {
            Ok(bytes) => SshReport::parse(&String::from_utf8_lossy(&bytes)),
            Err(error) => SshReport {
                is_missing: error.kind() == io::ErrorKind::NotFound,
                ..SshReport::default()
            },
        }
    }
}

/// What the end of a login's program means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LoginEnding {
    /// The host's shell or command ended with this status.
    Exited(ExitStatus),
    /// Nothing has run on the host.
    NotLoggedIn(LoginError),
    /// No status came, for this reason. A command may have run in full, in part or not at all.
    NoStatus(String),
    /// ssh has rejected its arguments with this message, and written no log. That alone justifies no retry: the
    /// caller must first confirm that ssh is too old for [`SshVerbosity::Selective`].
    BadArguments(String),
}

/// The facts in an [`SshLog`].
#[derive(Debug, Default)]
pub struct SshReport {
    /// ssh has not made the file, which it does as soon as it has read its arguments.
    is_missing: bool,
    /// True if the log has `Connecting to` or `Executing proxy`. Such a log would also tell of a login, so the lack
    /// of `Authenticated to` proves that there was none.
    is_detailed: bool,
    uses_proxy: bool,
    has_begun_authentication: bool,
    /// The method of authentication that ssh is trying, such as `publickey`.
    method: Option<String>,
    is_logged_in: bool,
    command_exited_with_255: bool,
    command_was_killed: bool,
    /// All the lines but those for debugging.
    messages: Vec<String>,
}

impl SshReport {
    fn parse(text: &str) -> Self {
        let mut report = Self::default();
        for line in text.lines() {
            match line.split_once(": ") {
                Some(("debug1" | "debug2" | "debug3", rest)) => report.note(without_origin(rest)),
                _ => {
                    let message = without_origin(line);
                    report.note(message);
                    report.messages.push(message.to_owned());
                }
            }
        }
        report
    }

    fn note(&mut self, message: &str) {
        const LOGGED_IN: [&str; 4] = [
            "Authenticated to ",
            "Authentication succeeded",
            "Entering interactive session",
            // A shared connection has taken the command.
            "master session id",
        ];
        if LOGGED_IN.iter().any(|words| message.contains(words)) {
            self.is_logged_in = true;
        } else if message.starts_with("Connecting to ") {
            self.is_detailed = true;
        } else if message.starts_with("Executing proxy") {
            self.is_detailed = true;
            self.uses_proxy = true;
        } else if message.starts_with("SSH2_MSG_SERVICE_ACCEPT") {
            self.has_begun_authentication = true;
        } else if let Some(method) = message.strip_prefix("Next authentication method: ") {
            self.has_begun_authentication = true;
            self.method = Some(method.to_owned());
        } else if message == "Exit status 255" || message.ends_with("status from master 255") {
            self.command_exited_with_255 = true;
        } else if message.contains("rtype exit-signal") {
            self.command_was_killed = true;
        }
    }

    pub fn is_logged_in(&self) -> bool {
        self.is_logged_in
    }

    /// True if ssh has not logged in, and would have said so if it had.
    #[cfg(feature = "cli")]
    pub fn proves_no_login(&self) -> bool {
        self.is_detailed && !self.is_logged_in
    }

    /// True once the host's key has been checked.
    pub fn has_begun_authentication(&self) -> bool {
        self.has_begun_authentication
    }

    /// True while a question can only be from a jump host, or from another proxy.
    pub fn is_at_proxy(&self) -> bool {
        self.uses_proxy && !self.has_begun_authentication
    }

    /// True while ssh passes on questions that the server has worded.
    pub fn is_server_asking(&self) -> bool {
        self.method.as_deref() == Some("keyboard-interactive")
    }

    /// Judges ssh's exit. `printed` is the end of its standard error, which counts only where it cannot hold a
    /// command's output.
    pub fn ending(&self, status: ExitStatus, printed: &str) -> LoginEnding {
        if status != SSH_FAILED && matches!(status, ExitStatus::Code(_)) {
            return LoginEnding::Exited(status);
        }
        if self.command_exited_with_255 {
            return LoginEnding::Exited(SSH_FAILED);
        }
        if self.is_missing {
            return ending_without_log(printed);
        }
        if status != SSH_FAILED {
            return LoginEnding::NoStatus(format!("ssh ended with {status}"));
        }
        if self.command_was_killed {
            return LoginEnding::NoStatus("a signal ended it on the host".into());
        }
        if self.is_logged_in || self.messages.is_empty() {
            return LoginEnding::NoStatus(self.reason_for_lost_connection());
        }
        match self.login_error(printed) {
            // The same words follow a connection that breaks later, and this log would not show the difference.
            LoginError::Dropped(line) if !self.is_detailed && !line.contains("kex_exchange") => {
                LoginEnding::NoStatus(line)
            }
            error => LoginEnding::NotLoggedIn(error),
        }
    }

    fn reason_for_lost_connection(&self) -> String {
        const ROUTINE: [&str; 3] = ["Authenticated to ", "Transferred: ", "Bytes per second: "];
        match self.messages.last() {
            Some(last) if !ROUTINE.iter().any(|words| last.starts_with(words)) => last.clone(),
            _ => "the connection was lost".into(),
        }
    }

    fn login_error(&self, printed: &str) -> LoginError {
        let error = LoginError::from_output(&self.messages.join("\n"));
        // When a proxy fails, such as the ssh to a jump host, ssh sees only a closed connection. The proxy prints why.
        if matches!(error, LoginError::Dropped(_)) && self.is_at_proxy() {
            return LoginError::recognise(printed).unwrap_or(error);
        }
        error
    }
}

/// ssh makes its log as soon as it has read its arguments. If it has not complained of those, then a wrapper has kept
/// `-E` from it, or the log was removed, and nothing is known.
fn ending_without_log(printed: &str) -> LoginEnding {
    const COMPLAINTS: [&str; 4] = ["command-line", "Bad ", "unknown option", "usage: ssh"];
    let printed = printed.trim();
    let first_line = printed.lines().next().unwrap_or_default();
    if COMPLAINTS.iter().any(|words| first_line.contains(words)) {
        return LoginEnding::BadArguments(printable(first_line));
    }
    let last_line = printed.lines().last();
    LoginEnding::NoStatus(last_line.unwrap_or("ssh ended without a word").into())
}

/// Takes off what `LogVerbose` puts before a message, such as `mux.c:muxclient():2310 (pid=7): `.
fn without_origin(line: &str) -> &str {
    match line.split_once("): ") {
        Some((origin, message)) if origin.contains("():") && origin.contains("pid=") => message,
        _ => line,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONNECTING: &str =
        "debug1: sshconnect.c:ssh_connect_direct():512 (pid=7): Connecting to a [::1] port 22.\r\n";
    const AUTHENTICATED: &str = "Authenticated to a ([::1]:22) using \"publickey\".\r\n";
    const CLOSED: &str =
        "packet.c:sshpkt_vfatal():1890 (pid=7): Connection closed by ::1 port 22\r\n";

    fn ending(lines: &[&str], printed: &str) -> LoginEnding {
        SshReport::parse(&lines.concat()).ending(SSH_FAILED, printed)
    }

    #[test]
    fn a_closed_connection_is_a_dropped_login_only_on_proof() {
        let line = "Connection closed by ::1 port 22";
        assert_eq!(
            ending(&[CONNECTING, CLOSED], ""),
            LoginEnding::NotLoggedIn(LoginError::Dropped(line.into()))
        );
        let unknown = LoginEnding::NoStatus(line.into());
        assert_eq!(ending(&[CONNECTING, AUTHENTICATED, CLOSED], ""), unknown);
        assert_eq!(ending(&[CLOSED], ""), unknown);
    }

    #[test]
    fn what_a_command_prints_is_never_taken_for_the_words_of_ssh() {
        let printed = "Connection closed by peer\nBad configuration option: logverbose";
        let exited = "debug1: Exit status 255\r\n";
        assert_eq!(
            ending(&[CONNECTING, AUTHENTICATED, exited], printed),
            LoginEnding::Exited(SSH_FAILED)
        );
        assert!(matches!(ending(&[], printed), LoginEnding::NoStatus(_)));
    }

    #[test]
    fn a_jump_host_that_refuses_is_no_dropped_login() {
        let proxy = "debug1: Executing proxy command: exec ssh -W a:22 gate\r\n";
        assert!(matches!(
            ending(&[proxy, CLOSED], "kim@gate: Permission denied (password)."),
            LoginEnding::NotLoggedIn(LoginError::Denied(_))
        ));
        for reason in [
            "channel 0: open failed: administratively prohibited: open failed",
            "/bin/sh: 1: exec: corkscrew: not found",
        ] {
            let error = LoginError::Other(reason.into());
            assert_eq!(
                ending(&[proxy, CLOSED], reason),
                LoginEnding::NotLoggedIn(error)
            );
        }
        assert!(matches!(
            ending(&[proxy, CLOSED], "Welcome to the gate"),
            LoginEnding::NotLoggedIn(LoginError::Dropped(_))
        ));
    }
}
