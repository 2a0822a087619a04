//! Windows, on ConPTY.
//!
//! Its pipes cannot be polled, so a thread blocks on each, and all of them ring the one bell that [`wait`] listens to.

mod channel;
mod child;
mod command_line;
mod console;
mod notices;
mod poll;
mod spawn;

use std::ffi::OsString;
use std::io;
use std::time::Duration;

pub use channel::Channel;
pub use child::Child;
pub use command_line::split_command;
pub use console::RawTerminal;
pub use notices::SignalReceiver;
pub use poll::{PollEntry, wait};
pub use spawn::{PlatformOptions, spawn};
use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleA, GetProcAddress};

/// The console cuts no line short without saying so.
pub const LINE_LIMIT: usize = usize::MAX;
/// The pseudo-console paints its last frame after the program has gone.
pub const QUIET_AFTER_EXIT: Duration = Duration::from_millis(500);
pub const NEWLINE: &[u8] = b"\r\n";
/// Ctrl-Z on a line of its own.
pub const EOF_KEYS: &[u8] = b"\x1a\r";
pub const PYTHON: &str = "python";

/// Turns a call's zero into the error behind it.
fn checked(result: i32) -> io::Result<()> {
    if result == 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}

fn is_wine() -> bool {
    // SAFETY: both names end in zero, and ntdll is loaded in every process.
    unsafe {
        GetProcAddress(
            GetModuleHandleA(c"ntdll.dll".as_ptr().cast()),
            c"wine_get_version".as_ptr().cast(),
        )
    }
    .is_some()
}

/// Wine's console turns a terminal's replies into keys.
pub fn passes_terminal_replies() -> bool {
    !is_wine()
}

fn unsupported(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, format!("Windows has no {what}"))
}

/// Those that have a counterpart: each but INT ends the process.
pub(super) fn signal_names() -> impl Iterator<Item = (i32, &'static str)> {
    [(1, "HUP"), (2, "INT"), (9, "KILL"), (15, "TERM")].into_iter()
}

pub fn default_shell() -> OsString {
    std::env::var_os("COMSPEC").unwrap_or_else(|| "cmd.exe".into())
}

pub fn user_name() -> Option<String> {
    std::env::var("USERNAME").ok()
}

pub fn host_name() -> Option<String> {
    std::env::var("COMPUTERNAME").ok()
}

pub fn os_string(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// The folder as a program that starts in it will name it.
pub fn real_folder(folder: &std::path::Path) -> io::Result<std::path::PathBuf> {
    std::path::absolute(folder)
}

pub fn term_name() -> &'static str {
    "xterm-256color"
}

pub fn raise_file_limit_after(_: &io::Error) -> bool {
    false
}

/// There is no job control to stop for.
pub fn suspend() {}
