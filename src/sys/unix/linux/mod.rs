//! The `kernel` module on Linux, which offers more than POSIX does: a descriptor for a process, a
//! list of all processes, and a view of what each is waiting for.

mod alarms;
mod blocked_call;
mod endless_wait;
mod idle;
mod procfs;
mod readiness;
mod session_members;
mod vfork;

use std::io;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};

use nix::libc;
use nix::pty::PtyMaster;

pub use idle::idle_threads;
pub use procfs::{is_zombie, process_ids};
#[cfg(feature = "cli")]
pub use procfs::{newest_pid, process_family, process_name, working_folder};
pub use readiness::{readiness, unread_bytes};
pub use vfork::vfork;

use crate::sys::unix::descriptors::{self, FIRST_NON_STANDARD_FD};

/// The kernel's line editor keeps this many bytes of a line, not counting its end.
pub const LINE_LIMIT: usize = 4095;
/// Output can still be read from a pty after its slave has been closed.
pub const DISCARDS_OUTPUT_AT_CLOSE: bool = false;
/// This terminal flag makes Backspace erase a whole character.
pub const UTF8_INPUT: libc::tcflag_t = libc::IUTF8;

pub fn pty_slave_path(master: &PtyMaster) -> io::Result<String> {
    Ok(nix::pty::ptsname_r(master)?)
}

/// Opens a descriptor that becomes readable when the process ends. An old kernel gives `None`.
pub fn open_pidfd(pid: u32) -> Option<OwnedFd> {
    // SAFETY: `pidfd_open` takes no pointers.
    let fd = unsafe { libc::syscall(libc::SYS_pidfd_open, pid, 0) };
    if fd < 0 {
        return None;
    }
    // SAFETY: the descriptor is new, so nobody else owns it.
    Some(unsafe { OwnedFd::from_raw_fd(fd as RawFd) })
}

/// Marks all but the standard descriptors to be closed on exec.
pub fn close_all_on_exec() {
    // SAFETY: `close_range` takes no pointers, and with this flag it closes nothing yet.
    let result = unsafe {
        libc::syscall(
            libc::SYS_close_range,
            FIRST_NON_STANDARD_FD,
            u32::MAX,
            libc::CLOSE_RANGE_CLOEXEC,
        )
    };
    if result != 0 {
        descriptors::mark_each_close_on_exec();
    }
}
