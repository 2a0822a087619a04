//! What every ssh command of retake ends with, in the library and in a hive.

use super::ssh_log::SshLog;
use crate::session::command::Command;

/// Adds the last arguments to `ssh`, which has all of the user's options already.
pub fn finish_ssh_command(mut ssh: Command, host: &str, log: Option<&SshLog>) -> Command {
    // ssh would take `~.` at the start of a typed line for the order to hang up.
    ssh = ssh.args(["-o", "EscapeChar=none"]);
    // Of several `-E`, the last one counts.
    if let Some(log) = log {
        ssh = ssh.arg("-E").arg(log.path());
    }
    // After `--`, no host's name can be taken for an option. Questions have to come to the terminal, not to a window.
    ssh.args(["--", host]).env("SSH_ASKPASS_REQUIRE", "never")
}
