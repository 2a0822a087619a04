//! This process's table of open descriptors: its limit, and what a new program inherits from it.

use std::io;
use std::os::fd::RawFd;

use nix::libc;
use nix::sys::resource::{Resource, getrlimit, setrlimit};

/// Standard input, output and error lie below this number.
pub const FIRST_NON_STANDARD_FD: RawFd = 3;

/// Raises the soft limit on open files, if `error` says that it was reached. Returns true when it
/// did, so that the call that failed is worth another try.
pub fn raise_file_limit_after(error: &io::Error) -> bool {
    if error.raw_os_error() != Some(libc::EMFILE) {
        return false;
    }
    let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) else {
        return false;
    };
    let raised = soft.saturating_mul(4).min(hard);
    soft < hard && setrlimit(Resource::RLIMIT_NOFILE, raised, hard).is_ok()
}

/// Marks all but the standard descriptors to be closed on exec. It goes one by one, for kernels
/// that have no call for all of them, and may be used between fork and exec.
pub fn mark_each_close_on_exec() {
    // SAFETY: `sysconf` takes no pointers.
    let limit = unsafe { libc::sysconf(libc::_SC_OPEN_MAX) };
    // The limit may be unknown, or so high that the loop would take minutes.
    let limit = limit.clamp(256, 65_536) as RawFd;
    for fd in FIRST_NON_STANDARD_FD..limit {
        // SAFETY: the call takes no pointers, and fails harmlessly on a number that is not open.
        unsafe { libc::fcntl(fd, libc::F_SETFD, libc::FD_CLOEXEC) };
    }
}
