//! Linux, macOS and the BSDs.

mod channel;
mod child;
mod console;
#[cfg(target_os = "linux")]
mod linux;
mod notices;
#[cfg(not(target_os = "linux"))]
mod other;
mod poll;
mod spawn;

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

pub use channel::Channel;
pub use child::Child;
pub use console::RawTerminal;
#[cfg(target_os = "linux")]
use linux as flavour;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
pub use notices::{SignalReceiver, suspend};
#[cfg(not(target_os = "linux"))]
use other as flavour;
#[cfg(feature = "tokio")]
pub use poll::register_with_tokio;
pub use poll::{PollEntry, wait};
pub use spawn::{PlatformOptions, spawn};

/// The longest line that the kernel's line editor keeps, without its end.
pub const LINE_LIMIT: usize = flavour::LINE_LIMIT;
/// How long a terminal must be silent after its program's exit, when a background child keeps it open.
pub const QUIET_AFTER_EXIT: Duration = Duration::from_millis(50);
/// What ends a line on a pipe or socket.
pub const NEWLINE: &[u8] = b"\n";

/// What ends the input of a terminal whose modes are not known.
pub const EOF_KEYS: &[u8] = b"\x04";
/// The interpreter's usual name.
pub const PYTHON: &str = "python3";

pub(super) fn signal_names() -> impl Iterator<Item = (i32, &'static str)> {
    nix::sys::signal::Signal::iterator()
        .map(|signal| (signal as i32, &signal.as_str()["SIG".len()..]))
}

/// Whether the replies of the person's terminal reach us as it sent them.
pub fn passes_terminal_replies() -> bool {
    true
}

pub fn default_shell() -> OsString {
    std::env::var_os("SHELL")
        .filter(|shell| !shell.is_empty())
        .unwrap_or_else(|| "/bin/sh".into())
}

pub fn user_name() -> Option<String> {
    nix::unistd::User::from_uid(nix::unistd::geteuid())
        .ok()?
        .map(|user| user.name)
}

pub fn host_name() -> Option<String> {
    nix::unistd::gethostname().ok()?.into_string().ok()
}

pub fn os_string(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).to_owned()
}

/// The folder as a program that starts in it will name it.
pub fn real_folder(folder: &std::path::Path) -> std::io::Result<std::path::PathBuf> {
    folder.canonicalize()
}

/// Splits a command line into words as this system's shell would, expanding nothing.
pub fn split_command(line: &str) -> Option<Vec<String>> {
    shlex::split(line)
}

/// The name that programs get as `TERM`: the emulator's best fit that this machine has an entry for.
pub fn term_name() -> &'static str {
    const FOLDERS: [&str; 4] = [
        "/lib/terminfo",
        "/usr/share/terminfo",
        "/etc/terminfo",
        "/usr/local/share/terminfo",
    ];
    static NAME: std::sync::LazyLock<&str> = std::sync::LazyLock::new(|| {
        let known = |name: &&str| {
            // macOS files an entry under its first letter's code.
            let entries = [
                format!("{}/{name}", &name[..1]),
                format!("{:x}/{name}", name.as_bytes()[0]),
            ];
            FOLDERS.iter().any(|folder| {
                entries
                    .iter()
                    .any(|entry| std::path::Path::new(folder).join(entry).exists())
            })
        };
        ["tmux-256color", "screen-256color", "screen"]
            .into_iter()
            .find(known)
            .unwrap_or("xterm-256color")
    });
    &NAME
}

/// If `error` is for want of descriptors, raises the soft limit on them. True if that is worth another try.
pub fn raise_file_limit_after(error: &std::io::Error) -> bool {
    error.raw_os_error() == Some(nix::libc::EMFILE)
        && getrlimit(Resource::RLIMIT_NOFILE).is_ok_and(|(soft, hard)| {
            soft < hard
                && setrlimit(
                    Resource::RLIMIT_NOFILE,
                    hard.min(soft.saturating_mul(4)),
                    hard,
                )
                .is_ok()
        })
}
