//! Facts about this machine and its user, and the conventions that differ from Unix.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleA, GetProcAddress};

/// The console never cuts a typed line short without saying so, so no limit has to be checked.
pub const LINE_LIMIT: usize = usize::MAX;
/// A pseudo-console paints its last frame after the program has exited. The output is taken to have
/// ended once it has been silent for this long.
pub const QUIET_AFTER_EXIT: Duration = Duration::from_millis(500);
/// This ends a line on a pipe or socket.
pub const NEWLINE: &[u8] = b"\r\n";
/// Ctrl-Z on a line of its own ends the input.
pub const EOF_KEYS: &[u8] = b"\x1a\r";
/// This is the usual name of the Python interpreter.
pub const PYTHON: &str = "python";

/// True when this is not Windows itself but Wine, whose console differs in places.
pub(super) fn is_wine() -> bool {
    // SAFETY: the name ends in zero.
    let ntdll = unsafe { GetModuleHandleA(c"ntdll.dll".as_ptr().cast()) };
    // SAFETY: the name ends in zero, and the handle is valid since every process has ntdll loaded.
    let function = unsafe { GetProcAddress(ntdll, c"wine_get_version".as_ptr().cast()) };
    function.is_some()
}

/// True when the replies of the user's terminal to a query reach retake as they were sent. Wine's
/// console turns them into keys.
pub fn passes_terminal_replies() -> bool {
    !is_wine()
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

/// Makes an argument or a variable's value from bytes. Those that are not UTF-8 are replaced.
pub fn os_string(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Returns the path of a folder as a program that starts in it will print it.
pub fn real_folder(folder: &Path) -> io::Result<PathBuf> {
    std::path::absolute(folder)
}

/// Returns the name that programs get as `TERM`.
pub fn term_name() -> &'static str {
    "xterm-256color"
}

/// Windows has no limit on open files to raise, so a call that failed is not worth another try.
pub fn raise_file_limit_after(_error: &io::Error) -> bool {
    false
}

/// Programs on Windows do not load a locale by the name in `LANG`, so none can be missing.
pub fn has_locale(_name: &str) -> bool {
    true
}

/// Returns `pid` alone, since this system has no cheap way to list a process's descendants.
pub fn process_family(pid: u32) -> Vec<u32> {
    vec![pid]
}

/// This system does not tell which id it last gave to a process.
pub fn newest_pid() -> Option<u32> {
    None
}

/// On Windows standard input cannot be sent on to hosts, so there is no use in looking for any.
pub fn has_piped_input() -> bool {
    false
}
