//! macOS and the BSDs: portable calls, and no readiness check.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use nix::sys::select::{FD_SETSIZE, FdSet, select};
use nix::sys::time::TimeVal;

use super::PollEntry;
pub(super) use super::spawn::mark_each_close_on_exec as close_all_on_exec;
use crate::sys::Readiness;

pub const LINE_LIMIT: usize = 1023;
#[cfg(target_vendor = "apple")]
pub const UTF8_INPUT: nix::libc::tcflag_t = nix::libc::IUTF8;
#[cfg(not(target_vendor = "apple"))]
pub const UTF8_INPUT: nix::libc::tcflag_t = 0;

/// `select`, because `poll` does not work on macOS's terminals.
pub fn poll(watches: &mut [PollEntry<'_>], timeout: Option<Duration>) -> io::Result<()> {
    let mut sets = [FdSet::new(), FdSet::new()];
    for watch in watches.iter() {
        if watch.fd.as_raw_fd() as usize >= FD_SETSIZE {
            return Err(io::Error::other(format!(
                "this system cannot wait on more than {FD_SETSIZE} open files"
            )));
        }
        sets[usize::from(watch.write)].insert(watch.fd);
    }
    let mut timeout = timeout
        .map(|left| TimeVal::new(left.as_secs().min(86_400) as _, left.subsec_micros() as _));
    let [read, write] = &mut sets;
    select(None, read, write, None, timeout.as_mut())?;
    for watch in watches {
        watch.ready = sets[usize::from(watch.write)].contains(watch.fd);
    }
    Ok(())
}

pub fn slave_name(master: &nix::pty::PtyMaster) -> io::Result<String> {
    static BUFFER: Mutex<()> = Mutex::new(());
    let _held = BUFFER.lock().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: `ptsname` shares one buffer between threads, which the lock keeps to one of ours.
    Ok(unsafe { nix::pty::ptsname(master) }?)
}

pub fn exit_fd(_pid: u32) -> Option<OwnedFd> {
    None
}

/// There is no portable list of processes, so only the leader's own group is reached.
pub fn processes() -> impl Iterator<Item = i32> {
    std::iter::empty()
}

pub fn readiness(_master: BorrowedFd<'_>) -> Option<Readiness> {
    None
}

pub fn has_unread_input(_master: BorrowedFd<'_>) -> Option<bool> {
    None
}
