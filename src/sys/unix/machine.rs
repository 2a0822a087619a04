//! Facts about this machine and its user, and the conventions that differ from Windows.

use std::ffi::{CString, OsStr, OsString};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::libc;
use nix::unistd::{User, geteuid, gethostname};

/// A background process may keep a terminal open after its program has exited. The output is then
/// taken to have ended once the terminal has been silent for this long.
pub const QUIET_AFTER_EXIT: Duration = Duration::from_millis(50);
/// This ends a line on a pipe or socket.
pub const NEWLINE: &[u8] = b"\n";
/// Ctrl-D ends the input of a terminal whose modes are not known.
pub const EOF_KEYS: &[u8] = b"\x04";
/// This is the usual name of the Python interpreter.
pub const PYTHON: &str = "python3";

/// True when the replies of the user's terminal to a query reach retake as they were sent.
#[cfg(feature = "cli")]
pub fn passes_terminal_replies() -> bool {
    true
}

#[cfg(feature = "cli")]
pub fn default_shell() -> OsString {
    match std::env::var_os("SHELL") {
        Some(shell) if !shell.is_empty() => shell,
        _ => "/bin/sh".into(),
    }
}

pub fn user_name() -> Option<String> {
    match User::from_uid(geteuid()) {
        Ok(Some(user)) => Some(user.name),
        // A static binary does not find the users of a directory service such as LDAP.
        _ => std::env::var("USER").ok(),
    }
}

/// Makes a statically linked glibc look users up in `/etc/passwd` alone. For any other user it
/// would load the machine's own modules, such as that of systemd, and crash in them.
///
/// The binary calls this first of all, since `std::env::home_dir` may look the user up too.
#[cfg(all(feature = "cli", target_os = "linux", target_env = "gnu"))]
pub fn restrict_user_lookups_if_static() {
    unsafe extern "C" {
        fn __nss_configure_lookup(
            database: *const libc::c_char,
            services: *const libc::c_char,
        ) -> libc::c_int;
    }
    if cfg!(target_feature = "crt-static") {
        // SAFETY: this is the declaration in glibc's `nss.h`, and both strings end in zero.
        unsafe { __nss_configure_lookup(c"passwd".as_ptr(), c"files".as_ptr()) };
    }
}

pub fn host_name() -> Option<String> {
    gethostname().ok()?.into_string().ok()
}

/// Makes an argument or a variable's value from bytes, which need not be UTF-8.
pub fn os_string(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).to_owned()
}

/// Returns the path of a folder as a program that starts in it will print it: with links resolved.
pub fn real_folder(folder: &Path) -> io::Result<PathBuf> {
    folder.canonicalize()
}

/// Splits a command line into words as a shell would, but expands nothing. Returns `None` if a
/// quote is not closed.
pub fn split_command(line: &str) -> Option<Vec<String>> {
    shlex::split(line)
}

/// True if the C library can load the locale with this name.
pub fn has_locale(name: &str) -> bool {
    let Ok(name) = CString::new(name) else {
        return false;
    };
    // SAFETY: the name ends in zero, and a null base asks for a new locale.
    let locale =
        unsafe { libc::newlocale(libc::LC_CTYPE_MASK, name.as_ptr(), std::ptr::null_mut()) };
    if locale.is_null() {
        return false;
    }
    // SAFETY: the locale was just made, and nothing uses it.
    unsafe { libc::freelocale(locale) };
    true
}
